"""Find the pixels that points and polygons cover."""

from typing import Any

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._runtime.extras import require
from .._cube.gdal import quiet_rasterio
from .._cube.grid import Grid
from .layer import POLYGON, Layer, split_parts
from .placing import find_corners

# Geometries are moved by this part of a pixel. A point on a pixel's edge, and a pixel's center on
# the border of two polygons, then fall to one side, however their coordinates were rounded.
_NUDGE = 1e-6


def to_pixel_units(geometries: np.ndarray, transform: Any) -> np.ndarray:
    """Return the geometries with columns as x and rows as y."""
    inverse = np.reshape((~transform)[:6], (2, 3))

    def convert(points: FloatArray) -> FloatArray:
        return points @ inverse[:, :2].T + inverse[:, 2] + _NUDGE

    return require("shapely", "io").transform(geometries, convert)


def find_outside(geometries: np.ndarray, shape: tuple[int, ...]) -> BoolArray:
    """Return which geometries, in pixel units, miss a grid of this shape."""
    shapely = require("shapely", "io")
    return ~shapely.intersects(geometries, shapely.box(0, 0, shape[1], shape[0]))


def burn(geometries: np.ndarray, shape: tuple[int, ...]) -> tuple[BoolArray, IntArray]:
    """Return the covered pixels as a window of the grid, and its first row and column.

    The geometries are in pixel units. A polygon covers the pixels whose centers it holds. One that
    holds no center covers the pixel under its middle.
    """
    shapely = require("shapely", "io")
    parts, _ = split_parts(geometries)
    parts = parts[~find_outside(parts, shape)]
    if not len(parts):
        return np.zeros((0, 0), dtype=bool), np.zeros(2, dtype=np.intp)
    left, top, right, bottom = shapely.total_bounds(parts)
    start, stop = np.clip([(top, left), (bottom + 1, right + 1)], 0, shape).astype(np.intp)
    covered = np.zeros(stop - start, dtype=np.uint8)
    is_polygon = shapely.get_dimensions(parts) == POLYGON
    if is_polygon.any() and covered.size:
        with quiet_rasterio() as rasterio:
            shift = rasterio.Affine.translation(*start[::-1].tolist())
            rasterize = require("rasterio.features", "io").rasterize
            rasterize(list(parts[is_polygon]), out=covered, transform=shift)
    middles = np.floor(shapely.get_coordinates(shapely.point_on_surface(parts)))
    is_inside = np.all((middles >= 0) & (middles < shape[::-1]), axis=1)
    is_point = is_inside & ~shapely.contains_xy(parts, middles + 0.5)
    for index in np.flatnonzero(is_point & is_polygon):
        is_point[index] = not _holds_a_center(parts[index], shape)
    rows, cols = (middles[is_point, ::-1].astype(np.intp) - start).T
    covered[rows, cols] = 1
    return covered.view(bool), start


def _holds_a_center(polygon: Any, shape: tuple[int, ...]) -> bool:
    shapely = require("shapely", "io")
    left, top, right, bottom = np.clip(np.round(polygon.bounds), 0, shape[::-1] * 2)
    x = np.arange(left, right) + 0.5
    shapely.prepare(polygon)
    return any(shapely.contains_xy(polygon, x, y).any() for y in np.arange(top, bottom) + 0.5)


def describe_miss(layer: Layer, grid: Grid) -> str:
    """Return a message for features that all lie outside a scene."""

    def show(bounds: Any, crs: Any) -> str:
        return ", ".join(f"{value:.8g}" for value in bounds) + (f" in {crs}" if crs else "")

    bounds = require("shapely", "io").total_bounds(layer.geometries)
    corners = np.array([(0, 0), grid.shape[::-1]]) if grid.transform is None else find_corners(grid)
    scene = show((*corners.min(axis=0), *corners.max(axis=0)), str(grid.crs or "")[:40])
    return (
        f"none of its features covers a pixel of the scene. They span "
        f"{show(bounds, layer.crs and layer.crs.name)}, and the scene {scene}. Check the file's "
        "CRS, and that x or the longitude comes first."
    )
