"""Read ``--reference``: the shares that were measured in some plots."""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.messages import warn
from ..._scene.names import label_key, quote_some
from ..._scene.pairing import find_names
from ...io._files import name_file_in_errors
from ...io._text.cells import check_separators, is_number, is_value, to_numbers, unquote_name
from ...io._text.records import split_rows, to_records
from ...io._text.sheets import pick_sheet, read_sheets
from ...io._vectors import is_vector_file
from ...metrics._pairs import MAX_FRACTION, MAX_PERCENT, PLOT_HEADING
from .._messages import say

Columns = dict[str, list[str]]

_PERCENT_HEADING = re.compile(r"(?i)(.+?)(?:[ _]*[(\[]?%[)\]]?|[ _]+[(\[]?(?:pct|percent)[)\]]?)")
_NO_MATERIAL = re.compile(
    r"(?i)n_pixels|x|y|lon(g(itude)?)?|lat(itude)?|(east|north)ing|row|col|fid"
)


class Reference(NamedTuple):
    """A row for each line of the table, and a column for each material that was mapped too."""

    path: Path
    shares: FloatArray
    materials: list[str]  # as the maps spell them
    plots: list[str] | None  # None if it names only scenes
    scenes: list[str]  # "" for any scene
    lines: list[int]


def read_reference(
    path: Path, materials: list[str], zones: list[str], column: str | None, are_fractions: bool
) -> Reference:
    """Read the table, for maps of these materials that were averaged over these zones.

    ``column`` may head the plots' names. ``are_fractions`` is false for free amounts.
    """
    parse = partial(_parse_reference, path, materials, zones, column, are_fractions)
    with name_file_in_errors(path):
        if not path.is_file() or is_vector_file(path):
            raise ValueError("--reference takes a table. Save the shares as CSV or as a workbook.")
        reference = pick_sheet(read_sheets(path, None), parse)
    assert reference is not None
    return reference


def _parse_reference(
    path: Path,
    materials: list[str],
    zones: list[str],
    column: str | None,
    are_fractions: bool,
    text: str,
) -> Reference:
    """Do as ``read_reference`` for one table."""
    rows = split_rows(text)
    table, lines = to_records(rows)
    columns = {unquote_name(heading): cells for heading, cells in table.items()}
    headings = list(columns)
    positions = find_names(materials, headings, _without_percent)
    found = {name: headings[i] for name, i in zip(materials, positions, strict=True) if i >= 0}
    if not found:
        raise ValueError(
            f"none of its columns {quote_some(headings)} is a material of the maps. Head a column "
            f"with each material's name: {quote_some(materials, 20)}."
        )
    if not lines:
        raise ValueError("it has no plots under its headings.")
    counts = Counter(_without_percent(unquote_name(cell)) for cell in rows[-len(lines) - 1].cells)
    counts.subtract(map(_without_percent, found.values()))
    if repeated := [name for name, key in found.items() if counts[_without_percent(key)] > 0]:
        raise ValueError(f"it has several columns for {quote_some(repeated)}. Keep one of them.")
    cells = {heading: columns.pop(heading) for heading in found.values()}
    scene = next((key for key in columns if label_key(key) == "scene"), None)
    scenes = list(map(unquote_name, columns.pop(scene))) if scene else [""] * len(lines)
    naming = _choose_plot_column(columns, zones, column)
    if naming is None and len(zones) > 1:
        raise ValueError(
            f"none of its columns names the zones, such as {quote_some(zones, 3)}. Add a column "
            "headed 'zone'."
        )
    plots = list(map(unquote_name, columns.pop(naming))) if naming else None
    shares = _read_shares(cells, lines, are_fractions, path)

    if lacking := [name for name in materials if name not in found]:
        warn(f"{path} has no column for {quote_some(lacking)}. The report leaves those maps out.")
    numeric = [key for key in columns if any(map(is_number, map(_strip_percent, columns[key])))]
    if unused := [key for key in numeric if not _NO_MATERIAL.fullmatch(key)]:
        warn(f"{path}: these columns name no material of the maps: {quote_some(unused)}.")
    return Reference(path, shares, list(found), plots, scenes, lines)


def _without_percent(heading: str) -> str:
    """Return the key of a name, which is the same for "soil" and "Soil (%)"."""
    marked = _PERCENT_HEADING.fullmatch(heading)
    return label_key(marked[1] if marked else heading)


def _strip_percent(cell: str) -> str:
    return cell.removesuffix("%").strip()


def _choose_plot_column(columns: Columns, zones: list[str], wanted: str | None) -> str | None:
    """Return the heading of the plots' names.

    A column of row numbers may match numbered zones by chance. So a telling heading comes first,
    and a column without one must hold text.
    """

    def count_matches(heading: str) -> int:
        names = list(dict.fromkeys(map(unquote_name, columns[heading])))
        return int(np.sum(find_names(names, zones, without_suffix) >= 0))

    given = [key for key in columns if wanted and label_key(key) == label_key(wanted)]
    titled = [key for key in columns if PLOT_HEADING.fullmatch(key)]
    telling = [key for key in titled if label_key(key) != "id"]
    textual = [key for key in columns if not all(map(is_value, columns[key]))]
    for choices in (given, telling, titled, textual):
        if matching := list(filter(count_matches, choices)):
            return max(matching, key=count_matches)
    return next(iter(given + titled), None)


def without_suffix(name: str) -> str:
    """Return the key of a name without a file's suffix. "mix 1.5" keeps its end."""
    return label_key(re.sub(r"(?i)(\.[a-z][a-z0-9]{0,3})+$", "", name))


def _read_shares(columns: Columns, lines: list[int], are_fractions: bool, path: Path) -> FloatArray:
    """Return the columns' numbers, with percentages as fractions. An empty cell is NaN."""
    numbers = {heading: list(map(_strip_percent, cells)) for heading, cells in columns.items()}
    for heading, cells in numbers.items():
        for cell, line in zip(cells, lines, strict=True):
            if not is_value(cell):
                raise ValueError(
                    f"line {line} has {cell!r} under {heading!r}. Write a number, or leave the "
                    "cell empty."
                )
    check_separators([cell for cells in numbers.values() for cell in cells])
    shares = np.column_stack(list(map(to_numbers, numbers.values())))
    has_sign = np.array([[cell.endswith("%") for cell in cells] for cells in columns.values()]).T
    is_percent = has_sign | [bool(_PERCENT_HEADING.fullmatch(heading)) for heading in columns]
    is_wrong = np.isinf(shares)
    if are_fractions:
        is_wrong |= (shares < 1 - MAX_FRACTION) | (shares > MAX_PERCENT)
    if is_wrong.any():
        row, column = np.argwhere(is_wrong)[0]
        raise ValueError(
            f"line {lines[row]} has {shares[row, column]:g}, which is neither a fraction nor a "
            "percentage. Leave the cell empty if the share is unknown."
        )
    if are_fractions and np.any(shares[~is_percent] > MAX_FRACTION):
        highest = np.nanmax(shares[~is_percent])
        say(f"The values in {path.name} reach {highest:g}, so they are taken as percent.")
        is_percent[:] = True
    return np.where(is_percent, shares / 100, shares)
