"""Algorithm 3 of Tang, Shi and Wu, *Regularized simultaneous forward-backward greedy algorithm
for sparse unmixing of hyperspectral data*, on one block of pixels.

In the eigenvectors of the block's Laplacian, the Lyapunov equation (12) falls apart into one
ridge regression for each eigenvalue. Their inverse matrices are updated as atoms come and go,
which gives the cost of each step in closed form. The innermost loops run over those modes.
"""

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, reciprocal, row_norms
from ..._runtime.compiling import inlined, kernel

_SMALLEST_PIVOT = 1e-10


def standardize(spectra: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Step 1: zero mean and unit length, and the gains. A flat spectrum becomes zero."""
    centred = spectra - spectra.mean(axis=1, keepdims=True)
    sizes = row_norms(centred)
    gains = reciprocal(np.where(sizes > 1e-7 * row_norms(spectra), sizes, 0))
    centred *= gains[:, None]
    return centred, gains


def window_laplacian(pixels: FloatArray, places: IntArray, radius: int, sigma: float) -> FloatArray:
    """Eqs. 9 and 10, for pixels at ``places = (rows, cols)``."""
    inner = pixels @ pixels.T
    squares = np.maximum(np.add.outer(inner.diagonal(), inner.diagonal()) - 2 * inner, 0)
    near = (np.abs(places[:, :, None] - places[:, None]) <= radius).all(axis=0)
    weights = np.exp(squares / -sigma) * near
    return np.diag(weights.sum(axis=1)) - weights


@inlined
def _best_atom(
    correlations: FloatArray, gram: FloatArray, support: IntArray, size: int, shares: FloatArray,
    use_max: bool, residual: FloatArray,
) -> int:  # fmt: skip
    """Step 7. ``shares`` is Z, in the pixels' own basis."""
    best, highest = -1, 0.0
    for atom in range(len(gram)):
        for j in range(len(residual)):
            residual[j] = correlations[atom, j]
        for s in range(size):
            overlap = gram[support[s], atom]
            for j in range(len(residual)):
                residual[j] -= overlap * shares[s, j]
        merit = 0.0
        for j in range(len(residual)):
            merit += residual[j] * residual[j]
        if use_max and merit > highest:  # the sum bounds the maximum
            bits = np.int64(0)  # positive floats order as their bits do
            for j in range(len(residual)):
                bits = max(bits, np.float64(residual[j] * residual[j]).view(np.int64))
            merit = np.int64(bits).view(np.float64)
        if merit > highest * (1 + 1e-9):
            is_new = True
            for s in range(size):
                is_new &= gram[support[s], atom] < 1 - _SMALLEST_PIVOT
            if is_new:
                best, highest = atom, merit
    return best


@inlined
def _shift(inverse: FloatArray, modes: FloatArray, size: int, sign: float) -> None:
    """Add (``sign=1``) or take out the last atom's share in the others' inverse and solution."""
    for s in range(size):
        for j in range(modes.shape[1]):
            modes[s, j] += sign * inverse[s, size, j] * modes[size, j] / inverse[size, size, j]
        for t in range(size):
            for j in range(modes.shape[1]):
                share = inverse[s, size, j] * inverse[t, size, j] / inverse[size, size, j]
                inverse[s, t, j] += sign * share


@kernel
def _select(
    correlations: FloatArray, gram: FloatArray, ridges: FloatArray, basis: FloatArray,
    use_max: bool, backward: bool, epsilon: float, support: IntArray, costs: FloatArray,
    inverse: FloatArray, modes: FloatArray, shares: FloatArray, scratch: FloatArray,
) -> int:  # fmt: skip
    n, rotates = len(ridges), len(basis) > 0
    target, pivots, gains = scratch[0, :n], scratch[1], scratch[2]
    size = 0
    for _ in range(20 * len(support)):
        for s in range(size):
            for i in range(n):
                value = 0.0 if rotates else modes[s, i]
                for j in range(n if rotates else 0):
                    value += basis[i, j] * modes[s, j]
                shares[s, i] = value
        new = _best_atom(correlations, gram, support, size, shares, use_max, target)
        if new < 0:
            break
        for j in range(n):
            target[j] = 0.0 if rotates else correlations[new, j]
            pivots[j] = gram[new, new] + ridges[j]
        for i in range(n if rotates else 0):
            for j in range(n):
                target[j] += correlations[new, i] * basis[i, j]
        for s in range(size):  # border each inverse with the new atom
            for j in range(n):
                inverse[s, size, j] = 0.0
            for t in range(size):
                for j in range(n):
                    inverse[s, size, j] += inverse[s, t, j] * gram[new, support[t]]
            for j in range(n):
                pivots[j] -= gram[new, support[s]] * inverse[s, size, j]
                target[j] -= gram[new, support[s]] * modes[s, j]
        gain, n_singular = 0.0, 0
        for j in range(n):
            n_singular += pivots[j] < _SMALLEST_PIVOT
            inverse[size, size, j], modes[size, j] = 1 / pivots[j], target[j] / pivots[j]
            gain += target[j] * modes[size, j] / 2
        if n_singular or (gain <= epsilon and size > 0):  # step 11, but a block names one atom
            break
        for s in range(size):
            for j in range(n):
                inverse[size, s, j] = inverse[s, size, j] = -inverse[s, size, j] / pivots[j]
        _shift(inverse, modes, size, 1.0)
        support[size], gains[size] = new, gain
        size += 1
        while True:  # steps 13 to 21
            worst = 0
            for s in range(size):
                cost = 0.0
                for j in range(n):
                    cost += modes[s, j] * modes[s, j] / inverse[s, s, j] / 2
                costs[s] = cost
                worst = s if cost < costs[worst] else worst
            if not backward or size == 1 or costs[worst] > gains[size - 1] / 2:
                break
            size -= 1
            support[worst] = support[size]
            for j in range(n):  # swap it with the last
                modes[worst, j], modes[size, j] = modes[size, j], modes[worst, j]
                for s in range(size + 1):
                    inverse[worst, s, j], inverse[size, s, j] = (
                        inverse[size, s, j],
                        inverse[worst, s, j],
                    )
                for s in range(size + 1):
                    inverse[s, worst, j], inverse[s, size, j] = (
                        inverse[s, size, j],
                        inverse[s, worst, j],
                    )
            _shift(inverse, modes, size, -1.0)
        if size == len(support):
            break
    return size


def select_atoms(
    correlations: FloatArray, gram: FloatArray, smoothing: FloatArray | None, use_max: bool,
    backward: bool, epsilon: float, max_atoms: int,
) -> tuple[IntArray, FloatArray]:  # fmt: skip
    """A block's atoms, and what the loss of each would cost.

    ``correlations`` is ``atoms @ pixels.T``, and ``smoothing`` is λ times the Laplacian.
    """
    n = correlations.shape[1]
    ridges, basis = np.zeros(n), np.empty((0, 0))
    if smoothing is not None:
        ridges, basis = np.linalg.eigh(smoothing)
        ridges = np.where(ridges > 1e-12 * ridges[-1], ridges, 0)
    support, costs = np.empty(max_atoms, dtype=np.intp), np.empty(max_atoms)
    size = _select(
        np.ascontiguousarray(correlations), gram, ridges, np.ascontiguousarray(basis), use_max,
        backward, epsilon, support, costs, np.empty((max_atoms, max_atoms, n)),
        np.empty((max_atoms, n)), np.empty((max_atoms, n)), np.empty((3, max(n, max_atoms)))
    )  # fmt: skip
    return support[:size], costs[:size]
