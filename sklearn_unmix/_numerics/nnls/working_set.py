"""Exact non-negative least squares for a library whose Gram matrix would take gigabytes.

A pixel uses no more spectra than it has bands. So a few pixels are solved on a working set of
spectra. Those that would lower some pixel's error then join the set, until there are none.
"""

import numpy as np

from ..._runtime.threads import blocks, interruptible_range, parallel_map
from ..arrays import FloatArray, reciprocal
from .solver import NonNegativeSolver

_N_PIXELS = 32  # This many pixels share a working set,
_N_JOINING = 8  # to which each adds this many spectra in a round.
_N_DROPPING_ROUNDS = 50  # After these the set only grows, so that rounding cannot cause a cycle.
_TOLERANCE = 1e-12  # A slope below this share of the largest target is taken for rounding error.


class WorkingSetSolver:
    """A ``NonNegativeSolver`` for the Gram matrix ``weighted @ spectra.T``, which is not formed."""

    def __init__(self, spectra: FloatArray, weighted: FloatArray, sum_to_one: bool) -> None:
        self.sum_to_one = bool(sum_to_one)
        self._spectra = spectra
        self._weighted = weighted
        lengths = np.sqrt(np.einsum("ij,ij->i", weighted, spectra))
        self._scales = np.ones(len(spectra)) if sum_to_one else reciprocal(lengths)

    def solve(self, targets: FloatArray) -> FloatArray:
        """Replace each row of ``targets`` by its solution, on the thread pool."""

        def work(rows: slice) -> None:
            targets[rows] = self._solve_few(targets[rows])

        parallel_map(work, blocks(len(targets), _N_PIXELS))
        return targets

    def solve_block(self, targets: FloatArray) -> FloatArray:
        """Solve for each row of ``targets``."""
        return self.solve(targets.copy())

    def _solve_few(self, targets: FloatArray) -> FloatArray:
        out = np.zeros(targets.shape)
        pending = np.arange(len(targets))
        slopes = targets * self._scales
        limits = _TOLERANCE * np.abs(slopes).max(axis=1)
        kept = np.arange(0)
        for number in interruptible_range(_N_DROPPING_ROUNDS + len(self._spectra)):
            joining = np.argpartition(slopes, -_N_JOINING, axis=1)[:, -_N_JOINING:]
            chosen = np.union1d(kept, joining)
            spectra = self._spectra[chosen]
            gram = self._weighted[chosen] @ spectra.T
            solver = NonNegativeSolver(gram, self.sum_to_one, few_pixels=True)
            amounts = solver.solve_block(targets[np.ix_(pending, chosen)])
            slopes = (targets[pending] - amounts @ spectra @ self._weighted.T) * self._scales
            if self.sum_to_one:  # The slopes of the used spectra equal the constraint's multiplier.
                slopes -= np.einsum("ij,ij->i", amounts, slopes[:, chosen])[:, None]
            slopes[:, chosen] = -np.inf
            is_open = slopes.max(axis=1) > limits[pending]
            out[np.ix_(pending[~is_open], chosen)] = amounts[~is_open]
            pending = pending[is_open]
            if not len(pending):
                break
            slopes = slopes[is_open]
            kept = chosen[amounts[is_open].any(axis=0)] if number < _N_DROPPING_ROUNDS else chosen
        return out
