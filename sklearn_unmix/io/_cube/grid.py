"""Where a scene's pixels lie: on the map, and within the whole scene of a file."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._scene.data_arrays import is_data_array
from .._netcdf.data_array import read_georeferencing
from .ortho import Lookup
from .stored import FileCube, StoredCube
from .window import Window


@dataclass(frozen=True)
class Grid:
    """The rows and columns of a scene, without its values. What is not known is None."""

    shape: tuple[int, ...]
    crs: Any = None
    transform: Any = None
    lookup: Callable[[], Lookup] | None = None  # only a swath has one
    has_control_points: bool = False
    whole: "Grid | None" = None  # the scene of which this is a window
    corner: tuple[int, int] = (0, 0)  # the window's first row and column in that scene
    swath: "Grid | None" = None  # the swath whose map grid this is

    def on_map(self) -> "Grid":
        """Return the map grid of a swath's look-up table, or any other grid as it is."""
        if self.lookup is None:
            return self
        lookup = self.lookup()
        grid = Grid(lookup.rows.shape, lookup.crs, lookup.transform, swath=self)
        if self.whole is None:
            return grid
        whole = self.whole.on_map()
        col, row, _ = np.linalg.solve(
            np.reshape(whole.transform, (3, 3)), [grid.transform.c, grid.transform.f, 1]
        )
        return replace(grid, whole=whole, corner=(round(row), round(col)))


def remember_grid(scene: Any, grid: Grid) -> None:
    """Record a scene's grid. That is no public field, so it is kept beside the keys."""
    vars(scene)["_grid"] = grid


def grid_of(like: Any) -> Grid:
    """Return the grid of a scene, a stored or lazy cube, a ``DataArray`` or a rasterio profile."""
    if isinstance(like, Grid):
        return like
    if isinstance(like, FileCube | StoredCube):
        return _grid_of_stored(like.stored if isinstance(like, FileCube) else like)
    if is_data_array(like):
        like = read_georeferencing(like, Path("like"))
    elif not isinstance(like, Mapping):
        like = {"data": like} | {key: getattr(like, key, None) for key in ("crs", "transform")}
    data = like.get("data")
    shape = tuple(getattr(data, "shape", ())[:2]) or (like.get("height"), like.get("width"))
    if len(shape) != 2 or None in shape:
        raise ValueError(
            "like must be a scene with rows and columns, such as the result of read_cube."
        )
    has_points = bool(like.get("gcps") or like.get("rpcs"))
    grid = Grid(shape, like.get("crs"), like.get("transform"), has_control_points=has_points)
    known = getattr(like, "_grid", None) or (grid_of(data) if isinstance(data, FileCube) else grid)
    # The user may have changed the scene's fields since it was read.
    is_unchanged = (known.shape, known.transform) == (grid.shape, grid.transform)
    if not is_unchanged:
        return grid
    return replace(known, crs=grid.crs, whole=known.whole and replace(known.whole, crs=grid.crs))


def _grid_of_stored(stored: StoredCube) -> Grid:
    # A copy of the function does not keep an archive unpacked.
    lookup = copy(stored.lookup) if stored.transform is None else None
    has_points = bool(stored.gcps or stored.rpcs)
    grid = Grid(tuple(map(int, stored.shape[:2])), stored.crs, stored.transform, lookup, has_points)
    if not isinstance(window := stored.read, Window):
        return grid
    corner = (window.rows.start, window.cols.start)
    return replace(grid, whole=_grid_of_stored(window.whole), corner=corner)
