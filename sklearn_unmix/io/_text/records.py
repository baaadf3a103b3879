"""Read a table of text by its headings, such as one of classes, positions or standards."""

from pathlib import Path
from typing import NamedTuple

from ..._scene.names import label_key
from .._files import list_some
from .cells import Row, is_comment, is_number, read_rows
from .sheets import pick_sheet, read_sheets

_N_COLUMNS_SHOWN = 30


class Records(NamedTuple):
    """Each column's cells by its heading, and the line number of each row."""

    columns: dict[str, list[str]]
    lines: list[int]


def read_records(path: Path, encoding: str | None) -> Records:
    """Return the table in a text file, or in the one sheet that has several columns."""
    sheets = read_sheets(path, encoding)

    def parse(text: str) -> Records | None:
        records = parse_records(text)
        return records if len(records.columns) > 1 or len(sheets) == 1 else None

    return pick_sheet(sheets, parse) or Records({}, [])


def parse_records(text: str) -> Records:
    """Return the table in a text."""
    return to_records(split_rows(text))


def split_rows(text: str) -> list[Row]:
    """Return the rows of a text, without its comments."""
    rows, _ = read_rows(text, is_numeric=False)
    return [row for row in rows if not (is_comment(row.cells) or row.cells[0].startswith("sep="))]


def to_records(rows: list[Row]) -> Records:
    """Return the table in these rows."""
    first = _find_heading_row(rows)
    heading = rows[first].cells if rows else []
    body = rows[first + 1 :]
    for line, cells in body:
        if any(cells[len(heading) :]):
            raise ValueError(f"line {line} has more cells than there are headings.")
        cells += [""] * (len(heading) - len(cells))
    columns = {key: [row.cells[i] for row in body] for i, key in enumerate(heading) if key}
    return Records(columns, [row.line for row in body])


def list_columns(columns: dict[str, list[str]]) -> str:
    """Return the headings for a message."""
    return list_some(list(map(repr, columns)), _N_COLUMNS_SHOWN)


def find_heading(columns: dict[str, list[str]], wanted: str) -> str:
    """Return the heading that the user means, also if its letter case differs."""
    alike = [key for key in columns if label_key(key) == label_key(wanted)]
    if wanted not in columns and len(alike) != 1:
        raise ValueError(f"it has no column {wanted!r}. Choose one of {list_columns(columns)}.")
    return wanted if wanted in columns else alike[0]


def _find_heading_row(rows: list[Row]) -> int:
    """Return which row holds the headings. The titles above it have fewer cells."""
    sizes = [sum(map(bool, row.cells)) for row in rows]
    first = next((i for i, size in enumerate(sizes) if size > 1), 0)
    # A title may have several cells too. The headings are then the first words that span the table,
    # with numbers under them.
    widest = sizes.index(max(sizes)) if rows else 0
    pair = [any(map(is_number, row.cells)) for row in rows[widest : widest + 2]]
    return widest if pair == [False, True] and sizes[first] < sizes[widest] else first
