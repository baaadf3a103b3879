"""Find the spectra in a table, whether they are its rows or its columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from .._units import is_enumeration, is_wavelength_heading
from . import axes, headings
from .axes import INDEX_HEADING, are_untitled_wavelengths, is_axis_title, look_like_wavelengths
from .cells import (
    SPREADSHEET_ERROR,
    find_value_columns,
    is_number,
    is_value,
    to_numbers,
    unquote_name,
)
from .grid import Grid
from .headings import find_bands, find_name_column, is_band_label, is_metadata_heading

# The headings of a column of names, of the bands, and of the bands' widths, and a row of sums.
_NAME_HEADING = re.compile(r"(?i)(names?|class|label|material|sample|spectrum|id|)")
_BAND_HEADING = re.compile(r"(?i)(band|channel)s?\b")
_WIDTH_HEADING = re.compile(r"(?i)fwhm|bandpass(es)?(?![\s_-]*(?!fwhm|width|[nuµμ]m|in\b)[a-z])")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|somme|suma):?")
_SIZE = re.compile(r"(\d{1,9}(?:\.\d+)?) ?[uµμ]m")
_MAX_MICROMETERS = 25  # the end of the middle infrared
_MAX_SIEVES = 12


@dataclass
class Layout:
    """One way to read a table: with a spectrum in each column, or with one in each row."""

    spectra: FloatArray
    names: list[str]  # a name may be empty
    attributes: dict[str, list[str]]
    wavelengths: FloatArray | None
    label: str  # the text that may name the wavelengths' unit
    band_names: list[str] | None
    check: Callable[[], list[str]]  # raises, or returns remarks, once this layout is chosen
    is_declared: bool = False  # the headings leave no other way to read the table

    def __post_init__(self) -> None:
        """Set apart the series that are no spectra: widths, further axes, and stray cells."""
        widths = [i for i, name in enumerate(self.names) if _WIDTH_HEADING.match(name)]
        self.fwhm = self.spectra[widths[0]] if widths else None
        self.remarks = []
        counts = np.count_nonzero(~np.isnan(self.spectra), axis=1)
        kept = [i for i, name in enumerate(self.names) if (name or counts[i]) and i not in widths]
        kept = [i for i in kept if not axes.is_spare_axis(self.names[i], self.spectra[i])]
        # A short series under a number may be a numbered sample, so that needs to be shorter still.
        stray = [i for i in kept if is_value(self.names[i]) and 4 * counts[i] < counts.max()]
        stray = [i for i in stray if counts[i] < 3 or not is_number(self.names[i])]
        if stray and not all(map(is_value, self.names)):
            kept = [i for i in kept if i not in stray]
            self.remarks.append(
                "a few numbers without a name lie beside its spectra. They are left out."
            )
        self._keep(kept)
        self.names = list(map(unquote_name, self.names))

    def drop_totals(self) -> None:
        """Leave out a last row that is called a total, and is one."""
        if len(self.names) < 3 or not _TOTAL.fullmatch(self.names[-1]):
            return
        sums = np.nansum(self.spectra[:-1], axis=0)
        # A spreadsheet's sum of a column may take in the wavelength that heads it.
        totals = (sums, sums if self.wavelengths is None else sums + self.wavelengths)
        if any(np.allclose(total, self.spectra[-1], rtol=0.01) for total in totals):
            self.remarks.append(
                f"{self.names[-1]!r} is the sum of the other rows, and is left out. To keep it, "
                "give it another name."
            )
            self._keep(list(range(len(self.names) - 1)))

    def _keep(self, kept: list[int]) -> None:
        self.spectra = self.spectra[kept]
        self.names = [self.names[i] for i in kept]
        self.attributes = {key: [cells[i] for i in kept] for key, cells in self.attributes.items()}


def choose_layout(grid: Grid) -> Layout:
    """Return the one layout that makes sense. If both do equally, that is an error."""
    in_columns = _read_as_columns(grid)
    layouts = [table for table in (in_columns, _read_as_rows(grid)) if table and len(table.spectra)]
    if not layouts:
        raise ValueError(
            "it has no wavelengths and no names, so its spectra could be its rows or its columns. "
            "Add a first column of wavelengths, or name each spectrum."
        )
    # The strongest evidence comes first.
    tests: tuple[Callable[[Layout], Any], ...] = (
        lambda table: table.is_declared,
        lambda table: look_like_wavelengths(table.wavelengths, table.label),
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


def _split_headings(grid: Grid) -> tuple[list[str] | None, list[list[str]]]:
    """Return the row that names the columns, and the rows that describe them, as SPECCHIO's do."""
    heading = grid.heading
    above = [cells for cells in grid.above if cells[0] or cells is grid.above[0]]
    if len(above) < (2 if heading else 1):
        return heading, []
    titled = [c for c in above if is_wavelength_heading(c[0]) or INDEX_HEADING.fullmatch(c[0])]
    key = None if titled else find_name_column({cells[0]: cells[1:] for cells in above})
    if key:
        return next(cells for cells in above if cells[0] == key), above
    if titled and (not heading or titled[-1][1:] != heading[1:]):
        heading = titled[-1]
    if not heading:
        return None, []
    return heading, [cells for cells in above if cells[1:] != heading[1:] and cells not in titled]


def _numbers_the_bands(values: FloatArray, title: str) -> bool:
    """Return whether a table's first column of numbers holds the numbers of the bands."""
    if not title:
        return is_enumeration(values) or (len(values) > 2 and headings.are_band_numbers(values))
    are_integers = np.all(values == np.round(values))
    return bool(INDEX_HEADING.fullmatch(title) and are_integers and values[0] < 100)


def _read_as_columns(grid: Grid) -> Layout | None:
    """Return the layout with a spectrum in each column, or None if it cannot be meant.

    The first columns may hold the bands' names, their numbers, or their wavelengths.
    """
    heading, attribute_rows = _split_headings(grid)
    rows, lines = grid.rows, grid.lines[1:]
    starts_lower = len(rows) > 1 and not is_number(rows[0][0]) and is_number(rows[1][0])
    has_numbered_names = starts_lower and not heading
    if has_numbered_names:
        heading, *rows = rows
        lines = lines[1:]
    columns = find_value_columns(rows)
    first_cells = [cells[0] for cells in rows]
    is_headed_band = heading and _BAND_HEADING.match(heading[0])
    are_labels = is_headed_band or all(map(is_band_label, first_cells))
    has_labels = len(rows) > 1 and 0 not in columns and are_labels
    if len(columns) < (1 if has_labels else 2):
        return None
    titles = [heading[i] if heading else "" for i in columns]
    series = np.array([to_numbers([cells[i] for cells in rows]) for i in columns])
    has_index = not has_labels and _numbers_the_bands(series[0], titles[0])
    # The place of the wavelengths among ``columns``.
    axis = axes.find_axis(titles, series, not (has_index or has_labels or columns[0]))
    is_unheaded = not heading or any(map(is_number, titles))
    if axis is None and not has_labels and (columns[0] or (is_unheaded and not has_index)):
        return None
    # If the columns are headed as bands, then the rows are spectra called "green" and "red".
    is_doubtful = has_labels and axis is None and not is_headed_band
    if is_doubtful and heading and len(find_bands(heading, columns).columns) > 1:
        return None
    # If they are headed by wavelengths, then a column such as "depth (mm)" describes the rows.
    label = "" if axis is None else titles[axis]
    is_clear = is_axis_title(label) or axes.names_quantity(label)
    is_attribute = axis is not None and columns[axis] > 0 and not is_clear
    if is_attribute and look_like_wavelengths(to_numbers(list(filter(is_number, titles)))):
        return None
    described = [] if axis is None else [axis, *axes.find_further_axes(titles, series, axis)]
    kept = [i for i in range(1 if has_index else 0, len(series)) if i not in described]
    wavelengths = None if axis is None else series[axis]
    names = [titles[i] for i in kept]

    def check() -> list[str]:
        if wavelengths is not None and np.isnan(wavelengths).any():
            raise ValueError(f"line {lines[np.isnan(wavelengths).argmax()]} has no wavelength.")
        remarks = _find_damaged_columns(heading, rows, columns, lines)
        if grid.too_long:
            remarks.append(
                f"line {grid.too_long[0]} has more cells than there are columns, so it is left "
                "out. Put double quotes around each cell that holds the delimiter."
            )
        if has_numbered_names and not label and _are_like(names, series[kept]):
            remarks.append(
                f"line {grid.lines[1]} begins with an empty cell, and is read as the headings. If "
                "it is a band's line, give it its wavelength. If not, write a heading in that cell."
            )
        return remarks

    attributes = {cells[0]: [cells[columns[i]] for i in kept] for cells in attribute_rows}
    has_band_names = has_labels or (has_index and not is_enumeration(series[0]))
    band_names = first_cells if has_band_names else None
    # Names may hold numbers, as s400 does. Only "400" and "400 nm" are as likely to be bands.
    has_axis = axis == columns[0] == 0 and axes.names_quantity(label)
    is_titled = (has_axis and np.any(series[0] >= 100)) or (is_headed_band and has_index)
    is_declared = bool(is_titled) and not any(name[:1].isdigit() for name in names)
    if heading and not (heading[0] and _NAME_HEADING.fullmatch(heading[0])):
        is_declared |= _are_grain_sizes(names) and len(names) < len(rows)
    return Layout(
        series[kept], names, attributes, wavelengths, label, band_names, check, is_declared
    )


def _are_grain_sizes(names: list[str]) -> bool:
    """Return whether headings such as 45um and 125um name sieved samples, and not bands."""
    sizes = [float(match[1]) for name in names if (match := _SIZE.fullmatch(name))]
    return 0 < len(sizes) == len(names) <= _MAX_SIEVES and max(sizes) > _MAX_MICROMETERS


def _find_damaged_columns(
    heading: list[str] | None, rows: list[list[str]], columns: list[int], lines: list[int]
) -> list[str]:
    """Return a remark on each column of text that seems to be meant as a spectrum."""
    remarks = []
    for column in sorted(set(range(columns[0], len(rows[0]))) - set(columns)):
        cells = [row[column] for row in rows]
        meant = [
            is_number(cell.strip("%<>~*() ")) or SPREADSHEET_ERROR.fullmatch(cell) for cell in cells
        ]
        if 2 * sum(map(bool, meant)) > len(cells):
            row = next(i for i, cell in enumerate(cells) if not is_value(cell))
            title = repr(heading[column]) if heading and heading[column] else column + 1
            remarks.append(
                f"line {lines[row]} has {cells[row][:40]!r} in place of a number, so the column "
                f"{title} is left out."
            )
    return remarks


def _are_like(cells: Sequence[str], values: FloatArray) -> bool:
    """Return whether headings are fractions of the same size as the values under them."""
    numbers = to_numbers(cells)
    sizes = np.abs(values[~np.isnan(values)])
    return bool(np.any(numbers % 1 > 0) and np.nanmax(np.abs(numbers)) <= 2 * sizes.max(initial=0))


def _read_as_rows(grid: Grid) -> Layout | None:
    """Return the layout with a spectrum in each row, or None if it cannot be meant.

    Other columns may hold the spectra's names and attributes.
    """
    heading, rows, columns, *_ = grid
    line = grid.lines[0]
    # Under a line that names every column, a line without its first cell is no second heading.
    lacks_first = heading and not rows[0][0] and 0 in columns and all(heading[1:])
    is_final = heading and (is_number(rows[0][0]) or len(find_bands(heading, columns).columns) > 1)
    if lacks_first and not is_final:
        is_final = look_like_wavelengths(to_numbers([cells[0] for cells in rows[1:]]))
    if len(rows) > 1 and not is_final:
        # A heading that holds wavelengths is all numbers, so it was taken for the first row.
        corner = rows[0][0]
        bands = find_bands(rows[0], columns)
        values = bands.wavelengths if bands.names is None else to_numbers(bands.names)
        is_titled = is_axis_title(corner) or bool(_NAME_HEADING.fullmatch(corner))
        is_titled = is_titled or axes.names_unit_of_bands(corner, is_numeric=False)
        # The numbers of a detector's pixels give way to a row that is called the wavelengths.
        has_own_axis = any(axes.names_quantity(cells[0]) for cells in rows[1:])
        if is_titled or (are_untitled_wavelengths(values, corner) and not has_own_axis):
            heading, *rows = rows
            line = grid.lines[1]
    bands = headings.Bands(columns)
    is_headed = False
    if heading:
        bands, is_headed = _find_band_columns(heading, columns)
    elif any(is_wavelength_heading(cells[0]) for cells in rows):
        series = [to_numbers([cells[i] for i in columns]) for cells in rows]
        if (axis := axes.find_axis([cells[0] for cells in rows], series, False)) is not None:
            bands = headings.Bands(columns, series[axis], rows[axis][0])
            rows = rows[:axis] + rows[axis + 1 :]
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
    spectra = np.array([to_numbers([cells[i] for i in bands.columns]) for cells in rows])

    def check() -> list[str]:
        remarks = []
        if heading and is_headed:
            numbers = {i: to_numbers(cells_of[i]) for i in others if i in columns}
            band_values = dict(zip(bands.columns, spectra.T, strict=True))
            remarks += headings.check_other_columns(heading, band_values, numbers, line)
        return remarks

    layout = Layout(spectra, names, attributes, bands.wavelengths, bands.label, bands.names, check)
    layout.drop_totals()
    return layout


def _find_band_columns(heading: list[str], columns: list[int]) -> tuple[headings.Bands, bool]:
    """Return which columns of numbers are bands, and whether their headings say that they are."""
    bands = find_bands(heading, columns)
    measured = [i for i in columns if not is_metadata_heading(heading[i])]
    if len(bands.columns) < max(2, len(measured) / 2):
        columns = measured if len(measured) > 1 else columns
        return headings.Bands(columns, names=[heading[i] for i in columns]), False
    # A heading to the left of the bands may name their unit.
    beside = enumerate(heading[: bands.columns[0]])
    units = [title for i, title in beside if axes.names_unit_of_bands(title, i in columns)]
    if units and bands.names and all(map(is_number, bands.names)):  # they are whole µm after all
        bands = bands._replace(wavelengths=to_numbers(bands.names), names=None)
    return bands._replace(label=" ".join([bands.label, *units])), True
