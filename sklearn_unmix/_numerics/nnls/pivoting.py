"""Find the active set quickly, by principal pivoting from the unconstrained solution.

``values`` holds the abundance of each free spectrum, and the negative gradient of each spectrum
that is held at zero. A pivot moves the spectrum that most violates its sign to the other set. That
changes the tableau by a term of rank one. The terms are stored rather than applied, so a pivot
costs one column. The method need not end, and need not be accurate. Each answer must therefore
pass ``find_suboptimal``.
"""

import numpy as np

from ..._runtime.compiling import kernel
from ..arrays import FloatArray, IntArray

TOLERANCE = 1e-10  # on the optimality conditions, relative to a pixel's sum of abundances
MAX_SPECTRA = 256  # a power of two, because an index is kept in the lowest bits of a float
_INDEX_BITS = MAX_SPECTRA - 1


@kernel
def solve_by_pivoting(
    tableau: FloatArray, center: FloatArray, out: FloatArray, terms: FloatArray, scratch: FloatArray
) -> None:
    """Turn the unconstrained minimizers ``out + center`` into non-negative ones, in ``out``.

    ``tableau`` is minus the inverse of the Gram matrix on the feasible subspace.
    ``terms`` and ``scratch`` are scratch space.
    """
    n_spectra = len(tableau)
    values, diagonal, side, column = scratch[0], scratch[1], scratch[2], scratch[3]
    inverse_pivots = scratch[4]
    for row in range(len(out)):
        lowest = 0.0
        for j in range(n_spectra):
            out[row, j] += center[j]
            if out[row, j] < lowest:
                lowest = out[row, j]
        if lowest == 0:
            continue
        for j in range(n_spectra):
            values[j] = out[row, j]
            diagonal[j] = tableau[j, j]
            side[j] = -1.0  # −1 is free, and 1 is held at zero
        for n_pivots in range(len(terms)):
            # Positive floats order as their bits do, so with the index in the lowest
            # bits the search for the largest gain is one vectorized maximum.
            best = np.int64(0)
            for j in range(n_spectra):
                gain = np.float64(side[j] * values[j] * abs(values[j] / diagonal[j]))
                key = (gain.view(np.int64) & ~_INDEX_BITS) | j
                best = key if key > best else best
            if best <= _INDEX_BITS:
                break
            pivot = best & _INDEX_BITS
            # Bring the pivot's column up to date with the stored terms, four at a time.
            for j in range(n_spectra):
                column[j] = tableau[pivot, j]
            for t in range(0, n_pivots - 3, 4):
                a = terms[t, pivot] * inverse_pivots[t]
                b = terms[t + 1, pivot] * inverse_pivots[t + 1]
                c = terms[t + 2, pivot] * inverse_pivots[t + 2]
                d = terms[t + 3, pivot] * inverse_pivots[t + 3]
                t0, t1, t2, t3 = np.uint64(t), np.uint64(t + 1), np.uint64(t + 2), np.uint64(t + 3)
                for j in range(n_spectra):
                    column[j] -= (
                        a * terms[t0, j] + b * terms[t1, j] + c * terms[t2, j] + d * terms[t3, j]
                    )
            for t in range(n_pivots - n_pivots % 4, n_pivots):
                a = terms[t, pivot] * inverse_pivots[t]
                for j in range(n_spectra):
                    column[j] -= a * terms[t, j]
            inverse = 1.0 / diagonal[pivot]
            sign = side[pivot]
            step = values[pivot] * inverse
            for j in range(n_spectra):
                entry = column[j]
                terms[n_pivots, j] = entry
                values[j] -= step * entry
                diagonal[j] -= inverse * entry * entry
            terms[n_pivots, pivot] = 1.0 / inverse - sign
            inverse_pivots[n_pivots] = inverse
            values[pivot] = sign * step
            diagonal[pivot] = -inverse
            side[pivot] = -sign
        for j in range(n_spectra):
            out[row, j] = values[j] if side[j] < 0 and values[j] > 0 else 0.0


@kernel
def find_suboptimal(
    points: FloatArray, products: FloatArray, targets: FloatArray, sum_to_one: bool,
    failed: IntArray,
) -> int:  # fmt: skip
    """List the rows that miss the optimality conditions in ``failed``, and count them.

    ``products`` is ``points @ gram``. Under sum-to-one, rounding is taken out of each sum.
    """
    n_failed = 0
    for row in range(len(points)):
        total = multiplier = 0.0
        for j in range(points.shape[1]):
            total += points[row, j]
            multiplier += points[row, j] * (targets[row, j] - products[row, j])
        multiplier = multiplier / total if sum_to_one else 0.0
        slack = TOLERANCE * total
        n_wrong = 0 if slack < np.inf else 1
        for j in range(points.shape[1]):
            slope = targets[row, j] - products[row, j] - multiplier
            n_wrong += (slope > slack) | ((slope < -slack) & (points[row, j] > 0))
        if sum_to_one:
            n_wrong += not abs(total - 1) < TOLERANCE
            for j in range(points.shape[1]):
                points[row, j] /= total
        if n_wrong:
            failed[n_failed] = row
            n_failed += 1
    return n_failed
