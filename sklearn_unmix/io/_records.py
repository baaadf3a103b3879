"""The results of the readers, with a type for each field.

The public readers return scikit-learn's ``Bunch``, and these classes tell a type checker what it
holds. The private readers return the classes themselves, so that ``sklearn-unmix info`` does not
wait for scikit-learn's import.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._numerics.arrays import FloatArray
from ._cube.stored import Quantity
from ._units import SpectralAxis

BAND_KEYS = ("wavelengths", "fwhm", "axis", "band_names")  # those that describe the bands


class _Record(dict[str, Any]):
    """A dict whose keys are also attributes, as a ``Bunch`` is."""

    if not TYPE_CHECKING:  # a type checker that saw these would accept a misspelled attribute
        __setattr__ = dict.__setitem__

        def __getattr__(self, name: str) -> Any:
            if name not in self:
                raise AttributeError(name)
            return self[name]


def as_bunch(record: _Record) -> Any:
    """Return the same keys and values as a ``Bunch``."""
    from sklearn.utils import Bunch

    bunch = Bunch(**record)
    vars(bunch).update(vars(record))
    return bunch


def set_quantity(record: _Record, quantity: Quantity) -> None:
    """Record what the values are. That is no public field, so it is kept beside the keys."""
    vars(record)["_quantity"] = quantity


def quantity_of(record: _Record) -> Quantity:
    """Return what a scene's or a library's values are. It is unknown unless a reader gave it."""
    return getattr(record, "_quantity", "unknown")


@dataclass(eq=False)
class SceneRecord(_Record):
    """A scene. :func:`read_cube` describes the fields."""

    data: Any  # an array, or a FileCube
    wavelengths: FloatArray | None
    fwhm: FloatArray | None
    axis: SpectralAxis | None
    band_names: list[str] | None
    # The next four have rasterio's types, and rasterio is optional.
    crs: Any
    transform: Any
    gcps: list[Any] | None
    rpcs: Any
    files: list[Path]


class SceneBunch(SceneRecord):
    """The result of :func:`read_cube`, where a lazy cube stands in for an array."""

    data: np.ndarray | Any


@dataclass(eq=False)
class LibraryRecord(_Record):
    """A spectral library. :func:`read_library` describes the fields."""

    spectra: FloatArray
    names: list[str]
    wavelengths: FloatArray | None
    fwhm: FloatArray | None
    axis: SpectralAxis | None
    band_names: list[str] | None
    attributes: dict[str, list[Any]]
    files: list[Path]
