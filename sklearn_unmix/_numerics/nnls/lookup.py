"""Solve for a few spectra with a table that holds the solution for every set of free ones.

A set is a number with one bit for each spectrum. Its table is an affine map from the target to
``values``: the abundance of each free spectrum, and the gradient of each one that is held at zero.
The set is optimal if no value is negative. Otherwise the spectra with negative values change sides,
which is block principal pivoting.
"""

import numpy as np

from ..._runtime.compiling import kernel
from ..arrays import FloatArray, IntArray

MAX_SPECTRA = 8  # `solve_by_lookup` keeps this many values in registers.
# An abundance's rounding error is about 1e-16 times the inverse Gram matrix's largest entry, and
# times the largest target. These two limits keep that error near the other solvers'.
_MAX_INVERSE = 1e6
_MAX_TARGET = 100.0  # This applies under sum-to-one, where the abundances do not grow with it.
_TOLERANCE = 2e-13  # A value above minus this share of the largest target counts as zero.
# Changing several spectra at once can cycle, so after this many steps only one changes.
_N_BLOCK_STEPS = 6
_MAX_STEPS = 32


@kernel
def _sweep(matrix: FloatArray, pivot: int, out: FloatArray) -> None:
    """Write to ``out`` the result of one symmetric Gauss-Jordan step."""
    inverse = 1.0 / matrix[pivot, pivot]
    for i in range(len(matrix)):
        factor = matrix[i, pivot] * inverse
        for j in range(len(matrix)):
            out[i, j] = matrix[i, j] - factor * matrix[pivot, j]
        out[i, pivot] = factor
    for j in range(len(matrix)):
        out[pivot, j] = matrix[pivot, j] * inverse
    out[pivot, pivot] = -inverse


@kernel
def _fill_tables(swept: FloatArray, sum_to_one: bool, tables: FloatArray) -> None:
    """Fill the tables, given the Gram matrix with a border of ones in ``swept[0]``.

    ``swept[free]`` becomes that matrix after a step on each free spectrum. The last is scratch.
    """
    n_spectra = swept.shape[1] - 1
    last = 0
    for free in range(1, len(tables)):
        last += free == 2 << last  # It is the highest spectrum in the set.
        _sweep(swept[free - (1 << last)], last, swept[free])
        if sum_to_one:
            _sweep(swept[free], n_spectra, swept[-1])
        source = len(tables) if sum_to_one else free
        for j in range(n_spectra + sum_to_one):
            if j == n_spectra or free >> j & 1:
                for i in range(n_spectra):
                    tables[free, j, i] = swept[source, i, j] * (1 - 2 * (free >> i & 1))
    for free in range(len(tables)):
        for j in range(n_spectra):
            if not free >> j & 1:
                tables[free, j, j] = -1.0


def make_tables(gram: FloatArray, sum_to_one: bool) -> FloatArray | None:
    """Return the tables for a Gram matrix with a diagonal near one, if they are accurate."""
    n_spectra = len(gram)
    swept = np.empty((2**n_spectra + 1, n_spectra + 1, n_spectra + 1))
    swept[0] = 1
    swept[0, :-1, :-1] = gram
    swept[0, -1, -1] = 0
    tables = np.zeros((2**n_spectra, n_spectra + 1, MAX_SPECTRA))
    _fill_tables(swept, sum_to_one, tables)
    inverse_diagonal = -swept[-2].diagonal()[:-1]
    is_accurate = all(0 < value < _MAX_INVERSE for value in inverse_diagonal.tolist())
    return tables if is_accurate else None


@kernel
def solve_by_lookup(
    tables: FloatArray, targets: FloatArray, scales: FloatArray, sum_to_one: bool, out: FloatArray,
    failed: IntArray, scratch: FloatArray,
) -> int:  # fmt: skip
    """Solve for each row of ``targets * scales``. List the unsolved in ``failed``, and count them.

    Without ``sum_to_one``, the solutions are multiplied by ``scales`` too.
    """
    u = np.uint64  # An unsigned index needs no test for a negative one.
    n = u(len(scales))
    target, values = scratch[0], scratch[1]
    n_failed = 0
    for row in range(u(len(targets))):
        largest = 1.0 if sum_to_one else 0.0
        for j in range(n):
            target[j] = targets[row, j] * scales[j]
            largest = abs(target[j]) if abs(target[j]) > largest else largest
        low = -_TOLERANCE * largest
        free = u(len(tables) - 1)
        for step in range(_MAX_STEPS):
            # The letters are the spectra's values. They start from the table's constant row.
            a, b, c = tables[free, n, 0], tables[free, n, 1], tables[free, n, 2]
            d, e, f = tables[free, n, 3], tables[free, n, 4], tables[free, n, 5]
            g, h = tables[free, n, 6], tables[free, n, 7]
            for j in range(n):
                t = target[j]
                a, b = a + t * tables[free, j, 0], b + t * tables[free, j, 1]
                c, d = c + t * tables[free, j, 2], d + t * tables[free, j, 3]
                e, f = e + t * tables[free, j, 4], f + t * tables[free, j, 5]
                g, h = g + t * tables[free, j, 6], h + t * tables[free, j, 7]
            wrong = (a < low) + 2 * (b < low) + 4 * (c < low) + 8 * (d < low)
            wrong += 16 * (e < low) + 32 * (f < low) + 64 * (g < low) + 128 * (h < low)
            if not wrong:
                break
            free ^= u(wrong if step < _N_BLOCK_STEPS else wrong & -wrong)  # or its lowest bit
        values[0], values[1], values[2], values[3] = a, b, c, d
        values[4], values[5], values[6], values[7] = e, f, g, h
        total = 0.0
        for j in range(n):
            values[j] = (values[j] if values[j] > 0 else 0.0) * np.int64(free >> j & u(1))
            total += values[j]
        inverse = 1.0 / total
        for j in range(n):
            out[row, j] = values[j] * (inverse if sum_to_one else scales[j])
        if wrong or not abs(a) < np.inf or (sum_to_one and largest > _MAX_TARGET):
            failed[n_failed] = row
            n_failed += 1
    return n_failed
