"""Read what a DataFrame, a ``DataArray`` or a library calls its bands, and match two such lists."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._runtime.messages import warn
from .data_arrays import bands_last, is_data_array

_BAND_NUMBER = re.compile(r"(?i)(?:band)?[ _]?0?(\d+a?)")
_SENSOR_BAND = re.compile(r"(?i)(?<![a-z0-9])(?:B|sr_band|toa_band)0?([1-9]\d?A?)(?![a-z0-9])")
_FALSE_COLOR_WAVELENGTHS = (850, 650, 550)  # nm, shown as red, green and blue
_FALSE_COLOR_TOLERANCE = 60  # nm


class BandLabels(NamedTuple):
    """``values`` are floats or text. ``dim`` and ``coords`` are those of a ``DataArray``."""

    values: Any = None
    dim: Any = "band"
    coords: Any = ()


def labels_of(X: Any) -> BandLabels:
    """Return the labels of X's bands. If X has both wavelengths and names, take the wavelengths."""
    if isinstance(X, Mapping):
        given = (getattr(X.get("axis"), "values", None), X.get("wavelengths"), X.get("band_names"))
        return BandLabels(_as_floats_or_text(next((v for v in given if v is not None), None)))
    if not is_data_array(X):
        return BandLabels(_as_floats_or_text(getattr(X, "columns", None)))
    dim = bands_last(X).dims[-1]
    coords = {name: array.values for name, array in X.coords.items() if array.dims == (dim,)}
    waves = (v for name, v in coords.items() if re.match(r"(?i)wave|wv?l$", str(name)))
    return BandLabels(_as_floats_or_text(next(waves, coords.get(dim))), dim, tuple(coords.items()))


def _as_floats_or_text(labels: Any) -> Any:
    if labels is None:
        return None
    texts = np.array([str(label) for label in labels])
    try:
        return texts.astype(np.float64)
    except ValueError:
        return texts


def band_label(name: str) -> str | None:
    """Return a sensor's label for a band, such as "B2" for B02, SR_B2 or T33UUU_B02_10m.

    "Band 2" has no such label, because it may only count the bands of a file.
    """
    found = _SENSOR_BAND.findall(name)
    return f"B{found[-1].upper()}" if found else None


def are_default_labels(labels: np.ndarray) -> bool:
    """Return whether the labels only count the bands, as those of pandas and GDAL do by default."""
    if labels.dtype.kind == "f":
        return labels[0] in (0, 1) and bool(np.all(np.diff(labels) == 1))
    matches = map(_BAND_NUMBER.fullmatch, labels)
    return all(match and match[1] == str(number) for number, match in enumerate(matches, 1))


def locate_bands(own: np.ndarray, wanted: np.ndarray) -> IntArray:
    """Return the index in ``own`` of each ``wanted`` label, or −1. Both are floats, or text."""
    return _locate_numbers(own, wanted) if own.dtype.kind == "f" else _locate_names(own, wanted)


def _name_key(name: str) -> str:
    """Return a key that ignores case and punctuation, and is the same for B2, B02 and SR_B2."""
    number = _BAND_NUMBER.fullmatch(name)
    if number:
        return f"B{number[1].upper()}"
    return band_label(name) or re.sub(r"\W|_", "", name.lower())


def _locate_names(own: np.ndarray, wanted: np.ndarray) -> IntArray:
    """Match the names by the loosest key that still tells each side's bands apart."""
    # The second band of a file need not be the sensor's B2.
    are_counted = are_default_labels(own) or are_default_labels(wanted)
    for key in [str.casefold] if are_counted else [_name_key, str.casefold]:
        own_keys = list(map(key, own))
        wanted_keys = list(map(key, wanted))
        indices = {name: index for index, name in enumerate(own_keys)}
        if len(indices) == len(own) and len(set(wanted_keys)) == len(wanted):
            return np.array([indices.get(name, -1) for name in wanted_keys])
    return np.arange(len(own)) if own_keys == wanted_keys else np.full(len(wanted), -1)


def find_nearest(own: FloatArray, wanted: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the index of the ``own`` number nearest to each wanted one, and its distance."""
    order = np.argsort(own)
    midpoints = (own[order[1:]] + own[order[:-1]]) / 2
    nearest = order[np.searchsorted(midpoints, wanted)]
    return nearest, np.abs(own[nearest] - wanted)


def _locate_numbers(own: np.ndarray, wanted: np.ndarray) -> IntArray:
    """Match all of the wanted numbers or none. They may be rounded, or be in µm instead of nm."""
    steps = np.diff(np.unique(wanted))
    tolerance = 0.25 * np.median(steps) if len(steps) else 0
    for values in (own, own * 1e3, own / 1e3):
        if len(own) == len(wanted) and np.all(np.abs(values - wanted) <= tolerance):
            return np.arange(len(own))
        nearest, distances = find_nearest(values, wanted)
        is_close = distances <= tolerance
        if is_close.all() and len(set(nearest)) == len(nearest):
            return nearest
    return np.full(len(wanted), -1)


def band_order(own: Any, wanted: Any, name: str, other: str) -> IntArray | None:
    """Return the columns of ``name`` that are the bands of ``other``, or None to keep them all.

    ``own`` and ``wanted`` are the labels of the two. Warn if they have as many bands, but the
    labels do not match.
    """
    if own is None or wanted is None or own.dtype.kind != wanted.dtype.kind or not len(own):
        return None
    columns = locate_bands(own, wanted)
    if np.array_equal(columns, np.arange(len(own))):
        return None
    is_found = columns.min() >= 0
    is_unnamed = own.dtype.kind == "f" and (are_default_labels(own) or are_default_labels(wanted))
    if is_found and not is_unnamed:
        return columns
    if len(own) == len(wanted) and (is_found or not is_unnamed):
        band = int(np.argmax(own != wanted))
        warn(
            f"The bands of {name} are labelled otherwise than those of {other}: {own[band]} stands "
            f"for {wanted[band]}. They are matched by position. If they are other bands, bring "
            "them onto the same ones first, as with SpectralResampler."
        )
    return None


def false_color_bands(good: IntArray, wavelengths: Any) -> IntArray:
    """Return the ``good`` bands at 850, 650 and 550 nm, or else three that are evenly spread."""
    if wavelengths is not None:
        distances = np.abs(np.asarray(wavelengths)[good, None] - _FALSE_COLOR_WAVELENGTHS)
        if distances.min(axis=0).max() < _FALSE_COLOR_TOLERANCE:
            return good[distances.argmin(axis=0)]
    return good[(np.array([0.8, 0.45, 0.1]) * len(good)).astype(int)]
