"""Read which pixels ``y`` labels, and average the pixels of each class."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._runtime.messages import warn
from .containers import unwrap
from .data_arrays import is_data_array, without_fill
from .names import is_blank

NO_LABEL = 'Mark a pixel that has no label with -1, "", None or NaN.'


class Labels(NamedTuple):
    """The labelled pixels of a scene."""

    classes: np.ndarray  # The distinct labels, sorted.
    numbers: IntArray  # The labelled pixels, row by row.
    members: IntArray  # For each of them, an index into `classes`.


def parse_labels(y: Any, layouts: Sequence[tuple[int, ...]]) -> Labels:
    """Return the labels in ``y``. Apart from axes of length one, it has one of the ``layouts``."""
    y = without_fill(y).data if is_data_array(y) else unwrap(y)
    y = y.compute() if hasattr(y, "compute") else y
    values = np.asarray(y)
    if _long_axes(values.shape) not in map(_long_axes, layouts) or values.ndim == 0:
        raise ValueError(
            f"y has shape {values.shape}, but it needs one label for each pixel of X, in the shape "
            f"{layouts[0]}. X's bands must come last. {NO_LABEL}"
        )
    values = values.ravel()
    # Most pixels have no label, and those should not be sorted.
    is_candidate = ~np.ma.getmaskarray(y).ravel() if np.ma.isMaskedArray(y) else True
    if values.dtype.kind in "if":
        is_candidate &= (values != -1) & ~np.isnan(values)
    elif values.dtype.kind == "U":
        is_candidate &= values != ""
    elif values.dtype.kind == "O":
        with suppress(TypeError):  # pandas' NA cannot be compared
            is_candidate &= values != ""
    numbers = np.flatnonzero(np.broadcast_to(is_candidate, values.shape))
    distinct, codes = _factorize(values[numbers])
    labels = [_as_label(value) for value in distinct]
    is_label = np.array([label is not None for label in labels], dtype=bool)
    # Where text and numbers are mixed, NumPy turns the numbers into text.
    known = np.array([label for label in labels if label is not None])
    classes, ranks = np.unique(known, return_inverse=True)
    members = np.full(len(labels), -1)
    members[is_label] = ranks
    is_labeled = is_label[codes]
    return Labels(classes, numbers[is_labeled], members[codes[is_labeled]])


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size != 1]


def _factorize(values: np.ndarray) -> tuple[list[Any], IntArray]:
    """Return the distinct values, and the index of each value among them."""
    if values.dtype.kind != "O":
        distinct, codes = np.unique(values, return_inverse=True)
        return distinct.tolist(), codes
    indices: dict[Any, int] = {}  # Objects, such as text beside None, cannot be sorted.
    codes = np.array([indices.setdefault(value, len(indices)) for value in values], dtype=np.intp)
    return list(indices), codes


def _as_label(value: Any) -> Any:
    """Return a value of ``y`` as text, an integer or a boolean, or None if it is no label."""
    value = value.decode() if isinstance(value, bytes) else value
    # An array of text holds the number -1 as text.
    if is_blank(value) or str(value).strip() in ("-1", "-1.0"):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, Real):
        return str(value)
    if not float(value).is_integer():
        raise ValueError(
            f"y holds the value {value}, but labels must be integers or text, and not continuous. "
            "To turn abundances into labels, take the largest one of each nearly pure pixel."
        )
    return int(value)  # type: ignore[call-overload]


def accuracy_by_label(found: IntArray, classes: np.ndarray, y: Any) -> float:
    """Return how many of the labelled pixels have their own label, as a share.

    ``found`` holds indices into ``classes``. It is −1 for no-data, which does not count.
    """
    labels = parse_labels(y, [found.shape, (found.size,)])
    found = found.ravel()[labels.numbers]
    if not np.any(found >= 0):
        raise ValueError("No pixel that has data has a label in y, so there is nothing to score.")
    names = np.array([str(_as_label(value)) for value in classes.tolist()])
    is_right = names[found] == labels.classes.astype(str)[labels.members]
    return float(is_right[found >= 0].mean())


def class_means(
    batches: Iterable[tuple[IntArray, FloatArray]], names: Sequence[str], n_bands: int
) -> tuple[FloatArray, IntArray]:
    """Return each class's mean spectrum, and the number of pixels behind it.

    A batch holds some pixels' indices into ``names``, and their spectra. NaN, and pixels that are
    zero in every band, are left out.
    """
    sums, n_values = np.zeros((2, len(names), n_bands))
    n_labeled = np.zeros(len(names), dtype=np.intp)
    for members, pixels in batches:
        is_known = ~np.isnan(pixels) & np.nan_to_num(pixels).any(axis=1, keepdims=True)
        for member in np.unique(members):
            is_own = members == member
            sums[member] += np.nansum(pixels[is_own], axis=0, dtype=np.float64)
            n_values[member] += is_known[is_own].sum(axis=0)
            n_labeled[member] += is_own.sum()
    counts = n_values.max(axis=1).astype(np.intp)
    if not counts.all():
        raise ValueError(
            f"All pixels with the label {names[counts.argmin()]!r} are no-data: they are masked, "
            "NaN in a used band, or zero in every band. Label other pixels of this class."
        )
    n_lost = n_labeled.sum() - counts.sum()
    if n_lost:
        warn(f"{n_lost} of the {n_labeled.sum()} chosen pixels are no-data, and are left out.")
    return sums / np.where(n_values > 0, n_values, np.nan), counts
