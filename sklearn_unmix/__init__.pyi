from . import abundance as abundance
from . import blind as blind
from . import cli as cli
from . import cluster as cluster
from . import datasets as datasets
from . import extraction as extraction
from . import graph as graph
from . import io as io
from . import metrics as metrics
from . import model_selection as model_selection
from . import plotting as plotting
from . import preprocessing as preprocessing
from .abundance import CUSAL as CUSAL
from .abundance import FCLS as FCLS
from .abundance import MESMA as MESMA
from .abundance import ClassUnmixer as ClassUnmixer
from .abundance import HapkeUnmixer as HapkeUnmixer
from .abundance import RSFoBa as RSFoBa
from .abundance import SUnSAL as SUnSAL
from .abundance import SUnSALTV as SUnSALTV
from .blind import NMFTV as NMFTV
from .blind import ArchetypalAnalysis as ArchetypalAnalysis
from .blind import GTVMBOUnmixer as GTVMBOUnmixer
from .blind import MinVolume as MinVolume
from .cluster import H2NMF as H2NMF
from .cluster import NLTVClusterer as NLTVClusterer
from .extraction import SPA as SPA
from .extraction import VCA as VCA
from .extraction import estimate_n_endmembers as estimate_n_endmembers
from .extraction import estimate_noise as estimate_noise
from .extraction import identify as identify
from .graph import GraphClassifier as GraphClassifier
from .graph import NystromGraph as NystromGraph
from .graph import PatchGraph as PatchGraph
from .graph import WindowGraph as WindowGraph
from .preprocessing import BandMask as BandMask
from .preprocessing import SpectralResampler as SpectralResampler
from .preprocessing import TVDenoiser as TVDenoiser

__version__: str
__all__: list[str]

def _new_estimator(name: str) -> object: ...
