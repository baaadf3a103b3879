"""Read a table of named positions: rows and columns, map coordinates, or degrees."""

import re
import warnings
from contextlib import suppress
from functools import partial
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from ..._scene.names import is_blank
from .._cube.grid import Grid
from .._files import TEXT_SUFFIXES, read_first_text
from .._formats.table import read_sheet
from .._text.cells import Row, is_number, to_numbers, unquote_name
from .._text.headings import find_bands, find_name_column, is_metadata_heading
from .._text.records import Records, find_heading, parse_records, split_rows, to_records
from .._text.sheets import pick_sheet, read_sheets
from .._text.workbook import is_workbook, read_workbook
from .locating import lie_on_the_map, locate
from .marks import Marks

# For each kind of position, the headings of its horizontal and its vertical part.
_HEADINGS = {
    "pixel": (r"col(umn)?|sample|pixel", r"row|line"),
    "map": (r"x|easting", r"y|northing"),
    "degrees": (r"lon(g(itude)?)?", r"lat(itude)?"),
}
_ANY_VERTICAL = re.compile(r"(?i)(?<![a-z])(row|line|y|northing|lat)")
_N_PEEKED_ROWS = 64
_CLASS_HEADING = re.compile(r"(?i)(class|label|material|endmember|cover)([ _]?(name|id|code))?")


def read_positions(
    path: Path, grid: Grid, encoding: str | None, column: str | None
) -> Marks | None:
    """Return the pixels that a table names, or None if it is no table of positions."""
    # A look at its start saves parsing a large table of spectra twice.
    is_text = path.suffix.lower() in TEXT_SUFFIXES
    if not (is_workbook(path) or (is_text and _ANY_VERTICAL.search(read_first_text(path, 4096)))):
        return None
    try:
        sheets = read_sheets(path, encoding)
    except ValueError:  # the reader of spectra will say what is wrong
        return None
    return pick_sheet(sheets, partial(_parse_positions, grid=grid, column=column, path=path))


def is_workbook_of_spectra(path: Path) -> bool:
    """Return whether a workbook has spectra. Any positions then say where they were measured."""
    for sheet in read_workbook(path, _N_PEEKED_ROWS) if is_workbook(path) else ():
        with warnings.catch_warnings(action="ignore"), suppress(ValueError):
            library = read_sheet(sheet, path)
            has_axis = library.wavelengths is not None or library.axis is not None
            if has_axis and not _find_position_columns(parse_records(sheet.text).columns):
                return True
    return False


def _parse_positions(text: str, grid: Grid, column: str | None, path: Path) -> Marks | None:
    """Do as ``read_positions`` for one sheet."""
    try:
        tables = _split_tables(text)
    except ValueError:
        return None
    kinds = [_find_position_columns(table.columns) for table in tables]
    if not all(kinds):
        return None
    names: list[str] = []
    found = []
    for (columns, lines), headings in zip(tables, kinds, strict=True):
        others = {key: cells for key, cells in columns.items() if key not in _first(headings)}
        # --classes name stands for the names, whatever their heading.
        is_chosen = column and (column != "name" or "name" in map(str.lower, others))
        cells = others[find_heading(others, str(column))] if is_chosen else _find_names(others)
        positions = {
            kind: np.array([to_numbers(columns[key]) for key in pair])
            for kind, pair in headings.items()
        }
        may_be_spectrum = cells is None and not names and next(iter(headings)) == "map"
        if may_be_spectrum and not lie_on_the_map(positions["map"], grid):
            return None  # the table is one spectrum, headed x and y
        is_named = np.array([not is_blank(cell) and cell != "-1" for cell in cells or []], bool)
        if cells and is_named.any():
            names += map(unquote_name, compress(cells, is_named))
            named = {kind: values[:, is_named] for kind, values in positions.items()}
            found.append(locate(named, _first(headings), np.array(lines)[is_named], grid))
    if not names:
        raise ValueError("its positions have no names. Write them in a column headed 'name'.")
    if n_skipped := sum(len(table.lines) for table in tables) - len(names):
        warn(f"{path}: {n_skipped} positions have no name, and are left out.")
    cols, rows = np.concatenate(found, axis=1)
    return Marks(grid, rows, cols, np.arange(len(names)), names).take(rows >= 0)


def _split_tables(text: str) -> list[Records]:
    """Return the table in a text, and those that were appended to it with their own headings."""
    rows = split_rows(text)
    starts = [i for i, row in enumerate(rows) if _is_heading(row)]
    if not starts or not any(map(is_number, rows[-1].cells)):
        return [to_records(rows)]
    if [cell.lower() for cell in rows[starts[-1]].cells[1:]] == ["row", "col"]:
        for row in rows[starts[-1] + 1 :]:
            # A line that was pasted from suggested.csv also has x and y.
            if len(row.cells) == 5 and all(map(is_number, row.cells[1:])):
                del row.cells[3:]
    edges = [0, *starts[1:], len(rows)]
    tables = [to_records(rows[start:stop]) for start, stop in pairwise(edges)]
    return [table for table in tables if table.lines] or tables


def _is_heading(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and bool(match_headings(row.cells))


def _plain(heading: str) -> str:
    return re.sub(r"(?i)\s*[(\[].*|^(pixel|map|utm)[ _]", "", heading)


def match_headings(keys: list[str]) -> dict[str, tuple[list[str], list[str]]]:
    """Return, for each kind of position that has both, its horizontal and vertical headings."""
    found = {}
    for kind, patterns in _HEADINGS.items():
        across, down = ([k for k in keys if re.fullmatch(p, _plain(k), re.I)] for p in patterns)
        if across and down:
            found[kind] = across, down
    return found


def _first(headings: dict[str, tuple[str, str]]) -> tuple[str, str]:
    return next(iter(headings.values()))


def _find_position_columns(columns: dict[str, list[str]]) -> dict[str, tuple[str, str]]:
    """Return the two headings of each kind of position. Spectra that have a position give none."""
    numeric = [key for key in columns if any(map(is_number, columns[key]))]
    found = match_headings(numeric)
    taken = {key for across, down in found.values() for key in across + down}
    others = [key for key in numeric if not (key in taken or is_metadata_heading(_plain(key)))]
    if not found or len(others) > 2:
        return {}
    has_bands = len(find_bands(others, list(range(len(others)))).columns) > 1
    return {} if has_bands else {kind: (pair[0][0], pair[1][0]) for kind, pair in found.items()}


def _find_names(columns: dict[str, list[str]]) -> list[str] | None:
    """Return the column that most likely holds the classes. Text is preferred to numbers."""
    textual = [
        key for key, cells in columns.items() if any(cells) and not any(map(is_number, cells))
    ]
    titled = [key for key in columns if _CLASS_HEADING.fullmatch(key)]
    both = [key for key in titled if key in textual]
    choices = [*both, find_name_column(columns), *textual, *titled]
    return next((columns[key] for key in choices if key), None)
