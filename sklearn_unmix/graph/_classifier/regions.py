"""Merge adjacent pixels that look alike into small regions.

In each round, a region joins the neighbor that is cheapest by Ward's criterion, if that cost is
within the round's limit. Given the limits, a region depends only on the pixels around it. So a crop
or a tile of an image has nearly the same regions as the whole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.compiling import kernel

# These give about twelve pixels to a region. From 6 to 30, the accuracy changes little.
_N_ROUNDS = 9
_MERGED_SHARE = 0.4  # The limit lets this share of the regions join another in each round.


class Regions(NamedTuple):
    """A partition of some pixels."""

    members: IntArray  # Each pixel's region.
    borders: coo_array  # Above the diagonal: a one for each two pixels across two regions' border.
    limits: tuple[float, ...]  # The limit of each round.

    def means(self, values: FloatArray) -> FloatArray:
        """Return each region's mean of ``values``, which have a row for each pixel."""
        shares = (1 / np.bincount(self.members)).astype(values.dtype)[self.members]
        return csr_array((shares, self.members, np.arange(len(values) + 1))).T @ values


@kernel
def _find_costs(
    centers: FloatArray, sizes: FloatArray, edges: IntArray, costs: FloatArray, cheapest: FloatArray
) -> None:
    """Write the cost of merging the ends of each edge, and lower each end's ``cheapest`` to it."""
    for edge in range(len(edges)):
        a, b = np.uint64(edges[edge, 0]), np.uint64(edges[edge, 1])
        cost = 0.0
        for axis in range(centers.shape[1]):
            step = centers[a, axis] - centers[b, axis]
            cost += step * step
        cost *= sizes[a] * sizes[b] / (sizes[a] + sizes[b])
        costs[edge] = cost
        cheapest[a] = cost if cost < cheapest[a] else cheapest[a]
        cheapest[b] = cost if cost < cheapest[b] else cheapest[b]


@kernel
def _merge(
    centers: FloatArray, sizes: FloatArray, edges: IntArray, costs: FloatArray,
    cheapest: FloatArray, limit: float, merged: IntArray,
) -> tuple[int, int]:  # fmt: skip
    """Make one round's merges, and return the numbers of regions and of edges that remain.

    Those are moved to the front of their arrays. ``merged`` starts as each region's own number.
    It then points to a lower region of the same group, and at last holds the group's number.
    """
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        # With this allowance, rounding does not choose among equal costs.
        allowed = (cheapest[a] if cheapest[a] > cheapest[b] else cheapest[b]) * 1.0001 + 1e-6
        if (costs[edge] <= allowed) & (costs[edge] <= limit):
            while merged[a] != a:
                merged[a] = merged[merged[a]]
                a = merged[a]
            while merged[b] != b:
                merged[b] = merged[merged[b]]
                b = merged[b]
            merged[a] = merged[b] = a if a < b else b
    n_regions = 0
    for old in range(len(merged)):
        if merged[old] == old:
            new = n_regions
            n_regions += 1
            sizes[new] = sizes[old]
            for axis in range(centers.shape[1]):
                centers[new, axis] = centers[old, axis]
        else:
            new = merged[merged[old]]
            sizes[new] += sizes[old]
            share = sizes[old] / sizes[new]
            for axis in range(centers.shape[1]):
                centers[new, axis] += share * (centers[old, axis] - centers[new, axis])
        merged[old] = new
    n_edges = 0
    for edge in range(len(edges)):
        a, b = merged[edges[edge, 0]], merged[edges[edge, 1]]
        edges[n_edges, 0], edges[n_edges, 1] = a, b
        n_edges += a != b
    return n_regions, n_edges


def merge_pixels(points: FloatArray, pairs: IntArray, limits: Sequence[float] | None) -> Regions:
    """Return regions of the ``points``, of which ``pairs`` touch. Without limits, choose them."""
    count = len(points)
    members = np.arange(count)
    sizes = np.ones(count)
    centers = np.array(points, dtype=np.float64, order="C")
    edges = np.array(pairs.T, dtype=np.intp, order="C")  # A border has one for each pair of pixels.
    used: list[float] = []
    while len(edges) and len(used) < (_N_ROUNDS if limits is None else len(limits)):
        costs = np.empty(len(edges))
        cheapest = np.full(count, np.inf)
        _find_costs(centers, sizes, edges, costs, cheapest)
        used.append(_choose_limit(cheapest) if limits is None else limits[len(used)])
        merged = np.arange(count)
        count, n_edges = _merge(centers, sizes, edges, costs, cheapest, used[-1], merged)
        edges = edges[:n_edges]
        members = merged[members]
    ends = np.minimum(*edges.T), np.maximum(*edges.T)
    return Regions(members, coo_array((np.ones(len(edges)), ends), (count, count)), tuple(used))


def _choose_limit(cheapest: FloatArray) -> float:
    """Return a round's limit. It lies a little above a cost, so that rounding decides nothing."""
    return float(1.001 * np.quantile(cheapest[np.isfinite(cheapest)], _MERGED_SHARE) + 1e-6)


def region_whitening(points: FloatArray, regions: Regions) -> FloatArray:
    """Return the matrix that gives the scatter within the regions a variance of one."""
    rest = points - regions.means(points)[regions.members]
    scatter = (rest.T @ rest).astype(np.float64) / len(rest)
    # The points' noise has a variance of at most one. Some axes, or all regions, may have none.
    return np.linalg.inv(np.linalg.cholesky(scatter + 0.01 * np.eye(len(scatter)))).T
