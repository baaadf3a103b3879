"""Exact non-negative least squares from a Gram matrix, for many pixels at once."""

import numpy as np

from ..._runtime.threads import blocks, parallel_map
from ..arrays import FloatArray, as_readonly, reciprocal
from ..sampling import spread_indices
from . import lookup, pivoting
from .active_set import solve_by_active_set

_MAX_CONDITION = 1e10  # beyond this, pivoting fails its check too often to pay
_ALWAYS_PIVOT = 16  # with more spectra than this, sparse answers are quicker by active set
_N_PROBES = 8  # rows that are solved first, to see whether the answers are sparse


class NonNegativeSolver:
    """A solver that minimizes ``a·gram·a / 2 − target·a`` over ``a ≥ 0``, with sum one if asked.

    For endmembers S and a pixel x, ``gram`` is ``S Sᵀ`` and the target is ``S x``.
    The Gram matrix may be singular. ``few_pixels`` skips a set-up that pays only on many.
    """

    def __init__(self, gram: FloatArray, sum_to_one: bool, few_pixels: bool = False) -> None:
        self.sum_to_one = bool(sum_to_one)
        gram = np.asarray(gram, dtype=np.float64)
        if sum_to_one:
            # A constant added to the Gram matrix changes nothing on the simplex, and
            # makes it definite wherever the answer is unique.
            largest = gram.diagonal().max() or 1.0
            self.scales = np.full(len(gram), 0.5 / largest)
            self.gram = np.ascontiguousarray((gram + largest) * self.scales)
        else:
            self.scales = reciprocal(np.sqrt(gram.diagonal()))
            self.gram = np.ascontiguousarray(gram * np.outer(self.scales, self.scales))
        may_look_up = len(gram) <= lookup.MAX_SPECTRA and not few_pixels
        self.tables = lookup.make_tables(self.gram, self.sum_to_one) if may_look_up else None
        may_pivot = self.tables is None and len(gram) <= pivoting.MAX_SPECTRA and not few_pixels
        self.root = self._root_of_inverse() if may_pivot else None
        if self.root is not None:
            self.tableau = -(self.root @ self.root.T)
            self.center = np.full(len(gram), self.sum_to_one / len(gram))
            self.center -= self.center @ self.gram @ self.root @ self.root.T

    def _root_of_inverse(self) -> FloatArray | None:
        """Return R such that ``R Rᵀ`` inverts the Gram matrix along the feasible directions.

        Return None if the matrix is too close to singular for pivoting.
        """
        values, vectors = np.linalg.eigh(self.gram)
        if values[0] * _MAX_CONDITION <= values[-1]:
            return None
        root = vectors / np.sqrt(values)
        if self.sum_to_one:
            normal = root.sum(axis=0)
            root -= np.outer(root @ normal, normal / (normal @ normal))
        return root

    def solve(self, targets: FloatArray) -> FloatArray:
        """Replace each row of ``targets`` by its solution, on the thread pool."""

        def work(rows: slice) -> None:
            targets[rows] = self.solve_block(targets[rows])

        parallel_map(work, blocks(len(targets), max(64, 24576 // len(self.gram))))
        return targets

    def solve_block(self, targets: FloatArray) -> FloatArray:
        """Solve for each row of ``targets``, on this thread."""
        if self.tables is not None:
            return self._by_lookup(targets)
        return self._without_tables(targets)

    def _by_lookup(self, targets: FloatArray) -> FloatArray:
        """Solve with the tables, which is quickest. The few rows that fail are solved again."""
        out = np.empty(targets.shape)
        failed = np.empty(len(targets), dtype=np.intp)
        count = lookup.solve_by_lookup(
            self.tables, as_readonly(targets), self.scales, self.sum_to_one, out, failed,
            np.empty((2, lookup.MAX_SPECTRA)),
        )  # fmt: skip
        if count:
            out[failed[:count]] = self._without_tables(targets[failed[:count]])
        return out

    def _without_tables(self, targets: FloatArray) -> FloatArray:
        """Solve by pivoting where that pays, and else by the active-set method."""
        scales = self.scales[0] if self.sum_to_one else self.scales  # one number is far quicker
        targets = np.multiply(targets, scales, order="C", dtype=np.float64)
        n_rows, n_spectra = targets.shape
        if self.root is None or (n_spectra > _ALWAYS_PIVOT and self._looks_sparse(targets)):
            out = self._by_active_set(targets)
        else:
            out = targets @ self.root @ self.root.T  # in two steps, which keeps more digits
            terms = np.empty((2 * n_spectra + 4, n_spectra))
            scratch = np.empty((5, len(terms)))
            pivoting.solve_by_pivoting(self.tableau, self.center, out, terms, scratch)
            failed = np.empty(n_rows, dtype=np.intp)
            count = pivoting.find_suboptimal(out, out @ self.gram, targets, self.sum_to_one, failed)
            if count:
                out[failed[:count]] = self._by_active_set(targets[failed[:count]])
        return out if self.sum_to_one else out * self.scales

    def _looks_sparse(self, targets: FloatArray) -> bool:
        """Return whether a few rows use under a quarter of the spectra."""
        probes = spread_indices(len(targets), _N_PROBES)
        return bool(np.mean(self._by_active_set(targets[probes]) > 0) < 0.25)

    def _by_active_set(self, targets: FloatArray) -> FloatArray:
        """Solve by the active-set method, which is slower but always succeeds.

        ``targets`` may be overwritten.
        """
        size = len(self.gram)
        out = np.empty(targets.shape)
        solve_by_active_set(
            self.gram, targets, self.sum_to_one, out, np.empty(size, dtype=np.intp),
            np.empty((size, size)), np.empty((2, size)), np.empty(size), np.empty(size),
        )  # fmt: skip
        return out
