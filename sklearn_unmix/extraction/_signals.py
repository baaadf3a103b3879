"""Two published rules that count a scene's signals."""

import numpy as np
from scipy.special import ndtri

from .._numerics.arrays import FloatArray
from .._numerics.moments import Moment
from .._numerics.noise import noise_edge


def count_by_hysime(moment: Moment, mean: FloatArray) -> int:
    """Count the directions in which the signal is stronger than the noise, as HySime does.

    The bands are first scaled to equal noise. A direction then counts if its power exceeds
    two, and the largest that noise alone gives in a sample of this size.
    """
    threshold = max(2.0, 1.1 * noise_edge(moment.n_bands, moment.n_pixels))
    powers = moment.whitened(mean)[0].powers(threshold)
    return max(1, int(np.count_nonzero(powers > threshold)))


def count_by_hfc(moment: Moment, mean: FloatArray, false_alarm: float) -> int:
    """Count the eigenvalues that the mean raises significantly (Harsanyi, Farrand and Chang)."""
    noise = moment.noise_variances().mean() * noise_edge(moment.n_bands, moment.n_pixels)
    raw = moment.powers(noise)
    centred = moment.centered(mean).powers(noise)
    # Centring n pixels leaves n − 1 eigenvalues, whatever the pixels hold.
    size = min(len(raw), len(centred), max(moment.n_pixels - 1, 1))
    raw = raw[:size]
    centred = centred[:size]
    spread = np.sqrt(2 * (raw**2 + centred**2) / moment.n_pixels)
    threshold = np.maximum(-ndtri(false_alarm) * spread, 1e-12 * raw[0])
    return max(1, int(np.count_nonzero(raw - centred > threshold)))
