"""Endmembers where no pixel is pure, and whether a scene supports them."""

from typing import NamedTuple, Self

import numpy as np

from ..arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms
from ..noise import MIN_BANDS, noise_edge, noise_variances
from ..sampling import sample_rows, spread_indices
from ..subspace import leading_axes, second_moment
from .robust_archetypes import find_endmembers
from .smallest_simplex import loose_simplex, tighten

_N_PIXELS, _SEARCH_SIZE = 16_384, 1000
# These limits lie in the gaps between generated scenes of 3 to 9 minerals at 10 to 40 dB, with and
# without pure pixels, and Samson and Jasper Ridge.
_MOST_BEYOND = 2.0  # of the noise: 1 to 1.3 on linear scenes, and 60 or more on real ones
_LEAST_DEPTH = 1.4  # noise deviations: about 1 where pixels are pure
_MOST_DEVIATION, _TRACE = 0.15, 0.005  # of an abundance


class Smallest(NamedTuple):
    """Endmembers, the pixels that count, whether they are not the archetypes, and why to doubt."""

    endmembers: FloatArray
    inliers: BoolArray
    is_simplex: bool
    doubt: str = ""


class Plane:
    """Coordinates in which noise is white and ``count`` materials' mixtures fill a simplex.

    With ``any_brightness`` they fill a cone. ``beyond`` is the variance in the strongest direction
    off the plane, and ``noise`` the mean of all those directions; ``weakest`` is the least in it.
    """

    def __init__(self, pixels: FloatArray, count: int, any_brightness: bool) -> None:
        moment, self.is_cone = second_moment(pixels), any_brightness
        variances = noise_variances(moment, len(pixels))
        floor = max(0.1 * np.median(variances), 1e-12 * moment.diagonal().mean())
        self.scales = np.sqrt(np.maximum(variances, floor))
        self.origin = np.zeros(len(moment)) if any_brightness else pixels.mean(axis=0)
        moment = (moment - np.outer(self.origin, self.origin)) / np.outer(self.scales, self.scales)
        n_axes = count - (not any_brightness)
        powers, axes = leading_axes(moment, n_axes + 1)
        edge = noise_edge(len(moment), len(pixels))
        rest = np.trace(moment) - powers[:n_axes].sum()
        self.axes = axes[:n_axes]
        self.noise = max(rest / max(len(moment) - n_axes, 1), 1e-3)
        self.beyond = max(powers[n_axes:].sum() / edge, self.noise)
        self.weakest = powers[:n_axes].min(initial=np.inf) / edge

    def coordinates(self, spectra: FloatArray) -> FloatArray:
        """One column a spectrum. Those of a simplex end in a one."""
        axes = self.axes / self.scales
        inside = axes @ spectra.T - (axes @ self.origin)[:, None]
        return inside if self.is_cone else np.vstack([inside, np.ones(len(spectra))])

    def spectra(self, points: FloatArray) -> FloatArray:
        """The inverse of ``coordinates``."""
        return points[: len(self.axes)].T @ self.axes * self.scales + self.origin

    def holds(self, pixels: FloatArray, points: FloatArray) -> BoolArray:
        """The pixels that lie no farther off the plane than is usual."""
        weights = self.scales**-2
        squares = np.einsum("ij,ij,j->i", pixels, pixels, weights)
        squares += self.origin**2 @ weights - 2 * pixels @ (self.origin * weights)
        squares -= row_norms(points[: len(self.axes)].T) ** 2
        spare = max(len(weights) - len(self.axes), 1)
        usual = max(float(np.median(squares)), 1e-3 * spare)
        return squares <= usual * (1 + 8 * np.sqrt(2 / spare) + 40 / spare)  # past χ²'s tail


class Enclosure:
    """The smallest simplex around some pixels, from their archetypes, and the evidence for it.

    ``endmembers`` are the archetypes until ``solve`` is called. ``inliers`` marks the pixels that
    count.
    """

    def __init__(self, pixels: FloatArray, archetypes: FloatArray, any_brightness: bool) -> None:
        count = len(archetypes)
        self.endmembers, self._plane = archetypes, Plane(pixels, count, any_brightness)
        self._points = self._plane.coordinates(pixels)
        self.inliers = self._plane.holds(pixels, self._points)
        if 0 < np.count_nonzero(~self.inliers) <= len(pixels) / 100:
            self._plane = Plane(pixels[self.inliers], count, any_brightness)
            self._points = self._plane.coordinates(pixels[self.inliers])
        else:
            self.inliers[:] = True
        corners = self._plane.coordinates(archetypes)
        self._noise = np.full(len(corners), np.sqrt(self._plane.beyond))
        if any_brightness:  # cut the cone where the pixels are
            gains = reciprocal(row_norms(self._points.T))
            level = np.linalg.lstsq((self._points * gains).T, gains, rcond=None)[0]
            corners = corners / np.maximum(level @ corners, 1e-3)
        else:
            self._noise[-1] = 0
        self._unmixing: FloatArray | None = None
        if (
            1 < count == len(corners)
            and np.linalg.matrix_rank(normalize_rows(corners), 1e-9) == count
        ):
            self._unmixing = np.linalg.inv(corners)

    @property
    def deviation(self) -> float:
        """The most that what lies off the plane, were it in it, would disturb an abundance."""
        if self._unmixing is None:
            return np.inf
        return float(row_norms(self._unmixing * self._noise).max())

    @property
    def is_linear(self) -> bool:
        """Whether mixtures of this many spectra leave only noise, or next to nothing."""
        noise = self._plane.noise
        if len(self._plane.scales) < MIN_BANDS:
            noise = min(noise, 1)  # The mean of so few directions is mostly the strongest one.
        return self._plane.beyond <= _MOST_BEYOND * noise or self.deviation < _TRACE

    @property
    def is_clear(self) -> bool:
        """Whether each material stands out from the noise."""
        return self.has_signal and self.deviation <= _MOST_DEVIATION

    @property
    def has_signal(self) -> bool:
        """Whether each direction of the plane holds more than noise."""
        return bool(self._plane.weakest > 1.03 * self._plane.beyond)

    @property
    def is_too_small(self) -> bool:
        """Whether it is flat, or pixels lie farther outside it than noise would put them."""
        if self._unmixing is None or self.deviation > 2 * _MOST_DEVIATION:
            return self._unmixing is not None
        deviations = np.maximum(row_norms(self._unmixing * self._noise), _TRACE / 5)
        depths = np.minimum(self._unmixing @ self._points, 0) / deviations[:, None]
        counts = np.maximum(np.count_nonzero(depths, axis=1), 1)
        return bool(np.any(row_norms(depths) > _LEAST_DEPTH * np.sqrt(counts)))

    def solve(self) -> Self:
        """Find the simplex. Archetypes that span no volume stay."""
        if (first := self._unmixing) is None:
            return self
        points = self._points
        if len(first) == 3:  # a triangle with its corners cut off lies in two small triangles
            few, eye = points[:, spread_indices(points.shape[1], _SEARCH_SIZE)], np.eye(3)
            turn = (np.roll(eye, 1, axis=0) - np.roll(eye, 2, axis=0)) / np.sqrt(3)
            runs = [loose_simplex(few, m @ first) for m in (eye, 2 / 3 - eye, 1 / 3 + turn)]
            first = min(runs, key=lambda run: run[1])[0].unmixing
        simplex = tighten(points, loose_simplex(points, first)[0], self._noise)
        self.inliers[self.inliers], self._points = simplex.inliers, points[:, simplex.inliers]
        self._unmixing = simplex.unmixing
        self.endmembers = self._plane.spectra(np.linalg.inv(simplex.unmixing))
        return self


def find_smallest(
    pixels: FloatArray, count: int, normalize: bool, rng: np.random.Generator, if_supported: bool
) -> Smallest:
    """Archetypes, and from them the smallest simplex: always, or where the scene supports it."""
    archetypes = find_endmembers(pixels, count, normalize, rng)
    kept = Smallest(archetypes.endmembers, archetypes.inliers, is_simplex=False)
    n_pixels, n_bands = pixels.shape
    has_enough_pixels = n_pixels >= max(2 * n_bands, 50 * count)
    if if_supported and not (has_enough_pixels and n_bands >= 2 * count + 8):
        return kept
    chosen = np.flatnonzero(archetypes.inliers)
    chosen = chosen[spread_indices(len(chosen), _N_PIXELS)]
    some = pixels if len(chosen) == n_pixels else pixels[chosen]
    enclosure = Enclosure(some, archetypes.endmembers, normalize)
    is_linear = enclosure.is_linear
    if if_supported and not (is_linear and enclosure.has_signal and enclosure.is_too_small):
        return kept
    try:
        enclosure.solve()
    except np.linalg.LinAlgError:  # The simplex collapsed, as it does on noise of both signs.
        return kept if if_supported else kept._replace(doubt="the pixels do not fill a simplex")
    if if_supported and not enclosure.is_clear:
        return kept
    inliers = archetypes.inliers.copy()
    inliers[chosen] = enclosure.inliers
    n_spare_bands = n_bands - count + (not normalize)
    if not has_enough_pixels or enclosure.deviation == np.inf:
        doubt = ""
    elif not is_linear:
        doubt = "the materials vary, or are more, or are shaded"
    elif not enclosure.is_clear:
        doubt = "the noise hides a material, or there are fewer"
    elif n_spare_bands < 2 and enclosure.deviation >= _TRACE:
        doubt = "there are too few bands to tell noise from materials that vary"
    else:
        doubt = ""
    order = sample_rows(enclosure.endmembers, count)
    return Smallest(enclosure.endmembers[order], inliers, True, doubt)
