"""Recognize the noise of counted photons, whose variance is proportional to their number."""

import numpy as np

from .arrays import BoolArray, FloatArray
from .noise import regression_variances
from .sampling import spread_indices

# A line's variance over its level is within this factor of the median band's. It was tuned on five
# real X-ray and confocal images, and on NEON's water bands.
_GAIN_OVER_MEDIAN = 8.0
_POISSON_TOLERANCE = 1.2  # In many pixels, a variance is within this factor of Poisson's.
_N_CHECKED_BANDS = 48
_N_CHECKED_PIXELS = 2048
_MIN_PIXELS = 32


def explained_by_shot_noise(
    pixels: FloatArray, variances: FloatArray, is_suspect: BoolArray
) -> BoolArray:
    """Mark the suspect bands that are noisy only because they are bright.

    ``variances`` are those of the bands' noise. Every band must vary.
    """
    lows = pixels.min(axis=0)
    means = pixels.mean(axis=0)
    # Noise from the electronics reaches a little below zero, but counts do not reach far.
    is_line = is_suspect & (means >= np.median(means)) & (-4 * lows < pixels.max(axis=0))
    floor = lows[~is_suspect].min(initial=lows.max())
    levels = means - max(floor, 0)  # A detector may add a constant.
    is_lit = levels > 0
    if not (is_line.any() and is_lit.any()):
        return np.zeros_like(is_suspect)
    # No other band predicts a line that is one band wide, so all of its signal passes for noise.
    if are_photon_counts(pixels, variances):
        return is_line & (lows >= min(floor, 0))
    gain = np.median(variances[is_lit] / levels[is_lit])
    return is_line & (variances < _GAIN_OVER_MEDIAN * gain * levels)


def are_photon_counts(pixels: FloatArray, variances: FloatArray | None = None) -> bool:
    """Return whether most bands rise in steps of one photon, and have Poisson's variance.

    The values may have a gain, an offset and NaN. ``variances`` are those of the bands' noise.
    """
    if len(pixels) < _MIN_PIXELS:
        return False
    pixels = pixels[spread_indices(len(pixels), _N_CHECKED_PIXELS)]
    bands = np.flatnonzero(np.fmax.reduce(pixels) > np.fmin.reduce(pixels))
    bands = bands[np.linspace(0, len(bands) - 1, min(len(bands), _N_CHECKED_BANDS)).astype(int)]
    pixels = pixels[:, bands].astype(np.float64)
    pixels = pixels[(np.abs(pixels) < 1e30).all(axis=1)]
    if len(bands) < 2 or len(pixels) < _MIN_PIXELS:
        return False
    rises = np.diff(np.sort(pixels, axis=0), axis=0)
    steps = rises.min(axis=0, where=rises > 0, initial=1e30).clip(1e-100)
    is_whole = (np.abs(rises / steps - np.rint(rises / steps)) < 0.05).all(axis=0)
    if not is_whole.any():
        return False
    means = pixels.mean(axis=0)
    if variances is None:
        centered = pixels - means
        noise = regression_variances(centered.T @ centered / len(pixels), len(pixels))
    else:
        noise = variances[bands]
    tolerance = _POISSON_TOLERANCE + 4 / np.sqrt(len(pixels))
    for offset in (0, pixels.min()):
        expected = steps * (means - offset)
        fits = (noise < tolerance * expected) & (expected < tolerance * noise)
        if np.mean(fits & is_whole) > 0.5:
            return True
    return False
