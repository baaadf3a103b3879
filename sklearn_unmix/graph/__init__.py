"""Graphs that join the pixels that are alike."""

from ._nystrom import NystromGraph
from ._patch import PatchGraph
from ._window import WindowGraph

__all__ = ["NystromGraph", "PatchGraph", "WindowGraph"]
