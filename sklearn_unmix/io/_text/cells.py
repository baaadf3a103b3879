"""Cut delimited text into cells, and read the numbers in them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import StringIO
from typing import NamedTuple

import numpy as np

from .._units import names_wavelengths

_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"[-+−]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[ed][-+]?\d++)?", re.I | re.A)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}([.,'\xa0\u202f])\d{3}(?:\1\d{3})*+((?!\1)[.,]\d++)?", re.A
)
_DEBRIS = re.compile(r"[-+.,;|\s\de]++", re.I)  # numbers, cut at the wrong places
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "#div/0!", "#num!"}
_CONVERTED = re.compile(  # by a spreadsheet: to a truth value, a date or an amount
    r"(?i)true|false|[($€£].*\d.*"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(t|ch|il|e|y|ust|r?uary|t?ember|ober)?"
    r"[-/ .]?\d[-/ ,\d]*"
)
_PLAIN = str.maketrans("−,dD", "-.ee")


class Row(NamedTuple):
    """A line's number in the file, and its cells."""

    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    """With a decimal point or comma, and perhaps with thousands marked."""
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_value(cell: str) -> bool:
    """A number, or a usual mark for a missing one."""
    return is_number(cell) or cell.lower() in _MISSING


def to_number(cell: str) -> float:
    """The value of a cell for which ``is_value`` holds."""
    if _NUMBER.fullmatch(cell):
        return float(cell.translate(_PLAIN))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").translate(_PLAIN))
    return np.nan


def refuse_ambiguous_separators(cells: Sequence[str]) -> None:
    """``1,234`` among numbers with decimal points may be about one, or about a thousand."""
    numbers = [cell for cell in cells if is_number(cell)]
    for mark, other in (",.", ".,"):
        marked = [cell for cell in numbers if mark in cell and other not in cell]
        if marked and all(map(_GROUPED.fullmatch, marked)) and any(other in c for c in numbers):
            raise ValueError(
                f"it has numbers with '.' and with ',', so {marked[0]} may hold a decimal mark or "
                "a thousands separator. Save it without thousands separators."
            )


def _split(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(cells := [cell.strip() for cell in cells]):
            yield Row(reader.line_num, cells)


def _merit(lines: Sequence[str], delimiter: str) -> int:
    try:
        rows = [row.cells for row in _split(lines, delimiter) if len(row.cells) > 1]
    except csv.Error:
        return 0
    return sum(
        1 if is_number(cell) else -2 * bool(_DEBRIS.fullmatch(cell)) for row in rows for cell in row
    )


def read_rows(text: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter: the one that cuts out most whole numbers."""
    lines = [line + "\n" for line in text.split("\n")]
    filled = [line[:4000] for line in lines if line.strip()]
    sample = filled[len(filled) // 2 :][:20] + filled[-20:] + filled[:2]
    sample = [line if line.count('"') % 2 == 0 else line.replace('"', "") for line in sample]
    merits = {delimiter: _merit(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(_DELIMITERS[:-1], key=merits.__getitem__)
    if merits[delimiter] <= max(merits[" "] / 4, 0):  # spaces also cut numbers out of names
        delimiter = " "
    try:
        return list(_split(lines, delimiter)), delimiter
    except csv.Error as error:
        raise ValueError(f"it is not a table ({error}). Is a quotation mark unclosed?") from error


def read_columns(text: str, start: int, width: int | None = None) -> np.ndarray:
    """The columns of an instrument's file, which has only numbers from ``start`` on."""
    body, n_above = text[start:], text.count("\n", 0, start)
    spaced = (body if "." in body else body.replace(",", ".")).replace(";", " ")
    with suppress(ValueError):  # the usual case, and by far the quicker
        values = np.loadtxt(StringIO(spaced if spaced.strip() else "none"), comments=None, ndmin=2)
        if values.shape[1] == (width or max(values.shape[1], 2)):
            return values.T
    rows = [
        (n, cells[: max(i for i, c in enumerate(cells) if c) + 1])
        for n, cells in read_rows(body)[0]
    ]
    rows = [(n, cells) for n, cells in rows if not cells[0].startswith("#")]
    while rows and not any(map(is_number, rows[-1][1])):  # a footer
        rows.pop()
    if not rows:
        raise ValueError("it is truncated: it has no values.")
    width = width or max(2, Counter(len(cells) for _, cells in rows).most_common(1)[0][0])
    for number, cells in rows:
        wrong = [cell for cell in cells if not is_value(cell)]
        if wrong or len(cells) != width:
            cause = (
                f"{wrong[0][:40]!r} in place of a number"
                if wrong
                else f"{len(cells)} values, not {width}"
            )
            raise ValueError(
                f"line {n_above + number} has {cause}. The file is truncated, or that line needs "
                "correcting."
            )
    refuse_ambiguous_separators([cell for _, cells in rows for cell in cells])
    return np.array([list(map(to_number, cells)) for _, cells in rows]).T


def quote_name(name: str) -> str:
    """A cell that neither a spreadsheet nor we take for a formula, number, date or heading."""
    name = name.replace("\0", " ")
    plain = name.strip() == name and re.match(r"[^-=+@'#\d.,]", name) and not is_value(name)
    heading = names_wavelengths(name) or re.match(r"(?i)fwhm|bandpass", name)
    return name if plain and not (heading or _CONVERTED.fullmatch(name)) else f"'{name}'"


def unquote_name(cell: str) -> str:
    """The name in a cell."""
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell
