"""Choose atoms for one block of pixels, by Algorithm 3 of Tang, Shi and Wu.

The paper is *Regularized simultaneous forward-backward greedy algorithm for sparse unmixing of
hyperspectral data*. For pixels Y, the chosen atoms A_S and their abundances Z, its loss is

    Q_r(Z; S) = ‖A_S Z − Y‖² / 2 + λ Tr(Z L Zᵀ) / 2,                 (11)

which is least where

    A_Sᵀ A_S Z + λ Z L = A_Sᵀ Y.                                      (12)

With λL = V diag(β) Vᵀ as in eq. 14, column j of Z V is a ridge regression with the penalty β_j.
``inverse[:, :, j]`` is its matrix (A_Sᵀ A_S + β_j I)⁻¹, and ``solution[:, j]`` is that column.
Both are updated as atoms come and go, which gives each step's change in Q_r in closed form.
The innermost loops run over j, so that they vectorize.

Row s of ``overlaps`` holds the products of the chosen atom s with all atoms. A large library thus
needs no Gram matrix.
"""

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, reciprocal, row_norms
from ..._runtime.compiling import inlined, kernel

_SMALLEST_PIVOT = 1e-10  # With a smaller one, an atom lies in the span of the chosen ones.


def standardize(spectra: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Step 1: return the spectra with zero mean and unit length, and the factor on each.

    A flat spectrum becomes zero.
    """
    centered = spectra - spectra.mean(axis=1, keepdims=True)
    norms = row_norms(centered)
    gains = reciprocal(np.where(norms > 1e-7 * row_norms(spectra), norms, 0))
    centered *= gains[:, None]
    return centered, gains


def window_laplacian(
    pixels: FloatArray, positions: IntArray, radius: int, sigma: float
) -> FloatArray:
    """Return the Laplacian L = D − W of eq. 10, for pixels at ``positions = (rows, cols)``."""
    inner = pixels @ pixels.T
    squared_distances = np.add.outer(inner.diagonal(), inner.diagonal()) - 2 * inner
    in_window = (np.abs(positions[:, :, None] - positions[:, None]) <= radius).all(axis=0)
    weights = np.exp(-np.maximum(squared_distances, 0) / sigma) * in_window  # Eq. 9
    return np.diag(weights.sum(axis=1)) - weights


@inlined
def _best_atom(
    correlations: FloatArray, overlaps: FloatArray, size: int, abundances: FloatArray,
    use_max_norm: bool, residual: FloatArray,
) -> int:  # fmt: skip
    """Step 7: return the new atom a with the largest ‖Rᵀ a‖_p, or −1 if there is none."""
    best = -1
    best_score = 0.0
    for atom in range(len(correlations)):
        # Rᵀ a = Yᵀ a − Zᵀ A_Sᵀ a
        for j in range(len(residual)):
            residual[j] = correlations[atom, j]
        for s in range(size):
            overlap = overlaps[s, atom]
            for j in range(len(residual)):
                residual[j] -= overlap * abundances[s, j]
        score = 0.0
        for j in range(len(residual)):
            score += residual[j] * residual[j]
        if use_max_norm and score > best_score:  # The sum of the squares bounds their maximum.
            bits = np.int64(0)  # Positive floats order as their bits do, and integers vectorize.
            for j in range(len(residual)):
                bits = max(bits, np.float64(residual[j] * residual[j]).view(np.int64))
            score = np.int64(bits).view(np.float64)
        if score > best_score * (1 + 1e-9):  # Of equal atoms the first wins, whatever the rounding.
            is_new = True
            for s in range(size):
                is_new &= overlaps[s, atom] < 1 - _SMALLEST_PIVOT
            if is_new:
                best = atom
                best_score = score
    return best


@inlined
def _update_others(
    inverse: FloatArray, solution: FloatArray, size: int, k: int, sign: float
) -> None:
    """Update the other atoms' entries, as atom ``k`` joins (``sign=1``) or leaves (``sign=-1``)."""
    for s in range(size):
        if s == k:
            continue
        for j in range(solution.shape[1]):
            solution[s, j] += sign * inverse[s, k, j] * solution[k, j] / inverse[k, k, j]
        for t in range(size):
            if t != k:
                for j in range(solution.shape[1]):
                    change = inverse[s, k, j] * inverse[t, k, j] / inverse[k, k, j]
                    inverse[s, t, j] += sign * change


@inlined
def _try_atom(
    atom: int, rotated: FloatArray, overlaps: FloatArray, ridges: FloatArray, size: int,
    inverse: FloatArray, solution: FloatArray, pivots: FloatArray,
) -> float:  # fmt: skip
    """Write the entries of ``atom`` at index ``size``, and return δ, the fall in Q_r with it.

    The entries of the chosen atoms do not change. If they span the new one, δ is −1.
    """
    n = len(ridges)
    for j in range(n):
        pivots[j] = 1.0 + ridges[j]  # The atom has unit length.
        solution[size, j] = rotated[atom, j]
    for s in range(size):
        for j in range(n):
            inverse[s, size, j] = 0.0
        for t in range(size):
            for j in range(n):
                inverse[s, size, j] += inverse[s, t, j] * overlaps[t, atom]
        for j in range(n):
            pivots[j] -= overlaps[s, atom] * inverse[s, size, j]
            solution[size, j] -= overlaps[s, atom] * solution[s, j]
    for s in range(size):
        for j in range(n):
            inverse[size, s, j] = inverse[s, size, j] = -inverse[s, size, j] / pivots[j]
    gain = 0.0
    n_singular = 0
    for j in range(n):
        n_singular += pivots[j] < _SMALLEST_PIVOT
        inverse[size, size, j] = 1 / pivots[j]
        solution[size, j] /= pivots[j]
        gain += pivots[j] * solution[size, j] * solution[size, j] / 2
    return -1.0 if n_singular else gain


@inlined
def _worst_atom(inverse: FloatArray, solution: FloatArray, size: int, losses: FloatArray) -> int:
    """Write the rise in Q_r without each chosen atom, and return the index of the least."""
    worst = 0
    for s in range(size):
        loss = 0.0
        for j in range(solution.shape[1]):
            loss += solution[s, j] * solution[s, j] / inverse[s, s, j] / 2
        losses[s] = loss
        if loss < losses[worst]:
            worst = s
    return worst


@inlined
def _remove_atom(
    k: int, support: IntArray, overlaps: FloatArray, size: int, inverse: FloatArray,
    solution: FloatArray,
) -> None:  # fmt: skip
    """Remove the atom at index ``k``, and move the last one there."""
    _update_others(inverse, solution, size, k, -1.0)
    last = size - 1
    support[k] = support[last]
    for atom in range(overlaps.shape[1]):
        overlaps[k, atom] = overlaps[last, atom]
    for j in range(solution.shape[1]):
        solution[k, j] = solution[last, j]
        for s in range(last):
            inverse[k, s, j] = inverse[s, k, j] = inverse[s, last, j]
        inverse[k, k, j] = inverse[last, last, j]


@inlined
def _write_overlaps(new: int, atoms: FloatArray, gram: FloatArray, out: FloatArray) -> None:
    """Write the products of one atom with all. They are looked up, unless ``gram`` is empty."""
    for atom in range(len(gram)):
        out[atom] = gram[new, atom]
    for atom in range(len(gram), len(atoms)):
        total = 0.0
        for band in range(atoms.shape[1]):
            total += atoms[new, band] * atoms[atom, band]
        out[atom] = total


@kernel
def _select(
    correlations: FloatArray, rotated: FloatArray, atoms: FloatArray, gram: FloatArray,
    ridges: FloatArray, basis: FloatArray, use_max_norm: bool, backward: bool, epsilon: float,
    support: IntArray, overlaps: FloatArray, losses: FloatArray, gains: FloatArray,
    inverse: FloatArray, solution: FloatArray, abundances: FloatArray, scratch: FloatArray,
) -> int:  # fmt: skip
    """Steps 2 to 22: fill ``support`` and ``losses``, and return the number of atoms t."""
    size = 0  # Steps 2 to 5
    for _ in range(20 * len(support)):  # Step 6. The bound stops a cycle that rounding may cause.
        atom = _best_atom(correlations, overlaps, size, abundances, use_max_norm, scratch)
        if atom < 0:
            break
        gain = _try_atom(atom, rotated, overlaps, ridges, size, inverse, solution, scratch)
        if gain < 0 or (gain <= epsilon and size > 0):  # Step 11, but a block keeps its first atom.
            break
        support[size] = atom  # Step 8
        _write_overlaps(atom, atoms, gram, overlaps[size])
        _update_others(inverse, solution, size, size, 1.0)  # Step 9
        gains[size] = gain  # Step 10
        size += 1  # Step 12

        while True:  # Step 13
            worst = _worst_atom(inverse, solution, size, losses)  # Steps 14 and 15
            if not backward or size == 1 or losses[worst] > gains[size - 1] / 2:  # Steps 16 and 17
                break
            _remove_atom(worst, support, overlaps, size, inverse, solution)  # Steps 19 and 20
            size -= 1  # Step 18
        if size == len(support):
            break

        for s in range(size):  # Eq. 14: rotate back to Z. Without smoothing there is no basis.
            for i in range(len(ridges)):
                value = 0.0 if len(basis) else solution[s, i]
                for j in range(len(basis)):
                    value += basis[i, j] * solution[s, j]
                abundances[s, i] = value
    return size


def select_atoms(
    pixels: FloatArray, atoms: FloatArray, gram: FloatArray, smoothing: FloatArray | None,
    use_max_norm: bool, backward: bool, epsilon: float, max_atoms: int,
) -> tuple[IntArray, FloatArray]:  # fmt: skip
    """Return a block's atoms, and the rise in its loss without each of them.

    ``gram`` is Aᵀ A or empty, and ``smoothing`` is λL.
    """
    correlations = atoms @ pixels.T
    n = correlations.shape[1]
    ridges = np.zeros(n)
    basis = np.empty((0, 0))
    rotated = correlations
    if smoothing is not None:
        ridges, basis = np.linalg.eigh(smoothing)
        ridges = np.where(ridges > 1e-12 * ridges[-1], ridges, 0)
        rotated = correlations @ basis
    support = np.empty(max_atoms, dtype=np.intp)
    losses, gains = np.empty((2, max_atoms))
    solution, abundances = np.empty((2, max_atoms, n))
    size = _select(
        correlations, rotated, atoms, gram, ridges,
        np.ascontiguousarray(basis), use_max_norm, backward, epsilon, support,
        np.empty((max_atoms, len(atoms))), losses, gains, np.empty((max_atoms, max_atoms, n)),
        solution, abundances, np.empty(n),
    )  # fmt: skip
    return support[:size], losses[:size]
