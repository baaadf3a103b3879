"""Learn how noisy each band is, and how the baseline drifts, from what known spectra leave over.

A pixel is modelled as a mixture of the spectra, plus noise that is independent from band to band,
plus a smooth drift. The drift is a sum of cosines along the bands. So the errors have the
covariance ``C = diag(variances) + cosinesᵀ diag(powers) cosines``, and generalized least squares
weighs a residual r as ``r C⁻¹ rᵀ``.

The residuals' plain covariance would not do. It is zero along the spectra themselves, and so would
give the unweighted answer again.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.linalg import orth
from scipy.ndimage import median_filter, uniform_filter1d

from .arrays import BoolArray, FloatArray, row_norms

MIN_SPARE_BANDS = 4  # With fewer bands beside the spectra's own, noise cannot be told from drift.
_MAX_COSINES = 128  # The cost grows with the square of this.
_N_ITERATIONS = 12  # Twice as many changed the errors on the measured sets by about 1%.
_WINDOW = 11  # A band's variance is pooled with that of its neighbors, over so many bands.
# No band is trusted to be better than these fractions of the mean variance of the noise and of the
# drift. A band that happened to be silent may not stay so. Real peaks also shift and broaden, which
# unbounded weights magnify: on the nitrate solutions they more than double the error.
_NOISE_FLOOR = 1e-3
_DRIFT_FLOOR = 3e-3


class NoiseModel(NamedTuple):
    """The covariance of a pixel's errors in some bands."""

    variances: FloatArray  # of each band's own noise
    powers: FloatArray  # the variance of each cosine's amplitude
    positions: FloatArray  # of the bands, from 0 to 1
    floor: float = 0.0  # The weights add this to the variances.

    def in_bands(self, is_kept: BoolArray) -> "NoiseModel":
        """Return the model of some of the bands."""
        return self._replace(variances=self.variances[is_kept], positions=self.positions[is_kept])

    def weigh(self, spectra: FloatArray) -> FloatArray:
        """Return ``spectra @ C⁻¹``, by Woodbury's identity."""
        drifts = self.drifts()
        variances = self.variances + self.floor
        weighted = drifts / variances
        inner = weighted @ drifts.T + np.eye(len(drifts))
        return spectra / variances - np.linalg.solve(inner, weighted @ spectra.T).T @ weighted

    def mean_variance(self) -> float:
        """Return the variance of the noise and the drift together, averaged over the bands."""
        return float(np.mean(self.variances + np.sum(self.drifts() ** 2, axis=0)))

    def drifts(self) -> FloatArray:
        """Return the cosines, each with its standard deviation as its amplitude."""
        return np.sqrt(self.powers)[:, None] * _cosines(len(self.powers), self.positions)


def _cosines(count: int, positions: FloatArray) -> FloatArray:
    return np.cos(np.pi * np.arange(count)[:, None] * positions)


def _octave_means(values: FloatArray) -> FloatArray:
    """Average each frequency's value over the octave around it."""
    frequencies = np.arange(len(values))
    starts = (frequencies / np.sqrt(2)).astype(int)
    stops = np.ceil(frequencies * np.sqrt(2)).astype(int) + 2
    return np.array([values[start:stop].mean() for start, stop in zip(starts, stops, strict=True)])


def _pool(squares: FloatArray, freedom: FloatArray, n_samples: int) -> FloatArray:
    """Return each band's variance, pooled with its neighbors' unless it stands far above them.

    A spike in one band would otherwise hide the peak beside it.
    """
    by_chance = 2 + 10 / n_samples  # Few samples give a band several times its variance by chance.
    usual = np.minimum(squares, by_chance * median_filter(squares / freedom, _WINDOW) * freedom)
    pooled = uniform_filter1d(usual, _WINDOW) / uniform_filter1d(freedom, _WINDOW)
    return pooled + (squares - usual) / freedom


def _excess_above(count: int, errors: FloatArray) -> float:
    """Return how much the power just above the last cosine exceeds that of all higher frequencies.

    Drift that is finer than the cosines must count as noise. Otherwise those frequencies, which
    are hardly better than the discounted ones below them, would get all the weight.
    """
    power = np.mean(dct(errors, norm="ortho")[:, count:] ** 2, axis=0)
    return max(power[: 1 + count // 2].mean() / power.mean(), 1.0)


def learn_noise(pixels: FloatArray, spectra: FloatArray, bands: BoolArray) -> NoiseModel | None:
    """Fit the model by restricted maximum likelihood, or return None if too few bands are spare.

    ``pixels`` and ``spectra`` hold only the ``bands`` that are true, which may have gaps.
    """
    n_bands = pixels.shape[1]
    lengths = row_norms(spectra)
    span = orth((spectra[lengths > 0] / lengths[lengths > 0, None]).T, rcond=1e-10).T
    if n_bands - len(span) < MIN_SPARE_BANDS:
        return None
    numbers = np.flatnonzero(bands)
    positions = (numbers - numbers[0] + 0.5) / (np.ptp(numbers) + 1)
    # The amounts are free, so only what lies outside the spectra's span tells of the noise.
    residuals = pixels - pixels @ span.T @ span
    energies = row_norms(residuals) ** 2
    residuals = residuals[energies <= 25 * np.median(energies)]  # A foreign sample is no noise.
    variance = np.mean(residuals**2)
    rounding = 1e-24 * np.mean(pixels**2)
    if variance <= rounding:
        return NoiseModel(np.full(n_bands, rounding), np.empty(0), positions)

    count = min(n_bands // 2, _MAX_COSINES)
    cosines = _cosines(count, positions)
    terms = np.vstack([cosines, span])
    variances = np.full(n_bands, variance)
    amplitudes = residuals @ cosines.T * 2 / n_bands
    powers = _octave_means(np.mean(amplitudes**2, axis=0)) + variance / n_bands
    floor = 0.0
    for _ in range(_N_ITERATIONS):
        # Find each sample's likeliest drift and amounts, and the covariance of those estimates.
        weighted = terms / (variances + floor)
        prior = np.diag(np.r_[1 / powers, np.zeros(len(span))])
        covariance = np.linalg.inv(weighted @ terms.T + prior)
        estimator = covariance @ weighted
        coefficients = residuals @ estimator.T
        amplitudes = coefficients[:, :count]
        errors = residuals - coefficients @ terms
        # Each variance is a sum of squares over its degrees of freedom, as in MacKay's updates.
        freedom = np.maximum(1 - np.diag(covariance)[:count] / powers, 1e-9)
        powers = _octave_means(np.mean(amplitudes**2, axis=0)) / _octave_means(freedom)
        powers += 1e-6 * variance / n_bands
        freedom = np.maximum(1 - np.einsum("ij,ij->j", estimator, terms), 0.01)
        squares = np.mean(errors**2, axis=0) + 1e-9 * variance
        variances = _pool(squares, freedom, len(residuals))
        variances *= _excess_above(count, errors / np.sqrt(variances))
        drift = np.sum((amplitudes.T @ amplitudes) * (cosines @ cosines.T)) / residuals.size
        floor = _NOISE_FLOOR * variances.mean() + _DRIFT_FLOOR * drift
    return NoiseModel(variances, powers, positions, float(floor))
