"""Total variation (TV) on a sparse directed graph: the dual step of primal-dual iterations.

This is line 2 of Algorithms 4 and 5 in Zhu et al., *Unsupervised classification in hyperspectral
imagery with nonlocal total variation and primal-dual hybrid gradient algorithm*::

    p = proj_P(p + σ ∇u)                                                        eq. 10

Along an edge from pixel i to pixel j with the weight w, the gradient ∇u is ``w (u_j − u_i)``. The
divergence, which line 3 needs, is minus the adjoint of ∇. The projection shortens each pixel's
vector of p to a length of at most one. The paper has one step size σ, and here each pixel has its
own.

A function on the graph is an array ``(n_channels, n_pixels)``, so that each channel is a task of
its own. The dual variable p is float32.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._runtime.compiling import kernel
from ..._runtime.threads import parallel_map
from ..arrays import FloatArray, IntArray


class Edges(NamedTuple):
    """Each pixel's outgoing edges, as arrays ``(n_edges, n_pixels)``.

    A pixel with fewer edges than the others is padded with edges to itself that have no weight.
    """

    ends: IntArray
    weights: FloatArray

    @classmethod
    def from_sparse(cls, matrix: Any) -> "Edges":
        """Convert a square CSR matrix. Its diagonal adds nothing to TV, and is dropped."""
        size = matrix.shape[0]
        rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
        kept = rows != matrix.indices
        rows = rows[kept]
        counts = np.bincount(rows, minlength=size)
        places = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
        ends = np.tile(np.arange(size, dtype=np.uint32), (places.max(initial=0) + 1, 1))
        weights = np.zeros(ends.shape, dtype=np.float32)
        places = places * size + rows
        ends.ravel()[places] = matrix.indices[kept]
        weights.ravel()[places] = matrix.data[kept]
        return cls(ends, weights)

    @classmethod
    def from_neighbors(cls, neighbors: IntArray) -> "Edges":
        """Join each pixel to its row of ``neighbors`` with a weight of one, but not to itself."""
        size = len(neighbors)
        own = np.arange(size, dtype=np.uint32)
        ends = neighbors.astype(np.uint32)
        ends[ends == own[:, None]] = size
        ends.sort(axis=1)  # Adjacent pixels' edges then end near each other, which suits the cache.
        ends = np.ascontiguousarray(ends.T)
        is_edge = ends < size
        n_edges = max(np.count_nonzero(is_edge.any(axis=1)), 1)
        return cls(np.where(is_edge, ends, own)[:n_edges], is_edge[:n_edges].astype(np.float32))

    @property
    def degrees(self) -> FloatArray:
        """The total weight of the edges out of and into each pixel, raised to at least one."""
        inward = np.bincount(self.ends.ravel(), self.weights.ravel(), self.ends.shape[1])
        return np.maximum(self.weights.sum(axis=0) + inward, 1.0)

    def variation(self, values: FloatArray) -> float:
        """Return the isotropic TV, which is the sum of the gradients' lengths."""
        squares = (((row[self.ends] - row) * self.weights) ** 2 for row in values)
        return float(sum(np.sqrt(square.sum(axis=0)).sum() for square in squares))


@kernel
def _ascend(
    u: FloatArray, ends: IntArray, weights: FloatArray, sigma: FloatArray, isotropic: bool,
    dual: FloatArray, shrink: FloatArray, buffer: FloatArray, divergence: FloatArray,
) -> None:  # fmt: skip
    """Update one channel's ``dual`` in place, and write its ``divergence``.

    Whatever is indexed by ``ends`` has a loop of its own, so that the other loops vectorize.
    """
    one = np.float32(1)
    size = len(u)
    for i in range(size):
        shrink[i] = divergence[i] = 0
    for edge in range(len(ends)):
        end, weight, p = ends[edge], weights[edge], dual[edge]
        for i in range(size):
            buffer[i] = u[end[i]]
        for i in range(size):
            new = p[i] + sigma[i] * weight[i] * (buffer[i] - u[i])  # p + σ ∇u
            # Without isotropy, the projection clips each value by itself.
            p[i] = new if isotropic else one if new > one else -one if new < -one else new
            shrink[i] += new * new
    for i in range(size):
        shrink[i] = one / np.sqrt(shrink[i] if isotropic and shrink[i] > one else one)
    for edge in range(len(ends)):
        end, weight, p = ends[edge], weights[edge], dual[edge]
        for i in range(size):
            p[i] *= shrink[i]  # proj_P
            buffer[i] = weight[i] * p[i]
            divergence[i] += buffer[i]  # what leaves a pixel
        for i in range(size):
            divergence[end[i]] -= buffer[i]  # what enters one


class GraphDual:
    """The dual variable of ``Σ ‖weights · (u[ends] − u)‖``, with a step size for each pixel.

    The norm over a pixel's edges is Euclidean if ``isotropic``, and else it is the ℓ1 norm.
    """

    def __init__(self, edges: Edges, n_channels: int, steps: FloatArray, isotropic: bool) -> None:
        self.edges = edges
        self.isotropic = isotropic
        self.steps = steps.astype(np.float32)
        self.dual = np.zeros((n_channels, *edges.ends.shape), dtype=np.float32)
        self.scratch = np.empty((n_channels, 2, len(steps)), dtype=np.float32)
        self.divergence = np.empty((n_channels, len(steps)), dtype=np.float32)

    def ascend(self, values: FloatArray) -> FloatArray:
        """Set ``p = proj_P(p + σ ∇u)``. Return ``div p``, which the next call overwrites."""
        values = np.ascontiguousarray(values, dtype=np.float32)

        def one_channel(j: int) -> None:
            _ascend(
                values[j], *self.edges, self.steps, self.isotropic, self.dual[j],
                *self.scratch[j], self.divergence[j],
            )  # fmt: skip

        parallel_map(one_channel, range(len(values)))
        return self.divergence
