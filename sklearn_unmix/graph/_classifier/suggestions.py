"""Rank the pixels whose labels would help most."""

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from .propagation import Graph
from .regions import Regions


def rank_pixels(
    scores: FloatArray, points: FloatArray, regions: Regions, graphs: list[Graph], labeled: IntArray
) -> IntArray:
    """Return a typical pixel of each region that is not ``labeled``, the most helpful first."""
    top = np.sort(np.pad(scores, [(0, 0), (1, 0)]), axis=1)
    doubt = np.bincount(regions.members, 1 - top[:, -1] + top[:, -2])
    doubt[labeled] = 0
    rest = points - regions.means(points)[regions.members]
    order = np.lexsort([np.einsum("ij,ij->i", rest, rest), regions.members])
    typical = order[np.searchsorted(regions.members[order], np.arange(len(doubt)))]
    return typical[np.argsort(-doubt)]
