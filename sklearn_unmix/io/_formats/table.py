"""Find the spectra in a table, whether they are its rows or its columns."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from .._files import TEXT_SUFFIXES, Claim, read_text
from .._library import LibraryPart, Reading, make_library, refuse_too_few
from .._text.cells import is_number, is_value, to_number, unquote_name
from .._text.grid import Grid, find_grid
from .._text.headings import (
    are_band_numbers,
    find_bands,
    find_name_column,
    is_label,
    is_metadata_heading,
    refuse_damaged_headings,
)
from .._units import is_count, is_raman, names_wavelengths, unit_in

_CORNER = re.compile(r"(?i)(names?|class|label|material|sample|spectrum|id|)")
_COUNTER = re.compile(r"(?i)(band|channel|index|id|no|nr|unnamed: 0)s?[ _.]*(no\.?|number|#)?|#|")
_WIDTH = re.compile(r"(?i)fwhm|bandpass")


Attributes = dict[str, list[str]]


class Table(NamedTuple):
    """``label`` is the text that may name the wavelengths' unit."""

    spectra: FloatArray
    names: list[str] | None
    wavelengths: FloatArray | None
    fwhm: FloatArray | None
    label: str
    band_names: list[str] | None = None
    attributes: Attributes = {}
    check: Callable[[], None] = lambda: None  # for the reading that is chosen


def claim(path: Path) -> Claim:
    """Whatever no other format takes is tried as a table."""
    return Claim.SUFFIX if path.suffix.lower() in TEXT_SUFFIXES else Claim.FALLBACK


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """The table, with what the titles of ECOSTRESS and of ENVI's exports say about it."""
    grid = find_grid(read_text(path, reading.encoding))
    table, notes = _read_table(grid), grid.notes
    table.check()
    spectra, names = table.spectra, table.names
    refuse_too_few(spectra.shape[1], [notes.get("number of x values", "")])
    if re.search("(?i)percent|%", notes.get("y units", "")):
        spectra = spectra / 100
    if len(spectra) == 1 and notes.get("name"):
        names = [notes["name"]]
    columns = [notes.get(f"column {number + 2}") for number in range(len(spectra))]
    if all(columns):  # ENVI's export of a plot
        names = [str(name).partition("~~")[0] for name in columns]
    return make_library(
        spectra,
        names,
        (table.wavelengths, table.fwhm, notes.get("x units", table.label)),
        [path],
        attributes=table.attributes,
        band_names=table.band_names,
        quantity=notes.get("y units", ""),
    )


def _read_table(grid: Grid) -> Table:
    """The one reading that makes sense. If there are two, that is an error."""
    in_columns, in_rows = _as_columns(grid), _as_rows(grid)
    readings = [table for table in (in_columns, in_rows) if table and len(table.spectra)]
    if not readings:
        raise ValueError(
            "it has no wavelengths and no names, so its spectra could be its rows or its columns. "
            "Add a first column of wavelengths, or name each spectrum."
        )
    evidences: tuple[Callable[[Any], bool], ...] = (
        lambda table: _look_like_wavelengths(table.wavelengths, table.label),
        lambda table: names_wavelengths(table.label) and table is in_columns,
        lambda table: table is in_columns and "number of x values" in grid.notes,
        lambda table: table.wavelengths is not None and table.wavelengths.min() >= 100,
        lambda table: table.band_names and all(map(is_label, table.band_names)),
        lambda table: table.spectra.shape[1] >= 4 * len(table.spectra),
        lambda table: table.wavelengths is None and table is in_columns,
    )
    for evidence in evidences:  # the strongest first
        readings = list(filter(evidence, readings)) or readings
    if len(readings) > 1:
        raise ValueError(
            "both its first row and its first column could be the wavelengths. Give each spectrum "
            "a name that is not a number."
        )
    return readings[0]


def _look_like_wavelengths(values: Any, label: str = "") -> bool:
    """Positive, mostly in order, with no leap, and if there are many, mostly evenly spaced."""
    if values is not None and (is_raman(label) or (unit_in(label) or 0) < 0):
        values = values + 10_000  # a Raman shift may be negative
    if values is None or len(values) < 2 or not np.all((values > 0) & (values < 1e9)):
        return False
    steps = np.diff(np.log(values))
    steps = steps * np.sign(np.median(steps))
    even = len(steps) < 12 or np.mean(np.abs(np.diff(steps)) < 0.4 * steps[1:]) > 0.6
    return bool(even and np.mean(steps > 0) >= 0.8 and steps.max() < 2 and not is_count(values))


def _are_wavelengths(values: Any, title: str) -> bool:
    """For a series that is not called so. Under a name, a rising reflectance must not pass."""
    if not _look_like_wavelengths(values):
        return False
    even = len(values) >= 8 and np.allclose(np.diff(values), values[1] - values[0], 0.1, 0)
    return bool(values.max() > 1 or even or is_number(title) or _COUNTER.fullmatch(title))


def _numbers(cells: Sequence[str]) -> FloatArray:
    return np.array(list(map(to_number, cells)), dtype=np.float64)


def _table(
    series: FloatArray, names: list[str] | None, attributes: Attributes, **bands: Any
) -> Table:
    """With a series that holds the bands' widths set apart, and empty, unnamed ones dropped."""
    titles = names or [""] * len(series)
    widths = np.array([bool(_WIDTH.match(name)) for name in titles], dtype=bool)
    kept = np.flatnonzero(
        ~widths & (np.array(list(map(bool, titles)), bool) | ~np.isnan(series).all(axis=1))
    )
    return Table(
        spectra=series[kept],
        names=[unquote_name(titles[i]) for i in kept] if any(titles) else None,
        fwhm=series[widths][0] if widths.any() else None,
        attributes={key: [cells[i] for i in kept] for key, cells in attributes.items()},
        **bands,
    )


def _heading_of_columns(grid: Grid) -> tuple[list[str] | None, list[list[str]]]:
    """The row that names the columns, and the others that describe them, as SPECCHIO's do."""
    heading, above = (
        grid.heading,
        [cells for cells in grid.above if cells[0] or cells is grid.above[0]],
    )
    if not heading or len(above) < 2:
        return heading, []
    titled = [c for c in above if not c[0] or names_wavelengths(c[0]) or _COUNTER.fullmatch(c[0])]
    if not titled and (key := find_name_column({cells[0]: cells[1:] for cells in above})):
        return next(cells for cells in above if cells[0] == key), above
    if titled and titled[-1][1:] != heading[1:]:
        heading = titled[-1]
    return heading, [cells for cells in above if cells[1:] != heading[1:] and cells not in titled]


def _as_columns(grid: Grid) -> Table | None:
    """The reading in which each column is a spectrum, after any bands' names and wavelengths."""
    (heading, facts), rows, lines = _heading_of_columns(grid), grid.rows, grid.lines[1:]
    if not heading and len(rows) > 1 and not is_number(rows[0][0]) and is_number(rows[1][0]):
        heading, rows, lines = rows[0], rows[1:], lines[1:]  # numbers as names
    columns = [i for i in range(len(rows[0])) if all(is_value(cells[i]) for cells in rows)]
    titles = [heading[i] if heading else "" for i in columns]
    named = [place for place, title in enumerate(titles) if names_wavelengths(title)]
    firsts = [cells[0] for cells in rows]
    is_headed_so = heading and re.match(r"(?i)(band|channel)s?\b", heading[0])
    labelled = len(rows) > 1 and 0 not in columns and (is_headed_so or all(map(is_label, firsts)))
    if len(columns) < (1 if labelled else 2) or not (named or labelled or columns[0] == 0):
        return None
    if named and titles.count(titles[named[0]]) > 1:
        raise ValueError("it has several columns of wavelengths. Keep one, or split it.")
    series = np.array([_numbers([cells[i] for i in columns]) for cells in rows]).T
    whole = np.all(series[0] == np.round(series[0])) and series[0, 0] < 100
    counted = not labelled and bool(
        _COUNTER.fullmatch(titles[0])
        and (
            whole
            if titles[0]
            else is_count(series[0]) or (len(rows) > 2 and are_band_numbers(series[0]))
        )
    )
    if not (named or counted or labelled) and _are_wavelengths(series[0], titles[0]):
        named = [0]
    if not (named or counted or labelled or (heading and not any(map(is_number, titles)))):
        return None
    if (
        labelled
        and heading
        and not (named or is_headed_so)
        and len(find_bands(heading, columns).columns) > 1
    ):
        return (
            None  # the columns are headed as bands, so these are spectra called "green" and "red"
        )
    kept = [place for place in range(counted, len(series)) if place not in named[:1]]
    wavelengths, label = (series[named[0]], titles[named[0]]) if named else (None, "")

    def check() -> None:
        if wavelengths is not None and np.isnan(wavelengths).any():
            raise ValueError(f"line {lines[np.isnan(wavelengths).argmax()]} has no wavelength.")

    return _table(
        series[kept],
        [titles[place] for place in kept],
        {cells[0]: [cells[columns[place]] for place in kept] for cells in facts},
        wavelengths=wavelengths,
        label=label,
        band_names=firsts if labelled or (counted and not is_count(series[0])) else None,
        check=check,
    )


def _as_rows(grid: Grid) -> Table | None:
    """The reading in which each row is a spectrum, perhaps with its name and other facts."""
    heading, rows, columns, line = grid.heading, grid.rows, grid.numeric, grid.lines[0]
    wavelengths, label, band_names, is_headed = None, "", None, False
    headed = heading and (is_number(rows[0][0]) or len(find_bands(heading, columns).columns) > 1)
    if len(rows) > 1 and not headed:
        titled = names_wavelengths(rows[0][0]) or _CORNER.fullmatch(rows[0][0])
        first = find_bands(rows[0], columns)
        values = first.wavelengths if first.names is None else _numbers(first.names)
        if titled or _are_wavelengths(values, rows[0][0]):
            heading, rows, line = rows[0], rows[1:], grid.lines[1]
    if heading:
        bands = find_bands(heading, columns)
        n_facts = sum(is_metadata_heading(heading[i]) for i in columns)
        if is_headed := len(bands.columns) > 1 and 2 * len(bands.columns) >= len(columns) - n_facts:
            columns, wavelengths, band_names = bands.columns, bands.wavelengths, bands.names
            before = [title for title in heading[: columns[0]] if unit_in(title) or is_raman(title)]
            label = " ".join([bands.style, *before])
            if band_names and before and all(map(is_number, band_names)):  # whole µm after all
                wavelengths, band_names = _numbers(band_names), None
        else:
            columns = (
                [i for i in columns if not is_metadata_heading(heading[i])]
                if n_facts < len(columns) - 1
                else columns
            )
            band_names = [heading[i] for i in columns]
    elif named := [cells for cells in rows if names_wavelengths(cells[0])]:
        rows = [cells for cells in rows if cells is not named[0]]
        wavelengths, label = _numbers([named[0][i] for i in columns]), named[0][0]
    others = sorted(set(range(len(grid.rows[0]))) - set(columns))
    worded = [i for i in others if i not in grid.numeric]
    if not rows or len(columns) < 2 or (wavelengths is None and not worded and not is_headed):
        return None
    cells_of = {i: [cells[i] for cells in rows] for i in others}
    attributes = {heading[i]: cells_of[i] for i in others if heading and heading[i]}
    key, chosen = find_name_column(attributes), worded + others
    spectra = np.array([_numbers([cells[i] for i in columns]) for cells in rows])

    def check() -> None:
        if heading and is_headed:
            numbers = {i: _numbers(cells_of[i]) for i in others if i in grid.numeric}
            refuse_damaged_headings(
                heading, columns, numbers, line, dict(zip(columns, spectra.T, strict=True))
            )

    return _table(
        spectra,
        attributes[key] if key else cells_of[chosen[0]] if chosen else None,
        attributes,
        wavelengths=wavelengths,
        label=label,
        band_names=band_names,
        check=check,
    )
