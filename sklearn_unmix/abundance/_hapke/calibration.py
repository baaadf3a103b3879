"""Learn each material's cross-section from mixtures that were weighed."""

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from ..._base.protocol import Given
from ..._numerics.arrays import BoolArray, FloatArray, IntArray, reciprocal
from ..._numerics.sampling import spread_indices
from ..._scene.data_arrays import as_floats

_PRIOR_WEIGHT = 1e-3  # of the starting values. It is so small that it settles only what is open.
_MAX_STANDARDS = 2**18  # This bounds the memory where y covers a very large scene.


def to_mass(shares: FloatArray, cross_sections: FloatArray) -> FloatArray:
    """Return shares of the mass, from amounts of cross-section on any scale."""
    masses = shares / cross_sections
    return masses * reciprocal(masses.sum(axis=-1, keepdims=True))


def read_standards(given: Given, bands: BoolArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Return the spectra of the pixels that were weighed, and their shares, which sum to one."""
    shape = (*given.whole.layout, count)
    known = as_floats(np.nan if given.y is None else given.y)
    if known.shape not in (shape, (given.whole.n_pixels, count)):
        raise ValueError(
            f"calibrate=True needs y of shape {shape}: each material's share by mass, and NaN for "
            f"the mixtures that are no standards. Got {known.shape or 'none'}."
        )
    known = known.reshape(-1, count)
    sums = known.sum(axis=1)
    is_standard = (known >= 0).all(axis=1) & ((abs(sums - 1) <= 0.05) | (abs(sums - 100) <= 5))
    wrong = np.flatnonzero(~is_standard & ~np.isnan(known).all(axis=1))
    if len(wrong):
        raise ValueError(
            f"Row {wrong[0]} of y is {known[wrong[0]].tolist()}. A standard's shares "
            "must sum to 1 or 100, with zero for an absent material. Other rows must be all NaN."
        )
    weighed = np.flatnonzero(is_standard)
    rows, spectra = given.read_pixels(weighed[spread_indices(len(weighed), _MAX_STANDARDS)], bands)
    if not (np.count_nonzero(known[rows], axis=1) > 1).any():
        raise ValueError(
            "y has no standard that mixes two materials or more and has a spectrum in X. Give "
            "some, or set calibrate=False."
        )
    return spectra, known[rows] / sums[rows, None]


def unlinked_materials(masses: FloatArray) -> IntArray:
    """Return the materials that no chain of standards compares with the largest group."""
    groups = connected_components(masses.T @ masses > 0, directed=False)[1]
    return np.flatnonzero(groups != np.bincount(groups).argmax())


def fit_cross_sections(shares: FloatArray, masses: FloatArray, start: FloatArray) -> FloatArray:
    """Return the cross-sections that best turn the standards' ``shares`` into ``masses``."""

    def errors(logs: FloatArray) -> FloatArray:
        misfit = to_mass(shares, start * np.exp(logs)) - masses
        return np.r_[misfit.ravel(), _PRIOR_WEIGHT * logs]

    limit = np.log(100)  # for a material that its standards do not show at all
    return start * np.exp(least_squares(errors, np.zeros(len(start)), bounds=(-limit, limit)).x)
