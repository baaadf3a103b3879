"""Find the size of a scene's pixels on the ground."""

import math
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.extras import require
from ..._scene.data_arrays import is_data_array
from ...io._netcdf.data_array import read_georeferencing

_RADIUS = re.compile(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",\s*([\d.]+)')
_EARTH_RADIUS = 6_371_000  # m


class PixelSize(NamedTuple):
    """A pixel's extent along its column and along its row. Its unit is the meter, if known."""

    height: float = 1.0
    width: float = 1.0
    is_in_meters: bool = False


def find_pixel_size(source: Any, shape: tuple[int, ...]) -> PixelSize:
    """Return the size of the central pixel. A swath has no grid, and so no one size."""
    if is_data_array(source):
        with warnings.catch_warnings(action="ignore"):  # they concern a file that is written
            source = read_georeferencing(source, Path())
    grid = source.get("transform") if isinstance(source, Mapping) else None
    if grid is None or grid.is_identity or grid.is_degenerate:
        return PixelSize()
    crs = source.get("crs")
    # The center, and the points that are one pixel below it and one to its right.
    cols = shape[1] / 2 + np.array([0, 0, 1])
    rows = shape[0] / 2 + np.array([0, 1, 0])
    points = np.reshape(grid[:6], (2, 3)) @ [cols, rows, np.ones(3)]
    places = _to_meters(points, crs) if crs else None
    height, width = _sides(points if places is None else places)
    return PixelSize(height, width, places is not None) if height * width > 0 else PixelSize()


def _sides(points: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(points[:, 1:] - points[:, :1], axis=0))


def _to_meters(points: np.ndarray, crs: Any) -> np.ndarray | None:
    """Return the points with true distances between them, or None if their unit is unknown."""
    crs = require("rasterio", "io").CRS.from_user_input(crs)
    text = crs.to_wkt()
    found = _RADIUS.search(text)
    if not found or not (crs.is_geographic or crs.is_projected):
        return None
    radius = float(found[1])
    nominal: np.ndarray = points * crs.units_factor[1]  # in radians or meters
    if crs.is_geographic:
        return _place_on_sphere(nominal, radius)
    # Web Mercator's meter is half a meter at 60°. That of UTM and its like is true.
    if "Transverse_Mercator" in text or not math.isclose(radius, _EARTH_RADIUS, rel_tol=0.01):
        return nominal
    try:
        degrees = require("rasterio.warp", "io").transform(crs, "EPSG:4326", *points)
    except Exception:  # GDAL's own errors have no public type
        return None
    places = _place_on_sphere(np.radians(degrees), radius)
    is_true = places is not None and np.allclose(_sides(places), _sides(nominal), 0.02, 0)
    return nominal if is_true else places


def _place_on_sphere(points: np.ndarray, radius: float) -> np.ndarray | None:
    """Return x, y and z for longitudes and latitudes in radians, or None if they are none."""
    longitude, latitude = points
    if not (np.isfinite(points).all() and abs(latitude[0]) <= np.pi / 2):
        return None
    ring = radius * np.cos(latitude)
    return np.array([ring * np.cos(longitude), ring * np.sin(longitude), radius * np.sin(latitude)])


def format_length(meters: float) -> str:
    """Return a length with three digits at most, such as "30 m" or "2.5 km"."""
    meters = float(f"{meters:.3g}")
    units = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
    unit = next((name for name, size in units.items() if meters >= size), "mm")
    return f"{meters / units[unit]:g} {unit}"
