"""The work of one iteration of Algorithm 1 on a block of pixels.

It is done in a few kernels, because with many short NumPy calls threads would queue for the GIL.
"""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._numerics.sketch import SketchedPixels
from ..._runtime.compiling import kernel
from .filters import GraphFilter


@kernel
def _find_targets(
    reduced: FloatArray, weights: FloatArray, remainder: FloatArray, abundances: FloatArray,
    smoothed: FloatArray, rho: float, dual: FloatArray, targets: FloatArray,
) -> None:  # fmt: skip
    """Update ``dual``, and write ``X Sᵀ + ρ (B − B̃)``. The first three arguments make ``X Sᵀ``."""
    has_sketch = len(weights) > 0
    if has_sketch:
        np.dot(reduced, weights, targets)
    for i in range(targets.size):
        dual.flat[i] += abundances.flat[i] - smoothed.flat[i]  # B̃ = B̃ + A − B
        product = remainder.flat[i] + (targets.flat[i] if has_sketch else 0.0)
        targets.flat[i] = product + rho * (smoothed.flat[i] - dual.flat[i])


@kernel
def _sum_up(
    abundances: FloatArray, before: FloatArray, dual: FloatArray, reduced: FloatArray,
    gram: FloatArray, sums: FloatArray, shifted: FloatArray,
) -> float:  # fmt: skip
    """Write ``Aᵀ A``, ``Aᵀ reduced`` and ``A + B̃``, and return the squared change in A."""
    np.dot(abundances.T, abundances, gram)
    if sums.size:
        np.dot(abundances.T, reduced, sums)
    moved = np.float64(0)
    for i in range(abundances.size):
        moved += (abundances.flat[i] - before.flat[i]) ** 2
        shifted.flat[i] = abundances.flat[i] + dual.flat[i]
    return float(moved)


class Sums(NamedTuple):
    """A block's share of what couples the pixels.

    ``gram`` is ``Aᵀ A``, and ``Aᵀ X`` is ``reduced @ basis + remainder``. ``moved`` is the squared
    change in A, and ``projected`` holds the next B-step's coefficients before their gains.
    """

    gram: FloatArray
    reduced: FloatArray
    remainder: FloatArray
    moved: float
    projected: FloatArray | float


class Block:
    """Some pixels and their part of the iteration's state."""

    def __init__(
        self, pixels: SketchedPixels, eigenvectors: FloatArray, abundances: FloatArray
    ) -> None:
        self.pixels = pixels
        self.eigenvectors = eigenvectors
        self.abundances = np.ascontiguousarray(abundances)
        self.dual = np.zeros(abundances.shape)

    def targets(
        self, endmembers: FloatArray, weights: FloatArray, smoothed: FloatArray, rho: float
    ) -> FloatArray:
        """Update B̃ with the B-step's result, and return the right side of the A-step.

        ``weights`` are the products of the sketch's basis with the endmembers.
        """
        targets = np.empty(self.dual.shape)
        _find_targets(
            self.pixels.reduced, weights, self.pixels.remainder_products(endmembers),
            self.abundances, smoothed, float(rho), self.dual, targets,
        )  # fmt: skip
        return targets

    def accept(self, abundances: FloatArray, graph_filter: GraphFilter | None) -> Sums:
        """Take the A-step's result, and begin the B-step if there is a filter."""
        size = abundances.shape[1]
        gram = np.empty((size, size))
        reduced = np.empty((size, len(self.pixels.basis)))
        shifted = np.empty(abundances.shape)
        moved = _sum_up(
            abundances, self.abundances, self.dual, self.pixels.reduced, gram, reduced, shifted
        )
        self.abundances = abundances
        projected = graph_filter.project(shifted, self.eigenvectors) if graph_filter else 0.0
        return Sums(gram, reduced, self.pixels.remainder_sums(abundances), moved, projected)
