"""Total variation on a sparse directed graph: the dual half of primal-dual iterations.

Functions on the graph are ``(n_channels, n_pixels)``, so that each channel is a job of its
own. The dual variable is float32, and within the unit ball.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._runtime.compiling import kernel
from ..._runtime.threads import parallel_map
from ..arrays import FloatArray, IntArray


class Edges(NamedTuple):
    """Each pixel's edges, ``(n_edges, n_pixels)``, padded with loops of no weight."""

    ends: IntArray
    weights: FloatArray

    @classmethod
    def from_sparse(cls, matrix: Any) -> "Edges":
        """From a square CSR matrix. Its diagonal adds nothing to TV, and is dropped."""
        size = matrix.shape[0]
        rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
        kept = rows != matrix.indices
        rows = rows[kept]
        counts = np.bincount(rows, minlength=size)
        places = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
        ends = np.tile(np.arange(size, dtype=np.uint32), (places.max(initial=0) + 1, 1))
        weights = np.zeros(ends.shape, dtype=np.float32)
        places = places * size + rows
        ends.ravel()[places], weights.ravel()[places] = matrix.indices[kept], matrix.data[kept]
        return cls(ends, weights)

    @property
    def degrees(self) -> FloatArray:
        """The weight of the edges out of and into each pixel, and at least one."""
        inward = np.bincount(self.ends.ravel(), self.weights.ravel(), self.ends.shape[1])
        return np.maximum(self.weights.sum(axis=0) + inward, 1.0)

    def variation(self, values: FloatArray) -> float:
        """The isotropic TV: the sum of the gradients' lengths."""
        squares = (((row[self.ends] - row) * self.weights) ** 2 for row in values)
        return float(sum(np.sqrt(square.sum(axis=0)).sum() for square in squares))


@kernel
def _ascend(
    values: FloatArray, ends: IntArray, weights: FloatArray, steps: FloatArray, isotropic: bool,
    dual: FloatArray, shrink: FloatArray, moved: FloatArray, divergence: FloatArray,
) -> None:  # fmt: skip
    """Steps along ``ends`` have loops of their own, so that the rest vectorises."""
    one, size = np.float32(1), len(values)
    for i in range(size):
        shrink[i] = divergence[i] = 0
    for edge in range(len(ends)):
        end, weight, flow = ends[edge], weights[edge], dual[edge]
        for i in range(size):
            moved[i] = values[end[i]]
        for i in range(size):
            new = flow[i] + steps[i] * weight[i] * (moved[i] - values[i])
            flow[i] = new if isotropic else one if new > one else -one if new < -one else new
            shrink[i] += new * new
    for i in range(size):
        shrink[i] = one / np.sqrt(shrink[i] if isotropic and shrink[i] > one else one)
    for edge in range(len(ends)):
        end, weight, flow = ends[edge], weights[edge], dual[edge]
        for i in range(size):
            flow[i] *= shrink[i]
            moved[i] = weight[i] * flow[i]
            divergence[i] += moved[i]
        for i in range(size):
            divergence[end[i]] -= moved[i]


class GraphDual:
    """The dual variable of ``Σ ‖weights · (u[ends] − u)‖``, with a step size for each pixel.

    The norm over a pixel's edges is Euclidean if ``isotropic``, and else the sum.
    """

    def __init__(self, edges: Edges, n_channels: int, steps: FloatArray, isotropic: bool) -> None:
        self.edges, self.isotropic = edges, isotropic
        self.steps = steps.astype(np.float32)
        self.dual = np.zeros((n_channels, *edges.ends.shape), dtype=np.float32)
        self.scratch = np.empty((n_channels, 2, len(steps)), dtype=np.float32)
        self.divergence = np.empty((n_channels, len(steps)), dtype=np.float32)

    def ascend(self, values: FloatArray) -> FloatArray:
        """``p = project(p + step ∇u)``. Returns ``div p``, which the next call overwrites."""
        values = np.ascontiguousarray(values, dtype=np.float32)

        def one_channel(j: int) -> None:
            _ascend(
                values[j], *self.edges, self.steps, self.isotropic, self.dual[j],
                *self.scratch[j], self.divergence[j],
            )  # fmt: skip

        parallel_map(one_channel, range(len(values)))
        return self.divergence
