"""The metrics that give one number, and the match of components that they share."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._base.parameters import one_of
from .._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from .._scene.band_labels import band_order, labels_of
from .._scene.data_arrays import aligned, as_floats, is_data_array
from .._scene.names import names_of
from .._scene.pairing import column_names, pair_by_name


def match_components(
    reference: Any, estimate: Any, *, by: Literal["angle", "abundance"] = "angle"
) -> IntArray:
    """Find the estimated component that belongs to each reference component.

    Components that have the same names on both sides are paired by name. Others get the best
    one-to-one match.

    Parameters
    ----------
    reference, estimate : array-like
        The endmembers ``(n_components, n_bands)``, or the abundances ``(..., n_components)``.
        The estimate may have more components than the reference.
    by : {"angle", "abundance"}, default="angle"
        Whether the match minimizes the endmembers' mean angle, or the abundances' squared error.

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
        reference, estimate, order = _read_spectra(reference, estimate)
        return _assign(_angles(reference[:, None], estimate)) if order is None else order
    reference, estimate = _align(reference, estimate)
    order = _order_by_name(column_names(reference), column_names(estimate))
    return _assign(_squared_errors(*_read_maps(reference, estimate))) if order is None else order


def abundance_rmse(
    reference: Any,
    estimate: Any,
    *,
    average: Literal["entries", "pixels", "components"] = "entries",
    match: bool = True,
) -> float:
    """Compute the root-mean-square error (RMSE) of abundances.

    Parameters
    ----------
    reference, estimate : array-like of shape (..., n_components)
        The abundances, as maps or as tables.
    average : {"entries", "pixels", "components"}, default="entries"
        ``"entries"`` takes one root over all values. ``"pixels"`` is the mean of each pixel's
        RMSE, as in Qin et al. ``"components"`` is the mean of each material's RMSE, over the
        materials that occur in the reference, as in Tang, Shi and Wu.
    match : bool, default=True
        Whether components that are not paired by name get the best match first.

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
    """Compute the relative error of abundances, ``‖reference − estimate‖ / ‖reference‖``.

    Qin et al. call it the normalized mean square error (nMSE), although it is not squared.

    Parameters
    ----------
    reference, estimate : array-like of shape (..., n_components)
        The abundances, as maps or as tables.
    match : bool, default=True
        Whether components that are not paired by name get the best match first.

    Returns
    -------
    float
    """
    reference, errors = _errors(reference, estimate, match)
    return float(np.linalg.norm(errors) / np.linalg.norm(reference))


def sre(reference: Any, estimate: Any, *, match: bool = False) -> float:
    """Compute the signal to reconstruction error (SRE) of abundances or cubes, in dB.

    It is ``20 log₁₀(‖reference‖ / ‖reference − estimate‖)``. Greater is better.

    Parameters
    ----------
    reference, estimate : array-like of shape (..., n_components) or (..., n_bands)
        The maps, cubes or tables.
    match : bool, default=False
        Whether components that are not paired by name get the best match first. SRE is mostly
        used on cubes and on the abundances of a library, whose order is known.

    Returns
    -------
    float
        It is infinite if the two are equal.
    """
    error = abundance_nmse(reference, estimate, match=match)
    return float(-20 * np.log10(error)) if error else np.inf


def spectral_angle(
    reference: Any, estimate: Any, *, match: bool = True, average: bool = True
) -> Any:
    """Compute the angle between spectra, in degrees. A zero spectrum is at 90° to any other.

    Parameters
    ----------
    reference, estimate : array-like of shape (n_spectra, n_bands) or (n_bands,)
        The spectra, or libraries from :func:`~sklearn_unmix.io.read_library`.
    match : bool, default=True
        Whether spectra that are not paired by name get the best match first. Once they are
        paired or matched, the estimate may have more spectra than the reference.
    average : bool, default=True
        Whether to return the mean, rather than one angle for each reference spectrum.

    Returns
    -------
    float or array of shape (n_spectra,)

    Examples
    --------
    >>> round(spectral_angle([1, 0], [2, 2]), 6)
    45.0
    """
    reference, estimate, order = _read_spectra(reference, estimate)
    if order is None and match:
        order = _assign(_angles(reference[:, None], estimate))
    if order is not None:
        estimate = estimate[order]
    _require_same_shape(reference, estimate)
    angles = _angles(reference, estimate)
    return float(angles.mean()) if average else angles


def overall_accuracy(reference: Any, labels: Any) -> float:
    """Compute the share of pixels whose cluster is their class, under the best one-to-one match.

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
    # The command ``summarize`` imports this package, and must not wait for scikit-learn.
    from sklearn.metrics.cluster import contingency_matrix

    if is_data_array(reference) and is_data_array(labels):
        reference = aligned(reference, labels.expand_dims("component", -1))
    else:
        reference = aligned(reference, labels)
    classes, clusters = _read_maps(_as_array(reference)[..., None], _as_array(labels)[..., None])
    known = ((classes >= 0) & (clusters >= 0))[:, 0]
    if not known.any():
        raise ValueError("No pixel has both a class and a cluster: all labels are negative.")
    counts = contingency_matrix(classes[known, 0], clusters[known, 0])
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / known.sum())


def _align(reference: Any, estimate: Any) -> tuple[Any, Any]:
    """Put the pixels of two labelled arrays in the same order."""
    reference = aligned(reference, estimate)  # an estimator's result has its components last
    return reference, aligned(estimate, reference)


def _order_by_name(reference_names: Any, estimate_names: Any) -> IntArray | None:
    """Return the estimate's position for each reference name, or None if any is not found."""
    order = pair_by_name(reference_names, estimate_names)
    return None if order is None or order.min() < 0 else order


def _as_array(values: Any) -> FloatArray:
    """Return the values of an array, a library or a cube, with NaN for no-data."""
    if isinstance(values, Mapping):
        values = values.get("spectra", values.get("data", values))
    values = as_floats(values)
    if np.isinf(values).any():
        raise ValueError("Cannot compare arrays that contain infinity. Mark no-data by NaN.")
    return values


def _read_spectra(reference: Any, estimate: Any) -> tuple[FloatArray, FloatArray, IntArray | None]:
    """Return both sets of spectra in the bands that have no NaN, and their pairing by name."""
    order = _order_by_name(names_of(reference), names_of(estimate))
    own_bands = labels_of(estimate).values
    bands = band_order(own_bands, labels_of(reference).values, "the estimate", "the reference")
    reference = _as_array(reference)
    estimate = _as_array(estimate)
    if min(reference.ndim, estimate.ndim) < 2:
        order = None  # the labels of a single spectrum are those of its bands
    reference, estimate = np.atleast_2d(reference, estimate)
    if bands is not None:
        estimate = estimate[:, bands]
    if reference.ndim > 2 or estimate.shape[1:] != reference.shape[1:]:
        raise ValueError(
            f"Spectra must be (n_spectra, n_bands) on the same bands; got shapes "
            f"{reference.shape} and {estimate.shape}."
        )
    reference, estimate = _without_nan(reference.T, estimate.T)
    return reference.T, estimate.T, order


def _read_maps(reference: Any, estimate: Any) -> tuple[FloatArray, FloatArray]:
    """Return both as tables, without the bands and the pixels that are NaN in either."""
    reference, estimate = np.atleast_2d(_as_array(reference), _as_array(estimate))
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
    """Drop the rows in which either table has NaN."""
    known = ~(np.isnan(first).any(axis=1) | np.isnan(second).any(axis=1))
    if first[known].size == 0:
        raise ValueError("Nothing to compare: every value is NaN on one side or the other.")
    return first[known], second[known]


def _errors(reference: Any, estimate: Any, match: bool) -> tuple[FloatArray, FloatArray]:
    """Return the reference as a table, and the error of each of its values."""
    reference, estimate = _align(reference, estimate)
    order = _order_by_name(column_names(reference), column_names(estimate))
    estimate = _as_array(estimate)
    if order is not None and len(order) == estimate.shape[-1]:
        estimate = estimate[..., order]
    reference, estimate = _read_maps(reference, estimate)
    _require_same_shape(reference, estimate)
    if not reference.any():
        raise ValueError("The reference is zero everywhere. Pass the reference first.")
    if match and order is None:
        estimate = estimate[:, _assign(_squared_errors(reference, estimate))]
    return reference, estimate - reference


def _require_same_shape(reference: FloatArray, estimate: FloatArray) -> None:
    if reference.shape != estimate.shape:
        raise ValueError(
            f"The reference and the estimate differ in their number of components: shapes "
            f"{reference.shape} and {estimate.shape}. Select some with match_components."
        )


def _squared_errors(reference: FloatArray, estimate: FloatArray) -> FloatArray:
    """Return the squared distance of each pair of columns, less the reference column's square."""
    return (estimate**2).sum(axis=0) - 2 * reference.T @ estimate


def _angles(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the angles in degrees, by the half-angle formula, which stays accurate near zero."""
    first = normalize_rows(first)
    second = normalize_rows(second)
    return np.degrees(2 * np.arctan2(row_norms(first - second), row_norms(first + second)))


def _assign(costs: FloatArray) -> IntArray:
    """Return a different column for each row, with the least total cost."""
    if costs.shape[1] < costs.shape[0]:
        raise ValueError(
            f"Cannot match {costs.shape[0]} reference components with only {costs.shape[1]} "
            "estimated ones. Estimate more, or leave some of the reference out."
        )
    return linear_sum_assignment(costs)[1]
