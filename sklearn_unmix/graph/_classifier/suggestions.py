"""Rank the pixels whose labels would help most."""

import numpy as np
from scipy.sparse import coo_array

from ..._numerics.arrays import FloatArray, IntArray
from .propagation import Graph
from .regions import Regions


def rank_pixels(
    scores: FloatArray, points: FloatArray, regions: Regions, graphs: list[Graph], labeled: IntArray
) -> IntArray:
    """Return a typical pixel of each region that is not ``labeled``, the most helpful first.

    A pixel's doubt is one less the lead of its best class. A region's gain is its mean doubt,
    times all the doubt that its label would reach in two steps. Most of that is lost if its
    neighbors gain more, because they are labelled first. So the first pixels differ.
    """
    # The column of zeros is the runner-up if there is only one class.
    second, best = np.partition(np.pad(scores, [(0, 0), (1, 0)]), -2, axis=1)[:, -2:].T
    gains: np.ndarray = np.bincount(regions.members, 1 - best + second)
    gains[labeled] = 0
    doubts = gains / np.bincount(regions.members)
    steps = coo_array(sum(graph.steps for graph in graphs)) / len(graphs)
    for _ in range(2):
        gains = (gains + steps.T @ gains) / 2
    gains *= doubts
    is_outranked = gains[steps.col] > gains[steps.row]
    lost = np.bincount(steps.row, steps.data * is_outranked, len(gains))
    ranked = np.argsort(-gains * (1 - lost) ** 2, kind="stable")
    return _typical_pixels(points, regions)[ranked[~np.isin(ranked, labeled)]]


def _typical_pixels(points: FloatArray, regions: Regions) -> IntArray:
    """Return the pixel of each region that is nearest to the region's mean."""
    rest = points - regions.means(points)[regions.members]
    # The two pixels of a pair are equally near. The small term chooses by value, not by rounding.
    distances = np.einsum("ij,ij->i", rest, rest) + 1e-3 * np.einsum("ij,ij->i", rest, points)
    least = np.full(regions.members.max() + 1, np.inf, distances.dtype)
    np.minimum.at(least, regions.members, distances)
    nearest = np.flatnonzero(distances == least[regions.members])
    return nearest[np.unique(regions.members[nearest], return_index=True)[1]]
