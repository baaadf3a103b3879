"""Find the table in a text file, among its titles, comments and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from .._library import NoSpectrumError
from .._units import names_wavelengths, unit_in
from .cells import Row, is_number, is_value, read_rows, refuse_ambiguous_separators, to_number

_UNIT = re.compile(r"(?i)[(\[]?(%|-|percent|unitless|fraction|reflectance|)[)\]]?")


class Grid(NamedTuple):
    """Rows of equal length. ``heading`` is the row of text above them, if there is one.

    ``numeric`` lists the columns that hold numbers, and ``notes`` the ``key: value`` titles.
    ``above`` are the other rows over the table that are as wide, and ``lines`` the line numbers of
    the heading and of each row.
    """

    heading: list[str] | None
    rows: list[list[str]]
    numeric: list[int]
    notes: dict[str, str]
    above: list[list[str]]
    lines: list[int]


def find_grid(text: str) -> Grid:
    """The one table of numbers. A line within it that does not fit is an error."""
    rows, delimiter = read_rows(text)
    first, body = _body(rows)
    width = max(_used_width(row.cells) for row in body)
    for line, cells in body:
        if len(cells) < width:
            raise ValueError(f"line {line} has {len(cells)} values, but another has {width}.")
    table = [row.cells[:width] for row in body]
    numeric = [i for i in range(width) if all(is_value(cells[i]) for cells in table)]
    refuse_ambiguous_separators([cells[i] for cells in table for i in numeric])
    titles = text.split("\n")[: body[0].line - 1]
    uncommented = [row for row in rows[:first] if not row.cells[0].startswith("#")]
    widths = range(width, min(len(row.cells) for row in body) + 1)  # with the empty columns
    heading = _heading(rows[:first], titles, widths, delimiter)
    heading = heading or _heading(uncommented, titles, widths, delimiter)
    if heading and is_number(table[0][0]) and all(map(is_number, heading[1:])):
        above = _heading(rows[: first - 1], titles, widths, delimiter)
        is_fact = (
            re.fullmatch(r"[^\W\d][^\d]*", heading[0])
            and all(v.isdigit() for v in heading[1:])
            and not all(v.isdigit() for v in table[0][1:])
        )
        if above and names_wavelengths(above[0]) and not (names_wavelengths(heading[0]) or is_fact):
            raise ValueError(f"line {rows[first - 1].line} has {heading[0]!r} as its wavelength.")
    if heading and 0 not in numeric:
        above = _heading(rows[: first - 1], titles, widths, delimiter)
        if above and (wrong := _damaged_cell(above, heading, table, numeric)):
            raise ValueError(
                f"line {rows[first - 1].line} has {wrong[:40]!r} in place of a number."
            )
    n_headings = len(rows[first - 1].cells) if first else 0
    whole = all(cell.lstrip("-").isdigit() for cells in table for cell in cells)
    if delimiter == "," and whole and 1 < n_headings < width:
        raise ValueError(
            f"line {body[0].line} has {width} values under {n_headings} headings. Commas cannot "
            "both separate values and mark decimals: save it with semicolons."
        )
    pairs = (line.strip(' \t#;,"').partition(":") for line in titles)
    notes = {" ".join(key.lower().split()): value.strip() for key, colon, value in pairs if colon}
    wide = takewhile(
        lambda row: _used_width(row.cells) <= width <= len(row.cells), uncommented[::-1]
    )
    above_rows = [
        row.cells[:width] for row in wide if any(row.cells[1:]) and not _are_units(row.cells[1:])
    ]
    lines = [rows[max(first - 1, 0)].line, *(row.line for row in body)]
    return Grid(heading, table, numeric, notes, above_rows[::-1], lines)


def _damaged_cell(
    above: list[str], heading: list[str], table: list[list[str]], numeric: list[int]
) -> str | None:
    """A first row of values with a word in it passes for a heading, under the true one."""
    numbers = [i for i in numeric if is_number(heading[i])]
    if not numbers or any(is_value(above[i]) for i in numeric):
        return None
    largest = max(
        (abs(to_number(r[i])) for r in table for i in numeric if is_number(r[i])), default=0
    )
    is_alike = all(abs(to_number(heading[i])) <= 10 * largest for i in numbers)
    return next((heading[i] for i in numeric if is_alike and not is_value(heading[i])), None)


def _are_units(cells: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) or (len(cell) < 7 and unit_in(cell)) for cell in cells)


def _used_width(cells: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _body(rows: list[Row]) -> tuple[int, list[Row]]:
    """The run of rows that have numbers where most numbers are, and its place."""
    patterns = [tuple(map(is_value, row.cells[: _used_width(row.cells)])) for row in rows]
    counts = [sum(map(is_number, row.cells)) for row in rows]
    votes: Counter[tuple[bool, ...]] = Counter()
    for place, (pattern, count) in enumerate(zip(patterns, counts, strict=True)):
        votes[pattern] += (count > 1) * count * (len(rows) + place)  # a tie goes to the later
    if not any(votes.values()):
        raise NoSpectrumError(
            "it holds no table of numbers. It needs a wavelength and a value on each line, or a "
            "line of wavelengths and then one spectrum a line."
        )
    usual = votes.most_common(1)[0][0]
    typical = [place for place, pattern in enumerate(patterns) if pattern == usual]
    needed = [
        i for i, value in enumerate(usual) if value and any(rows[p].cells[i] for p in typical)
    ]

    def fits(place: int) -> bool:
        cells = rows[place].cells
        return len(cells) >= len(usual) and all(is_value(cells[i]) for i in needed)

    first = next(place for place in typical if counts[place] > 1)
    while first and counts[first - 1] and (fits(first - 1) or is_number(rows[first - 1].cells[0])):
        if not fits(first - 1) and len(rows[first - 1].cells) < len(usual):
            break  # such as a count of the rows
        first -= 1
    last = max(place for place in range(first, len(rows)) if fits(place) or counts[place])
    for place in range(first, last + 1):
        line, cells = rows[place]
        if not fits(place) and not cells[0].startswith("#"):
            wrong = [cells[i] for i in needed if i < len(cells) and not is_value(cells[i])]
            cause = f"{wrong[0][:40]!r} in place of a number" if wrong else "too few values"
            raise ValueError(
                f"line {line} has {cause}. The file is truncated, or that line needs correcting."
            )
    return first, [rows[place] for place in range(first, last + 1) if fits(place)]


def _heading(above: list[Row], lines: list[str], widths: range, delimiter: str) -> list[str] | None:
    """The last of the rows above, if it names the columns. A row of units joins the one before."""

    def names_in(row: Row) -> list[str] | None:
        line = lines[row.line - 1].strip("# \t")
        splits = [[row.cells[0].lstrip("# "), *row.cells[1:]]]
        if delimiter == " ":  # a name may hold single spaces, or a unit in brackets
            splits = splits * (row.cells[0] != "#")
            splits += [line.split(), re.split(r"\s{2,}|\t", line), re.split(r"\s(?![(\[])", line)]
        for cells in splits:
            is_title = cells[0].endswith(":") or (cells[0] and _used_width(cells) < 2)
            if not is_title and 0 < _used_width(cells) <= widths[-1] and len(cells) >= widths[0]:
                return cells[: widths[0]]
        return None

    before, last = [None, None, *map(names_in, above[-2:])][-2:]
    if before and last and _are_units(last):
        return [f"{before[0]} {last[0]}", *before[1:]]
    return last
