"""Clusterers, which give each pixel one label."""

from ._h2nmf import H2NMF
from ._nltv import NLTVClusterer

__all__ = ["H2NMF", "NLTVClusterer"]
