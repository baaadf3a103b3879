"""Weights that carry a spectrum from one set of wavelengths to another."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array, vstack
from scipy.special import ndtr

from ..._numerics.arrays import BoolArray, FloatArray, IntArray, reciprocal
from ..._runtime.threads import blocks
from ..._scene.band_labels import find_nearest

_FWHM_PER_SIGMA = np.sqrt(8 * np.log(2))
_GAP_RATIO = 3.5  # a step that is this many times the usual one is a gap
_N_NEIGHBORS = 7  # the usual step is the median of this many, on each side
_N_TARGETS_AT_ONCE = 512  # this bounds the memory for responses that span many samples
_MAX_DENSE = 2**20  # entries


def find_gaps(wavelengths: FloatArray) -> BoolArray:
    """Return which steps between wavelengths are far longer than the steps on either side."""
    steps = np.abs(np.diff(wavelengths))
    if len(steps) < 3:
        return np.zeros(len(steps), dtype=bool)
    padded = np.pad(steps, _N_NEIGHBORS, mode="median", stat_length=_N_NEIGHBORS)
    medians = np.median(sliding_window_view(padded, _N_NEIGHBORS), axis=1)
    return steps > _GAP_RATIO * np.maximum(medians[: len(steps)], medians[_N_NEIGHBORS + 1 :])


def resampling_weights(source: FloatArray, target: FloatArray, fwhm: FloatArray) -> csr_array:
    """Return a sparse matrix ``(n_target, n_source)`` whose rows sum to one, or are empty.

    The spectrum is taken as the piecewise linear curve through its samples. Samples at the same
    wavelength are averaged. Each row integrates that curve exactly against a Gaussian response, or
    interpolates it if the width is zero. A target's row is empty outside the source's range, and in
    a gap that is wider than its own response.
    """
    knots, inverse, counts = np.unique(source, return_inverse=True, return_counts=True)
    weights = csr_array((len(target), len(knots)))
    if len(knots) > 1:
        gaps = find_gaps(knots)
        parts = blocks(len(target), _N_TARGETS_AT_ONCE)
        weights = csr_array(vstack([_integrate(knots, gaps, target[p], fwhm[p]) for p in parts]))
    if len(knots):  # a target on a sample is covered, also at an end or alone in a gap
        nearest, distances = find_nearest(knots, target)
        is_on_sample = distances <= 1e-6 * target
        is_chosen = is_on_sample & ((row_totals(weights) < 1e-6) | (fwhm == 0))
        weights = with_nearest(weights, is_chosen, nearest)
    places = (inverse, np.arange(len(source)))
    averaging = csr_array((1 / counts[inverse], places), (len(knots), len(source)))
    return scale_rows(weights, reciprocal(row_totals(weights))) @ averaging


def _integrate(
    knots: FloatArray, gaps: BoolArray, centers: FloatArray, widths: FloatArray
) -> csr_array:
    """Return the weight of each knot in each response, summed over the steps within its reach."""
    sigmas = np.maximum(widths / _FWHM_PER_SIGMA, 1e-12 * centers)
    first = np.maximum(np.searchsorted(knots, centers - 6 * sigmas) - 1, 0)
    last = np.minimum(np.searchsorted(knots, centers + 6 * sigmas), len(gaps))
    n_steps = np.where((knots[0] <= centers) & (centers <= knots[-1]), last - first, 0)
    # These have an entry for each pair of a response and a step.
    rows = np.repeat(np.arange(len(centers)), n_steps)
    starts = np.arange(len(rows)) + (last - np.cumsum(n_steps))[rows]
    steps = knots[starts + 1] - knots[starts]
    low = (knots[starts] - centers[rows]) / sigmas[rows]
    high = (knots[starts + 1] - centers[rows]) / sigmas[rows]
    # The response's mass on each step is shared between the samples at the step's two ends.
    mass = ndtr(high) - ndtr(low)
    moment = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi) - low * mass
    upper = moment * sigmas[rows] / steps
    is_known = ~gaps[starts] | (steps <= widths[rows])
    is_known &= ~np.isin(rows, rows[~is_known & (low < 0) & (high > 0)])
    values = np.r_[is_known * (mass - upper), is_known * upper]
    places = (np.r_[rows, rows], np.r_[starts, starts + 1])
    return csr_array((values, places), (len(centers), len(knots)))


def row_totals(weights: csr_array) -> FloatArray:
    """Return the sum of each row. It is zero for a target that is not covered."""
    return weights @ np.ones(weights.shape[1])


def scale_rows(weights: csr_array, factors: FloatArray | BoolArray) -> csr_array:
    """Return the weights with each row multiplied by its factor."""
    return csr_array(weights.multiply(factors[:, None]))


def with_nearest(weights: csr_array, is_chosen: BoolArray, nearest: IntArray) -> csr_array:
    """Return the weights with each chosen target taken from its ``nearest`` sample alone."""
    rows = np.flatnonzero(is_chosen)
    ones = csr_array((np.ones(len(rows)), (rows, nearest[rows])), weights.shape)
    return scale_rows(weights, ~is_chosen) + ones


def as_factor(weights: csr_array) -> Any:
    """Return the matrix to multiply spectra by. A small one is dense, because that is quicker."""
    return weights.T.toarray() if math.prod(weights.shape) <= _MAX_DENSE else weights.T
