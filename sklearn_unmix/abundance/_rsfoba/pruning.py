"""Cut the atoms that the blocks chose down to one short list for the whole image.

If a few atoms explain the scene down to its noise, least squares on the second moment finds
them. A real scene differs from any library by more than noise. Least squares would then spend
atoms, with either sign, on that difference, so such a scene is pruned under non-negativity.
"""

import heapq

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from ..._numerics.moments import Moment
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.noise import noise_edge

_MAX_START_ATOMS = 32  # Least squares starts from this many atoms, unless there are more signals.
# An atom stays if, without it, the squared residual beyond the noise rises by one of these shares.
_MIN_RISE_IN_IMAGE = 0.04
_MIN_RISE_IN_BLOCK = 1.0
_RESIDUAL_FLOOR = 3e-3  # This share of the pixels' energy is added to that residual.
_PIXELS_PER_BLOCK = 8  # The non-negative fits use a sample of each block.


class _Products:
    """The matrices ``A Aᵀ`` and ``A M Aᵀ``, for unit-length atoms A and a second moment M.

    A fit needs only their diagonals and a few rows. So each row is computed when it is first asked
    for, and the memory grows in proportion to the library.
    """

    def __init__(self, atoms: FloatArray, moment: Moment) -> None:
        self._factors = np.array([atoms, moment.times(atoms)])
        self.diagonals = np.einsum("kij,ij->ki", self._factors, atoms)
        self._rows: dict[int, FloatArray] = {}

    def rows(self, support: list[int]) -> FloatArray:
        """Return these rows of both matrices, with the shape (2, len(support), n_atoms)."""
        atoms = self._factors[0]
        new = [atom for atom in support if atom not in self._rows]
        if new:
            found = self._factors[:, new].swapaxes(0, 1).reshape(-1, atoms.shape[1]) @ atoms.T
            self._rows.update(zip(new, found.reshape(len(new), 2, -1), strict=True))
        rows = np.reshape([self._rows[atom] for atom in support], (len(support), 2, len(atoms)))
        return rows.swapaxes(0, 1)


class _LeastSquares:
    """The unconstrained fit of all pixels on the atoms ``support``, computed from moments.

    ``gram`` and ``power`` hold the support's rows of ``A Aᵀ`` and of ``A M Aᵀ``.
    """

    def __init__(self, products: _Products, support: list[int]) -> None:
        self.products = products
        self.support = support
        self.gram, self.power = products.rows(support)
        self.inverse = np.linalg.inv(self.gram[:, support] + 1e-12 * np.eye(len(support)))

    def losses(self) -> FloatArray:
        """Return the rise in the mean squared error without each atom of the support."""
        squares = np.einsum("ij,ij->i", self.inverse @ self.power[:, self.support], self.inverse)
        return squares / self.inverse.diagonal()

    def gains(self) -> FloatArray:
        """Return the fall in that error with each atom of the library, or NaN if it is spanned."""
        lengths, powers = self.products.diagonals
        weights = self.inverse @ self.gram
        outside = lengths - np.einsum("ij,ij->j", weights, self.gram)
        slopes = self.power[:, self.support] @ weights - 2 * self.power
        squares = powers + np.einsum("ij,ij->j", weights, slopes)
        return squares / np.where(outside > 1e-7, outside, np.nan)

    def without(self, atom: int) -> "_LeastSquares":
        return _LeastSquares(self.products, [kept for kept in self.support if kept != atom])

    def chance_gain(self, noise_gain: float, energy: float) -> float:
        """Return the most that an absent atom may gain, from noise or from what the library lacks.

        Correlated noise gives more than ``noise_gain``, which shows in the other atoms' gains.
        But if they would all remove much of the residual, the residual is a material.
        """
        gains = self.gains()
        gains = np.sort(gains[~np.isnan(gains)])
        if len(gains) < 20:
            return noise_gain
        low, middle, high = gains[[len(gains) // 4, len(gains) // 2, 3 * len(gains) // 4]]
        residual = energy - np.vdot(self.inverse, self.power[:, self.support])
        return float(max(noise_gain, min(1.1 * middle + 3 * (high - low), 0.1 * residual)))


def _drop_and_exchange(fit: _LeastSquares, noise_gain: float, energy: float) -> _LeastSquares:
    """Drop the atoms that gain no more than chance, and exchange each for any that does better."""
    for _ in range(5):
        while len(fit.support) > 1:
            losses = fit.losses()
            if losses.min() > noise_gain and losses.min() > fit.chance_gain(noise_gain, energy):
                break
            fit = fit.without(fit.support[losses.argmin()])
        before = list(fit.support)
        for atom in [before[i] for i in np.argsort(fit.losses())]:
            rest = fit.without(atom)
            gains = np.nan_to_num(rest.gains(), nan=-np.inf)
            if gains.max() > gains[atom] + 1e-3 * noise_gain:
                fit = _LeastSquares(fit.products, [*rest.support, int(gains.argmax())])
        if set(fit.support) == set(before):
            break
    return fit


def _independent_atoms(atoms: FloatArray, order: IntArray, limit: int) -> list[int]:
    """Return the first atoms in ``order`` that are not in the span of those before them."""
    order = order[: 4 * limit]
    remainder = atoms[order] @ atoms[order].T
    kept: list[int] = []
    for i, atom in enumerate(order):
        if remainder[i, i] > 1e-6 and len(kept) < limit:
            kept.append(int(atom))
            remainder -= np.outer(remainder[i], remainder[i] / remainder[i, i])
    return kept


def _prune_non_negative(
    pixels: FloatArray, block_ids: IntArray, atoms: FloatArray, noise: float
) -> IntArray:
    """Drop the least important atom, until each matters to the whole image or to one block.

    An atom's importance is the rise in the residual without it, where 1 is enough to stay. It
    seldom falls when another atom goes, so only the least important atom is measured again.
    """
    gram = atoms @ atoms.T
    targets = pixels @ atoms.T
    energies = row_norms(pixels) ** 2
    sizes = np.bincount(block_ids)
    is_kept = np.ones(len(atoms), dtype=bool)

    def solve(rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return the abundances of the kept atoms in these pixels, and the squared residuals."""
        abundances = np.zeros((len(rows), len(atoms)))
        solver = NonNegativeSolver(gram[np.ix_(is_kept, is_kept)], False, few_pixels=True)
        abundances[:, is_kept] = solver.solve(targets[np.ix_(rows, is_kept)])
        explained = np.einsum("ij,ij->i", abundances, targets[rows])
        return abundances, np.maximum(energies[rows] - explained, 0)

    abundances, errors = solve(np.arange(len(pixels)))
    # The queue holds (importance, atom, n_dropped when it was measured). The atoms that have
    # not been measured come first, from the least abundant up.
    order = np.argsort(abundances.sum(axis=0), kind="stable").tolist()
    queue = [(float(rank - len(order)), atom, -1) for rank, atom in enumerate(order)]
    n_dropped = 0
    while len(queue) > 1:
        _, atom, measured_at = heapq.heappop(queue)
        is_kept[atom] = False
        rows = np.flatnonzero(abundances[:, atom])
        new_abundances, new_errors = solve(rows)
        rises = np.bincount(block_ids[rows], new_errors - errors[rows], len(sizes))
        rises = rises - 2 * noise * sizes
        residuals = np.maximum(np.bincount(block_ids, errors) - noise * atoms.shape[1] * sizes, 0)
        residuals += _RESIDUAL_FLOOR * np.bincount(block_ids, energies)
        usual_residuals = sizes * residuals.sum() / sizes.sum()
        importance = max(
            rises.sum() / residuals.sum() / _MIN_RISE_IN_IMAGE,
            np.max(rises / np.maximum(residuals, usual_residuals)) / _MIN_RISE_IN_BLOCK,
        )
        # An atom of next to no importance goes at once, even if it is not the least important.
        if importance <= min(1, max(queue[0][0], 0.05)):
            abundances[rows] = new_abundances
            errors[rows] = new_errors
            n_dropped += 1
            continue
        is_kept[atom] = True
        if importance > 1 and measured_at == n_dropped:
            break
        heapq.heappush(queue, (importance, atom, n_dropped))
    return np.flatnonzero(is_kept)


def prune(
    pixels: FloatArray, block_ids: IntArray, moment: Moment, noise: float, library: FloatArray,
    candidates: IntArray,
) -> IntArray:  # fmt: skip
    """Return the short list, from the ``candidates`` of the blocks, the most important first.

    ``block_ids`` gives each pixel's block, in rising order. ``noise`` is a band's noise variance.
    """
    n_pixels, n_bands = pixels.shape
    atoms = normalize_rows(library)

    # A block may have taken a look-alike, so the atoms nearest to the signal subspace join in.
    limit = max(1, min(_MAX_START_ATOMS, n_bands // 2))
    powers, axes = moment.leading(limit)
    edge = 1.1 * noise_edge(n_bands, n_pixels)
    n_signals = max(1, int(np.sum(powers > max(edge * noise, powers[-1]))))
    closeness = np.round(row_norms(atoms @ axes[:n_signals].T), 12)
    nearest = np.argsort(-closeness, kind="stable")[: n_signals + 2]
    start = _independent_atoms(atoms, np.r_[nearest, candidates], max(limit, n_signals + 8))

    # An atom that fits only white noise gains its variance, give or take √(2 / n_pixels) of it.
    energy = moment.trace
    noise_gain = max(noise * (1 + 6 * np.sqrt(2 / n_pixels)), 1e-9 * energy)
    fit = _LeastSquares(_Products(atoms, moment), start)
    fit = _drop_and_exchange(fit, noise_gain, energy)

    # That fit stands if it is as good without negative abundances.
    sample = _sample_each_block(block_ids)
    targets = pixels[sample] @ atoms[fit.support].T
    abundances = NonNegativeSolver(fit.gram[:, fit.support], False).solve(targets.copy())
    loss = np.vdot(targets @ fit.inverse - abundances, targets) / len(sample)
    if loss <= len(fit.support) * fit.chance_gain(noise_gain, energy):
        return np.sort(fit.support)
    pool = np.union1d(candidates, fit.support)
    return pool[_prune_non_negative(pixels[sample], block_ids[sample], atoms[pool], noise)]


def _sample_each_block(block_ids: IntArray) -> IntArray:
    """Cut each block's pixels into equal runs, and return a random pixel of each run."""
    sizes = np.bincount(block_ids)[:, None]
    fractions = np.random.default_rng(0).random((len(sizes), _PIXELS_PER_BLOCK))
    offsets = (np.arange(_PIXELS_PER_BLOCK) + fractions) * sizes / _PIXELS_PER_BLOCK
    return np.unique(sizes.cumsum(axis=0) - sizes + offsets.astype(np.intp))
