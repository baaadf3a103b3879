"""Hyperspectral unmixing as scikit-learn estimators."""

from .abundance import FCLS
from .blind import ArchetypalAnalysis, GTVMBOUnmixer
from .extraction import SPA, VCA, estimate_n_endmembers, estimate_noise
from .graph import NystromGraph

__version__ = "0.1.0"

__all__ = [
    "FCLS",
    "SPA",
    "VCA",
    "ArchetypalAnalysis",
    "GTVMBOUnmixer",
    "NystromGraph",
    "estimate_n_endmembers",
    "estimate_noise",
]
