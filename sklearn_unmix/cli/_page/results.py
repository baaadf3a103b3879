"""Open the maps of an output folder, or its table of shares, and read some of their pixels."""

import csv
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import spread_indices
from ..._runtime.threads import blocks
from ..._scene.strips import strip_height
from ...io._cube.gdal import OFFLINE
from ...io._cube.raster import describe_raster
from ...io._cube.stored import FileCube
from ...io._files import check_path, name_file_in_errors
from ...io._text.cells import to_numbers, unquote_name
from .._inputs.folders import ResultFolder

_RASTERS = ("abundances", "labels", "denoised", "confidence", "residual", "uncertainty", "chosen")


@dataclass
class Results:
    """A run's results, by the names of their rasters. A table is an image one pixel wide."""

    cubes: dict[str, Any] = field(default_factory=dict)  # lazy cubes, or a table's arrays
    sample_names: list[str] | None = None
    crs: Any = None
    transform: Any = None

    @property
    def shape(self) -> tuple[int, int]:
        """Return the number of rows and columns."""
        return next(iter(self.cubes.values())).shape[:2]

    def find_solved_cells(self, count: int) -> IntArray:
        """Return a few cells that have a result. If none has, return the first cell."""
        cube = next(iter(self.cubes.values()))
        for rows in blocks(len(cube), strip_height(cube)):
            cells = np.argwhere(np.isfinite(cube[rows]).any(axis=-1))
            if len(cells):
                return cells[spread_indices(len(cells), count)] + np.array([rows.start, 0])
        return np.zeros((1, 2), dtype=int)


def open_results(folder: ResultFolder) -> Results:
    """Open the results that ``run.json`` lists. Others in the folder are not of this run."""
    outputs = folder.record["outputs"]
    if "abundances.csv" in outputs:
        return _read_shares(check_path(folder.path / "abundances.csv"), folder.record)
    results = Results()
    for stem in (stem for stem in _RASTERS if f"{stem}.tif" in outputs):
        path = check_path(folder.path / f"{stem}.tif")
        with name_file_in_errors(path), warnings.catch_warnings(action="ignore"):
            cube = results.cubes[stem] = FileCube(describe_raster(path, "GTiff", OFFLINE))
            is_by_name = stem in ("abundances", "uncertainty", "chosen")
            if cube.shape[:2] != results.shape or (
                is_by_name and cube.shape[2] != len(folder.record["names"])
            ):
                raise ValueError("it was changed after the run. Repeat the run.")
        results.crs = cube.stored.crs
        results.transform = cube.stored.transform
    if not results.cubes:
        raise ValueError(f"{folder.path} holds no maps. Give the output folder of one scene.")
    return results


def _read_shares(path: Path, record: dict[str, Any]) -> Results:
    count = len(record["names"])
    heading, *rows = read_rows(path)
    if not rows or len(heading) not in (count + 2, 2 * count + 2):
        raise ValueError(f"{path}: it was changed after the run. Repeat the run.")
    values = np.array([to_numbers(row[1:]) for row in rows])[:, None]
    cubes = {"abundances": values[..., :count], "residual": values[..., count : count + 1]}
    if len(heading) > count + 2:
        extra = "chosen" if record["estimator"] == "MESMA" else "uncertainty"
        cubes[extra] = values[..., count + 1 :]
    return Results(cubes, [unquote_name(row[0]) for row in rows])


def read_rows(path: Path) -> list[list[str]]:
    """Return the cells of a table that a run wrote."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = [row for row in csv.reader(file) if row]
    if len({len(row) for row in rows}) != 1:
        raise ValueError(f"{path}: it was changed after the run. Repeat the run.")
    return rows


def read_pixels(cube: Any, *requests: tuple[IntArray, IntArray, Any]) -> list[FloatArray]:
    """Return a table for each request of rows, columns and bands, in one pass over the cube.

    Only one strip is in memory at a time. A pixel whose row is negative gets NaN.
    """
    all_bands = np.arange(cube.shape[2])
    tables = [
        np.full((len(rows), len(all_bands[bands])), np.nan, cube.dtype)
        for rows, _, bands in requests
    ]
    orders = [np.argsort(rows, kind="stable") for rows, _, _ in requests]
    in_order = [rows[order] for (rows, _, _), order in zip(requests, orders, strict=True)]
    wanted = np.unique(np.concatenate(in_order))
    for strip in blocks(len(cube), strip_height(cube)):
        inside = wanted[(wanted >= strip.start) & (wanted < strip.stop)]
        if not len(inside):
            continue
        window = cube[inside[0] : inside[-1] + 1]
        for number, (rows, cols, bands) in enumerate(requests):
            first, last = np.searchsorted(in_order[number], [strip.start, strip.stop])
            here = orders[number][first:last]
            tables[number][here] = window[rows[here] - inside[0], cols[here]][:, bands]
    return tables
