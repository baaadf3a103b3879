"""Apply the options ``wavelengths`` and ``bands`` of ``read_cube``."""

import re
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray
from .._runtime.messages import warn
from .._scene.band_labels import band_label
from ._cube.stored import StoredCube
from ._envi.fields import add_band_metadata
from ._envi.header import is_header, read_header
from ._files import Claim, check_path, is_npy, name_file_in_errors
from ._formats import SCENES, format_of, open_scene
from ._sensor_bands import set_sensor
from ._sensors import SENSOR_NAMES, find_sensor
from ._text.wavelengths import read_wavelength_list
from ._units import SpectralAxis, read_axis

# Such as "400-1340", "400 nm - 1340 nm", "2000-", or "550" for one band.
_RANGE = re.compile(r"(\d+\.?\d*|\.\d+)?\s*(?:nm)?\s*(?:([-–:])\s*(\d+\.?\d*|\.\d+)?\s*(?:nm)?)?")


def set_wavelengths(stored: StoredCube, given: Any, are_bands_chosen: bool) -> None:
    """Replace the scene's wavelengths and widths by numbers, a file's, or a named sensor's."""
    if isinstance(given, str) and not Path(given).is_file():
        name, _, listed = given.partition(":")
        if sensor := find_sensor(name):
            set_sensor(stored, sensor, name, listed, quiet=are_bands_chosen)
            return
        if not Path(given).expanduser().exists():
            raise FileNotFoundError(
                f"{given}: there is no such file, and it is not {SENSOR_NAMES}."
            )
    source = Path("wavelengths")
    bands: tuple[Any, Any, str] = (given, None, "")
    if isinstance(given, SpectralAxis):
        bands = (given.values, None, given.label)
    elif isinstance(given, str | Path):
        source = check_path(given)
        with name_file_in_errors(source):
            bands = _read_wavelengths(source, stored)
        stored.files.append(source)
    with name_file_in_errors(source):
        centers, _, axis = read_axis(*bands, source)
        centers = centers if axis is None else axis.values
        if centers is None or len(centers) != stored.shape[2]:
            found = "no wavelengths" if centers is None else f"{len(centers)} wavelengths"
            raise ValueError(f"there are {found}, but the scene has {stored.shape[2]} bands.")
    stored.wavelengths, stored.fwhm, stored.units = bands
    if axis is not None:  # A guess has had its warning.
        stored.units = axis.label


def _read_wavelengths(path: Path, scene: StoredCube) -> tuple[Any, Any, str]:
    """Return the centers, widths and unit in an ENVI header, an array, another scene, or text."""
    if is_npy(path):
        return np.load(path), None, ""
    module = format_of(path, SCENES)
    is_text = path.suffix.lower() in (".txt", ".csv", ".wvl")
    if is_header(path):
        other = replace(scene, wavelengths=None)
        add_band_metadata(other, read_header(path))
    elif module and (module.claim(path) >= Claim.CONTENTS or not is_text):
        other = open_scene(path)
    else:
        return read_wavelength_list(path, scene.shape[2])
    return other.wavelengths, other.fwhm, other.units


def bands_to_keep(given: Any, positions: Any, unit: str, stored: StoredCube) -> BoolArray:
    """Return which bands the option ``bands`` keeps.

    Its ranges refer to ``positions``, which are in ``unit``. If those are None, the ranges count
    the bands from one.
    """
    n_bands = stored.shape[2]
    if isinstance(given, slice):
        return _select_by_index(given, n_bands)
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",")]
    elif not hasattr(given, "__len__") or len(given) == 0:
        raise ValueError(f"bands must be ranges such as '400-1340,1445-1790'; got {given!r}.")
    elif isinstance(given[0], Real | np.bool_):
        if not (isinstance(given, tuple) and len(given) == 2):
            return _select_by_index(np.asarray(given), n_bands)
        given = [given]
    if positions is None:
        positions = np.arange(1, n_bands + 1)
        unit = "band numbers from 1, as it has no wavelengths"
    extent = f"The scene's bands run from {positions.min():g} to {positions.max():g}, in {unit}."
    parts = [_select_range(part, positions, stored.band_names or []) for part in given]
    empty = [str(part) for part, kept in zip(given, parts, strict=True) if not kept.any()]
    if len(empty) == len(parts):
        raise ValueError(f"bands={', '.join(empty)} would keep no band. {extent}")
    if empty:
        warn(f"No band lies in {', '.join(empty)}. {extent}")
    return np.any(parts, axis=0)


def _select_by_index(index: slice | np.ndarray, n_bands: int) -> BoolArray:
    """Return which bands a slice, booleans or indices select."""
    kept = np.zeros(n_bands, dtype=bool)
    try:
        kept[index] = True
    except IndexError as error:
        raise ValueError(
            f"bands must be ranges such as [(400, 1340)], or select among {n_bands} bands by "
            "booleans or by indices from zero."
        ) from error
    if not kept.any():
        raise ValueError("bands would keep no band.")
    return kept


def _select_range(part: Any, positions: np.ndarray, names: list[str]) -> BoolArray:
    """Return which bands one range, one position or one name selects."""
    if isinstance(part, str):
        match = _RANGE.fullmatch(part)
        if not (part and match):
            label = band_label(part)
            is_named = [part == name or (label and label == band_label(name)) for name in names]
            if any(is_named):
                return np.array(is_named, dtype=bool)
            raise ValueError(
                f"{part!r} is neither a band's name nor a range. Give such as 400-1340,1445-1790."
            )
        if not match[2]:  # one position selects the nearest band, within half a step
            gaps = np.abs(positions - float(match[1] or "nan"))
            return (gaps == gaps.min()) & (gaps < max(0.5, np.ptp(positions) / len(positions) / 2))
        part = (match[1] or 0, match[3] or np.inf)
    if np.shape(part) != (2,) or not float(part[0]) <= float(part[1]):
        raise ValueError(f"a range of bands must run from low to high; got {part!r}.")
    # The margin covers the rounding of wavelengths that were stored as float32 or in µm.
    return (positions >= float(part[0]) - 1e-3) & (positions <= float(part[1]) + 1e-3)
