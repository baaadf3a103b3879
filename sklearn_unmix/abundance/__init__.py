"""Abundances of known spectra."""

from ._cusal import CUSAL
from ._fcls import FCLS
from ._rsfoba import RSFoBa
from ._sunsal import SUnSAL

__all__ = ["CUSAL", "FCLS", "RSFoBa", "SUnSAL"]
