"""The features of a vector file as it stores them, and the repair of their geometries."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import IntArray
from ..._runtime.extras import require

POINT, LINE, POLYGON = range(3)  # shapely's dimensions
_FIRST_COLLECTION = 4  # the lowest of shapely's type ids that have parts


class Layer(NamedTuple):
    """Features in the file's own coordinates."""

    path: Path
    geometries: np.ndarray
    columns: dict[str, list[str]]
    crs: Any  # pyproj's, or None
    files: list[Path]
    is_crs_implied: bool = False  # GeoJSON that names no CRS should be in degrees, but may not be


def to_text(value: Any) -> str:
    """Return an attribute as text. A missing one is empty, and a whole number has no ".0"."""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        return str(int(value)) if float(value).is_integer() else str(value)
    return "" if value is None else str(value).strip()


def split_parts(geometries: np.ndarray) -> tuple[np.ndarray, IntArray]:
    """Return the single points, lines and polygons, and the index of the geometry of each."""
    shapely = require("shapely", "io")
    parts, owners = shapely.get_parts(geometries, return_index=True)
    while np.any(shapely.get_type_id(parts) >= _FIRST_COLLECTION):
        parts, indices = shapely.get_parts(parts, return_index=True)
        owners = owners[indices]
    is_kept = ~shapely.is_empty(parts)
    return parts[is_kept], owners[is_kept]


def make_valid(geometries: np.ndarray) -> np.ndarray:
    """Return valid geometries. One that is missing, or has a coordinate that is NaN, is empty."""
    shapely = require("shapely", "io")
    valid = geometries.copy()
    coordinates, owners = shapely.get_coordinates(valid, return_index=True)
    valid[owners[~np.isfinite(coordinates).all(axis=1)]] = None
    valid[shapely.is_missing(valid)] = shapely.Polygon()
    is_collection = shapely.get_type_id(valid) == shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(is_collection | ~shapely.is_valid(valid)):
        # Each part is repaired alone. Otherwise the overlap of two parts would become a hole.
        parts, _ = split_parts(valid[[index]])
        pieces, sources = split_parts(shapely.make_valid(parts))
        is_kept = shapely.get_dimensions(pieces) == shapely.get_dimensions(parts)[sources]
        valid[index] = shapely.union_all(pieces[is_kept]) if is_kept.any() else shapely.Polygon()
    return valid
