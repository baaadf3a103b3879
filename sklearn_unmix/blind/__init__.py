"""Endmembers and abundances together."""

from ._archetypal import ArchetypalAnalysis
from ._gtvmbo import GTVMBOUnmixer

__all__ = ["ArchetypalAnalysis", "GTVMBOUnmixer"]
