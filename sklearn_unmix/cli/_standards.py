"""``--standards``: the known compositions of some of the scene's samples or pixels."""

from pathlib import Path

import numpy as np

from .._numerics.arrays import FloatArray
from .._runtime.record import Record
from .._scene.names import label_key
from ..io._files import name_file_in_errors
from ..io._text.cells import is_number, to_number, unquote_name
from ..io._text.records import read_records


def _key(name: str) -> str:
    return label_key(unquote_name(name))


def read_standards(path: Path, scene: Record, names: list[str], encoding: str | None) -> FloatArray:
    """A row for each pixel and a column for each of ``names``, with NaN where nothing is known."""
    with name_file_in_errors(path):
        table, lines = read_records(path, encoding)
        columns = {_key(heading): cells for heading, cells in table.items()}
        if lacking := [name for name in names if _key(name) not in columns]:
            raise ValueError(
                f"it has no column for {', '.join(map(repr, lacking))}. Head one column with each "
                "endmember's name, and give that material's share by mass in it."
            )
        shares = np.array([_numbers(columns.pop(_key(name)), lines) for name in names]).T
        for line, row in zip(lines, shares, strict=True):
            if row.min() < 0 or not (abs(row.sum() - 1) <= 0.05 or abs(row.sum() - 100) <= 5):
                raise ValueError(f"the shares in line {line} do not make up 1 or 100.")
        rows, cols = scene.data.shape[:2]
        known = np.full((rows * cols, len(names)), np.nan)
        find = _samples if scene.samples else _pixels
        for places, row in zip(find(columns, lines, scene), shares, strict=True):
            known[places] = row
        return known


def _numbers(cells: list[str], lines: list[int]) -> list[float]:
    """An empty cell is zero."""
    cells = [cell.removesuffix("%").strip() or "0" for cell in cells]
    for cell, line in zip(cells, lines, strict=True):
        if not is_number(cell):
            raise ValueError(f"line {line} has {cell!r} where a number belongs.")
    return list(map(to_number, cells))


def _samples(columns: dict[str, list[str]], lines: list[int], scene: Record) -> list[list[int]]:
    """By their names, with or without a file's suffixes."""
    if not columns:
        raise ValueError("it has no column of sample names.")
    own = [f"{_key(name)}." for name in scene.samples]
    found = []
    for cell, line in zip(columns.get("sample", next(iter(columns.values()))), lines, strict=True):
        exact = [i for i, name in enumerate(own) if name == f"{_key(cell)}."]
        suffix = [name.removeprefix(f"{_key(cell)}.") for name in own]
        found.append(
            exact or [i for i, rest in enumerate(suffix) if rest != own[i] and rest[:1].isalpha()]
        )
        if not found[-1]:
            raise ValueError(
                f"line {line} names {cell!r}, which is not among the samples, such as "
                f"{scene.samples[0]!r}."
            )
    return found


def _pixels(columns: dict[str, list[str]], lines: list[int], scene: Record) -> list[list[int]]:
    if not {"row", "col"} <= set(columns):
        raise ValueError("for an image it needs the columns 'row' and 'col', counted from zero.")
    (height, width), found = scene.data.shape[:2], []
    places = (_numbers(columns[name], lines) for name in ("row", "col"))
    for row, col, line in zip(*places, lines, strict=True):
        if not (0 <= row < height and 0 <= col < width):
            raise ValueError(f"line {line} lies outside the scene's {height} x {width} pixels.")
        found.append([int(row) * width + int(col)])
    return found
