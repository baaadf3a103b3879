"""Lawson and Hanson's active-set method on a Gram matrix, with optional sum-to-one.

It never raises the objective, and needs no full rank. A spectrum that depends on the
active ones enters with a tiny pivot: the step then follows the null direction until
another spectrum leaves, which is the exchange that the problem asks for.
"""

import numpy as np

from ..._runtime.compiling import inlined, kernel
from ..arrays import FloatArray, IntArray

SMALLEST_PIVOT = 1e-14  # keeps the Cholesky factor invertible when spectra depend on each other
TOLERANCE = 2e-13  # a slope below this share of the largest target is taken for rounding error


@inlined
def _append(
    gram: FloatArray, new: int, size: int, active: IntArray, factor: FloatArray,
    target: FloatArray, solved: FloatArray,
) -> None:  # fmt: skip
    """Grow the Cholesky factor L, and ``solved = L⁻¹ [target, 1]``, by one row."""
    pivot = gram[new, new]
    right = target[new]
    ones = 1.0
    for i in range(size):
        entry = gram[new, active[i]]
        for j in range(i):
            entry -= factor[i, j] * factor[size, j]
        entry /= factor[i, i]
        factor[size, i] = entry
        pivot -= entry * entry
        right -= entry * solved[0, i]
        ones -= entry * solved[1, i]
    root = np.sqrt(pivot if pivot > SMALLEST_PIVOT else SMALLEST_PIVOT)
    factor[size, size] = root
    solved[0, size] = right / root
    solved[1, size] = ones / root
    active[size] = new


@inlined
def _remove(
    place: int, size: int, active: IntArray, factor: FloatArray, solved: FloatArray
) -> None:
    """Delete a row of the factor, and make it triangular again by Givens rotations."""
    for i in range(place, size - 1):
        active[i] = active[i + 1]
        for j in range(i + 2):
            factor[i, j] = factor[i + 1, j]
    for i in range(place, size - 1):
        radius = np.sqrt(factor[i, i] ** 2 + factor[i, i + 1] ** 2)
        cos, sin = factor[i, i] / radius, factor[i, i + 1] / radius
        for j in range(i, size - 1):
            left, right = factor[j, i], factor[j, i + 1]
            factor[j, i], factor[j, i + 1] = cos * left + sin * right, cos * right - sin * left
        for j in range(2):
            left, right = solved[j, i], solved[j, i + 1]
            solved[j, i], solved[j, i + 1] = cos * left + sin * right, cos * right - sin * left


@inlined
def _minimize_on_active(
    size: int, factor: FloatArray, solved: FloatArray, sum_to_one: bool, trial: FloatArray
) -> None:
    """Write to ``trial`` the minimizer over the active spectra, with no constraint on its signs."""
    multiplier = 0.0
    if sum_to_one:
        excess = -1.0
        weight = 0.0
        for i in range(size):
            excess += solved[0, i] * solved[1, i]
            weight += solved[1, i] * solved[1, i]
        multiplier = excess / weight
    for i in range(size):
        trial[i] = solved[0, i] - multiplier * solved[1, i]
    for i in range(size - 1, -1, -1):
        value = trial[i] / factor[i, i]
        trial[i] = value
        for j in range(i):
            trial[j] -= value * factor[i, j]


@inlined
def _negative_gradient(
    gram: FloatArray, target: FloatArray, size: int, active: IntArray, point: FloatArray,
    slope: FloatArray,
) -> None:  # fmt: skip
    """Set ``slope = target − gram @ point``, four rows at a time."""
    n_spectra = len(target)
    for j in range(n_spectra):
        slope[j] = target[j]
    for i in range(0, size - 3, 4):
        a, b, c, d = active[i], active[i + 1], active[i + 2], active[i + 3]
        pa, pb, pc, pd = point[a], point[b], point[c], point[d]
        for j in range(n_spectra):
            slope[j] -= pa * gram[a, j] + pb * gram[b, j] + pc * gram[c, j] + pd * gram[d, j]
    for i in range(size - size % 4, size):
        a = active[i]
        pa = point[a]
        for j in range(n_spectra):
            slope[j] -= pa * gram[a, j]


@kernel
def solve_by_active_set(
    gram: FloatArray, targets: FloatArray, sum_to_one: bool, out: FloatArray,
    active: IntArray, factor: FloatArray, solved: FloatArray, trial: FloatArray,
    slope: FloatArray,
) -> None:  # fmt: skip
    """Minimize ``a·gram·a / 2 − target·a`` over ``a ≥ 0`` for each row of ``targets``.

    ``gram`` has a diagonal near one. ``targets`` may be overwritten. The arguments after ``out``
    are scratch space.
    """
    n_spectra = len(gram)
    for row in range(len(targets)):
        target = targets[row]
        point = out[row]
        largest = -np.inf if sum_to_one else 0.0
        for j in range(n_spectra):
            point[j] = 0.0
            if target[j] > largest:
                largest = target[j]
        if sum_to_one:  # a shift changes nothing on the simplex, and keeps huge pixels accurate
            for j in range(n_spectra):
                target[j] -= largest
            largest = 1.0
        size = 0
        for _ in range(10 * n_spectra + 30):
            # Add the spectrum along which the objective falls most steeply.
            _negative_gradient(gram, target, size, active, point, slope)
            steepest = TOLERANCE * largest
            if sum_to_one:  # the active slopes all equal the constraint's multiplier
                steepest = steepest + slope[active[0]] if size else -np.inf
            for i in range(size):
                slope[active[i]] = -np.inf
            new = -1
            for j in range(n_spectra):
                if slope[j] > steepest:
                    new = j
                    steepest = slope[j]
            if new < 0:
                break
            _append(gram, new, size, active, factor, target, solved)
            size += 1
            # Move toward the new minimizer. Drop each spectrum that reaches zero on the way.
            while size:
                _minimize_on_active(size, factor, solved, sum_to_one, trial)
                step = 1.0
                blocking = -1
                for i in range(size):
                    value = point[active[i]]
                    if trial[i] < 0 and value <= step * (value - trial[i]):
                        step = value / (value - trial[i])
                        blocking = i
                for i in range(size):
                    value = point[active[i]] + step * (trial[i] - point[active[i]])
                    point[active[i]] = value if value > 0 else 0.0
                if blocking < 0:
                    break
                point[active[blocking]] = 0.0
                _remove(blocking, size, active, factor, solved)
                size -= 1
            if point[new] == 0:  # its slope was rounding error
                break
        if sum_to_one:
            total = 0.0
            for i in range(size):
                total += point[active[i]]
            for i in range(size):
                point[active[i]] /= total
