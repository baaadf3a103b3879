"""Spread labels over sparse graphs of regions, and carry the result to other regions."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.spatial import KDTree

from ..._numerics.arrays import FloatArray, IntArray, reciprocal
from ..._runtime.threads import blocks, interruptible_range
from .._neighbors import exact_neighbors

# These were tuned on the scenes of benchmarks/classifier.py, except the Urban crop.
_N_ALIKE = 8  # A region is joined to this many that look most alike,
_N_AROUND = 50  # and among this many that lie around it,
_N_ALIKE_AROUND = 6  # to this many.
_WIDE_LEAK = 0.1
_LOCAL_LEAK = 0.1
_LOCAL_WEIGHTS = (0.1, 4.0)  # In the local graph: of edges to anywhere, and to adjacent regions.
_LABEL_WEIGHT = 30.0  # A label holds its region this many times as strongly as all its edges do.

_TOLERANCE = 1e-5


class Graph(NamedTuple):
    """A random walk over the regions, which ends at each step with a chance set by ``leak``."""

    steps: csr_array  # Each row sums to one.
    leak: float

    def propagate(self, nodes: IntArray, targets: FloatArray) -> FloatArray:
        """Return each region's scores, which sum to one. ``nodes`` hold the one-hot ``targets``.

        This is the harmonic function of Zhu, Ghahramani and Lafferty, with a leak: an unlabelled
        region gets a little less than the mean of its neighbors. It is found by Jacobi's iteration
        with momentum, whose rate depends on the leak alone.
        """
        sources = np.zeros((self.steps.shape[0], targets.shape[1]))
        np.add.at(sources, nodes, _LABEL_WEIGHT * targets)
        damping = 1 / (1 + self.leak + sources.sum(axis=1, keepdims=True))
        momentum = 2 / (1 + np.sqrt(1 - (1 + self.leak) ** -2)) - 1
        scores = previous = np.zeros_like(sources)
        for _ in interruptible_range(int(2 * np.log(_TOLERANCE) / np.log(momentum))):
            update = self.steps @ scores
            update += sources
            update *= (1 + momentum) * damping
            update -= momentum * previous
            previous = scores
            scores = update
        # A class with many labels would otherwise flood the regions that are far from all labels.
        scores = np.maximum(scores, 0) / np.sqrt(np.count_nonzero(sources, axis=0))
        scores += 10 * _TOLERANCE  # A region that no label reaches prefers no class.
        return scores / scores.sum(axis=1, keepdims=True)


def _squared_distances(points: FloatArray, first: IntArray, second: IntArray) -> FloatArray:
    """Return the squared distance within each pair of points. The indices have the same shape."""
    out = np.empty(first.size)
    starts = first.ravel()
    ends = second.ravel()
    for part in blocks(first.size, 8192):  # The differences then stay in the processor's cache.
        steps = points.take(starts[part], axis=0) - points.take(ends[part], axis=0)
        out[part] = np.einsum("ij,ij->i", steps, steps)
    return out.reshape(first.shape)


def build_graphs(
    centers: FloatArray, borders: coo_array, positions: FloatArray | None
) -> list[Graph]:
    """Return a graph that joins regions from anywhere, and for an image also a local one.

    The first suits classes of many scattered objects, and the second suits large fields.
    """
    count = len(centers)
    lengths = borders.tocsr()  # This adds up the parts of each border.
    lengths = lengths / lengths.data.mean() if lengths.nnz else lengths
    found = exact_neighbors(centers, centers, min(_N_ALIKE + 1, count))
    alike, scales = _join_nearest(centers, found, _N_ALIKE)
    graphs = [Graph(_random_walk(centers, alike + lengths, scales), _WIDE_LEAK)]
    if positions is not None:
        found = KDTree(positions).query(positions, min(_N_AROUND + 1, count))[1]
        around, scales = _join_nearest(centers, found.reshape(count, -1), _N_ALIKE_AROUND)
        edges = around + _LOCAL_WEIGHTS[0] * alike + _LOCAL_WEIGHTS[1] * lengths
        graphs.append(Graph(_random_walk(centers, edges, scales), _LOCAL_LEAK))
    return graphs


def _join_nearest(
    centers: FloatArray, candidates: IntArray, count: int
) -> tuple[coo_array, FloatArray]:
    """Return edges from each region to its ``count`` nearest candidates, and its longest edge."""
    own = np.broadcast_to(np.arange(len(centers))[:, None], candidates.shape)
    distances = _squared_distances(centers, own, candidates)
    last = min(count, candidates.shape[1] - 1)  # A region is among its own candidates.
    scales = np.partition(distances, last, axis=1)[:, last] + 1e-6
    is_edge = (distances <= scales[:, None]) & (candidates != own)
    weights = np.full(np.count_nonzero(is_edge), 0.5)  # An edge may be chosen from both ends.
    return coo_array((weights, (own[is_edge], candidates[is_edge])), (len(centers),) * 2), scales


def _random_walk(centers: FloatArray, edges: csr_array, scales: FloatArray) -> csr_array:
    """Weaken each edge by the distance between its ends, and scale each row to a sum of one."""
    weights = (edges + edges.T).tocoo()
    distances = _squared_distances(centers, weights.row, weights.col)
    exponents = distances / np.sqrt(scales[weights.row] * scales[weights.col])
    # An odd region keeps a faint edge, so that it still gets a label.
    weights.data *= np.exp(-np.minimum(exponents, 30))
    return csr_array(diags_array(reciprocal(weights.sum(axis=1))) @ weights)


def interpolate(
    queries: FloatArray, centers: FloatArray, order: IntArray, scores: FloatArray
) -> FloatArray:
    """Return the scores of the nearest ``centers``, averaged. An equal center gives its own.

    ``order`` is the centers' ``leaf_order``.
    """
    nearest = exact_neighbors(queries, centers, min(_N_ALIKE, len(centers)), order)
    steps = centers.take(nearest, axis=0) - queries[:, None]
    weights = 1 / (np.einsum("ijk,ijk->ij", steps, steps).astype(np.float64) + 1e-9) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    starts = np.arange(0, nearest.size + 1, nearest.shape[1])
    shape = (len(queries), len(centers))
    return csr_array((weights.ravel(), nearest.ravel(), starts), shape) @ scores
