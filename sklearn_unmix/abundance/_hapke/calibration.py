"""Learn each material's cross-section from mixtures that were weighed."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from ..._numerics.arrays import FloatArray, IntArray, reciprocal
from ..._scene import Scene
from ..._scene.data_arrays import as_floats

_PULL = 1e-3  # towards the start, which settles only what the standards leave open


def to_mass(shares: FloatArray, cross_sections: FloatArray) -> FloatArray:
    """From amounts of cross-section, on any scale."""
    masses = shares / cross_sections
    return masses * reciprocal(masses.sum(axis=-1, keepdims=True))


def read_standards(y: Any, scene: Scene, count: int) -> tuple[IntArray, FloatArray]:
    """The numbers of the pixels whose composition is known, and that, with a sum of one."""
    shape = (*scene.layout, count)
    if y is None or (known := as_floats(y)).shape not in (shape, (scene.n_pixels, count)):
        raise ValueError(
            f"calibrate=True needs y of shape {shape}: each material's share by mass, and NaN for "
            f"the mixtures that are no standards. Got {'none' if y is None else np.shape(y)}."
        )
    known = known.reshape(-1, count)
    given, whole = ~np.isnan(known).all(axis=1), ~np.isnan(known).any(axis=1)
    sums = known.sum(axis=1)
    is_recipe = (np.abs(sums - 1) <= 0.05) | (np.abs(sums - 100) <= 5)
    if (wrong := given & ~(whole & is_recipe & (known >= 0).all(axis=1))).any():
        raise ValueError(
            f"Row {wrong.argmax()} of y is {known[wrong.argmax()].tolist()}. A standard's shares "
            "must sum to 1 or 100, with zero for an absent material. Other rows must be all NaN."
        )
    rows = np.flatnonzero(whole & scene.usable)
    if not (np.count_nonzero(known[rows], axis=1) > 1).any():
        raise ValueError(
            "y has no standard that mixes two materials or more and has a spectrum in X. Give "
            "some, or set calibrate=False."
        )
    return rows, known[rows] / sums[rows, None]


def unlinked(masses: FloatArray) -> IntArray:
    """The materials that no chain of standards compares with the largest group."""
    groups = connected_components(masses.T @ masses > 0, directed=False)[1]
    return np.flatnonzero(groups != np.bincount(groups).argmax())


def fit_cross_sections(shares: FloatArray, masses: FloatArray, start: FloatArray) -> FloatArray:
    """Those that bring the standards' ``shares`` nearest to their ``masses``."""

    def errors(logs: FloatArray) -> FloatArray:
        return np.r_[(to_mass(shares, start * np.exp(logs)) - masses).ravel(), _PULL * logs]

    limit = np.log(100)  # for a material that its standards do not show at all
    return start * np.exp(least_squares(errors, np.zeros(len(start)), bounds=(-limit, limit)).x)
