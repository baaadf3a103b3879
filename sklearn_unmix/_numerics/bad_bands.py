"""Bands that hold one value, or little but noise."""

import numpy as np

from .arrays import BoolArray, FloatArray
from .noise import MIN_BANDS, regression_variances
from .subspace import second_moment

MIN_PIXELS = 40
_GROUP = 12
# Set on NEON's water bands. Samson has good bands at 45 times the median noise, hence the second.
_TIMES_MEDIAN, _LEAST_SPREAD = 8.0, 3.0
_LEAST_SHARE = 0.1  # of the band's own level: the shot noise of a bright peak is less


def constant_bands(pixels: FloatArray) -> BoolArray:
    """Those with one value in all pixels, unless hardly any band varies."""
    constant = (pixels[1:32] == pixels[0]).all(axis=0)
    constant[constant] = (pixels[:, constant] == pixels[0, constant]).all(axis=0)
    return constant & (len(pixels) >= MIN_PIXELS // 4 and np.count_nonzero(~constant) >= 2)


def noisy_bands(pixels: FloatArray) -> BoolArray:
    """Those that the other bands cannot predict, and that are far noisier than the median one."""
    noisy, varying = np.zeros(pixels.shape[1], bool), np.flatnonzero(np.ptp(pixels, axis=0))
    if len(varying) < MIN_BANDS or len(pixels) < MIN_PIXELS:
        return noisy
    pixels = pixels[:, varying]
    low, high = np.quantile(pixels, [0.01, 0.99], axis=0)
    pixels = pixels.clip(2 * low - high, 2 * high - low)  # a cosmic ray spoils a pixel, not a band
    mean = pixels.mean(axis=0)
    covariance, noise = second_moment(pixels - mean), np.empty(len(varying))
    # A regression needs more pixels than bands, so a small scene's bands are taken in turns.
    n_groups = min(-(-2 * len(varying) // len(pixels)), len(varying) // _GROUP)
    for some in (slice(first, None, n_groups) for first in range(n_groups)):
        noise[some] = regression_variances(covariance[some, some], len(pixels))
    noisy[varying] = (
        (noise > _TIMES_MEDIAN**2 * np.median(noise))
        & (covariance.diagonal() < _LEAST_SPREAD**2 * noise)
        & (noise > _LEAST_SHARE**2 * mean**2)
    )
    return noisy
