"""Hyperspectral unmixing as scikit-learn estimators."""

from .abundance import FCLS
from .blind import NMFTV, ArchetypalAnalysis, GTVMBOUnmixer
from .cluster import H2NMF, NLTVClusterer
from .extraction import SPA, VCA, estimate_n_endmembers, estimate_noise
from .graph import NystromGraph, PatchGraph
from .preprocessing import TVDenoiser

__version__ = "0.1.0"

__all__ = [
    "FCLS",
    "H2NMF",
    "NMFTV",
    "SPA",
    "VCA",
    "ArchetypalAnalysis",
    "GTVMBOUnmixer",
    "NLTVClusterer",
    "NystromGraph",
    "PatchGraph",
    "TVDenoiser",
    "estimate_n_endmembers",
    "estimate_noise",
]
