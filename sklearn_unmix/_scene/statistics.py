"""Statistics of a whole scene, from a bounded sample of its pixels."""

from functools import cached_property

import numpy as np

from .._numerics.arrays import FloatArray
from .._numerics.moments import MatrixMoment, Moment, is_wide, moment_of
from .._numerics.sampling import max_rows
from .._runtime.threads import blocks, parallel_sum
from .scene import Scene

MAX_PIXELS = 32_768
_MIN_WIDE_PIXELS = 64  # With many bands, these tell the noise from up to 32 materials.
_MEDIAN_BEND = 0.6745 * np.sqrt(6)  # This is the median size of unit noise's second difference.


class Statistics:
    """The moments of a scene's usable pixels, and what follows from them, each on demand."""

    def __init__(self, scene: Scene, max_pixels: int = MAX_PIXELS) -> None:
        self._scene = scene
        usable = np.flatnonzero(scene.usable)
        max_pixels = min(max_pixels, max_rows(scene.n_bands))
        # In rising order, a lazy array is read once.
        self._sample = usable if len(usable) <= max_pixels else np.sort(scene.sample(max_pixels))
        self.n_pixels = len(self._sample)

    @cached_property
    def _moments(self) -> tuple[FloatArray, Moment]:
        if is_wide(self.n_pixels, self._scene.n_bands):
            pixels = self._scene.take(self._sample)
            return pixels.mean(axis=0), moment_of(pixels)

        def sums(rows: slice) -> FloatArray:
            pixels = self._scene.take(self._sample[rows])
            return np.vstack([pixels.sum(axis=0), pixels.T @ pixels])

        means = parallel_sum(sums, blocks(self.n_pixels)) / self.n_pixels
        return means[0], MatrixMoment(means[1:], self.n_pixels)

    @property
    def mean(self) -> FloatArray:
        """The mean pixel."""
        return self._moments[0]

    @property
    def moment(self) -> Moment:
        """The mean of ``x xᵀ``."""
        return self._moments[1]

    @cached_property
    def noise_variances(self) -> FloatArray:
        """Each band's noise variance."""
        return self.moment.noise_variances(self.mean)

    @property
    def noise_variance(self) -> float:
        """The mean noise variance, but at least a trace of the signal, so that it can divide."""
        return float(max(self.noise_variances.mean(), 1e-12 * self.moment.diagonal.mean()))


def noise_level(scene: Scene) -> float:
    """Return the RMS noise of a band, from a small sample.

    A regression on the other bands takes signal for noise where pixels are few. The spectra's
    roughness does so where bands are far apart, and overlooks a few bad bands. So the second only
    caps the first where pixels are few.
    """
    pixels = scene.subsample()
    variances = moment_of(pixels).noise_variances(pixels.mean(axis=0))
    level = float(np.sqrt(variances.mean()))
    n_needed = _MIN_WIDE_PIXELS if is_wide(*pixels.shape) else 1.5 * scene.n_bands
    if len(pixels) < n_needed and scene.n_bands > 2:
        bends = np.abs(np.diff(pixels, 2))
        roughness = np.median(bends, axis=0) if len(pixels) > 8 else np.median(bends)
        level = min(level or np.inf, float(np.sqrt(np.mean(roughness**2)) / _MEDIAN_BEND))
    return level
