"""Thin out a spectral library."""

from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._base.parameters import NON_NEGATIVE
from .._numerics.arrays import IntArray, normalize_rows


def prune_library(spectra: Any, min_angle: float) -> IntArray:
    """Walk a library in order, and keep each spectrum that differs from all those kept.

    Parameters
    ----------
    spectra : array-like of shape (n_spectra, n_bands)
        The library. Bands with NaN in any spectrum are ignored, and zero spectra dropped.
    min_angle : float
        A kept spectrum is more than this many degrees from every other.

    Returns
    -------
    array of int
        The indices of the kept spectra.

    Examples
    --------
    >>> prune_library([[1, 0], [1, 0.01], [1, 1]], min_angle=5)
    array([0, 2])
    """
    NON_NEGATIVE.check(min_angle, "min_angle")
    spectra = check_array(spectra, dtype=np.float64, ensure_all_finite="allow-nan")
    complete = ~np.isnan(spectra).any(axis=0)
    if not complete.any():
        raise ValueError("Every band is NaN in some spectrum. Drop the incomplete spectra.")
    directions = normalize_rows(spectra[:, complete])
    limit = np.cos(np.radians(min(min_angle, 180))) - 1e-14
    kept: Any = directions.any(axis=1)
    for index, direction in enumerate(directions):
        if kept[index]:
            kept[index + 1 :] &= directions[index + 1 :] @ direction < limit
    return np.flatnonzero(kept)
