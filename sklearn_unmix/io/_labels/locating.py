"""Find the pixels at rows and columns, at map coordinates, or at degrees."""

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._runtime.messages import warn
from .._cube.grid import Grid
from .._cube.projection import offline_pyproj
from .marks import Marks, to_swath


def locate(
    positions: dict[str, FloatArray], headings: tuple[str, str], lines: IntArray,
    grid: Grid,
) -> IntArray:  # fmt: skip
    """Return a row of columns and a row of rows, with −1 beside a swath.

    Each line gives the first kind of position that it has.
    """
    found = np.full((2, len(lines)), -1)
    is_left = np.ones(len(lines), dtype=bool)
    # The rows and columns may be those of the swath, and the coordinates leave no doubt.
    for kind in sorted(positions, key=lambda kind: bool(grid.swath) and kind == "pixel"):
        is_own = is_left & np.all(np.abs(positions[kind]) < 1e12, axis=0)
        if is_own.any():
            found[:, is_own] = _locate_kind(kind, positions[kind][:, is_own], lines[is_own], grid)
            is_left &= ~is_own
    if is_left.any():
        raise ValueError(f"line {lines[is_left][0]} needs numbers under {' and '.join(headings)}.")
    if {"pixel", "map"} <= set(positions) and grid.transform is not None and not grid.swath:
        mapped = _to_pixels(grid, "map", positions["map"])
        differs = _is_inside(mapped, grid) & np.any(np.abs(mapped - found - 0.5) > 2, axis=0)
        if differs.any():
            warn(
                f"In line {lines[differs][0]} of the labels, x and y lie elsewhere in the scene "
                "than the row and column, which are used. If the table was made for another "
                "image, delete its rows and columns."
            )
    return found


def _locate_kind(kind: str, positions: FloatArray, lines: IntArray, scene: Grid) -> IntArray:
    grid = scene if kind == "pixel" else scene.on_map()
    positions = positions if kind == "pixel" else _to_pixels(grid, kind, positions)
    is_inside = _is_inside(positions, grid)
    if not is_inside.all():
        raise ValueError(
            f"line {lines[is_inside.argmin()]} lies outside the scene's {grid.shape[0]} rows and "
            f"{grid.shape[1]} columns. 'row' and 'col' count from 0, 'x' and 'y' are in the "
            "scene's CRS, and 'lon' and 'lat' in degrees."
        )
    found = positions.astype(int)
    if grid is not scene:
        marks = to_swath(Marks(grid, found[1], found[0], np.arange(len(lines)), []))
        found = np.full_like(found, -1)
        found[:, marks.classes] = marks.cols, marks.rows
    return found


def _is_inside(positions: FloatArray, grid: Grid) -> BoolArray:
    cols, rows = positions
    return (rows >= 0) & (rows < grid.shape[0]) & (cols >= 0) & (cols < grid.shape[1])


def lie_on_the_map(positions: FloatArray, grid: Grid) -> bool:
    """Return whether every x and y lies in a scene that has a CRS."""
    if grid.transform is None or grid.crs is None:
        return False
    return bool(_is_inside(_to_pixels(grid, "map", positions), grid).all())


def _to_pixels(scene: Grid, kind: str, positions: FloatArray) -> FloatArray:
    """Convert a row of x and a row of y to a row of columns and a row of rows."""
    crs = scene.crs
    grid = scene.transform
    if grid is None and kind == "map":
        warn("The scene is on no map grid, so x and y are taken as its columns and rows, from 0.")
        return positions
    x, y = positions
    if kind == "degrees":
        if grid is None or crs is None or np.abs(y).max() > 90:
            raise ValueError(
                "lon and lat need a scene on a map grid, and a lat between -90 and 90. Correct "
                "them, or give the pixels' row and col."
            )
        with offline_pyproj() as pyproj:
            project = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
            x, y = project.transform(x.tolist(), y.tolist())
    with np.errstate(invalid="ignore"):  # a point outside the projection is infinite
        return np.reshape((~grid)[:6], (2, 3)) @ [x, y, np.ones(len(x))]
