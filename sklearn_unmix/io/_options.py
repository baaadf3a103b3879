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
from ._files import Claim, check_path, is_npy, name_file_in_errors, read_text
from ._formats import SCENES, format_of, open_scene
from ._sensors import SENSOR_NAMES, Sensor, find_sensor
from ._text.cells import is_number, read_rows, to_number
from ._units import SpectralAxis, find_unit, is_enumeration, is_raman, read_axis

# Such as "400-1340", "400 nm - 1340 nm", "2000-", or "550" for one band.
_RANGE = re.compile(r"(\d+\.?\d*|\.\d+)?\s*(?:nm)?\s*(?:([-–:])\s*(\d+\.?\d*|\.\d+)?\s*(?:nm)?)?")
_INDEX_HEADING = re.compile(r"(?i)#?\s*(band|channel|index|no)\b(?!.?(width|pass|cent))")


def set_wavelengths(stored: StoredCube, given: Any) -> None:
    """Replace the scene's wavelengths and widths by numbers, a file's, or a named sensor's."""
    if isinstance(given, str) and not Path(given).is_file():
        if sensor := find_sensor(given):
            sensor.describe(stored, _find_sensor_bands(stored, sensor, given))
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


def _find_sensor_bands(stored: StoredCube, sensor: Sensor, name: str) -> list[str]:
    """Return the sensor's label for each band, from the bands' names or else from their count."""
    labels = [band_label(band) or "" for band in stored.band_names or ()]
    if labels and set(labels) <= set(sensor.limits):
        return labels
    for stack in map(str.split, sensor.stacks):
        if len(stack) == stored.shape[2] and not any(labels):
            return stack
    raise ValueError(
        f"its {stored.shape[2]} bands are not named as those of {name} are, and are not one of the "
        f"usual stacks ({'; '.join(sensor.stacks)}). Give the wavelengths as numbers or in a file."
    )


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
        return _parse_wavelengths(read_text(path), scene.shape[2])
    return other.wavelengths, other.fwhm, other.units


def _parse_wavelengths(text: str, n_bands: int) -> tuple[Any, Any, str]:
    """Return the centers, widths and unit in a list of numbers, or in a table of the bands."""
    # Remove brackets, and the comments that are no heading.
    text = re.sub(r"(?m)^\s*#(?!.*(?i:wave|fwhm|nm)).*$|[{}\[\]]", "", text)
    rows = [[cell for cell in row.cells if cell] for row in read_rows(text)[0]]
    # Lines such as "400,5" hold one number with a decimal comma, unless they count the bands.
    before_commas = np.array(re.findall(r"(?m)^\s*(\d+),\d+\s*$", text), dtype=float)
    if len(before_commas) == text.count(",") > 0 and not is_enumeration(before_commas):
        rows = [[",".join(row)] for row in rows]
    body = [row for row in rows if any(map(is_number, row))]
    if len(body) == n_bands + 1 and not all(map(is_number, body[0])):
        body = body[1:]  # a heading with a number in it
    first = body[0] if body else []
    above = rows[: rows.index(first)] if body else []
    # A heading may have a row of units under it, or may have been cut at its own spaces.
    as_wide = [row for row in above if len(row) == len(first)]
    heading = [" ".join(cells) for cells in zip(*as_wide[-2:], strict=True)]
    words = heading or (above[-1] if above else [])
    label = " ".join(words + [cell for cell in first if not is_number(cell)])
    label = label if find_unit(label) or is_raman(label) else ""
    values = [[to_number(cell) for cell in row if is_number(cell)] for row in body]
    if len(values) == n_bands and len(set(map(len, values))) == 1:
        return *_choose_columns(np.array(values).T, heading), label
    # A list may wrap over several lines. It is then mostly in order, and a table is not.
    listed = [value for row in values for value in row]
    steps = np.sign(np.diff(listed))
    if abs(steps.sum()) < 0.7 * len(steps):
        raise ValueError(f"it needs as many numbers on each of {n_bands} lines, one a band.")
    return listed or None, None, label


def _choose_columns(table: np.ndarray, heading: list[str]) -> tuple[Any, Any]:
    """Return the column of centers and that of widths, by their headings or else their order."""
    columns = [column for column in table if not is_enumeration(column)]
    titles = [title for title in heading if not _INDEX_HEADING.match(title)]
    if len(titles) == len(columns) > 1:
        titled = list(zip(titles, columns, strict=True))
        centers = (c for title, c in titled if re.search("(?i)wave|cent|wvl|wl|lambda", title))
        widths = (c for title, c in titled if re.search("(?i)fwhm|width|bandpass", title))
        return next(centers, columns[0]), next(widths, None)
    if len(columns) > 2 or (len(columns) == 2 and np.any(columns[1] >= columns[0])):
        raise ValueError("it has several columns. Head the right ones 'wavelength' and 'fwhm'.")
    return columns[0] if columns else None, columns[1] if len(columns) == 2 else None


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
