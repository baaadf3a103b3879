"""Read ``--standards``: the known compositions of some of the scene's samples or pixels."""

from functools import partial
from pathlib import Path

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.messages import warn
from ..._scene.names import label_key
from ...abundance._calibration import are_shares
from ...io._files import name_file_in_errors
from ...io._text.cells import check_separators, is_number, to_number, unquote_name
from ...io._text.records import parse_records
from ...io._text.sheets import pick_sheet, read_sheets
from .._state import SceneState

Columns = dict[str, list[str]]


def _key(name: str) -> str:
    return label_key(unquote_name(name))


def read_standards(
    path: Path, scene: SceneState, encoding: str | None, are_amounts: bool
) -> FloatArray:
    """Return a row for each pixel and a column for each material, with NaN where it is unknown.

    Shares must make up a whole. Free amounts need not be known for every material.
    """
    parse = partial(_parse_standards, scene=scene, are_amounts=are_amounts)
    with name_file_in_errors(path):
        known = pick_sheet(read_sheets(path, encoding), parse)
    assert known is not None
    lacking = np.array(scene.names)[np.isnan(known).all(axis=0)]
    if len(lacking):
        warn(
            f"{path.name} gives no amounts of {', '.join(lacking)}. Those are not calibrated, and "
            "stay in the unit of their spectra. A column must be headed with the spectrum's name."
        )
    return known


def _parse_standards(text: str, scene: SceneState, are_amounts: bool) -> FloatArray:
    """Do as ``read_standards`` for one table."""
    table, lines = parse_records(text)
    columns = {_key(heading): cells for heading, cells in table.items()}
    lacking = [name for name in scene.names if _key(name) not in columns]
    if len(lacking) > (len(scene.names) - 1 if are_amounts else 0):
        raise ValueError(
            f"it has no column for {', '.join(map(repr, lacking))}. Head one column with each "
            "endmember's name, and give that material's share or amount in it."
        )
    if not lines:
        raise ValueError("it has no standards under its headings.")
    # Among shares, an empty cell can only be zero. An amount may simply not have been measured.
    empty = np.nan if are_amounts else 0.0
    cells = [columns.pop(_key(name), [""] * len(lines)) for name in scene.names]
    if are_amounts:  # unlike a share, an amount may be in the thousands
        check_separators([cell for column in cells for cell in column])
    shares = np.array([_to_numbers(column, lines, empty) for column in cells]).T
    for line, row, is_whole in zip(lines, shares, are_shares(shares), strict=True):
        if are_amounts and (row < 0).any():
            raise ValueError(f"line {line} has a negative amount.")
        if not (are_amounts or is_whole):
            raise ValueError(
                f"the shares in line {line} do not make up 1 or 100. For concentrations, add "
                "--shares amount."
            )
    height, width, _ = scene.data.shape
    if scene.sample_names:
        places = _find_samples(columns, lines, scene.sample_names)
    else:
        places = _find_pixels(columns, lines, height, width)
    known = np.full((height * width, len(scene.names)), np.nan)
    for line, pixels, row in zip(lines, places, shares, strict=True):
        # A comparison with NaN is false, so several lines may each give some of the amounts.
        if (np.abs(known[pixels] - row) > 0).any():
            raise ValueError(
                f"line {line} gives its {scene.row_word} another composition than an earlier line "
                "does. Correct or remove one of them."
            )
        known[pixels] = np.fmax(known[pixels], row)
    return known


def _to_numbers(cells: list[str], lines: list[int], empty: float) -> list[float]:
    """Convert a column to numbers, with ``empty`` for an empty cell. A percent sign is ignored."""
    cells = [cell.removesuffix("%").strip() for cell in cells]
    for cell, line in zip(cells, lines, strict=True):
        if cell and not is_number(cell):
            raise ValueError(f"line {line} has {cell!r} where a number belongs.")
    return [to_number(cell) if cell else empty for cell in cells]


def _find_samples(columns: Columns, lines: list[int], names: list[str]) -> list[list[int]]:
    """Return the samples that each line names. It may leave out a file's suffixes."""
    if not columns:
        raise ValueError("it has no column of sample names.")
    keys = list(map(_key, names))
    found = []
    heading = "sample" if "sample" in columns else next(iter(columns))
    for cell, line in zip(columns[heading], lines, strict=True):
        stem = _key(cell)
        exact = [i for i, key in enumerate(keys) if key == stem]
        # A suffix begins with a letter: "mix 1" names "mix 1.asd", but not "mix 1.5".
        suffixes = [key[len(stem) + 1 :] if key.startswith(f"{stem}.") else "" for key in keys]
        found.append(exact or [i for i, suffix in enumerate(suffixes) if suffix[:1].isalpha()])
        if not found[-1]:
            raise ValueError(
                f"line {line} names {cell!r}, which is not among the samples, such as "
                f"{names[0]!r}. The names are read from the column {heading!r}."
            )
    return found


def _find_pixels(columns: Columns, lines: list[int], height: int, width: int) -> list[list[int]]:
    """Return the number of the pixel at each line's row and column."""
    if not {"row", "col"} <= set(columns):
        raise ValueError("for an image it needs the columns 'row' and 'col', counted from zero.")
    rows, cols = (_to_numbers(columns[name], lines, np.nan) for name in ("row", "col"))
    for row, col, line in zip(rows, cols, lines, strict=True):
        if np.isnan([row, col]).any():
            raise ValueError(f"line {line} lacks its 'row' or its 'col'.")
        if not (0 <= row < height and 0 <= col < width):
            raise ValueError(f"line {line} lies outside the scene's {height} x {width} pixels.")
    return [[int(row) * width + int(col)] for row, col in zip(rows, cols, strict=True)]
