"""Which pixels are alike."""

from ._nystrom import NystromGraph
from ._patch import PatchGraph

__all__ = ["NystromGraph", "PatchGraph"]
