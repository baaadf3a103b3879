"""Merge adjacent pixels that look alike into small regions.

In each round, a region joins the neighbor that is cheapest by Ward's criterion, if that cost is
within the round's limit. Given the limits, a region depends only on the pixels around it. So a crop
or a tile of an image has nearly the same regions as the whole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.threads import blocks

# These give about twelve pixels to a region. From 6 to 30, the accuracy changes little.
_N_ROUNDS = 9
_MERGED_SHARE = 0.4  # The limit lets this share of the regions join another in each round.


class Regions(NamedTuple):
    """A partition of some pixels."""

    members: IntArray  # Each pixel's region.
    borders: coo_array  # Above the diagonal: the length of the border between two regions.
    limits: tuple[float, ...]  # The limit of each round.

    def means(self, values: FloatArray) -> FloatArray:
        """Return each region's mean of ``values``, which have a row for each pixel."""
        return _group_means(values, self.members, np.ones(len(values)))


def _group_means(values: FloatArray, groups: IntArray, weights: FloatArray) -> FloatArray:
    shares = (weights / np.bincount(groups, weights)[groups]).astype(values.dtype)
    return csr_array((shares, groups, np.arange(len(groups) + 1))).T @ values


def squared_distances(points: FloatArray, first: IntArray, second: IntArray) -> FloatArray:
    """Return the squared distance within each pair of points. The indices have the same shape."""
    out = np.empty(first.size)
    starts = first.ravel()
    ends = second.ravel()
    for part in blocks(first.size, 8192):  # The differences then stay in the processor's cache.
        steps = points.take(starts[part], axis=0) - points.take(ends[part], axis=0)
        out[part] = np.einsum("ij,ij->i", steps, steps)
    return out.reshape(first.shape)


def merge_pixels(points: FloatArray, pairs: IntArray, limits: Sequence[float] | None) -> Regions:
    """Return regions of the ``points``, of which ``pairs`` touch. Without limits, choose them."""
    members = np.arange(len(points))
    sizes: np.ndarray = np.ones(len(points))
    centers = np.ascontiguousarray(points)
    borders = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(points),) * 2)
    used: list[float] = []
    while borders.nnz and len(used) < (_N_ROUNDS if limits is None else len(limits)):
        first = borders.row.astype(np.intp)
        second = borders.col.astype(np.intp)
        costs = squared_distances(centers, first, second) / (1 / sizes[first] + 1 / sizes[second])
        cheapest = np.full(len(sizes), np.inf)
        np.minimum.at(cheapest, first, costs)
        np.minimum.at(cheapest, second, costs)
        used.append(_choose_limit(cheapest) if limits is None else limits[len(used)])
        # With this allowance, rounding does not choose among equal costs.
        allowed = np.maximum(cheapest[first], cheapest[second]) * 1.0001 + 1e-6
        joins = costs <= np.minimum(allowed, used[-1])
        links = coo_array((borders.data[joins], (first[joins], second[joins])), borders.shape)
        count, merged = connected_components(links, directed=False)

        members = merged[members]
        centers = _group_means(centers, merged, sizes)
        sizes = np.bincount(merged, sizes)
        low = np.minimum(merged[first], merged[second])
        high = np.maximum(merged[first], merged[second])
        remains = low < high
        borders = coo_array((borders.data[remains], (low[remains], high[remains])), (count, count))
        borders = borders.tocsr().tocoo()  # This adds up the parts of each border.
    return Regions(members, borders, tuple(used))


def _choose_limit(cheapest: FloatArray) -> float:
    """Return a round's limit. It lies a little above a cost, so that rounding decides nothing."""
    return float(1.001 * np.quantile(cheapest[np.isfinite(cheapest)], _MERGED_SHARE) + 1e-6)


def region_whitening(points: FloatArray, regions: Regions) -> FloatArray:
    """Return the matrix that gives the scatter within the regions a variance of one."""
    rest = points - regions.means(points)[regions.members]
    scatter = (rest.T @ rest).astype(np.float64) / len(rest)
    # The points' noise has a variance of at most one. Some axes, or all regions, may have none.
    return np.linalg.inv(np.linalg.cholesky(scatter + 0.01 * np.eye(len(scatter)))).T
