"""From archetypal analysis to endmembers that can be trusted on a real scene."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..nnls import unmix
from ..noise import noise_edge, noise_variances
from ..outliers import N_AXES, find_outliers
from ..sampling import sample_rows
from ..subspace import leading_axes, second_moment
from .archetypes import fit_archetypes, from_pixels
from .vertices import spa

N_STARTS, MAX_ITER, TOL = 6, 200, 1e-4
_SEARCH_SIZE, _SEARCH_ITER, _SEARCH_TOL = 1000, 30, 2e-3
_FINAL_SIZE = 6000
_EQUALLY_GOOD = 0.05
_MAX_IMPURITY = 0.2
_SPREADS = 3.0
_STANDS_OUT = 8.0


class ArchetypeResult(NamedTuple):
    """Endmembers, the pixels that are no outliers, and how the archetypes' last run ended."""

    endmembers: FloatArray
    inliers: BoolArray
    n_iter: int
    converged: bool


class Reduction(NamedTuple):
    """The pixels that are no outliers, on their leading axes, of which ``n_signals`` beat noise."""

    inliers: BoolArray
    pixels: FloatArray
    moment: FloatArray
    axes: FloatArray
    reduced: FloatArray
    sizes: FloatArray
    n_signals: int


def reduce_pixels(pixels: FloatArray, n_endmembers: int) -> Reduction:
    """What the archetypes of up to this many endmembers need."""
    moment = second_moment(pixels)
    powers, axes = leading_axes(moment, max(N_AXES, 3 * n_endmembers))
    reduced, sizes = pixels @ axes.T, row_norms(pixels)
    outliers = find_outliers(reduced, sizes, powers)
    if outliers.any():
        pixels, sizes = pixels[~outliers], sizes[~outliers]
        moment = second_moment(pixels)
        powers, axes = leading_axes(moment, len(axes))
        reduced = pixels @ axes.T
    noise = noise_variances(moment, len(pixels)).mean()
    n_signals = int(np.count_nonzero(powers > 1.1 * noise_edge(len(moment), len(pixels)) * noise))
    return Reduction(~outliers, pixels, moment, axes, reduced, sizes, n_signals)


def find_endmembers(
    pixels: FloatArray | Reduction,
    n_endmembers: int,
    normalize: bool,
    rng: np.random.Generator,
    n_starts: int = N_STARTS,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    steps: Callable[[int], Iterable[int]] = range,
    offset: float = 0.5,
) -> ArchetypeResult:
    """Archetypes of the pixels as they were measured, each then averaged with its like.

    Once scaled to unit length, dark pixels are mostly noise. They get little weight while
    the starts compete, or one archetype would be spent on that noise; they get more once the
    materials are settled, or a dark material would be placed poorly.
    """
    reduction = pixels if isinstance(pixels, Reduction) else reduce_pixels(pixels, n_endmembers)
    axes, sizes, n_signals = reduction.axes, reduction.sizes, max(n_endmembers, reduction.n_signals)
    points: FloatArray = reduction.reduced[:, : min(n_signals, 3 * n_endmembers)]
    points = normalize_rows(points) if normalize else points / sizes.mean()
    weights = np.minimum(sizes, np.quantile(sizes, 0.99)) if normalize else np.ones(len(sizes))

    chosen, shares = _importance_sample(points, weights, _SEARCH_SIZE, offset)
    few = points[chosen]
    runs = [
        fit_archetypes(few, few, shares, from_pixels(start), _SEARCH_TOL, range(_SEARCH_ITER))
        for start in _starts(few, shares, n_endmembers, n_starts, rng)
    ]
    least = min(run.loss for run in runs)
    best = next(run for run in runs if run.loss <= (1 + _EQUALLY_GOOD) * abs(least) + 1e-12)
    best = best._replace(members=chosen[best.members])
    settled = best.recipes @ points[best.members]
    for final_weights in (np.sqrt(weights), weights) if normalize else (weights,):
        chosen, shares = _importance_sample(points, final_weights, _FINAL_SIZE, offset)
        final = fit_archetypes(points, points[chosen], shares, best, tol, steps(max_iter))
        archetypes = final.recipes @ points[final.members]
        if _same_materials(archetypes, settled):
            break

    if normalize:
        archetypes = _swap_mixtures(points, archetypes, weights)
    pure = _purest(points, archetypes, weights)
    endmembers = pure @ reduction.pixels
    if n_signals < len(axes):  # what lies off the signal's axes is noise
        endmembers = endmembers @ axes[:n_signals].T @ axes[:n_signals]
    return ArchetypeResult(
        endmembers[sample_rows(endmembers, n_endmembers)],
        reduction.inliers,
        final.n_iter,
        final.converged,
    )


def novelties(spectra: FloatArray) -> FloatArray:
    """Each spectrum's distance from the cone of the others."""
    rests = (np.delete(spectra, j, axis=0) for j in range(len(spectra)))
    return np.array([_off_cone(spectra[j, None], rest)[0] for j, rest in enumerate(rests)])


def _off_cone(points: FloatArray, corners: FloatArray) -> FloatArray:
    return row_norms(points - unmix(points, corners, sum_to_one=False) @ corners)


def _same_materials(new: FloatArray, old: FloatArray) -> bool:
    """Whether each archetype has moved less than half-way to another."""
    gaps = row_norms(old[:, None] - old) + np.diag(np.full(len(old), np.inf))
    return bool(np.all(row_norms(new - old) <= gaps.min(axis=1) / 2))


def _swap_mixtures(points: FloatArray, archetypes: FloatArray, weights: FloatArray) -> FloatArray:
    """Give an archetype that is a mere mixture of the others to a material that has none.

    Mixtures of unit length bulge out of their simplex, and covering that bulge can gain more
    than covering a rare material. In the archetypes' cone there is no bulge.
    """

    archetypes = archetypes.copy()
    for _ in range(len(archetypes) - 2):
        novelty = novelties(archetypes)
        needless = int(np.argmin(novelty))
        distances = _off_cone(points, np.delete(archetypes, needless, axis=0))
        errors = distances * weights
        worst = errors.argmax()
        stands_out = errors[worst] > _STANDS_OUT * np.quantile(errors, 0.9)
        if not stands_out or _STANDS_OUT * novelty[needless] >= distances[worst]:
            break
        archetypes[needless] = points[worst]
    return archetypes


def _importance_sample(
    points: FloatArray, weights: FloatArray, size: int, offset: float
) -> tuple[IntArray, FloatArray]:
    """About ``size`` pixels that stand for all, and their weights. Unusual ones are favoured."""
    weights = weights / weights.sum()
    if len(points) <= size:
        return np.arange(len(points)), weights
    inverse = np.linalg.pinv((points.T * weights) @ points, rcond=1e-10, hermitian=True)
    influence = weights * np.einsum("ij,ij->i", points @ inverse, points)
    chances = np.minimum(size * (weights + influence / influence.sum()) / 2, 1)
    # Systematic sampling: the pixels come sorted by brightness, so every level gets its share.
    chosen = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + offset), prepend=0))
    return chosen, weights[chosen] / chances[chosen]


def _starts(
    points: FloatArray, weights: FloatArray, size: int, count: int, rng: np.random.Generator
) -> list[IntArray]:
    """The hull's corners by SPA, then spread-out pixels by k-means++."""
    from sklearn.cluster import kmeans_plusplus  # slow to import, and known spectra need none

    starts = [
        spa(
            np.column_stack([points - weights @ points / weights.sum(), np.ones(len(points))]), size
        )
    ]
    for seed in rng.integers(2**31, size=count - 1 if len(points) > size else 0):
        starts.append(kmeans_plusplus(points, size, sample_weight=weights, random_state=seed)[1])
    return starts


def _purest(points: FloatArray, archetypes: FloatArray, weights: FloatArray) -> FloatArray:
    """For each archetype, weights that average the pixels which cannot be told from it.

    An archetype is its material's most extreme case, not its typical one. How far a material
    varies shows in the residuals; if it does not vary, only its purest pixels are averaged.
    """
    abundances = unmix(points, archetypes)
    residuals = points - abundances @ archetypes
    centred = archetypes - archetypes.mean(axis=0)
    steepness = row_norms(np.linalg.pinv(centred, rcond=1e-8).T)  # abundance per unit distance
    pure = np.zeros((len(archetypes), len(points)))
    for j, shares in enumerate(abundances.T):
        near = shares >= shares.max() - _MAX_IMPURITY
        scatter = (residuals[near].T * weights[near]) @ residuals[near] / weights[near].sum()
        spread = np.sqrt(max(np.linalg.eigvalsh(scatter)[-1], 0)) * steepness[j]
        pure[j] = shares >= shares.max() - min(_SPREADS * spread + 1e-9, _MAX_IMPURITY)
    return pure * reciprocal(pure.sum(axis=1))[:, None]
