"""Hyperspectral unmixing as scikit-learn estimators."""

from .abundance import CUSAL, FCLS, MESMA, ClassUnmixer, HapkeUnmixer, RSFoBa, SUnSAL, SUnSALTV
from .blind import NMFTV, ArchetypalAnalysis, GTVMBOUnmixer, MinVolume
from .cluster import H2NMF, NLTVClusterer
from .extraction import SPA, VCA, estimate_n_endmembers, estimate_noise, identify
from .graph import NystromGraph, PatchGraph, WindowGraph
from .preprocessing import BandMask, SpectralResampler, TVDenoiser

__version__ = "0.2.0.dev0"

__all__ = [
    "CUSAL",
    "FCLS",
    "H2NMF",
    "MESMA",
    "NMFTV",
    "SPA",
    "VCA",
    "ArchetypalAnalysis",
    "BandMask",
    "ClassUnmixer",
    "GTVMBOUnmixer",
    "HapkeUnmixer",
    "MinVolume",
    "NLTVClusterer",
    "NystromGraph",
    "PatchGraph",
    "RSFoBa",
    "SUnSAL",
    "SUnSALTV",
    "SpectralResampler",
    "TVDenoiser",
    "WindowGraph",
    "estimate_n_endmembers",
    "estimate_noise",
    "identify",
]

for _public in map(globals().get, __all__):
    if isinstance(_public, type):  # a pickle names this module, so a class's file is free to move
        _public.__module__ = __name__
