"""From the atoms that the blocks chose to one short list for the whole image.

If a few atoms explain the scene down to its noise, least squares on the second moment finds
them. A real scene differs from any library by more than noise. Least squares would then spend
atoms, with either sign, on that difference, so it is pruned under non-negativity instead.
"""

import heapq

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.noise import noise_edge
from ..._numerics.subspace import leading_axes

_MAX_START = 32
_WORTH_IN_IMAGE, _WORTH_IN_BLOCK = 0.04, 1.0  # shares of the squared residual
_NEGLIGIBLE = 3e-3  # of the energy: no residual counts as smaller
_PIXELS_A_BLOCK = 8


class _Fit:
    """Unconstrained least squares on some of the unit-length ``atoms``, by moments.

    ``gram`` is ``atoms atomsᵀ``, and ``power`` is ``atoms moment atomsᵀ``.
    """

    def __init__(self, gram: FloatArray, power: FloatArray, support: list[int]) -> None:
        self.gram, self.power, self.support = gram, power, support
        self.among = np.ix_(support, support)
        self.inverse = np.linalg.inv(gram[self.among] + 1e-12 * np.eye(len(support)))

    def losses(self) -> FloatArray:
        """The rise in mean squared error without each atom."""
        squares = np.einsum("ij,ij->i", self.inverse @ self.power[self.among], self.inverse)
        return squares / self.inverse.diagonal()

    def gains(self) -> FloatArray:
        """The fall in it with each further atom of the library. NaN for those in the span."""
        shares = self.inverse @ self.gram[self.support]
        outside = self.gram.diagonal() - np.einsum("ij,ij->j", shares, self.gram[self.support])
        slopes = self.power[self.among] @ shares - 2 * self.power[self.support]
        squares = self.power.diagonal() + np.einsum("ij,ij->j", shares, slopes)
        return squares / np.where(outside > 1e-7, outside, np.nan)

    def without(self, place: int) -> "_Fit":
        return _Fit(self.gram, self.power, self.support[:place] + self.support[place + 1 :])

    def plus(self, atom: int) -> "_Fit":
        return _Fit(self.gram, self.power, [*self.support, atom])

    def chance(self, floor: float, energy: float) -> float:
        """The most that an absent atom may gain, by noise or by what the library lacks.

        Correlated noise is more than ``floor``, and shows in what the other atoms would gain.
        But if they would all remove much of the residual, it is a material.
        """
        gains = self.gains()
        gains = np.sort(gains[~np.isnan(gains)])
        if len(gains) < 20:
            return floor
        low, middle, high = gains[[len(gains) // 4, len(gains) // 2, 3 * len(gains) // 4]]
        residual = energy - np.vdot(self.inverse, self.power[self.among])
        return float(max(floor, min(1.1 * middle + 3 * (high - low), 0.1 * residual)))


def _drop_and_exchange(fit: _Fit, floor: float, energy: float) -> _Fit:
    """Drop the atoms that gain no more than chance, and swap each for any that does better."""
    for _ in range(5):
        while len(fit.support) > 1:
            losses = fit.losses()
            if losses.min() > floor and losses.min() > fit.chance(floor, energy):
                break
            fit = fit.without(int(losses.argmin()))
        before = sorted(fit.support)
        for atom in before:
            rest = fit.without(fit.support.index(atom))
            gains = np.nan_to_num(rest.gains(), nan=-np.inf)
            if gains.max() > gains[atom] + 1e-3 * floor:
                fit = rest.plus(int(gains.argmax()))
        if sorted(fit.support) == before:
            break
    return fit


def _independent(gram: FloatArray, order: IntArray, limit: int) -> list[int]:
    """The first atoms in ``order`` that are not in the span of those before them."""
    order = order[: 4 * limit]
    remainder = gram[np.ix_(order, order)]
    kept: list[int] = []
    for place, atom in enumerate(order):
        if remainder[place, place] > 1e-6 and len(kept) < limit:
            kept.append(int(atom))
            remainder -= np.outer(remainder[place], remainder[place] / remainder[place, place])
    return kept


def _prune_non_negative(
    pixels: FloatArray, blocks: IntArray, atoms: FloatArray, noise: float
) -> IntArray:
    """Drop the cheapest atom until each matters, to the whole image or to one block.

    A cost seldom falls when another atom goes, so only the cheapest is measured again.
    """
    gram, targets, energies = atoms @ atoms.T, pixels @ atoms.T, row_norms(pixels) ** 2
    kept, sizes = np.ones(len(atoms), dtype=bool), np.bincount(blocks)

    def solve(rows: IntArray) -> tuple[FloatArray, FloatArray]:
        shares = np.zeros((len(rows), len(atoms)))
        solver = NonNegativeSolver(gram[np.ix_(kept, kept)], False, few_pixels=True)
        shares[:, kept] = solver.solve(targets[np.ix_(rows, kept)])
        return shares, np.maximum(energies[rows] - np.einsum("ij,ij->i", shares, targets[rows]), 0)

    shares, errors = solve(np.arange(len(pixels)))
    queue, n_dropped = [(0.0, int(atom), -1) for atom in shares.sum(axis=0).argsort()], 0
    heapq.heapify(queue)
    while len(queue) > 1:
        _, atom, measured_at = heapq.heappop(queue)
        rows, kept[atom] = np.flatnonzero(shares[:, atom]), False
        new_shares, new_errors = solve(rows)
        rises = np.bincount(blocks[rows], new_errors - errors[rows], len(sizes)) - 2 * noise * sizes
        excess = np.maximum(np.bincount(blocks, errors) - noise * atoms.shape[1] * sizes, 0)
        excess += _NEGLIGIBLE * np.bincount(blocks, energies)
        worth = max(
            rises.sum() / excess.sum() / _WORTH_IN_IMAGE,
            (rises / np.maximum(excess, sizes * excess.sum() / sizes.sum())).max()
            / _WORTH_IN_BLOCK,
        )
        if worth <= min(1, max(queue[0][0], 0.05)):
            shares[rows], errors[rows], n_dropped = new_shares, new_errors, n_dropped + 1
            continue
        kept[atom] = True
        if worth > 1 and measured_at == n_dropped:
            break
        heapq.heappush(queue, (worth, atom, n_dropped))
    return np.flatnonzero(kept)


def prune(
    pixels: FloatArray, blocks: IntArray, moment: FloatArray, noise: float, library: FloatArray,
    chosen: IntArray,
) -> IntArray:  # fmt: skip
    """The short list. ``chosen`` are the blocks' atoms, the most valuable first.

    ``blocks`` numbers each pixel's block, in rising order, and ``noise`` is a band's variance.
    The atoms nearest to the signal's subspace join the list, since a block may have taken a
    look-alike for one of them.
    """
    atoms, n_pixels = normalize_rows(library), len(pixels)
    gram, power = atoms @ atoms.T, atoms @ moment @ atoms.T
    limit = max(1, min(_MAX_START, atoms.shape[1] // 2))
    powers, axes = leading_axes(moment, limit)
    edge = noise_edge(atoms.shape[1], n_pixels) * 1.1
    n_signals = max(1, int(np.sum(powers > edge * max(noise, powers[-1] / edge))))
    closeness = np.round(row_norms(atoms @ axes[:n_signals].T), 12)
    nearest = np.argsort(-closeness, kind="stable")[: n_signals + 2]
    start = _independent(gram, np.concatenate([nearest, chosen]), max(limit, n_signals + 8))
    energy = float(np.trace(moment))
    floor = max(noise * (1 + 6 * np.sqrt(2 / n_pixels)), 1e-9 * energy)
    fit = _drop_and_exchange(_Fit(gram, power, start), floor, energy)

    places = np.arange(n_pixels) - np.searchsorted(blocks, blocks)
    strides = np.bincount(blocks) // _PIXELS_A_BLOCK | 1  # odd, so as to cross the columns
    few = np.flatnonzero(places % strides[blocks] == 0)
    targets = pixels[few] @ atoms[fit.support].T
    shares = NonNegativeSolver(gram[fit.among], False).solve(targets.copy())
    cost_of_signs = np.vdot(targets @ fit.inverse - shares, targets) / len(few)
    chance = fit.chance(floor, energy)
    if cost_of_signs <= len(fit.support) * chance:
        return np.sort(fit.support)
    pool = np.union1d(chosen, fit.support)
    numbers = np.unique(blocks[few], return_inverse=True)[1]
    return pool[_prune_non_negative(pixels[few], numbers, atoms[pool], noise)]
