"""Read a table of text by its headings, such as one of classes, positions or standards."""

from pathlib import Path

from .._files import read_text
from .cells import read_rows


def read_records(path: Path, encoding: str | None) -> tuple[dict[str, list[str]], list[int]]:
    """Return each column's cells by its heading, and the line number of each row."""
    rows, _ = read_rows(read_text(path, encoding), is_numeric=False)
    rows = [row for row in rows if not row.cells[0].startswith(("#", "sep="))]
    # A title above the table has only one cell.
    first = next((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)
    heading = rows[first].cells if rows else []
    body = rows[first + 1 :]
    for line, cells in body:
        if any(cells[len(heading) :]):
            raise ValueError(f"line {line} has more cells than there are headings.")
        cells += [""] * (len(heading) - len(cells))
    columns = {key: [row.cells[i] for row in body] for i, key in enumerate(heading) if key}
    return columns, [row.line for row in body]
