"""Read a table of text by its headings."""

import csv
from pathlib import Path

from .._files import read_text


def read_records(path: Path, encoding: str | None) -> tuple[dict[str, list[str]], list[int]]:
    """A table of text by its headings, and each row's line."""
    lines = [line + "\n" for line in read_text(path, encoding).split("\n")]
    sample = [line for line in lines if line.strip() and not line.startswith(("#", "sep="))][:50]
    # The delimiter is in every line. A comma may also be a decimal mark, so it comes last.
    merits = {mark: sum(mark in line for line in sample) for mark in "\t;|,"}
    delimiter = max(merits, key=merits.__getitem__) if any(merits.values()) else " "
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} is not part of a table ({error}).") from error
    rows = [(n, row) for n, row in rows if any(row) and not row[0].startswith(("#", "sep="))]
    width = max((sum(map(bool, row)) for _, row in rows), default=0)
    first = next((i for i, (_, row) in enumerate(rows) if sum(map(bool, row)) >= min(width, 2)), 0)
    heading, body = rows[first][1] if rows else [], rows[first + 1 :]
    for number, row in body:
        if any(row[len(heading) :]):
            raise ValueError(f"line {number} has more cells than there are headings.")
    columns = {
        key: [row[i] if i < len(row) else "" for _, row in body]
        for i, key in enumerate(heading)
        if key
    }
    return columns, [number for number, _ in body]
