"""Endmembers and abundances together."""

from ._archetypal import ArchetypalAnalysis
from ._gtvmbo import GTVMBOUnmixer
from ._min_volume import MinVolume
from ._nmftv import NMFTV

__all__ = ["NMFTV", "ArchetypalAnalysis", "GTVMBOUnmixer", "MinVolume"]
