"""Estimate each band's noise from the second moment of the pixels."""

import numpy as np

from .arrays import FloatArray, reciprocal

# With fewer bands, a regression on the other bands leaves signal as well as noise. On Landsat's
# six bands it overstates the noise of Samson, Jasper Ridge and Urban 6 to 15 times.
MIN_BANDS = 20
_RIDGE = 1e-13
_ROUNDING = 1e-12  # An eigenvalue this small beside the largest one is rounding error.
_N_FACTOR_STEPS = (
    15  # Generated scenes of 8 to 18 bands then have their noise within a few percent.
)


def noise_variances(
    moment: FloatArray, n_pixels: int, mean: FloatArray | None = None
) -> FloatArray:
    """Return each band's noise variance.

    With many bands it is what a regression on the other bands leaves. With few, it comes from a
    factor analysis if the bands suffice for one. Otherwise no band is given more noise than the
    direction in which the pixels vary least. The ``mean`` pixel frees one more such direction
    where the abundances sum to one.
    """
    variances = regression_variances(moment, n_pixels)
    bands = np.flatnonzero(variances > _ROUNDING * len(moment) * moment.diagonal())
    if not 2 <= len(bands) < MIN_BANDS or n_pixels < 2 * len(bands):
        return variances
    if mean is not None:
        moment = moment - np.outer(mean, mean)
    moment = moment[np.ix_(bands, bands)]
    powers = np.linalg.eigvalsh(moment)
    powers = powers[powers > _ROUNDING * powers[-1]]
    if len(powers) == len(bands):
        by_factors = _factor_analysis(moment, n_pixels, variances[bands])
        if by_factors is not None:
            variances[bands] = by_factors
            return variances
    # In a finite sample the least of the noise's eigenvalues falls short of its variance.
    shortfall = (1 - np.sqrt((len(bands) - 1) / n_pixels)) ** 2
    return np.minimum(variances, powers.min(initial=np.inf) / shortfall)


def regression_variances(moment: FloatArray, n_pixels: int) -> FloatArray:
    """Return the variance that a regression on the other bands leaves in each band.

    This is the estimate of Bioucas-Dias and Nascimento, *Hyperspectral subspace
    identification*, corrected for the degrees of freedom that the regression uses. Bands
    that are zero or exact copies get none. With too few pixels for a regression, every
    band gets the level of the bulk of the singular values.
    """
    scales = np.sqrt(moment.diagonal())
    n_bands = int(np.count_nonzero(scales))
    if n_bands < 2 or n_pixels < 2:
        return np.zeros(len(moment))
    if n_pixels < 1.5 * n_bands:
        rank = min(n_pixels, n_bands)
        bulk = np.median(np.linalg.eigvalsh(moment)[-rank:][: max(1, rank - 1)])
        return (scales > 0) * max(float(bulk), 0) * n_pixels / (max(n_pixels, n_bands) - rank / 3)
    correlation = moment * reciprocal(scales) * reciprocal(scales)[:, None]
    precision = np.linalg.inv(correlation + _RIDGE * n_bands * np.eye(len(moment)))
    return scales**2 / np.abs(precision.diagonal()) * n_pixels / (n_pixels - n_bands + 1)


def _factor_analysis(moment: FloatArray, n_pixels: int, upper: FloatArray) -> FloatArray | None:
    """Return the noise under the fewest signals that explain the rest, or None if none do.

    With the right variances, the whitened moment has eigenvalue one in all directions that hold
    no signal. Those directions must give more equations than there are bands, or any moment
    would pass. ``upper`` bounds the variances from above.
    """
    n_bands = len(moment)
    for n_spare in range(n_bands - 1, 0, -1):
        if n_spare * (n_spare + 1) / 2 < n_bands + 2:
            break
        variances = upper
        for _ in range(_N_FACTOR_STEPS):
            powers, axes = np.linalg.eigh(moment / np.sqrt(np.outer(variances, variances)))
            weights = axes[:, :n_spare] ** 2 + 1e-12
            correction = weights @ powers[:n_spare] / weights.sum(axis=1)
            variances = np.clip(variances * correction, 1e-4 * upper, upper)
        spread = np.sqrt(n_spare / n_pixels)
        if powers[n_spare - 1] < 1.15 * powers[0] * ((1 + spread) / (1 - spread)) ** 2:
            return variances
    return None


def noise_edge(n_bands: float, n_pixels: int) -> float:
    """Return the largest eigenvalue that noise of variance one gives in a sample of this size.

    It is the upper edge of the Marchenko-Pastur distribution.
    """
    return float((1 + np.sqrt(n_bands / n_pixels)) ** 2)
