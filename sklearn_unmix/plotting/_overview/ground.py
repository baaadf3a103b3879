"""Find the size of a scene's pixels on the ground."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.extras import require
from ..._scene.data_arrays import is_data_array
from ...io._cube.projection import offline_pyproj, parse_crs
from ...io._netcdf.data_array import read_georeferencing

_MAX_MISFIT = 0.02  # of a grid to a swath's control points, as a share of their extent


class PixelSize(NamedTuple):
    """A pixel's extent along its column and along its row. Its unit is the meter, if known."""

    height: float = 1.0
    width: float = 1.0
    is_in_meters: bool = False


def find_pixel_size(source: Any, shape: tuple[int, ...]) -> PixelSize:
    """Return the size of the central pixel."""
    if is_data_array(source):
        with warnings.catch_warnings(action="ignore"):  # they concern a file that is written
            source = read_georeferencing(source, Path())
    grid = _find_grid(source) if isinstance(source, Mapping) else None
    if grid is None:
        return PixelSize()
    crs = source.get("crs")
    # The center, and the points that are one pixel below it and one to its right.
    cols = shape[1] / 2 + np.array([0, 0, 1])
    rows = shape[0] / 2 + np.array([0, 1, 0])
    points = grid @ [cols, rows, np.ones(3)]
    sides = np.hypot(*(points[:, 1:] - points[:, :1]))
    try:
        meters = _measure_on_ground(points, sides, crs) if crs else None
    except (AttributeError, ImportError, RuntimeError, ValueError):
        meters = None  # an odd CRS, or a missing pyproj, must not cost the run's maps
    if meters is not None and np.all(np.isfinite(meters) & (meters > 0)):
        return PixelSize(meters[0], meters[1], is_in_meters=True)
    return PixelSize(sides[0], sides[1])


def _find_grid(source: Mapping[str, Any]) -> FloatArray | None:
    """Return the matrix from a column, a row and 1 to x and y. A swath has one if it is even."""
    grid = source.get("transform")
    if grid is not None:
        return None if grid.is_identity or grid.is_degenerate else np.reshape(grid[:6], (2, 3))
    points = np.reshape([(p.col, p.row, 1, p.x, p.y) for p in source.get("gcps") or ()], (-1, 5))
    if len(points) < 3 or not np.isfinite(points).all():
        return None
    pixels, places = np.hsplit(points, [3])
    matrix, _, rank, _ = np.linalg.lstsq(pixels, places, rcond=None)
    is_even = np.abs(pixels @ matrix - places) < _MAX_MISFIT * np.ptp(places, axis=0)
    return matrix.T if rank == 3 and is_even.all() and np.linalg.det(matrix[:2]) else None


def _measure_on_ground(points: FloatArray, sides: FloatArray, crs: Any) -> FloatArray | None:
    """Return the meters from the first point to the others, which are ``sides`` in the CRS."""
    crs = require("rasterio", "io").CRS.from_user_input(crs)
    if not (crs.is_geographic or crs.is_projected):
        return None
    nominal: FloatArray = sides * crs.units_factor[1]
    # Web Mercator's meter is half a meter at 60°. That of UTM and its like is true.
    if 'PROJECTION["Transverse_Mercator"]' in crs.to_wkt():
        return nominal
    parsed = parse_crs(crs)
    with offline_pyproj() as pyproj:
        globe = parsed.geodetic_crs
        angles = pyproj.Transformer.from_crs(parsed, globe, always_xy=True).transform(*points)
    degrees = np.degrees(np.multiply(angles, globe.axis_info[0].unit_conversion_factor))
    meters: FloatArray = globe.get_geod().inv(*degrees[:, [0, 0]], *degrees[:, 1:])[2]
    return nominal if crs.is_projected and np.allclose(meters, nominal, 0.01, 0) else meters


def format_length(meters: float) -> str:
    """Return a length with three digits at most, such as "30 m" or "2.5 km"."""
    meters = float(f"{meters:.3g}")
    units = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
    unit = next((name for name, size in units.items() if meters >= size), "mm")
    return f"{meters / units[unit]:g} {unit}"
