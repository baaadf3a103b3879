"""Errors against a reference.

Every function takes the reference first. A blind method returns its components in any
order, so they are matched first, unless ``match=False``. Pixels and bands with NaN on either
side are ignored.
"""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics.cluster import contingency_matrix

from ._base.parameters import one_of
from ._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from ._scene.band_labels import band_order, labels_of
from ._scene.data_arrays import aligned, as_floats

__all__ = [
    "abundance_nmse",
    "abundance_rmse",
    "match_components",
    "overall_accuracy",
    "spectral_angle",
    "sre",
]


def match_components(reference: Any, estimate: Any, *, by: str = "angle") -> IntArray:
    """The best one-to-one match of estimated components to reference ones.

    Parameters
    ----------
    reference, estimate : array-like
        Endmembers ``(n_components, n_bands)``, or abundances ``(..., n_components)``.
        The estimate may have more components than the reference.
    by : {"angle", "abundance"}, default="angle"
        Minimise the endmembers' mean angle, or the abundances' squared error.

    Returns
    -------
    array of int, one for each reference component
        Use it as ``components_[order]`` and ``abundances[..., order]``.

    Examples
    --------
    >>> match_components([[1, 0], [0, 1]], [[0.1, 2], [3, 0.2]])
    array([1, 0])
    """
    one_of("angle", "abundance").check(by, "by")
    if by == "angle":
        reference, estimate = _spectra(reference, estimate)
        return _assign(_angles(reference[:, None], estimate))
    return _assign(_squared_errors(*_maps(reference, estimate)))


def abundance_rmse(
    reference: Any, estimate: Any, *, average: str = "entries", match: bool = True
) -> float:
    """Root-mean-square error of abundances.

    Parameters
    ----------
    reference, estimate : array-like of shape (..., n_components)
        Maps or tables.
    average : {"entries", "pixels", "components"}, default="entries"
        One root over all entries; the mean of each pixel's RMS error, as in Qin et al.; or
        the mean of the RMS errors of the materials that are in the reference, as in Tang,
        Shi and Wu.
    match : bool, default=True
        Match the components first.

    Returns
    -------
    float

    Examples
    --------
    >>> abundance_rmse([[1, 0], [0, 1]], [[0.25, 0.75], [0.75, 0.25]])
    0.25
    """
    one_of("entries", "pixels", "components").check(average, "average")
    reference, errors = _errors(reference, estimate, match)
    if average == "components":
        return float(np.sqrt(np.mean(errors[:, reference.any(axis=0)] ** 2, axis=0)).mean())
    return float(np.sqrt(np.mean(errors**2, axis=1 if average == "pixels" else None)).mean())


def abundance_nmse(reference: Any, estimate: Any, *, match: bool = True) -> float:
    """``‖reference − estimate‖ / ‖reference‖``. As in Qin et al., it is not squared.

    Parameters
    ----------
    reference, estimate : array-like of shape (..., n_components)
        Maps or tables.
    match : bool, default=True
        Match the components first.

    Returns
    -------
    float
    """
    reference, errors = _errors(reference, estimate, match)
    return float(np.linalg.norm(errors) / np.linalg.norm(reference))


def sre(reference: Any, estimate: Any, *, match: bool = False) -> float:
    """Signal to reconstruction error in dB, of abundances or of cubes. Greater is better.

    Parameters
    ----------
    reference, estimate : array-like of shape (..., n_components) or (..., n_bands)
        Maps, cubes or tables.
    match : bool, default=False
        Match the components first. It is off because SRE is mostly used on cubes and on
        abundances of a library, whose order is known.

    Returns
    -------
    float
        Infinite if the two are equal.
    """
    error = abundance_nmse(reference, estimate, match=match)
    return float(-20 * np.log10(error)) if error else np.inf


def spectral_angle(
    reference: Any, estimate: Any, *, match: bool = True, average: bool = True
) -> Any:
    """The angle between spectra, in degrees. A zero spectrum is at 90° to any other.

    Parameters
    ----------
    reference, estimate : array-like of shape (n_spectra, n_bands) or (n_bands,)
        The spectra.
    match : bool, default=True
        Match the spectra first. The estimate may then have more than the reference.
    average : bool, default=True
        Return the mean, rather than one angle for each reference spectrum.

    Returns
    -------
    float or array of shape (n_spectra,)

    Examples
    --------
    >>> round(spectral_angle([1, 0], [2, 2]), 6)
    45.0
    """
    reference, estimate = _spectra(reference, estimate)
    if match:
        estimate = estimate[_assign(_angles(reference[:, None], estimate))]
    _require_same_shape(reference, estimate)
    angles = _angles(reference, estimate)
    return float(angles.mean()) if average else angles


def overall_accuracy(reference: Any, labels: Any) -> float:
    """The share of pixels whose cluster is their class, under the best one-to-one match.

    Parameters
    ----------
    reference, labels : array-like of int, of shape (rows, cols) or (n_pixels,)
        Pixels that are negative, NaN or masked in either are ignored: −1 marks both an
        unlabelled pixel and no-data. Zero is a class.

    Returns
    -------
    float

    Examples
    --------
    >>> overall_accuracy([0, 0, 1, 1, -1], [1, 1, 0, 1, 0])
    0.75
    """
    labels = aligned(labels, reference)
    classes, clusters = _maps(_floats(reference)[..., None], _floats(labels)[..., None])
    known = ((classes >= 0) & (clusters >= 0))[:, 0]
    if not known.any():
        raise ValueError("No pixel has both a class and a cluster: all labels are negative.")
    counts = contingency_matrix(classes[known, 0], clusters[known, 0])
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / known.sum())


def _floats(values: Any) -> FloatArray:
    values = as_floats(values)
    if np.isinf(values).any():
        raise ValueError("Cannot compare arrays that contain infinity. Mark no-data by NaN.")
    return values


def _spectra(reference: Any, estimate: Any) -> tuple[FloatArray, FloatArray]:
    """Both sets of spectra, in the bands that have no NaN."""
    labels = labels_of(estimate).values, labels_of(reference).values
    order = band_order(*labels, "the estimate", "the reference")
    reference, estimate = np.atleast_2d(_floats(reference), _floats(estimate))
    estimate = estimate if order is None else estimate[:, order]
    if reference.ndim > 2 or estimate.shape[1:] != reference.shape[1:]:
        raise ValueError(
            f"Spectra must be (n_spectra, n_bands) on the same bands; got shapes "
            f"{reference.shape} and {estimate.shape}."
        )
    reference, estimate = _without_nan(reference.T, estimate.T)
    return reference.T, estimate.T


def _maps(reference: Any, estimate: Any) -> tuple[FloatArray, FloatArray]:
    """Both as tables, without the bands and the pixels that are NaN in either."""
    reference, estimate = np.atleast_2d(_floats(reference), _floats(aligned(estimate, reference)))
    tables = [values.reshape(-1, values.shape[-1]) for values in (reference, estimate)]
    layouts_differ = reference.ndim == estimate.ndim and reference.shape[:-1] != estimate.shape[:-1]
    if layouts_differ or len(tables[0]) != len(tables[1]):
        raise ValueError(
            f"The reference and the estimate must cover the same pixels, with the components "
            f"last; got shapes {reference.shape} and {estimate.shape}."
        )
    if tables[0].shape == tables[1].shape:
        present = ~(np.isnan(tables[0]).all(axis=0) | np.isnan(tables[1]).all(axis=0))
        tables = [table[:, present] for table in tables]
    return _without_nan(*tables)


def _without_nan(first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
    known = ~(np.isnan(first).any(axis=1) | np.isnan(second).any(axis=1))
    if first[known].size == 0:
        raise ValueError("Nothing to compare: every value is NaN on one side or the other.")
    return first[known], second[known]


def _errors(reference: Any, estimate: Any, match: bool) -> tuple[FloatArray, FloatArray]:
    reference, estimate = _maps(reference, estimate)
    _require_same_shape(reference, estimate)
    if not reference.any():
        raise ValueError("The reference is zero everywhere. Pass the reference first.")
    if match:
        estimate = estimate[:, _assign(_squared_errors(reference, estimate))]
    return reference, estimate - reference


def _require_same_shape(reference: FloatArray, estimate: FloatArray) -> None:
    if reference.shape != estimate.shape:
        raise ValueError(
            f"The reference and the estimate differ in their number of components: shapes "
            f"{reference.shape} and {estimate.shape}. Select some with match_components."
        )


def _squared_errors(reference: FloatArray, estimate: FloatArray) -> FloatArray:
    """Between each pair of columns, up to a constant for each reference column."""
    return (estimate**2).sum(axis=0) - 2 * reference.T @ estimate


def _angles(first: FloatArray, second: FloatArray) -> FloatArray:
    """By the half-angle formula, which stays accurate near zero."""
    first, second = normalize_rows(first), normalize_rows(second)
    return np.degrees(2 * np.arctan2(row_norms(first - second), row_norms(first + second)))


def _assign(costs: FloatArray) -> IntArray:
    if costs.shape[1] < costs.shape[0]:
        raise ValueError(
            f"Cannot match {costs.shape[0]} reference components with only {costs.shape[1]} "
            "estimated ones. Estimate more, or leave some of the reference out."
        )
    return linear_sum_assignment(costs)[1]
