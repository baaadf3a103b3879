"""Zones of whole pixels: those of a label raster, or those that a table lists by row and column."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import IntArray
from .._cube.grid import Grid
from .._cube.joined import is_on_grid
from .._files import name_file_in_errors
from .._labels.raster import read_raster_classes
from .coverage import Runs
from .placing import Zones, number_names


class PixelZones(NamedTuple):
    """Pixels, and for each one its zone as an index into ``names``."""

    files: list[Path]
    names: list[str]
    zones: IntArray
    rows: IntArray
    cols: IntArray
    raster: Grid | None = None  # None for a table

    @property
    def has_coordinates(self) -> bool:
        """Return whether the zones have a place on the map, and not just rows and columns."""
        return self.raster is not None and self.raster.transform is not None

    def place(self, grid: Grid) -> Zones:
        """Return the zones on this grid."""
        with name_file_in_errors(self.files[0]):
            top, left = self._find_corner(grid)
        height, width = grid.shape
        rows = self.rows - top
        cols = self.cols - left
        is_inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
        # The spare column keeps a run from going on into the next row.
        keys = (self.zones.astype(np.int64) * height + rows) * (width + 1) + cols
        keys = np.unique(keys[is_inside])
        firsts = np.flatnonzero(np.diff(keys, prepend=-2) > 1)
        lines, starts = np.divmod(keys[firsts], width + 1)
        zones, rows = np.divmod(lines, height)
        stops = starts + np.diff(firsts, append=len(keys))
        return Zones(self.names, Runs(zones, rows, starts, stops, np.ones(len(firsts))))

    def _find_corner(self, grid: Grid) -> tuple[int, int]:
        """Return the row and column, as these zones count them, of the grid's first pixel."""
        raster = self.raster
        whole = grid.whole or grid
        if raster is None:
            places = np.column_stack([self.rows, self.cols])
            if np.any((places < 0) | (places >= whole.shape)):
                raise ValueError(
                    f"it lists a pixel outside the scene's {whole.shape[0]} rows and "
                    f"{whole.shape[1]} columns. 'row' and 'col' count from 0."
                )
            return grid.corner
        if raster.transform is not None and grid.transform is not None:
            return _find_shift(raster, grid)
        if raster.shape not in (grid.shape, whole.shape):
            raise ValueError(
                f"it has {raster.shape} pixels, and the maps have {grid.shape}. A raster of zones "
                "needs the shape of the maps, unless both have coordinates."
            )
        return (0, 0) if raster.shape == grid.shape else grid.corner


def _find_shift(raster: Grid, grid: Grid) -> tuple[int, int]:
    """Return the raster's row and column at which a grid with the same pixels begins."""
    matrix = np.reshape(raster.transform, (3, 3))
    col, row, _ = np.linalg.solve(matrix, [grid.transform.c, grid.transform.f, 1]).round()
    left, top, _ = matrix @ [col, row, 1]
    a, b, _, d, e, _ = raster.transform[:6]
    if not is_on_grid(replace(raster, transform=type(grid.transform)(a, b, left, d, e, top)), grid):
        raise ValueError("it lies on another grid than the maps. Warp it onto that grid.")
    return int(row), int(col)


def read_zone_raster(path: Path, column: str | None) -> PixelZones:
    """Read a label raster. A zone has the name of its class, or else its value."""
    with name_file_in_errors(path):
        if column is not None:
            raise ValueError(f"it is a raster, and has no column {column!r}. Name no column.")
        marks, files = read_raster_classes(path)
    names, numbers = number_names(list(map(str, marks.codes or marks.names)))
    return PixelZones(files, names, numbers[marks.classes], marks.rows, marks.cols, marks.grid)
