"""What the user says about a scene's bands, beyond what its file does."""

import re
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray
from .._runtime.messages import warn
from ._cube.stored import StoredCube
from ._envi.fields import add_band_metadata
from ._envi.header import is_header, read_header
from ._files import Claim, check_path, name_file_in_errors, read_first_bytes, read_text
from ._formats import SCENES, format_of, open_scene
from ._sensors import KNOWN, Sensor, band_label, find_sensor
from ._text.cells import is_number, read_rows, to_number
from ._units import SpectralAxis, is_count, is_raman, read_axis, unit_in

_RANGE = re.compile(r"(\d+\.?\d*|\.\d+)?\s*(?:nm)?\s*(?:([-–:])\s*(\d+\.?\d*|\.\d+)?\s*(?:nm)?)?")


def set_wavelengths(stored: StoredCube, given: Any) -> None:
    """From numbers, a file or a sensor's name. They replace the scene's own, and their widths."""
    if isinstance(given, str) and not Path(given).is_file() and (sensor := find_sensor(given)):
        sensor.describe(stored, _labels(stored, sensor, given))
        return
    if isinstance(given, str) and not Path(given).expanduser().exists():
        raise FileNotFoundError(f"{given}: there is no such file, and it is not {KNOWN}.")
    source, bands = "wavelengths", (given, None, "")
    if isinstance(given, SpectralAxis):
        bands = (given.values, None, given.label)
    elif isinstance(given, str | Path):
        with name_file_in_errors(path := check_path(given)):
            source, bands = str(path), _read_wavelengths(path, stored)
        stored.files.append(path)
    with name_file_in_errors(Path(source)):
        centres, _, axis = read_axis(*bands, source)
        centres = centres if axis is None else axis.values
        if centres is None or len(centres) != stored.shape[2]:
            found = "no wavelengths" if centres is None else f"{len(centres)} wavelengths"
            raise ValueError(f"there are {found}, but the scene has {stored.shape[2]} bands.")
    stored.wavelengths, stored.fwhm, stored.units = bands


def _labels(stored: StoredCube, sensor: Sensor, name: str) -> list[str]:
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
    """From an ENVI header, another scene, or text: a list, or columns of centres and widths."""
    if is_header(path):
        other = StoredCube(scene.read, scene.shape, scene.dtype, [path])
        add_band_metadata(other, read_header(path))
        return other.wavelengths, other.fwhm, other.units
    if read_first_bytes(path).startswith(b"\x93NUMPY"):
        return np.load(path, allow_pickle=False), None, ""
    if (module := format_of(path, SCENES)) and (
        module.claim(path) >= Claim.CONTENTS or path.suffix.lower() not in (".txt", ".csv", ".wvl")
    ):
        other = open_scene(path)
        return other.wavelengths, other.fwhm, other.units
    return _read_list(read_text(path), scene.shape[2])


def _read_list(text: str, n_bands: int) -> tuple[Any, Any, str]:
    text = re.sub(r"(?m)^\s*#(?!.*(?i:wave|fwhm|nm)).*$|[{}\[\]]", "", text)
    rows = [[cell for cell in row.cells if cell] for row in read_rows(text)[0]]
    pairs = re.findall(r"(?m)^\s*(\d+),\d+\s*$", text)
    has_one_column = len(pairs) == text.count(",") > 0
    if has_one_column and not is_count(np.array(pairs, dtype=float)):  # of decimal commas
        rows = [[",".join(row)] for row in rows]
    numbers = [row for row in rows if any(map(is_number, row))]
    if len(numbers) == n_bands + 1 and not all(map(is_number, numbers[0])):
        numbers = numbers[1:]
    first = numbers[0] if numbers else []
    above = rows[: rows.index(first)] if numbers else []
    fitting = [row for row in above if len(row) == len(first)]
    heading = [" ".join(cells) for cells in zip(*fitting[-2:], strict=True)]  # perhaps over units
    words = heading or [cell for row in above[-1:] for cell in row]  # cut at a heading's spaces
    label = " ".join(words + [cell for cell in first if not is_number(cell)])
    label = label if unit_in(label) or is_raman(label) else ""
    values = [[to_number(cell) for cell in row if is_number(cell)] for row in numbers]
    if len(values) != n_bands or len(set(map(len, values))) != 1:
        listed = [value for row in values for value in row]
        steps = np.sign(np.diff(listed))
        if abs(steps.sum()) < 0.7 * len(steps):  # a list may wrap over lines, but is in order
            raise ValueError(f"it needs as many numbers on each of {n_bands} lines, one a band.")
        return listed or None, None, label
    columns = [column for column in np.array(values).T if not is_count(column)]
    titles = [
        title
        for title in heading
        if not re.match(r"(?i)#?\s*(band|channel|index|no)\b(?!.?(width|pass|cent))", title)
    ]
    if len(titles) == len(columns) > 1:
        by_title = list(zip(titles, columns, strict=True))
        widths = [
            column for title, column in by_title if re.search("(?i)fwhm|width|bandpass", title)
        ]
        centres = [c for title, c in by_title if re.search("(?i)wave|cent|wvl|wl|lambda", title)]
        return (centres or columns)[0], widths[0] if widths else None, label
    if len(columns) > 2 or (len(columns) == 2 and np.any(columns[1] >= columns[0])):
        raise ValueError("it has several columns. Head the right ones 'wavelength' and 'fwhm'.")
    return columns[0] if columns else None, columns[1] if len(columns) == 2 else None, label


def bands_to_keep(
    given: Any, wavelengths: Any, unit: str, names: list[str] | None, n_bands: int
) -> BoolArray:
    """From a selection, or ranges: in ``unit``, or without wavelengths in bands from one."""
    axis = np.arange(1, n_bands + 1) if wavelengths is None else wavelengths
    if isinstance(given, slice):
        return _selection(given, n_bands)
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",")]
    elif not hasattr(given, "__len__") or len(given) == 0:
        raise ValueError(f"bands must be ranges such as '400-1340,1445-1790'; got {given!r}.")
    elif isinstance(given[0], Real | np.bool_):
        if not (isinstance(given, tuple) and len(given) == 2):
            return _selection(given, n_bands)
        given = [given]
    unit = "band numbers from 1, as it has no wavelengths" if wavelengths is None else unit
    extent = f"The scene's bands run from {axis.min():g} to {axis.max():g}, in {unit}."
    parts = [_in_part(part, axis, names or []) for part in given]
    empty = [str(part) for part, kept in zip(given, parts, strict=True) if not kept.any()]
    if len(empty) == len(parts):
        raise ValueError(f"bands={', '.join(empty)} would keep no band. {extent}")
    if empty:
        warn(f"No band lies in {', '.join(empty)}. {extent}")
    return np.any(parts, axis=0)


def _selection(given: Any, n_bands: int) -> BoolArray:
    kept = np.zeros(n_bands, dtype=bool)
    try:
        kept[given if isinstance(given, slice) else np.asarray(given)] = True
    except IndexError as error:
        raise ValueError(
            f"bands must be ranges such as [(400, 1340)], or select among {n_bands} bands by "
            "booleans or by indices from zero."
        ) from error
    if not kept.any():
        raise ValueError("bands would keep no band.")
    return kept


def _in_part(part: Any, axis: np.ndarray, names: list[str]) -> BoolArray:
    if isinstance(part, str):
        if not (part and (match := _RANGE.fullmatch(part))):
            label = band_label(part)
            if any(
                named := [part == name or (label and label == band_label(name)) for name in names]
            ):
                return np.array(named, dtype=bool)
            raise ValueError(
                f"{part!r} is neither a band's name nor a range. Give such as 400-1340,1445-1790."
            )
        if not match[2]:  # one band
            gaps = np.abs(axis - float(match[1] or "nan"))
            return (gaps == gaps.min()) & (gaps < max(0.5, np.ptp(axis) / len(axis) / 2))
        part = (match[1] or 0, match[3] or np.inf)
    if np.shape(part) != (2,) or not float(part[0]) <= float(part[1]):
        raise ValueError(f"a range of bands must run from low to high; got {part!r}.")
    return (axis >= float(part[0]) - 1e-3) & (axis <= float(part[1]) + 1e-3)
