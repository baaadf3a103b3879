"""Which pixels are alike."""

from ._nystrom import NystromGraph

__all__ = ["NystromGraph"]
