"""Weights that carry a spectrum from one set of wavelengths to another."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from ..._numerics.arrays import BoolArray, FloatArray

_FWHM_PER_SIGMA = np.sqrt(8 * np.log(2))
_GAP_RATIO = 3.5  # a step that is this many times the usual one is a gap
_N_NEIGHBORS = 7  # the usual step is the median of this many, on each side


def find_gaps(wavelengths: FloatArray) -> BoolArray:
    """Return which steps between wavelengths are far longer than the steps on either side."""
    steps = np.abs(np.diff(wavelengths))
    if len(steps) < 3:
        return np.zeros(len(steps), dtype=bool)
    padded = np.pad(steps, _N_NEIGHBORS, mode="median", stat_length=_N_NEIGHBORS)
    medians = np.median(sliding_window_view(padded, _N_NEIGHBORS), axis=1)
    return steps > _GAP_RATIO * np.maximum(medians[: len(steps)], medians[_N_NEIGHBORS + 1 :])


def resampling_weights(source: FloatArray, target: FloatArray, fwhm: FloatArray) -> FloatArray:
    """Return a matrix ``(n_target, n_source)`` whose rows sum to one, or are NaN.

    The spectrum is taken as the piecewise linear curve through its samples. Samples at the same
    wavelength are averaged. Each row integrates that curve exactly against a Gaussian response, or
    interpolates it if the width is zero. A target is NaN outside the source's range, and in a gap
    that is wider than its own response.
    """
    knots, inverse, counts = np.unique(source, return_inverse=True, return_counts=True)
    weights = np.zeros((len(target), len(knots)))
    if len(knots) > 1:
        steps = np.diff(knots)
        gaps = find_gaps(knots)
        for row, center, width in zip(weights, target, fwhm, strict=True):
            sigma = max(width / _FWHM_PER_SIGMA, 1e-12 * center)
            first = max(int(np.searchsorted(knots, center - 6 * sigma)) - 1, 0)
            last = min(int(np.searchsorted(knots, center + 6 * sigma)), len(steps))
            z = (knots[first : last + 1] - center) / sigma
            # The response's mass on each step is shared between the samples at the step's two ends.
            mass = np.diff(ndtr(z))
            moment = -np.diff(np.exp(-(z**2) / 2)) / np.sqrt(2 * np.pi) - z[:-1] * mass
            known = ~gaps[first:last] | (steps[first:last] <= width)
            upper = known * moment * sigma / steps[first:last]
            is_in_gap = np.any(~known & (z[:-1] < 0) & (z[1:] > 0))
            if z[0] <= 0 <= z[-1] and not is_in_gap:
                row[first:last] += known * mass - upper
                row[first + 1 : last + 1] += upper
    if len(knots):  # a target on a sample is covered, also at an end or alone in a gap
        nearest = np.abs(target[:, None] - knots).argmin(axis=1)
        on_sample = np.abs(knots[nearest] - target) <= 1e-6 * target
        chosen = np.flatnonzero(on_sample & ((weights.sum(axis=1) < 1e-6) | (fwhm == 0)))
        weights[chosen] = 0
        weights[chosen, nearest[chosen]] = 1
    totals = weights.sum(axis=1, keepdims=True)
    return (weights / np.where(totals > 0, totals, np.nan))[:, inverse] / counts[inverse]
