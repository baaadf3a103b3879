"""Abundances of known spectra."""

from ._classes import ClassUnmixer
from ._cusal import CUSAL
from ._fcls import FCLS
from ._hapke import HapkeUnmixer
from ._mesma import MESMA
from ._rsfoba import RSFoBa
from ._sunsal import SUnSAL
from ._sunsal_tv import SUnSALTV

__all__ = ["CUSAL", "FCLS", "MESMA", "ClassUnmixer", "HapkeUnmixer", "RSFoBa", "SUnSAL", "SUnSALTV"]
