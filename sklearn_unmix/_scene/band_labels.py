"""What a DataFrame, a ``DataArray`` or a library calls its bands, and whether two agree."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import IntArray
from .._runtime.messages import warn
from .data_arrays import bands_last, is_data_array


class BandLabels(NamedTuple):
    """``values`` are floats or text. ``dim`` and ``coords`` are those of a ``DataArray``."""

    values: Any = None
    dim: Any = "band"
    coords: Any = ()


def labels_of(X: Any) -> BandLabels:
    """Wavelengths come before names."""
    if isinstance(X, Mapping):
        given = (getattr(X.get("axis"), "values", None), X.get("wavelengths"), X.get("band_names"))
        return BandLabels(_comparable(next((v for v in given if v is not None), None)))
    if not is_data_array(X):
        return BandLabels(_comparable(getattr(X, "columns", None)))
    dim = bands_last(X).dims[-1]
    coords = {name: array.values for name, array in X.coords.items() if array.dims == (dim,)}
    waves = (v for name, v in coords.items() if re.match(r"(?i)wave|wv?l$", str(name)))
    return BandLabels(_comparable(next(waves, coords.get(dim))), dim, tuple(coords.items()))


def _comparable(labels: Any) -> Any:
    if labels is None:
        return None
    texts = np.array([str(label) for label in labels])
    try:
        return texts.astype(np.float64)
    except ValueError:
        return texts


def _only_count(labels: np.ndarray) -> bool:
    """Whether they are the 0, 1, 2… or 1, 2, 3… that pandas and GDAL give by default."""
    return labels.dtype.kind == "f" and labels[0] in (0, 1) and bool(np.all(np.diff(labels) == 1))


def _places(own: np.ndarray, wanted: np.ndarray) -> IntArray | None:
    """Where each wanted label is among ``own``. Numbers may be rounded, or be µm for nm."""
    if own.dtype.kind != "f":
        where = {label.casefold(): place for place, label in enumerate(own)}
        found = np.array([where.get(label.casefold(), -1) for label in wanted])
        is_same = len(own) == len(wanted) and np.all(np.char.lower(own) == np.char.lower(wanted))
        return np.arange(len(own)) if is_same else found if found.min() >= 0 else None
    steps = np.diff(np.unique(wanted))
    reach, order = 0.25 * (np.median(steps) if len(steps) else 0), np.argsort(own)
    for values in (own, own * 1e3, own / 1e3):
        if len(own) == len(wanted) and np.all(np.abs(values - wanted) <= reach):
            return np.arange(len(own))
        ordered = values[order]
        found = order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, wanted)]
        if np.all(np.abs(values[found] - wanted) <= reach) and len(set(found)) == len(found):
            return found
    return None


def band_order(own: Any, wanted: Any, name: str, other: str) -> IntArray | None:
    """The columns of ``name`` that are the bands of ``other``. None leaves them as they are."""
    if own is None or wanted is None or own.dtype.kind != wanted.dtype.kind or not len(own):
        return None
    places, is_unnamed = _places(own, wanted), _only_count(own) or _only_count(wanted)
    if places is not None and np.array_equal(places, np.arange(len(own))):
        return None
    if places is not None and not is_unnamed:
        return places
    if len(own) == len(wanted) and (places is not None or not is_unnamed):
        band = int(np.argmax(own != wanted))
        warn(
            f"The bands of {name} are labelled otherwise than those of {other}: {own[band]} stands "
            f"for {wanted[band]}. They are matched by position. If they are other bands, bring "
            "them onto the same ones first, as with SpectralResampler."
        )
    return None


def false_color_bands(good: IntArray, wavelengths: Any) -> IntArray:
    """Of the ``good`` bands, those at 850, 650 and 550 nm, or else three that are evenly spread."""
    if wavelengths is not None:
        distances = np.abs(np.asarray(wavelengths)[good, None] - [850, 650, 550])
        if distances.min(axis=0).max() < 60:
            return good[distances.argmin(axis=0)]
    return good[(np.array([0.8, 0.45, 0.1]) * len(good)).astype(int)]
