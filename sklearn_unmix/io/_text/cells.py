"""Cut delimited text into cells, and read the numbers in them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from io import StringIO
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from .._units import is_wavelength_heading

# The first of these wins a tie. A comma comes last, because it may also be a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",")
_NUMBER = re.compile(r"[-+−]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[ed][-+]?\d++)?", re.I | re.A)
# Numbers as Python writes them, one on each line. One match for many cells saves most of the time.
_PLAIN_LINES = re.compile(r"(?:[-+]?+\d++(?:\.\d*+)?+(?:[eE][-+]?+\d++)?+\n)*+", re.A)
# A number with thousands separators.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}([.,'\xa0\u202f])\d{3}(?:\1\d{3})*+((?!\1)[.,]\d++)?", re.A
)
_FRAGMENTS = re.compile(r"[-+.,;|\s\de]++", re.I)  # numbers that were cut at the wrong places
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "#div/0!", "#num!"}
# Text that a spreadsheet converts to a truth value, an amount of money or a date.
_CONVERTED = re.compile(
    r"(?i)true|false|[($€£].*\d.*"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(t|ch|il|e|y|ust|r?uary|t?ember|ober)?"
    r"[-/ .]?\d[-/ ,\d]*"
)
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")
_PLAIN = str.maketrans("−,dD", "-.ee")


class Row(NamedTuple):
    """A line's number in the file, and its cells."""

    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    """Return whether a cell is a number. It may have a decimal comma or thousands separators."""
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Return whether a cell is a number, or a usual mark for a missing one."""
    return is_number(cell) or cell.lower() in _MISSING


def are_plain_numbers(cells: Sequence[str]) -> bool:
    """Return whether all cells are numbers with no decimal comma or separator. This is quick."""
    text = "\n".join(cells) + "\n"
    return bool(_PLAIN_LINES.fullmatch(text)) and text.count("\n") == len(cells)


def find_value_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the columns that hold only numbers and marks for missing ones."""
    columns = ((i, [row[i] for row in rows]) for i in range(len(rows[0])))
    return [i for i, cells in columns if are_plain_numbers(cells) or all(map(is_value, cells))]


def is_comment(cells: Sequence[str]) -> bool:
    """Return whether a row begins with "#", but not with a spreadsheet's error such as #REF!."""
    return cells[0].startswith("#") and not SPREADSHEET_ERROR.fullmatch(cells[0])


def to_number(cell: str) -> float:
    """Return the number in a cell, or NaN if it holds none."""
    if _NUMBER.fullmatch(cell):
        return float(cell.translate(_PLAIN))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").translate(_PLAIN))
    return np.nan


def to_numbers(cells: Sequence[str]) -> FloatArray:
    """Return the numbers in cells, with NaN where there is none."""
    convert: Callable[[str], float] = float if are_plain_numbers(cells) else to_number
    return np.array(list(map(convert, cells)), dtype=np.float64)


def check_separators(cells: Sequence[str]) -> None:
    """Raise an error if a separator may mark either decimals or thousands.

    Among numbers with decimal points, ``1,234`` may be about one or about a thousand.
    """
    if are_plain_numbers(cells):
        return
    numbers = [cell for cell in cells if is_number(cell)]
    for mark, other in (",.", ".,"):
        marked = [cell for cell in numbers if mark in cell and other not in cell]
        if marked and all(map(_GROUPED.fullmatch, marked)) and any(other in c for c in numbers):
            raise ValueError(
                f"it has numbers with '.' and with ',', so {marked[0]} may hold a decimal mark or "
                "a thousands separator. Save it without thousands separators."
            )


def count_used(cells: Sequence[str]) -> int:
    """Return the number of cells up to the last one that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def _split(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not blank. A space as the delimiter stands for any whitespace."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        cells = list(map(str.strip, cells))
        if any(cells):
            yield Row(reader.line_num, cells)


def _sniff_delimiter(lines: Sequence[str], is_numeric: bool) -> str:
    """Return the delimiter that cuts a sample of the lines best.

    In a numeric table, that is the one that cuts out the most whole numbers. A table of text may
    have no numbers, so there it is the one that cuts the most lines.
    """
    # Titles may fill the start of a file, so most of the sample comes from the middle and the end.
    filled = [line[:4000] for line in lines if line.strip()]
    sample = filled[len(filled) // 2 :][:20] + filled[-20:] + filled[:2]
    sample = [line if line.count('"') % 2 == 0 else line.replace('"', "") for line in sample]

    def score(delimiter: str) -> int:
        rows = [row.cells for row in _split(sample, delimiter) if len(row.cells) > 1]
        if not is_numeric:
            return sum(not cells[0].startswith("#") for cells in rows)
        others = [cell for cells in rows for cell in cells if not is_number(cell)]
        n_numbers = sum(map(len, rows)) - len(others)
        return n_numbers - 2 * sum(1 for cell in others if _FRAGMENTS.fullmatch(cell))

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    # Spaces also cut names, and cut numbers out of them, so they must do far better to win.
    return best if scores[best] > max(score(" ") / 4, 0) else " "


def read_rows(text: str, is_numeric: bool = True) -> tuple[list[Row], str]:
    """Return the rows that are not blank, and the delimiter."""
    lines = [line + "\n" for line in text.split("\n")]
    try:
        delimiter = _sniff_delimiter(lines, is_numeric)
        return list(_split(lines, delimiter)), delimiter
    except csv.Error as error:
        raise ValueError(f"it is not a table ({error}). Is a quotation mark unclosed?") from error


def read_columns(text: str, start: int, width: int | None = None) -> np.ndarray:
    """Return the columns of an instrument's file, which has only numbers from ``start`` on.

    Without a ``width``, there may be any number of columns from two up.
    """
    body = text[start:]
    spaced = (body if "." in body else body.replace(",", ".")).replace(";", " ")
    with suppress(ValueError):  # NumPy reads the usual file, and is by far the faster
        values = np.loadtxt(StringIO(spaced if spaced.strip() else "none"), comments=None, ndmin=2)
        if values.shape[1] == (width or max(values.shape[1], 2)):
            return values.T
    rows = [row for row in read_rows(body)[0] if not is_comment(row.cells)]
    rows = [Row(line, cells[: count_used(cells)]) for line, cells in rows]
    while rows and not any(map(is_number, rows[-1].cells)):  # a footer
        rows.pop()
    if not rows:
        raise ValueError("it is truncated: it has no values.")
    width = width or max(2, Counter(len(cells) for _, cells in rows).most_common(1)[0][0])
    for line, cells in rows:
        causes = [f"{cell[:40]!r} in place of a number" for cell in cells if not is_value(cell)]
        if causes or len(cells) != width:
            line += text.count("\n", 0, start)
            cause = causes[0] if causes else f"{len(cells)} values, not {width}"
            raise ValueError(
                f"line {line} has {cause}. The file is truncated, or that line needs correcting."
            )
    check_separators([cell for _, cells in rows for cell in cells])
    return np.array([list(map(to_number, cells)) for _, cells in rows]).T


def quote_name(name: str) -> str:
    """Return a name as a cell, in single quotes if it could be taken for something else.

    A spreadsheet may take a name for a formula, a number or a date, and we for a heading.
    """
    name = name.replace("\0", " ")
    is_plain = name.strip() == name and re.match(r"[^-=+@'#\d.,]", name) and not is_value(name)
    is_heading = is_wavelength_heading(name) or re.match(r"(?i)fwhm|bandpass", name)
    return name if is_plain and not (is_heading or _CONVERTED.fullmatch(name)) else f"'{name}'"


def unquote_name(cell: str) -> str:
    """Return the name in a cell, without the quotes that ``quote_name`` adds."""
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell
