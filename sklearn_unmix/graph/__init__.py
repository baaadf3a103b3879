"""Graphs that join the pixels that are alike, and a classifier that spreads labels over them."""

from ._classifier import GraphClassifier
from ._nystrom import NystromGraph
from ._patch import PatchGraph
from ._window import WindowGraph

__all__ = ["GraphClassifier", "NystromGraph", "PatchGraph", "WindowGraph"]
