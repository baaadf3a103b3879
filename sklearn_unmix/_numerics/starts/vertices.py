"""Find the corners of a cloud of pixels."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..._runtime.threads import parallel_map
from ..arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..moments import Moment, moment_of
from ..sampling import sort_weights

_N_BUNDLES = 10
_TIE = 1e-6  # Values this close, relatively, may differ only by the rounding of float32.


def successive_projections(
    squared_lengths: FloatArray,
    take: Callable[[int], FloatArray],
    project: Callable[[FloatArray], FloatArray],
    n_vertices: int,
) -> IntArray:
    """Run SPA: take the longest pixel, project it out of all the others, and repeat.

    ``take`` gives one pixel, and ``project`` all pixels' products with a spectrum. A squared
    length of ``-inf`` bars a pixel. Once the pixels' span is used up, as it is by a material
    that is a darker copy of another, the pixel farthest from those chosen is next.
    """
    remaining = squared_lengths.copy()
    distances = np.where(np.isfinite(remaining), np.inf, -np.inf)
    negligible = 1e-13 * remaining.max()
    chosen: list[int] = []
    basis: list[FloatArray] = []
    for _ in range(n_vertices):
        spans_more = remaining.max() > negligible
        chosen.append(_largest(remaining if spans_more else distances, take, project))
        if len(chosen) == n_vertices:
            break
        direction = pixel = take(chosen[-1])
        for axis in basis * 2:  # The second round removes the first one's rounding error.
            direction = direction - axis * (axis @ direction)
        direction = normalize_rows(direction) * spans_more
        basis.append(direction)
        along, towards = project(np.array([direction, pixel])).T
        remaining -= along**2
        np.minimum(distances, squared_lengths - 2 * towards + pixel @ pixel, out=distances)
    return np.array(chosen)


def _largest(
    values: FloatArray,
    take: Callable[[int], FloatArray],
    project: Callable[[FloatArray], FloatArray],
) -> int:
    """Return the pixel with the largest value.

    Pixels of unit length all tie at first, and rounding must not choose among them. So a tie goes
    to the pixel with the largest weighted sum, which is a corner of the cloud too.
    """
    best = int(values.argmax())
    tied = np.flatnonzero(values >= values[best] - _TIE * abs(values[best]))
    if len(tied) < 2:
        return best
    sums = project(sort_weights(len(take(best)))[None])[tied, 0]
    return int(tied[sums.argmax()])


def spa(pixels: FloatArray, n_vertices: int) -> IntArray:
    """Run the successive projection algorithm on pixels that are in memory."""
    return successive_projections(
        row_norms(pixels) ** 2, lambda i: pixels[i], lambda spectra: pixels @ spectra.T, n_vertices
    )


def kmeans_plusplus(points: FloatArray, weights: FloatArray, count: int, seed: int) -> IntArray:
    """Return the indices of points that are spread out, by greedy k-means++.

    scikit-learn's function draws the same points. Importing it takes longer than a small fit.
    """
    rng = np.random.RandomState(seed)
    squares = np.einsum("ij,ij->i", points, points)
    nearest = np.full(len(points), np.inf)
    candidates = rng.choice(len(points), 1, p=weights / weights.sum())
    chosen = []
    for _ in range(count):
        distances = squares[candidates, None] - 2 * points[candidates] @ points.T + squares
        distances = np.clip(distances, 0, nearest)
        best = np.argmin(distances @ weights)
        chosen.append(candidates[best])
        nearest = distances[best]
        totals = np.cumsum(weights * nearest)
        candidates = np.searchsorted(totals, totals[-1] * rng.random(2 + int(np.log(count))))
    return np.array(chosen)


def vca(
    moment: Moment,
    mean: FloatArray,
    project: Callable[[FloatArray], FloatArray],
    n_vertices: int,
    rng: np.random.Generator,
) -> tuple[IntArray, FloatArray]:
    """Run the vertex component analysis of Nascimento and Bioucas-Dias.

    ``project`` gives all pixels' products with some spectra. Returns the chosen pixels'
    indices, and their spectra projected on the signal subspace.
    """
    powers, basis = moment.leading(n_vertices)
    centered = cache(lambda: moment.centered(mean).leading(n_vertices))

    def is_clean(in_subspace: float) -> bool:
        """Return whether the signal-to-noise ratio is above 15 + 10 log10(k) dB."""
        signal = in_subspace - len(powers) / len(mean) * moment.trace
        return bool(signal > (moment.trace - in_subspace) * 10**1.5 * n_vertices)

    points = None
    # Clean pixels are rescaled onto a plane. The second power is the paper's. The first is never
    # larger, and usually saves finding the centered axes.
    if is_clean(powers.sum()) or is_clean(centered()[0].sum() + mean @ mean):
        origin = np.zeros_like(mean)
        reduced = project(basis)
        heights = reduced @ (basis @ mean)
        if heights.min() > 0:  # Otherwise the cloud is no cone, and rescaling would fold it.
            points = reduced * reciprocal(heights)[:, None]
    if points is None:  # Keep the affine hull, and lift it off the origin.
        origin = mean
        basis = centered()[1][: n_vertices - 1]
        reduced = project(basis) - basis @ mean
        points = np.column_stack([reduced, np.full(len(reduced), row_norms(reduced).max())])
    found = np.zeros((n_vertices, points.shape[1]))
    found[0, -1] = 1
    indices = np.empty(n_vertices, dtype=np.intp)
    for i in range(n_vertices):
        direction = rng.standard_normal(points.shape[1:])
        if max(i, 1) < points.shape[1]:
            direction -= np.linalg.pinv(found) @ (found @ direction)
        indices[i] = np.abs(points @ direction).argmax()
        found[i] = points[indices[i]]
    return indices, reduced[indices] @ basis + origin


def vca_of_pixels(pixels: FloatArray, n_vertices: int, rng: np.random.Generator) -> FloatArray:
    """Return the VCA endmembers of pixels that are in memory."""
    moment = moment_of(pixels)
    return vca(moment, pixels.mean(axis=0), lambda spectra: pixels @ spectra.T, n_vertices, rng)[1]


def vca_bundles(
    pixels: FloatArray, n_groups: int, rng: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """Run VCA on ten disjoint parts of the pixels and group the spectra, as Qin et al. do.

    Returns the spectra and the group of each. No group is empty.
    """
    n_parts = max(1, min(_N_BUNDLES, len(pixels) // n_groups))
    parts = np.array_split(rng.permutation(len(pixels)), n_parts)
    found = parallel_map(
        lambda job: vca_of_pixels(pixels[job[0]], n_groups, job[1]),
        list(zip(parts, rng.spawn(n_parts), strict=True)),
    )
    spectra = np.vstack(found)
    return spectra, _group_by_angle(normalize_rows(spectra), n_groups, rng)


def _group_by_angle(directions: FloatArray, n_groups: int, rng: np.random.Generator) -> IntArray:
    """Cluster by k-means with the cosine distance, which scikit-learn lacks."""
    seed = int(rng.integers(2**31))
    centres = directions[kmeans_plusplus(directions, np.ones(len(directions)), n_groups, seed)]
    groups = np.full(len(directions), -1)
    for _ in range(100):
        previous = groups
        groups = np.round(directions @ centres.T, 12).argmax(axis=1)
        for empty in np.setdiff1d(np.arange(n_groups), groups):
            groups[np.flatnonzero(groups == np.bincount(groups).argmax())[-1]] = empty
        if np.array_equal(groups, previous):
            break
        centres = normalize_rows(np.eye(n_groups)[groups].T @ directions)
    return groups
