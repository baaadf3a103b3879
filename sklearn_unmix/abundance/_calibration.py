"""Learn one factor for each material from standards: mixtures whose composition is known.

A factor is the material's response: the amount of its spectrum that one unit of it gives. The
standards give either shares, which sum to one, or free amounts such as concentrations.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from .._base.protocol import Given
from .._numerics.arrays import BoolArray, FloatArray, reciprocal
from .._numerics.sampling import spread_indices
from .._runtime.messages import warn
from .._scene.data_arrays import as_floats

_PRIOR_WEIGHT = 1e-3  # of the starting values. It is so small that it settles only what is open.
_MAX_STANDARDS = 2**18  # This bounds the memory where y covers a very large scene.
_MAX_FOLDS = 32  # With more compositions than this, several are left out at a time.
_MAX_CHECKED_STANDARDS = 2048


def to_shares(amounts: FloatArray, factors: FloatArray) -> FloatArray:
    """Return shares that sum to one, from amounts of the spectra on any scale."""
    masses = amounts / factors
    return masses * reciprocal(masses.sum(axis=-1, keepdims=True))


def are_shares(known: FloatArray) -> BoolArray:
    """Mark the rows that make up a whole, in fractions or in percent."""
    sums = known.sum(axis=1)
    return (known >= 0).all(axis=1) & ((abs(sums - 1) <= 0.05) | (abs(sums - 100) <= 5))


def read_standards(
    given: Given, bands: BoolArray, count: int, sum_to_one: bool, hint: str = ""
) -> tuple[FloatArray, FloatArray]:
    """Return the standards' spectra and compositions. Free amounts are NaN where unknown.

    The ``hint`` ends the error about shares that make up no whole.
    """
    shape = (*given.whole.layout, count)
    known = as_floats(np.nan if given.y is None else given.y)
    if count == 1 and known.shape == shape[:-1]:
        known = known[..., None]
    if known.shape not in (shape, (given.whole.n_pixels, count)):
        raise ValueError(
            f"calibrate=True needs y of shape {shape}: each material's known "
            f"{'share' if sum_to_one else 'amount'}, and NaN for the mixtures that are no "
            f"standards. Got {known.shape or 'none'}."
        )
    known = known.reshape(-1, count)
    is_standard = ~np.isnan(known).all(axis=1)
    is_wrong: Any
    if sum_to_one:
        is_wrong = is_standard & ~are_shares(known)
        rule = "A standard's shares must sum to 1 or 100, with zero for an absent material."
    else:
        is_wrong = np.any((known < 0) | np.isinf(known), axis=1)
        rule = "A standard's amounts must be zero or positive, or NaN where they are not known."
    if is_wrong.any():
        row = is_wrong.argmax()
        raise ValueError(
            f"Row {row} of y is {known[row].tolist()}. {rule} Other rows must be all NaN.{hint}"
        )
    numbers = np.flatnonzero(is_standard)
    rows, spectra = given.read_pixels(numbers[spread_indices(len(numbers), _MAX_STANDARDS)], bands)
    known = known[rows]
    if not (np.count_nonzero(known > 0, axis=1) > sum_to_one).any():
        kind = "mixes two materials or more" if sum_to_one else "holds some material"
        raise ValueError(
            f"y has no standard that {kind} and has a spectrum in X. Give some, or set "
            "calibrate=False."
        )
    return spectra, known / known.sum(axis=1, keepdims=True) if sum_to_one else known


def calibrate_shares(
    amounts: FloatArray, known: FloatArray, start: FloatArray, names: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """Return the factors that best turn ``amounts`` into the ``known`` shares, and their errors."""
    # Shares only compare materials, so each must be tied to the others by a chain of standards.
    groups = connected_components(known.T @ known > 0, directed=False)[1]
    unlinked = names[groups != np.bincount(groups).argmax()]
    if len(unlinked):
        warn(
            f"No standard mixes {', '.join(unlinked)} with the other materials, so those "
            "shares are not calibrated. Add such a standard."
        )

    def predict(train: BoolArray, test: BoolArray) -> FloatArray:
        return to_shares(amounts[test], _fit_shares(amounts[train], known[train], start))

    return _fit_shares(amounts, known, start), _left_out_errors(predict, known)


def _fit_shares(amounts: FloatArray, known: FloatArray, start: FloatArray) -> FloatArray:
    def errors(logs: FloatArray) -> FloatArray:
        misfit = to_shares(amounts, start * np.exp(logs)) - known
        return np.r_[misfit.ravel(), _PRIOR_WEIGHT * logs]

    limit = np.log(100)  # for a material that its standards do not show at all
    return start * np.exp(least_squares(errors, np.zeros(len(start)), bounds=(-limit, limit)).x)


def calibrate_amounts(
    amounts: FloatArray, known: FloatArray, names: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """Return the factors that best turn ``amounts`` into the ``known`` ones, and their errors.

    A material whose amount is never given, such as a solvent, keeps the unit of its spectrum.
    """
    is_unseen = ~np.isnan(known).all(axis=0) & (np.nansum(amounts * known, axis=0) == 0)
    if is_unseen.any():
        warn(
            f"No standard both holds and shows {', '.join(names[is_unseen])}, so those amounts "
            "are not calibrated, and are in the unit of the spectrum. Add such a standard."
        )

    def predict(train: BoolArray, test: BoolArray) -> FloatArray:
        return amounts[test] / fit_amounts(amounts[train], known[train])

    return fit_amounts(amounts, known), _left_out_errors(predict, known)


def fit_amounts(amounts: FloatArray, known: FloatArray) -> FloatArray:
    """Return the factors for which ``amounts / factors`` has the least squared error, or ones."""
    products = np.nansum(amounts * known, axis=0)
    squares = np.sum(amounts**2, axis=0, where=~np.isnan(known))
    return np.where(products > 0, squares * reciprocal(products), 1.0)


def _left_out_errors(
    predict: Callable[[BoolArray, BoolArray], FloatArray], known: FloatArray
) -> FloatArray:
    """Return each material's RMS error on standards that are left out of the calibration in turn.

    Standards of equal composition are left out together, because repeats would flatter the result.
    The error is NaN if nothing else is left to calibrate on.
    """
    is_checked = np.zeros(len(known), dtype=bool)
    is_checked[spread_indices(len(known), _MAX_CHECKED_STANDARDS)] = True
    groups = np.unique(np.nan_to_num(known, nan=-1), axis=0, return_inverse=True)[1]
    folds = groups.ravel() % _MAX_FOLDS
    errors = np.full(known.shape, np.nan)
    for fold in np.unique(folds[is_checked]):
        test = is_checked & (folds == fold)
        train = is_checked & ~test
        if train.any():
            errors[test] = predict(train, test) - known[test]
    return np.sqrt(np.ma.masked_invalid(errors**2).mean(axis=0).filled(np.nan))
