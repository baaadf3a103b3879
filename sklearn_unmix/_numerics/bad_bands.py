"""Find the bands that hold one value, or little but noise."""

import math

import numpy as np

from .arrays import BoolArray, FloatArray
from .moments import is_wide
from .noise import MIN_BANDS, regression_variances
from .shot_noise import explained_by_shot_noise
from .subspace import second_moment

MIN_PIXELS = 40
_MIN_GROUP_SIZE = 12  # A regression on fewer bands leaves signal too.
_MAX_GROUP_SIZE = 256  # With thousands of bands, this keeps the cost in proportion to them.
# A noisy band's noise exceeds the median band's by this factor. It was tuned on NEON's water bands.
_NOISE_OVER_MEDIAN = 8.0
# Samson has good bands at 45 times the median noise. Their standard deviation is more than this
# many times their noise, and that of a noisy band is not.
_MAX_SIGNAL_TO_NOISE = 3.0
# A noisy band's noise is at least this share of its mean. The shot noise of a bright peak is less.
_MIN_NOISE_SHARE = 0.1
_MAX_SPARSE_SHARE = 0.05  # of the pixels, that have any count in a dark band


def constant_bands(pixels: FloatArray) -> BoolArray:
    """Mark the bands that have one value in all pixels, unless hardly any band varies."""
    constant = (pixels[1:32] == pixels[0]).all(axis=0)  # A few pixels rule out most bands.
    constant[constant] = (pixels[:, constant] == pixels[0, constant]).all(axis=0)
    return constant & (len(pixels) >= MIN_PIXELS // 4 and np.count_nonzero(~constant) >= 2)


def _column_quantiles(pixels: FloatArray, shares: list[float]) -> FloatArray:
    """Do as ``np.quantile`` along the first axis. NumPy sorts far faster than it partitions."""
    ordered = np.sort(pixels, axis=0)
    below, fractions = np.divmod(np.multiply(shares, len(pixels) - 1), 1)
    lower = ordered[below.astype(int)]
    return lower + fractions[:, None] * (ordered[below.astype(int) + 1] - lower)


def noisy_bands(pixels: FloatArray) -> BoolArray:
    """Mark the bands that the others cannot predict, and that are far noisier than most.

    The bright lines in an image of few counts are such bands too, but they are not marked.
    """
    noisy = np.zeros(pixels.shape[1], bool)
    varying = np.flatnonzero(np.ptp(pixels, axis=0))
    if len(varying) < MIN_BANDS or len(pixels) < MIN_PIXELS:
        return noisy
    pixels = pixels[:, varying]
    low, high = _column_quantiles(pixels, [0.01, 0.99])
    # A cosmic ray spoils one pixel, and must not condemn its band.
    centered = pixels.clip(2 * low - high, 2 * high - low)
    mean = centered.mean(axis=0)
    centered -= mean
    variances = np.einsum("ij,ij->j", centered, centered) / len(pixels)
    noise = np.empty(len(varying))
    # A regression needs more pixels than bands, so a small scene's bands are split into groups.
    n_groups = min(math.ceil(2 * len(varying) / len(pixels)), len(varying) // _MIN_GROUP_SIZE)
    if is_wide(*pixels.shape):
        n_groups = max(n_groups, math.ceil(len(varying) / _MAX_GROUP_SIZE))
    for group in (slice(first, None, n_groups) for first in range(n_groups)):
        covariance = second_moment(centered[:, group])
        noise[group] = regression_variances(covariance, len(pixels))
    is_noisy = (
        (noise > _NOISE_OVER_MEDIAN**2 * np.median(noise))
        & (variances < _MAX_SIGNAL_TO_NOISE**2 * noise)
        & (noise > _MIN_NOISE_SHARE**2 * mean**2)
    )
    if is_noisy.any():
        # The clipping also took the rare counts of the dark bands, which show the size of a photon.
        is_sparse = np.mean(pixels > low, axis=0) < _MAX_SPARSE_SHARE
        noise[is_sparse] = pixels[:, is_sparse].var(axis=0)
        noisy[varying] = is_noisy & ~explained_by_shot_noise(pixels, noise, is_noisy)
    return noisy
