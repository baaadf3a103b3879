"""Hyperspectral unmixing as scikit-learn estimators."""

from .abundance import FCLS
from .blind import NMFTV, ArchetypalAnalysis, GTVMBOUnmixer
from .extraction import SPA, VCA, estimate_n_endmembers, estimate_noise
from .graph import NystromGraph, PatchGraph
from .preprocessing import TVDenoiser

__version__ = "0.1.0"

__all__ = [
    "FCLS",
    "NMFTV",
    "SPA",
    "VCA",
    "ArchetypalAnalysis",
    "GTVMBOUnmixer",
    "NystromGraph",
    "PatchGraph",
    "TVDenoiser",
    "estimate_n_endmembers",
    "estimate_noise",
]
