"""Turn archetypal analysis into endmembers that can be trusted on a real scene.

The constants were tuned on Samson, Jasper Ridge and generated scenes, unless they say otherwise.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..moments import Moment, moment_of
from ..nnls import cone_residuals, unmix
from ..noise import noise_edge
from ..outliers import N_AXES, find_outliers
from ..products import products_and_norms
from ..sampling import brightness_order
from .archetypes import fit_archetypes, from_pixels
from .distinctness import residuals_from_others
from .vertices import kmeans_plusplus, spa

N_STARTS = 6
MAX_ITER = 200
TOL = 1e-4
# The starts compete in short runs on a small sample, and the winner is finished on a larger one.
_SEARCH_SIZE = 1000
_SEARCH_ITER = 30
_SEARCH_TOL = 2e-3
_FINAL_SIZE = 6000
# Short runs whose losses are this close count as equally good, and the earliest wins. The first
# starts use no seed, so the seed matters only where they fail. At 0.02 the seed still moved the
# maps of real scenes on six bands.
_EQUALLY_GOOD = 0.05
# An endmember is the mean of the pixels whose abundance is near the largest: within this many times
# the material's own spread, but never further than the second limit.
_N_SPREADS = 3.0
_MAX_IMPURITY = 0.2
_OUTLIER_FACTOR = 8.0  # A pixel's residual stands out if it is this many times the usual one.


class ArchetypeResult(NamedTuple):
    """Endmembers, a mask of the pixels that are not outliers, and how the last run ended."""

    endmembers: FloatArray
    inliers: BoolArray
    n_iter: int
    converged: bool


class Reduction(NamedTuple):
    """The pixels without outliers, ``reduced`` to axes of which ``n_signals`` beat the noise."""

    inliers: BoolArray
    pixels: FloatArray
    moment: Moment
    axes: FloatArray
    reduced: FloatArray
    norms: FloatArray
    n_signals: int


def reduce_pixels(pixels: FloatArray, n_endmembers: int) -> Reduction:
    """Drop the outliers, and project the rest on enough axes for this many endmembers."""
    moment = moment_of(pixels)
    powers, axes = moment.leading(max(N_AXES, 3 * n_endmembers))
    reduced, norms = products_and_norms(pixels, axes)
    outliers = find_outliers(reduced, norms, powers)
    if outliers.any():
        pixels = pixels[~outliers]
        moment = moment_of(pixels)
        powers, axes = moment.leading(len(axes))
        reduced, norms = products_and_norms(pixels, axes)
    noise = moment.noise_variances().mean()
    edge = 1.1 * noise_edge(moment.n_bands, len(pixels))
    n_signals = int(np.count_nonzero(powers > edge * noise))
    return Reduction(~outliers, pixels, moment, axes, reduced, norms, n_signals)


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
    """Find archetypes, and replace each by the mean of the pixels that are like it.

    The endmembers are on the pixels' scale, and come from the darkest to the brightest. ``offset``,
    from 0 to 1, chooses the samples.

    Once scaled to unit length, dark pixels are mostly noise. They get little weight while
    the starts compete, or one archetype would be spent on that noise; they get more once the
    materials are settled, or a dark material would be placed poorly.
    """
    reduction = pixels if isinstance(pixels, Reduction) else reduce_pixels(pixels, n_endmembers)
    norms = reduction.norms
    n_signals = max(n_endmembers, reduction.n_signals)
    points: FloatArray = reduction.reduced[:, : min(n_signals, 3 * n_endmembers)]
    points = normalize_rows(points) if normalize else points / norms.mean()
    weights = np.minimum(norms, np.quantile(norms, 0.99)) if normalize else np.ones(len(norms))

    chosen, shares = _importance_sample(points, weights, _SEARCH_SIZE, offset)
    few = points[chosen]
    runs = [
        fit_archetypes(few, few, shares, from_pixels(start), _SEARCH_TOL, range(_SEARCH_ITER))
        for start in _initial_pixels(few, shares, n_endmembers, n_starts, rng)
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
    endmembers = _pure_pixel_weights(points, archetypes, weights) @ reduction.pixels
    if n_signals < len(reduction.axes):  # What lies off the signal's axes is noise.
        endmembers = endmembers @ reduction.axes[:n_signals].T @ reduction.axes[:n_signals]
    endmembers = endmembers[brightness_order(endmembers)]
    return ArchetypeResult(
        endmembers,
        reduction.inliers,
        final.n_iter,
        final.converged,
    )


def _same_materials(new: FloatArray, old: FloatArray) -> bool:
    """Return whether each archetype has moved less than half-way to another."""
    gaps = row_norms(old[:, None] - old) + np.diag(np.full(len(old), np.inf))
    return bool(np.all(row_norms(new - old) <= gaps.min(axis=1) / 2))


def _swap_mixtures(points: FloatArray, archetypes: FloatArray, weights: FloatArray) -> FloatArray:
    """Give an archetype that is a mere mixture of the others to a material that has none.

    Mixtures of unit length bulge out of their simplex, and covering that bulge can gain more
    than covering a rare material. In the archetypes' cone there is no bulge.
    """
    archetypes = archetypes.copy()
    for _ in range(len(archetypes) - 2):
        distinctness = row_norms(residuals_from_others(archetypes))
        needless = int(np.argmin(distinctness))
        distances = row_norms(cone_residuals(points, np.delete(archetypes, needless, axis=0)))
        errors = distances * weights
        worst = errors.argmax()
        stands_out = errors[worst] > _OUTLIER_FACTOR * np.quantile(errors, 0.9)
        if not stands_out or _OUTLIER_FACTOR * distinctness[needless] >= distances[worst]:
            break
        archetypes[needless] = points[worst]
    return archetypes


def _importance_sample(
    points: FloatArray, weights: FloatArray, size: int, offset: float
) -> tuple[IntArray, FloatArray]:
    """Return about ``size`` pixels that stand for all, and their weights.

    Pixels of high leverage are more likely to be drawn, so that a rare material is in the sample.
    """
    weights = weights / weights.sum()
    if len(points) <= size:
        return np.arange(len(points)), weights
    inverse = np.linalg.pinv((points.T * weights) @ points, rcond=1e-10, hermitian=True)
    influence = weights * np.einsum("ij,ij->i", points @ inverse, points)
    chances = np.minimum(size * (weights + influence / influence.sum()) / 2, 1)
    # Systematic sampling: the pixels come sorted by brightness, so every level gets its share.
    chosen = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + offset), prepend=0))
    return chosen, weights[chosen] / chances[chosen]


def _initial_pixels(
    points: FloatArray, weights: FloatArray, size: int, count: int, rng: np.random.Generator
) -> list[IntArray]:
    """Return ``count`` starts: the hull's corners by SPA, then spread-out pixels by k-means++."""
    # Points of unit length are centred, so that SPA begins with the most unusual one.
    centred = points - weights @ points / weights.sum()
    starts = [spa(np.column_stack([centred, np.ones(len(points))]), size)]
    # The first half of the starts is always the same.
    seeds = [*range(count // 2 - 1), *rng.integers(2**31, size=count - max(count // 2, 1))]
    for seed in seeds if len(points) > size else ():
        starts.append(kmeans_plusplus(points, weights, size, seed))
    return starts


def _pure_pixel_weights(
    points: FloatArray, archetypes: FloatArray, weights: FloatArray
) -> FloatArray:
    """Return for each archetype the weights that average the pixels that cannot be told from it.

    An archetype is its material's most extreme case, not its typical one. How far a material
    varies shows in the residuals; if it does not vary, only its purest pixels are averaged.
    """
    abundances = unmix(points, archetypes)
    residuals = points - abundances @ archetypes
    centred = archetypes - archetypes.mean(axis=0)
    steepness = row_norms(np.linalg.pinv(centred, rcond=1e-8).T)  # It turns distance into share.
    pure = np.zeros((len(archetypes), len(points)))
    for j, shares in enumerate(abundances.T):
        near = shares >= shares.max() - _MAX_IMPURITY
        scatter = (residuals[near].T * weights[near]) @ residuals[near] / weights[near].sum()
        spread = np.sqrt(max(np.linalg.eigvalsh(scatter)[-1], 0)) * steepness[j]
        pure[j] = shares >= shares.max() - min(_N_SPREADS * spread + 1e-9, _MAX_IMPURITY)
    return pure * reciprocal(pure.sum(axis=1))[:, None]
