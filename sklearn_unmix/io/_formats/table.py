"""Read a table of spectra, with what its titles say about it."""

import re
from pathlib import Path

from ..._runtime.messages import warn
from .._files import TEXT_SUFFIXES, Claim, read_text
from .._library import LibraryPart, ReadContext, check_count, make_library, merge
from .._records import quantity_of, set_quantity
from .._text.axes import names_other_axis, names_quantity
from .._text.grid import Grid, find_grid
from .._text.layouts import choose_layout
from .._text.pairs import split_at_axes
from .._text.quantity import find_quantity
from .._text.workbook import Sheet
from .._units import NAME_SHIFTS, parse_unit

# What ASD's ViewSpec writes above a spectrum that is no ratio to a white panel.
_ASD_RAW = re.compile(r"Data is not compared to a white reference")


def claim(path: Path) -> Claim:
    """Claim a file by its suffix. Whatever no other format takes is also tried as a table."""
    return Claim.SUFFIX if path.suffix.lower() in TEXT_SUFFIXES else Claim.FALLBACK


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read the table in a text file."""
    return read_sheet(Sheet(None, read_text(path, context.encoding)), path)


def read_sheet(sheet: Sheet, path: Path) -> LibraryPart:
    """Read one table. Spectra that have wavelengths of their own are joined as a folder's are."""
    grid = find_grid(sheet.text)
    is_fraction = sheet.shows_percent or grid.had_percent_signs
    read = [_read_grid(part, path, is_fraction) for part in split_at_axes(grid)]
    source = path if sheet.name is None else f"{path}, sheet {sheet.name!r}"
    for remark in [remark for _, remarks in read for remark in remarks]:
        warn(f"{source}: {remark}")
    library = read[0][0] if len(read) == 1 else merge([part for part, _ in read])
    if quantity_of(library) == "unknown":
        set_quantity(library, find_quantity(grid, library.names))
    if _ASD_RAW.search(sheet.text, 0, 4096) and "file is reflectance" not in sheet.text[:4096]:
        library.quantity = "counts or radiance"
    return library


def _read_grid(grid: Grid, path: Path, is_fraction: bool) -> tuple[LibraryPart, list[str]]:
    """Return the spectra and remarks on them. ECOSTRESS's and ENVI's titles are understood."""
    table = choose_layout(grid)
    remarks = table.check() + table.remarks
    check_count(table.spectra.shape[1], [grid.notes.get("number of x values", "")])
    quantity = grid.notes.get("y units", "")
    is_percent = re.search("(?i)percent|%", quantity) and not is_fraction
    spectra = table.spectra / 100 if is_percent else table.spectra
    names = [grid.notes["name"]] if len(spectra) == 1 and grid.notes.get("name") else table.names
    columns = [grid.notes.get(f"column {number + 2}", "") for number in range(len(spectra))]
    if all(columns):  # ENVI's export of a plot
        names = [name.partition("~~")[0] for name in columns]
    label = grid.notes.get("x units", table.label)
    bands = (table.wavelengths, table.fwhm, label)
    part = make_library(spectra, names, bands, [path], table.attributes, quantity, table.band_names)
    return part, remarks + _doubt_wavelengths(part, label, grid)


def _doubt_wavelengths(part: LibraryPart, label: str, grid: Grid) -> list[str]:
    """Return a remark if the headings or titles suggest that the bands are no wavelengths."""
    if part.wavelengths is None or parse_unit(label):
        return []
    read_as = f"are read as {part.wavelengths.min():g} to {part.wavelengths.max():g} nm"
    if names_other_axis(label):
        return [
            f"its bands are headed {label.strip()[:40]!r}, an axis that we do not know, and "
            f"{read_as}. Spectra with the same heading are still matched rightly."
        ]
    titles = " ".join([*grid.titles, *grid.notes, *grid.notes.values()])
    if re.search(r"(?i)\braman\b", titles) and not names_quantity(label):
        return [f"its titles name Raman, but its bands have no unit and {read_as}. {NAME_SHIFTS}"]
    return []
