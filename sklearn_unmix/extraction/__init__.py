"""Endmembers picked among the pixels, and how many there are."""

from ._dimension import estimate_n_endmembers, estimate_noise
from ._identify import identify
from ._spa import SPA
from ._vca import VCA

__all__ = ["SPA", "VCA", "estimate_n_endmembers", "estimate_noise", "identify"]
