"""Estimate the noise where a regression on all other bands is too costly, or lacks the pixels.

The bands are dealt into two halves. Each band is regressed on the principal components of the
other half. Those hold the band's signal but none of its noise, so a noisy band cannot explain
itself, and a needless component costs only a degree of freedom.
"""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import polygamma

from .._runtime.threads import parallel_map
from .arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from .noise import noise_edge
from .sampling import sample_rows, spread_indices
from .wide import MAX_SIDE, WidePixels, orthonormal_rows

_FIRST_AXES = 24  # The components are quadrupled until the signals end within them,
_MAX_AXES = 256  # or until there are this many.
_MAX_ROUNDS = 4
_ROUNDING = 1e-11  # A smaller share of a band's mean square is lost to rounding.
# If whitened bands differ from the median variance by this factor, the noisy ones may have taken
# the components that a faint material needed. The estimate is then repeated with new weights.
_UNEVEN = 4.0
_N_POOLED_BANDS = 33
_GROUP_SIZE = 128  # A pixel is regressed on at most this many others.
# A pixel that leaves more than this many times the usual variance holds something of its own.
_MAX_PIXEL_NOISE = 16.0
_N_LAGS = 32  # Bands that are farther apart are taken to share no noise.


def band_variances(pixels: FloatArray) -> FloatArray:
    """Return each band's noise variance. A constant band has none."""
    variances = np.zeros(pixels.shape[1])
    bands = np.flatnonzero(np.ptp(pixels, axis=0))
    if len(bands) < 2:
        return variances
    mean = pixels.mean(axis=0)
    centered = WidePixels.of(pixels).centered(mean)
    floor = _ROUNDING * (centered.diagonal + mean**2)[bands] + 1e-300
    expected = np.ones(len(bands))
    n_axes = _FIRST_AXES
    for _ in range(_MAX_ROUNDS):
        found, freedom, has_ended = _cross_regression(centered, bands, expected**-0.5, n_axes)
        found = _pool_neighbors(np.maximum(found, floor), freedom)
        previous = expected
        expected = np.maximum(found, max(1e-3 * np.median(found), 0.1 * floor.mean()))
        low, middle, high = np.quantile(expected / previous, [0.05, 0.5, 1])
        is_even = high / _UNEVEN < middle < low * _UNEVEN
        if is_even and (has_ended or n_axes == _MAX_AXES):
            break
        # Uneven noise looks like many signals, so the first round says nothing of their number.
        if not has_ended and (is_even or np.ptp(previous) > 0):
            n_axes = min(4 * n_axes, _MAX_AXES)
    variances[bands] = found
    return variances


def _cross_regression(
    centered: WidePixels, bands: IntArray, gains: FloatArray, n_axes: int
) -> tuple[FloatArray, int, bool]:
    """Regress these ``bands`` on at most ``n_axes`` components, in which they have these gains.

    Return the residual variances, their degrees of freedom, and whether the components sufficed.
    """
    n_pixels = len(centered.pixels)
    variances = np.empty(len(bands))
    freedom = n_pixels
    has_ended = True
    for known, judged in permutations([slice(0, None, 2), slice(1, None, 2)]):
        half = centered.pixels.take(bands[known], axis=1)
        scores, is_enough = _signal_scores(WidePixels.of(half).scaled(gains[known]), n_axes)
        del half
        explained = np.sum(centered.weighted_sums(scores) ** 2, axis=0)
        squares = (n_pixels * centered.diagonal - explained)[bands[judged]]
        variances[judged] = squares / (n_pixels - scores.shape[1])
        freedom = min(freedom, n_pixels - scores.shape[1])
        has_ended &= is_enough
    return variances, freedom, has_ended


def _signal_scores(pixels: WidePixels, n_axes: int) -> tuple[FloatArray, bool]:
    """Return orthonormal columns that span a constant and the components above the noise.

    The second result says whether the signals end within ``n_axes``.
    """
    n_pixels, n_bands = pixels.pixels.shape
    centered = pixels.centered(pixels.pixels.mean(axis=0))
    # Without these gains the noisiest pixels would get components, and their noise be overlooked.
    noise, residuals = _pixel_noise(pixels)
    even = replace(centered, pixel_gains=_evening_gains(noise / (float(np.median(noise)) or 1)))
    limit = min((n_pixels - 1) // 2, n_bands)
    powers, axes = even.leading(min(n_axes, limit))
    total = even.diagonal.sum()
    rest = max(total - powers.sum(), _ROUNDING * total)
    level = rest * n_pixels / ((n_pixels - 1 - len(powers)) * max(n_bands - len(powers), 1))
    edge = 1.1 * _shared_noise_edge(residuals, n_pixels) * level
    scores = centered.products(axes[: np.count_nonzero(powers > edge) + 1])
    # Pixels that share their noise raise its edge. More axes would cost much in a sketch.
    margin = 2.5 if n_pixels > MAX_SIDE else 1.0
    # Many signals of one strength can pass for noise, but the noise's eigenvalues fall slowly.
    has_ended = (
        len(powers) == limit
        or rest == _ROUNDING * total
        or (0.8 * powers[-8] < powers[-1] <= margin * edge)
    )
    return orthonormal_rows(np.vstack([np.ones(n_pixels), scores.T])).T, bool(has_ended)


def _pool_neighbors(variances: FloatArray, freedom: int) -> FloatArray:
    """Move each variance toward those of the bands around it, as far as chance explains the gap.

    This is Lee's filter on the logarithms, whose variance by chance is known. With few pixels it
    makes an even or smooth noise level far more precise, and it keeps a single noisy band.
    """
    logs = np.log(variances) - np.log(np.median(variances))
    local = uniform_filter1d(logs, _N_POOLED_BANDS)
    spread = uniform_filter1d(logs**2, _N_POOLED_BANDS) - local**2
    chance = polygamma(1, freedom / 2)
    ratios = np.exp((logs - local) * chance / np.maximum(spread, chance))
    # The mean of logarithms is too low. With this factor, the whitened bands have variance one.
    return variances / ratios * uniform_filter1d(ratios, 4 * _N_POOLED_BANDS + 1)


def within_noise_edge(whitened: WidePixels) -> WidePixels:
    """Scale pixels with whitened bands, so that their noise ends at the edge of white noise.

    With many bands that edge is sharp. Any pixel that is a little noisier than the rest passes it,
    as a bright one does under shot noise. So does noise that adjacent bands share, as in smoothed
    or interpolated spectra, which hold fewer independent values than bands.
    """
    n_pixels, n_bands = whitened.pixels.shape
    noise, residuals = _pixel_noise(whitened)
    excess = _shared_noise_edge(residuals, n_pixels) / noise_edge(n_bands, n_pixels)
    return replace(whitened, pixel_gains=_evening_gains(noise) / np.sqrt(excess))


def _shared_noise_edge(residuals: FloatArray, n_pixels: int) -> float:
    """Return ``noise_edge`` for noise that adjacent bands share as they do in these residuals."""
    lags = range(1, _N_LAGS + 1)
    covariances = [np.einsum("ij,ij->", residuals[:, lag:], residuals[:, :-lag]) for lag in lags]
    correlations = np.array(covariances) / (np.sum(residuals**2) or 1)
    bands_per_value = float(1 + 2 * correlations @ correlations)
    return bands_per_value * noise_edge(residuals.shape[1] / bands_per_value, n_pixels)


def _evening_gains(noise: FloatArray) -> FloatArray:
    """Return the gains that bring the pixels' noise variances down to one."""
    return np.clip(noise, 1, _MAX_PIXEL_NOISE) ** -0.5


def _pixel_noise(pixels: WidePixels) -> tuple[FloatArray, FloatArray]:
    """Regress each pixel on some others. Return the residuals' variances, and a few residuals."""
    n_pixels, n_bands = pixels.pixels.shape
    n_groups = math.ceil(n_pixels / np.clip(n_bands // 8, 2, _GROUP_SIZE))
    # An order by value makes the groups the same however the pixels are arranged.
    order = sample_rows(pixels.pixels, n_pixels)
    variances = np.empty(n_pixels)

    def regress(first: int) -> FloatArray | None:
        rows = order[first::n_groups]
        values = pixels.part(rows)
        scales = row_norms(values)
        values *= reciprocal(scales)[:, None]
        precision = np.linalg.inv(values @ values.T + _ROUNDING * np.eye(len(rows)))
        variances[rows] = scales**2 / np.abs(precision.diagonal()) / max(n_bands - len(rows) + 1, 1)
        return None if first else normalize_rows(precision[spread_indices(len(rows), 16)] @ values)

    residuals = parallel_map(regress, range(n_groups))[0]
    assert residuals is not None
    return variances, residuals
