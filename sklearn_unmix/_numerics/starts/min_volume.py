"""Find endmembers where no pixel is pure, and judge whether a scene supports them."""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms
from ..moments import is_wide, moment_of
from ..noise import MIN_BANDS, noise_edge
from ..sampling import brightness_order, spread_indices
from .robust_archetypes import find_endmembers
from .smallest_simplex import loose_simplex, tighten

_N_PIXELS = 16_384
_SEARCH_SIZE = 1000
# The limits below lie in the gaps between Samson and Jasper Ridge on one side, and on the other
# generated scenes of 3 to 9 minerals at 10 to 40 dB, with and without pure pixels.
# The variance off the plane is 1 to 1.3 times the noise on linear scenes, and over 60 on real ones.
_MAX_OFF_PLANE = 2.0
_MIN_DEPTH = 1.4  # Where pixels are pure, they lie about one noise deviation outside the simplex.
_MAX_DEVIATION = 0.15  # With more noise in an abundance, the simplex is not trusted.
_NEGLIGIBLE_DEVIATION = 0.005


class MinVolumeResult(NamedTuple):
    """Endmembers, and a mask of the pixels that are not outliers.

    ``is_simplex`` is false if the archetypes were kept. ``doubt`` says why the simplex is probably
    wrong, and is empty if nothing speaks against it.
    """

    endmembers: FloatArray
    inliers: BoolArray
    is_simplex: bool
    doubt: str = ""


class Plane:
    """Coordinates in which noise is white and ``count`` materials' mixtures fill a simplex.

    With ``any_brightness`` they fill a cone. ``off_plane`` is the variance in the strongest
    direction off the plane, and ``noise`` is the mean of all those directions. ``weakest`` is the
    least variance in the plane.
    """

    def __init__(self, pixels: FloatArray, count: int, any_brightness: bool) -> None:
        self.is_cone = any_brightness
        moment = moment_of(pixels)
        variances = moment.noise_variances()
        floor = max(0.1 * np.median(variances), 1e-12 * moment.diagonal.mean())
        self.scales = np.sqrt(np.maximum(variances, floor))
        self.origin = np.zeros(moment.n_bands) if any_brightness else pixels.mean(axis=0)
        moment = moment.centered(self.origin).scaled(1 / self.scales)
        n_axes = count - (not any_brightness)
        powers, axes = moment.leading(n_axes + 1)
        edge = noise_edge(moment.n_bands, len(pixels))
        rest = moment.trace - powers[:n_axes].sum()
        self.axes = axes[:n_axes]
        self.noise = max(rest / max(moment.n_bands - n_axes, 1), 1e-3)
        self.off_plane = max(powers[n_axes:].sum() / edge, self.noise)
        self.weakest = powers[:n_axes].min(initial=np.inf) / edge

    def coordinates(self, spectra: FloatArray) -> FloatArray:
        """Return a column for each spectrum. For a simplex, its last entry is one."""
        axes = self.axes / self.scales
        inside = axes @ spectra.T - (axes @ self.origin)[:, None]
        return inside if self.is_cone else np.vstack([inside, np.ones(len(spectra))])

    def spectra(self, points: FloatArray) -> FloatArray:
        """Return the spectra that have these coordinates."""
        return points[: len(self.axes)].T @ self.axes * self.scales + self.origin

    def find_inliers(self, pixels: FloatArray, points: FloatArray) -> BoolArray:
        """Mark the pixels that lie no farther off the plane than is usual."""
        weights = self.scales**-2
        squares = np.einsum("ij,ij,j->i", pixels, pixels, weights)
        squares += self.origin**2 @ weights - 2 * pixels @ (self.origin * weights)
        squares -= row_norms(points[: len(self.axes)].T) ** 2
        spare = max(len(weights) - len(self.axes), 1)
        usual = max(float(np.median(squares)), 1e-3 * spare)
        # The limit lies far in the tail of the χ² distribution.
        return squares <= usual * (1 + 8 * np.sqrt(2 / spare) + 40 / spare)


def find_span(pixels: FloatArray, count: int) -> FloatArray | None:
    """Return ``count`` spectra that span the pixels down to their noise, if there are such."""
    if not _can_show_a_plane(pixels, count):
        return None
    plane = Plane(pixels, count, any_brightness=True)
    if plane.off_plane > _MAX_OFF_PLANE * plane.noise:
        return None
    return plane.axes * plane.scales


def _can_show_a_plane(pixels: FloatArray, count: int) -> bool:
    """Return whether the pixels and bands suffice to tell this many materials from noise."""
    return _has_enough_pixels(pixels, count) and pixels.shape[1] >= 2 * count + 8


def _has_enough_pixels(pixels: FloatArray, count: int) -> bool:
    is_noise_known = len(pixels) >= 2 * pixels.shape[1] or is_wide(*pixels.shape)
    return is_noise_known and len(pixels) >= 50 * count


class Enclosure:
    """The smallest simplex around some pixels, from their archetypes, and the evidence for it.

    ``endmembers`` are the archetypes until ``solve`` is called. ``inliers`` marks the pixels that
    are not outliers.
    """

    def __init__(self, pixels: FloatArray, archetypes: FloatArray, any_brightness: bool) -> None:
        count = len(archetypes)
        self.endmembers = archetypes
        self._plane = Plane(pixels, count, any_brightness)
        self._points = self._plane.coordinates(pixels)
        self.inliers = self._plane.find_inliers(pixels, self._points)
        if 0 < np.count_nonzero(~self.inliers) <= len(pixels) / 100:
            self._plane = Plane(pixels[self.inliers], count, any_brightness)
            self._points = self._plane.coordinates(pixels[self.inliers])
        else:
            self.inliers[:] = True
        corners = self._plane.coordinates(archetypes)
        self._noise = np.full(len(corners), np.sqrt(self._plane.off_plane))
        if any_brightness:  # Cut the cone by the plane in which the pixels lie.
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
        """Return the largest error in an abundance that the variance off the plane could cause."""
        if self._unmixing is None:
            return np.inf
        return float(row_norms(self._unmixing * self._noise).max())

    @property
    def is_linear(self) -> bool:
        """Return whether mixtures of this many spectra leave only noise, or next to nothing."""
        noise = self._plane.noise
        if len(self._plane.scales) < MIN_BANDS:
            noise = min(noise, 1)  # The mean of so few directions is mostly the strongest one.
        return (
            self._plane.off_plane <= _MAX_OFF_PLANE * noise
            or self.deviation < _NEGLIGIBLE_DEVIATION
        )

    @property
    def is_clear(self) -> bool:
        """Return whether each material stands out from the noise."""
        return self.has_signal and self.deviation <= _MAX_DEVIATION

    @property
    def has_signal(self) -> bool:
        """Return whether each direction of the plane holds more than noise."""
        return bool(self._plane.weakest > 1.03 * self._plane.off_plane)

    @property
    def is_too_small(self) -> bool:
        """Return whether the simplex is flat, or pixels lie farther outside than noise explains."""
        if self._unmixing is None or self.deviation > 2 * _MAX_DEVIATION:
            return self._unmixing is not None
        deviations = np.maximum(row_norms(self._unmixing * self._noise), _NEGLIGIBLE_DEVIATION / 5)
        depths = np.minimum(self._unmixing @ self._points, 0) / deviations[:, None]
        counts = np.maximum(np.count_nonzero(depths, axis=1), 1)
        return bool(np.any(row_norms(depths) > _MIN_DEPTH * np.sqrt(counts)))

    def solve(self) -> None:
        """Find the simplex. Archetypes that span no volume are kept."""
        first = self._unmixing
        if first is None:
            return
        points = self._points
        if len(first) == 3:  # A triangle with its corners cut off lies in two small triangles.
            few = points[:, spread_indices(points.shape[1], _SEARCH_SIZE)]
            eye = np.eye(3)
            turn = (np.roll(eye, 1, axis=0) - np.roll(eye, 2, axis=0)) / np.sqrt(3)
            runs = [loose_simplex(few, m @ first) for m in (eye, 2 / 3 - eye, 1 / 3 + turn)]
            first = min(runs, key=lambda run: run[1])[0].unmixing
        simplex = tighten(points, loose_simplex(points, first)[0], self._noise)
        self.inliers[self.inliers] = simplex.inliers
        self._points = points[:, simplex.inliers]
        self._unmixing = simplex.unmixing
        self.endmembers = self._plane.spectra(np.linalg.inv(simplex.unmixing))


def find_smallest(
    pixels: FloatArray, count: int, normalize: bool, rng: np.random.Generator, if_supported: bool
) -> MinVolumeResult:
    """Find archetypes, and from them the smallest simplex.

    With ``if_supported``, the archetypes are kept unless the scene shows the simplex clearly.
    """
    archetypes = find_endmembers(pixels, count, normalize, rng)
    kept = MinVolumeResult(archetypes.endmembers, archetypes.inliers, is_simplex=False)
    n_pixels, n_bands = pixels.shape
    if if_supported and not _can_show_a_plane(pixels, count):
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
    if not _has_enough_pixels(pixels, count) or enclosure.deviation == np.inf:
        doubt = ""
    elif not is_linear:
        doubt = "the materials vary, or are more, or are shaded"
    elif not enclosure.is_clear:
        doubt = "the noise hides a material, or there are fewer"
    elif n_spare_bands < 2 and enclosure.deviation >= _NEGLIGIBLE_DEVIATION:
        doubt = "there are too few bands to tell noise from materials that vary"
    else:
        doubt = ""
    order = brightness_order(enclosure.endmembers)
    return MinVolumeResult(enclosure.endmembers[order], inliers, True, doubt)
