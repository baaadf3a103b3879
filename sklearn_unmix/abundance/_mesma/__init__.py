"""Multiple endmember spectral mixture analysis."""

from .estimator import MESMA

__all__ = ["MESMA"]
