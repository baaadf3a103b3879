"""Find the table in a text file, among its titles, comments and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from .._library import NoSpectrumError
from .._units import find_unit, is_wavelength_heading
from .axes import is_axis_title, look_like_wavelengths
from .cells import (
    Row,
    are_plain_numbers,
    check_separators,
    count_used,
    find_value_columns,
    is_comment,
    is_number,
    is_value,
    read_rows,
    to_number,
    to_numbers,
)
from .headings import find_name_column

_MAX_LEADING_CELLS = 64
_VALUE_UNIT = re.compile(r"(?i)[(\[]?(%|-|percent|unitless|fraction|reflectance|)[)\]]?")


class Grid(NamedTuple):
    """A table whose rows are of equal length."""

    heading: list[str] | None  # the row of text above the table
    rows: list[list[str]]
    numeric: list[int]  # the columns that hold numbers
    notes: dict[str, str]  # the titles of the form "key: value"
    above: list[list[str]]  # all rows just above the table that are as wide as it is
    lines: list[int]  # the line numbers of the heading and of each row
    too_long: list[int]  # the lines among ``above`` that are left out for having too many cells
    had_percent_signs: bool  # cells such as 25% are now 0.25
    titles: list[str]  # the lines above the table that are neither headings nor notes


def find_grid(text: str) -> Grid:
    """Return the one table of numbers. A line within it that does not fit is an error."""
    rows, delimiter = read_rows(text)
    _remove_margin(rows)
    had_percent_signs = "%" in text and _convert_percentages(rows)
    first, body = _find_body(rows)
    width = max(count_used(row.cells) for row in body)
    for line, cells in body:
        if len(cells) < width:
            raise ValueError(f"line {line} has {len(cells)} values, but another has {width}.")
    table = [row.cells[:width] for row in body]
    numeric = find_value_columns(table)
    check_separators([cells[i] for cells in table for i in numeric])

    titles = text.split("\n")[: body[0].line - 1]
    uncommented = [row for row in rows[:first] if not is_comment(row.cells)]
    widths = range(width, min(len(row.cells) for row in body) + 1)  # empty columns may follow
    heading = _find_heading(rows[:first], titles, widths, delimiter)
    heading = heading or _find_heading(uncommented, titles, widths, delimiter)
    lines = [rows[max(first - 1, 0)].line, *(row.line for row in body)]
    if heading and (higher := _find_heading(rows[: first - 1], titles, widths, delimiter)):
        _check_heading(heading, higher, table, numeric, lines[0])
    n_headings = len(rows[first - 1].cells) if first else 0
    are_integers = all(cell.lstrip("-").isdigit() for cells in table for cell in cells)
    if delimiter == "," and are_integers and 1 < n_headings < width:
        raise ValueError(
            f"line {body[0].line} has {width} values under {n_headings} headings. Commas cannot "
            "both separate values and mark decimals: save it with semicolons."
        )

    pairs = (line.strip(' \t#;,"').partition(":") for line in titles)
    notes = {" ".join(key.lower().split()): value.strip() for key, colon, value in pairs if colon}
    # Spaces cut titles too, so that their width says nothing.
    higher_rows = _find_rows_above(uncommented, width, delimiter != " " and 0 in numeric)
    as_wide = [
        cells[:width] for _, cells in higher_rows if count_used(cells) <= width <= len(cells)
    ]
    above = [cells for cells in as_wide if not _are_units(cells[1:])]
    too_long = [line for line, cells in higher_rows if count_used(cells) > width]
    lone = [cells[0].lstrip("# ") for _, cells in rows[:first] if count_used(cells) == 1]
    lone = [title for title in lone if ":" not in title]
    return Grid(heading, table, numeric, notes, above, lines, too_long, had_percent_signs, lone)


def _remove_margin(rows: list[Row]) -> None:
    """Remove the empty columns to the left of the table, in place. A title may stand in them."""
    if any(cells[0] and any(cells[1:]) for _, cells in rows):
        return
    wide = [cells for _, cells in rows if sum(map(bool, cells)) > 1]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for cells in wide), default=0)
    for _, cells in rows if margin else ():
        if not any(cells[:margin]):
            del cells[:margin]


def _convert_percentages(rows: list[Row]) -> bool:
    """Write 25% as 0.25, in place, if a good part of the cells are so. A few may be names."""
    found = [
        (cells, i)
        for _, cells in rows
        for i, cell in enumerate(cells)
        if cell.endswith("%") and is_number(cell[:-1].strip())
    ]
    n_numbers = sum(is_number(cell) for _, cells in rows for cell in cells) if found else 0
    if len(found) < max(2, 0.9 * n_numbers):
        return False
    for cells, i in found:
        cells[i] = f"{to_number(cells[i][:-1].strip()) / 100:.14e}"
    return True


def _find_rows_above(rows: list[Row], width: int, may_be_ragged: bool) -> list[Row]:
    """Return the rows just above the table that may describe its columns.

    A row of another width ends the search, unless the names lie beyond it, with no blank line
    between. It is then an attribute whose cells hold the delimiter, or that lacks its last cells.
    """
    fits = [count_used(cells) <= width <= len(cells) for _, cells in rows]
    # A short row above a blank line is a title, which a spreadsheet has filled up with empty cells.
    for index, (row, below) in enumerate(pairwise(rows)):
        fits[index] &= row.line + 1 == below.line or count_used(row.cells) == width
    first = max((i + 1 for i, fit in enumerate(fits) if not fit), default=0)
    if may_be_ragged and not any(_holds_names(cells) for _, cells in rows[first:]):
        for index in reversed(range(first)):
            line, cells = rows[index]
            if index + 1 < len(rows) and rows[index + 1].line > line + 1:
                break
            if _holds_names(cells) and len(cells) >= width:
                return rows[index:]
    return rows[first:]


def _holds_names(cells: list[str]) -> bool:
    """Return whether a row's first cell says that the others name the spectra."""
    is_headed = is_wavelength_heading(cells[0]) or find_name_column({cells[0]: cells[1:]})
    return bool(is_headed) and count_used(cells) > 1 and not cells[0].endswith(":")


def _check_heading(
    heading: list[str], higher: list[str], table: list[list[str]], numeric: list[int], line: int
) -> None:
    """Raise an error if the heading is really a first row of values with one damaged cell.

    Such a row passes for a heading because it holds a word. The true heading is then ``higher``.
    """
    if is_number(table[0][0]) and all(map(is_number, heading[1:])):
        # A word and then integers, above other numbers, describe the spectra: "Plot, 1, 2".
        is_word = re.fullmatch(r"[^\W\d]\D*", heading[0])
        stands_out = all(map(str.isdigit, heading[1:])) and not all(map(str.isdigit, table[0][1:]))
        is_heading = (is_word and stands_out) or is_wavelength_heading(heading[0])
        if is_wavelength_heading(higher[0]) and not is_heading:
            raise ValueError(f"line {line} has {heading[0]!r} as its wavelength.")
    sizes = [abs(to_number(heading[i])) for i in numeric if is_number(heading[i])]
    words = [heading[i] for i in numeric if not is_value(heading[i])]
    if 0 not in numeric and sizes and words and not any(is_value(higher[i]) for i in numeric):
        # Wavelengths in a heading would be far larger than the values under them.
        values = (abs(to_number(row[i])) for row in table for i in numeric if is_number(row[i]))
        if max(sizes) <= 10 * max(values, default=0):
            raise ValueError(f"line {line} has {words[0][:40]!r} in place of a number.")


def _are_units(cells: Sequence[str]) -> bool:
    """Return whether each cell is a unit or is empty."""
    others = [cell for cell in cells if not _VALUE_UNIT.fullmatch(cell)]
    return all(len(cell) < 7 and find_unit(cell) and is_axis_title(cell) for cell in others)


def _find_body(rows: list[Row]) -> tuple[int, list[Row]]:
    """Return the index of the table's first row, and all of its rows.

    A row's pattern says which of its cells are values. The pattern that holds the most numbers is
    the table's, and the table is the run of rows that have values in the same columns.
    """
    patterns = []
    counts = []  # of numbers
    for _, cells in rows:
        # A long row may begin with a name and attributes, and go on with plain numbers.
        leading = 0 if len(cells) <= _MAX_LEADING_CELLS else _MAX_LEADING_CELLS
        n_plain = len(cells) - leading if are_plain_numbers(cells[leading:]) else 0
        others = cells[: count_used(cells) - n_plain]
        patterns.append((*map(is_value, others), *[True] * n_plain))
        counts.append(sum(map(is_number, others)) + n_plain)
    votes: Counter[tuple[bool, ...]] = Counter()
    for index, (pattern, count) in enumerate(zip(patterns, counts, strict=True)):
        votes[pattern] += count * (len(rows) + index) if count > 1 else 0  # later rows win a tie
    if not any(votes.values()):
        raise NoSpectrumError(
            "it holds no table of numbers. It needs a wavelength and a value on each line, or a "
            "line of wavelengths and then one spectrum a line."
        )
    usual = votes.most_common(1)[0][0]
    typical = [index for index, pattern in enumerate(patterns) if pattern == usual]
    needed = [i for i in range(len(usual)) if usual[i] and any(rows[j].cells[i] for j in typical)]
    is_wide = [len(row.cells) >= len(usual) for row in rows]

    fits = [
        pattern == usual or (has_width and all(is_value(row.cells[i]) for i in needed))
        for row, pattern, has_width in zip(rows, patterns, is_wide, strict=True)
    ]
    first = next(index for index in typical if counts[index] > 1)
    # A damaged row that begins with a number belongs to the table. A short row, such as a count of
    # the rows, does not.
    for index in reversed(range(first)):
        belongs = fits[index] or (is_wide[index] and is_number(rows[index].cells[0]))
        if not (counts[index] and belongs) or _is_title(rows[index], rows[first], len(usual)):
            break
        first = index
    # A spreadsheet fills up a footer with empty cells, so that it fits too.
    last = next(
        index
        for index in reversed(range(first, len(rows)))
        if counts[index] or (fits[index] and any(rows[index].cells[i] for i in needed))
    )
    for index in range(first, last + 1):
        line, cells = rows[index]
        if not fits[index] and not is_comment(cells):
            wrong = [cells[i] for i in needed if i < len(cells) and not is_value(cells[i])]
            cause = f"{wrong[0][:40]!r} in place of a number" if wrong else "too few values"
            raise ValueError(
                f"line {line} has {cause}. The file is truncated, or that line needs correcting."
            )
    return first, [rows[index] for index in range(first, last + 1) if fits[index]]


def _is_title(row: Row, below: Row, width: int) -> bool:
    """Return whether a row such as "Scans, 10" fits the table only by its empty cells."""
    n_used = count_used(row.cells)
    if n_used == 1:
        return below.line > row.line + 1
    if is_number(row.cells[0]) or 2 * n_used > width + 1:
        return False
    corner, *cells = below.cells
    numbers = to_numbers(list(filter(is_number, cells)))
    is_headed = not corner or _holds_names(below.cells)
    return look_like_wavelengths(numbers) and (is_headed or len(numbers) > 3)


def _find_heading(above: list[Row], lines: list[str], widths: range, delimiter: str) -> Any:
    """Return the last of the rows above the table if it names the columns, and else None.

    A last row that holds only units is joined to the row before it.
    """

    def names_in(row: Row) -> list[str] | None:
        line = lines[row.line - 1].strip("# \t")
        splits = [[row.cells[0].lstrip("# "), *row.cells[1:]]]
        if delimiter == " ":  # a name may hold single spaces, or a unit in brackets
            splits = [] if row.cells[0] == "#" else splits
            splits += [line.split(), re.split(r"\s{2,}|\t", line), re.split(r"\s(?![(\[])", line)]
        for cells in splits:
            is_title = cells[0].endswith(":") or (cells[0] and count_used(cells) < 2)
            if not is_title and 0 < count_used(cells) <= widths[-1] and len(cells) >= widths[0]:
                return cells[: widths[0]]
        return None

    before, last = [None, None, *map(names_in, above[-2:])][-2:]
    if before and last and _are_units(last):
        return [f"{before[0]} {last[0]}", *before[1:]]
    return last
