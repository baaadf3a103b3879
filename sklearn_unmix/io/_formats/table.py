"""Find the spectra in a table, whether they are its rows or its columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from .._files import TEXT_SUFFIXES, Claim, read_text
from .._library import LibraryPart, ReadContext, check_count, make_library
from .._text import headings
from .._text.cells import is_number, is_value, to_number, unquote_name
from .._text.grid import Grid, find_grid
from .._text.headings import find_bands, find_name_column, is_band_label, is_metadata_heading
from .._units import find_unit, is_enumeration, is_raman, is_wavelength_heading

# The heading of a column of names, of a column that numbers the bands, and of the bands' widths.
_NAME_HEADING = re.compile(r"(?i)(names?|class|label|material|sample|spectrum|id|)")
_INDEX_HEADING = re.compile(
    r"(?i)(band|channel|index|id|no|nr|unnamed: 0)s?[ _.]*(no\.?|number|#)?|#|"
)
_WIDTH_HEADING = re.compile(r"(?i)fwhm|bandpass")


@dataclass
class _Layout:
    """One way to read a table: with a spectrum in each column, or with one in each row."""

    spectra: FloatArray
    names: list[str]  # a name may be empty
    attributes: dict[str, list[str]]
    wavelengths: FloatArray | None
    label: str  # the text that may name the wavelengths' unit
    band_names: list[str] | None
    check: Callable[[], None]  # raises the errors that matter only if this layout is chosen

    def __post_init__(self) -> None:
        """Set apart a series that holds the bands' widths, and drop empty, unnamed series."""
        widths = [i for i, name in enumerate(self.names) if _WIDTH_HEADING.match(name)]
        self.fwhm = self.spectra[widths[0]] if widths else None
        kept = [i for i, row in enumerate(self.spectra) if self.names[i] or not np.isnan(row).all()]
        kept = [i for i in kept if i not in widths]
        self.spectra = self.spectra[kept]
        self.names = [unquote_name(self.names[i]) for i in kept]
        self.attributes = {key: [cells[i] for i in kept] for key, cells in self.attributes.items()}


def claim(path: Path) -> Claim:
    """Claim a file by its suffix. Whatever no other format takes is also tried as a table."""
    return Claim.SUFFIX if path.suffix.lower() in TEXT_SUFFIXES else Claim.FALLBACK


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read the table, with what the titles of ECOSTRESS and of ENVI's exports say about it."""
    grid = find_grid(read_text(path, context.encoding))
    table = _choose_layout(grid)
    table.check()
    check_count(table.spectra.shape[1], [grid.notes.get("number of x values", "")])
    quantity = grid.notes.get("y units", "")
    spectra = table.spectra / 100 if re.search("(?i)percent|%", quantity) else table.spectra
    names = [grid.notes["name"]] if len(spectra) == 1 and grid.notes.get("name") else table.names
    columns = [grid.notes.get(f"column {number + 2}", "") for number in range(len(spectra))]
    if all(columns):  # ENVI's export of a plot
        names = [name.partition("~~")[0] for name in columns]
    bands = (table.wavelengths, table.fwhm, grid.notes.get("x units", table.label))
    return make_library(spectra, names, bands, [path], table.attributes, quantity, table.band_names)


def _choose_layout(grid: Grid) -> _Layout:
    """Return the one layout that makes sense. If both do equally, that is an error."""
    in_columns = _read_as_columns(grid)
    layouts = [table for table in (in_columns, _read_as_rows(grid)) if table and len(table.spectra)]
    if not layouts:
        raise ValueError(
            "it has no wavelengths and no names, so its spectra could be its rows or its columns. "
            "Add a first column of wavelengths, or name each spectrum."
        )
    # The strongest evidence comes first.
    tests: tuple[Callable[[_Layout], Any], ...] = (
        lambda table: _look_like_wavelengths(table.wavelengths, table.label),
        lambda table: table is in_columns and is_wavelength_heading(table.label),
        lambda table: table is in_columns and "number of x values" in grid.notes,
        lambda table: table.wavelengths is not None and table.wavelengths.min() >= 100,
        lambda table: table.band_names and all(map(is_band_label, table.band_names)),
        lambda table: table.spectra.shape[1] >= 4 * len(table.spectra),
        lambda table: table is in_columns and table.wavelengths is None,
    )
    for test in tests:
        layouts = list(filter(test, layouts)) or layouts
    if len(layouts) > 1:
        raise ValueError(
            "both its first row and its first column could be the wavelengths. Give each spectrum "
            "a name that is not a number."
        )
    return layouts[0]


def _look_like_wavelengths(values: Any, label: str = "") -> bool:
    """Return whether values are positive, mostly in order and free of leaps.

    A long series must also be mostly evenly spaced.
    """
    if values is not None and (is_raman(label) or (find_unit(label) or 0) < 0):
        values = values + 10_000  # a Raman shift may be negative
    if values is None or len(values) < 2 or not np.all((values > 0) & (values < 1e9)):
        return False
    steps = np.diff(np.log(values))
    steps = steps * np.sign(np.median(steps))
    is_even = len(steps) < 12 or np.mean(np.abs(np.diff(steps)) < 0.4 * steps[1:]) > 0.6
    is_ordered = np.mean(steps > 0) >= 0.8 and steps.max() < 2
    return bool(is_even and is_ordered and not is_enumeration(values))


def _are_untitled_wavelengths(values: Any, title: str) -> bool:
    """Return whether a series holds wavelengths, although its title does not say so.

    A rising reflectance under a name must not pass, so values below one need more evidence.
    """
    if not _look_like_wavelengths(values):
        return False
    is_even = len(values) >= 8 and np.allclose(np.diff(values), values[1] - values[0], 0.1, 0)
    return bool(values.max() > 1 or is_even or is_number(title) or _INDEX_HEADING.fullmatch(title))


def _to_numbers(cells: Sequence[str]) -> FloatArray:
    return np.array(list(map(to_number, cells)), dtype=np.float64)


def _split_headings(grid: Grid) -> tuple[list[str] | None, list[list[str]]]:
    """Return the row that names the columns, and the rows that describe them, as SPECCHIO's do."""
    heading = grid.heading
    above = [cells for cells in grid.above if cells[0] or cells is grid.above[0]]
    if not heading or len(above) < 2:
        return heading, []
    titled = [c for c in above if is_wavelength_heading(c[0]) or _INDEX_HEADING.fullmatch(c[0])]
    key = None if titled else find_name_column({cells[0]: cells[1:] for cells in above})
    if key:
        return next(cells for cells in above if cells[0] == key), above
    if titled and titled[-1][1:] != heading[1:]:
        heading = titled[-1]
    return heading, [cells for cells in above if cells[1:] != heading[1:] and cells not in titled]


def _numbers_the_bands(values: FloatArray, title: str) -> bool:
    """Return whether a table's first column of numbers holds the numbers of the bands."""
    if not title:
        return is_enumeration(values) or (len(values) > 2 and headings.are_band_numbers(values))
    are_integers = np.all(values == np.round(values))
    return bool(_INDEX_HEADING.fullmatch(title) and are_integers and values[0] < 100)


def _read_as_columns(grid: Grid) -> _Layout | None:
    """Return the layout with a spectrum in each column, or None if it cannot be meant.

    The first columns may hold the bands' names, their numbers, or their wavelengths.
    """
    heading, attribute_rows = _split_headings(grid)
    rows, lines = grid.rows, grid.lines[1:]
    if not heading and len(rows) > 1 and not is_number(rows[0][0]) and is_number(rows[1][0]):
        heading, *rows = rows  # the spectra's names are numbers
        lines = lines[1:]
    columns = [i for i in range(len(rows[0])) if all(is_value(cells[i]) for cells in rows)]
    titles = [heading[i] if heading else "" for i in columns]
    # The place of the wavelengths among ``columns``.
    axis = next((i for i, title in enumerate(titles) if is_wavelength_heading(title)), None)
    first_cells = [cells[0] for cells in rows]
    is_headed_band = heading and re.match(r"(?i)(band|channel)s?\b", heading[0])
    are_labels = is_headed_band or all(map(is_band_label, first_cells))
    has_labels = len(rows) > 1 and 0 not in columns and are_labels
    if len(columns) < (1 if has_labels else 2) or (axis is None and not has_labels and columns[0]):
        return None
    if axis is not None and titles.count(titles[axis]) > 1:
        raise ValueError("it has several columns of wavelengths. Keep one, or split it.")
    series = np.array([_to_numbers([cells[i] for i in columns]) for cells in rows]).T
    has_index = not has_labels and _numbers_the_bands(series[0], titles[0])
    if axis is None and not (has_index or has_labels):
        if _are_untitled_wavelengths(series[0], titles[0]):
            axis = 0
        elif not heading or any(map(is_number, titles)):
            return None
    # If the columns are headed as bands, then the rows are spectra called "green" and "red".
    is_doubtful = has_labels and axis is None and not is_headed_band
    if is_doubtful and heading and len(find_bands(heading, columns).columns) > 1:
        return None
    kept = [i for i in range(1 if has_index else 0, len(series)) if i != axis]
    wavelengths, label = (None, "") if axis is None else (series[axis], titles[axis])

    def check() -> None:
        if wavelengths is not None and np.isnan(wavelengths).any():
            raise ValueError(f"line {lines[np.isnan(wavelengths).argmax()]} has no wavelength.")

    names = [titles[i] for i in kept]
    attributes = {cells[0]: [cells[columns[i]] for i in kept] for cells in attribute_rows}
    has_band_names = has_labels or (has_index and not is_enumeration(series[0]))
    band_names = first_cells if has_band_names else None
    return _Layout(series[kept], names, attributes, wavelengths, label, band_names, check)


def _read_as_rows(grid: Grid) -> _Layout | None:
    """Return the layout with a spectrum in each row, or None if it cannot be meant.

    Other columns may hold the spectra's names and attributes.
    """
    heading, rows, columns, *_ = grid
    line = grid.lines[0]
    is_final = heading and (is_number(rows[0][0]) or len(find_bands(heading, columns).columns) > 1)
    if len(rows) > 1 and not is_final:
        # A heading that holds wavelengths is all numbers, so it was taken for the first row.
        corner = rows[0][0]
        bands = find_bands(rows[0], columns)
        values = bands.wavelengths if bands.names is None else _to_numbers(bands.names)
        is_titled = is_wavelength_heading(corner) or _NAME_HEADING.fullmatch(corner)
        if is_titled or _are_untitled_wavelengths(values, corner):
            heading, *rows = rows
            line = grid.lines[1]
    bands = headings.Bands(columns)
    is_headed = False
    if heading:
        bands, is_headed = _find_band_columns(heading, columns)
    elif axis := next((cells for cells in rows if is_wavelength_heading(cells[0])), None):
        rows = [cells for cells in rows if cells is not axis]
        bands = headings.Bands(columns, _to_numbers([axis[i] for i in columns]), axis[0])
    others = sorted(set(range(len(grid.rows[0]))) - set(bands.columns))
    cells_of = {i: [cells[i] for cells in rows] for i in others}
    texts = [cells_of[i] for i in others if i not in columns]
    has_evidence = bands.wavelengths is not None or texts or is_headed
    if not (rows and len(bands.columns) > 1 and has_evidence):
        return None
    attributes = {heading[i]: cells_of[i] for i in others if heading and heading[i]}
    key = find_name_column(attributes)
    # Without a heading that says so, the names are the first column of text, or of other numbers.
    names = attributes[key] if key else next(iter(texts or cells_of.values()), [""] * len(rows))
    spectra = np.array([_to_numbers([cells[i] for i in bands.columns]) for cells in rows])

    def check() -> None:
        if heading and is_headed:
            numbers = {i: _to_numbers(cells_of[i]) for i in others if i in columns}
            band_values = dict(zip(bands.columns, spectra.T, strict=True))
            headings.check_other_columns(heading, band_values, numbers, line)

    return _Layout(spectra, names, attributes, bands.wavelengths, bands.label, bands.names, check)


def _find_band_columns(heading: list[str], columns: list[int]) -> tuple[headings.Bands, bool]:
    """Return which columns of numbers are bands, and whether their headings say that they are."""
    bands = find_bands(heading, columns)
    measured = [i for i in columns if not is_metadata_heading(heading[i])]
    if len(bands.columns) < max(2, len(measured) / 2):
        columns = measured if len(measured) > 1 else columns
        return headings.Bands(columns, names=[heading[i] for i in columns]), False
    # A heading to the left of the bands may name their unit.
    units = [title for title in heading[: bands.columns[0]] if find_unit(title) or is_raman(title)]
    if units and bands.names and all(map(is_number, bands.names)):  # they are whole µm after all
        bands = bands._replace(wavelengths=_to_numbers(bands.names), names=None)
    return bands._replace(label=" ".join([bands.label, *units])), True
