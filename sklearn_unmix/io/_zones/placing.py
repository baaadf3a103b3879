"""Lay named zones on the pixels of a scene."""

from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import IntArray
from ..._runtime.extras import require
from ..._runtime.messages import warn
from .._cube.grid import Grid
from .._files import name_file_in_errors
from .._vectors.columns import name_features
from .._vectors.layer import POINT, Layer, make_valid, split_parts
from .._vectors.placing import place
from .coverage import Runs, cover_polygons

_ON_BORDER = 1e-9  # of a pixel; rounding moves a point on a border by less
_NEAR_BORDER = 1e-3  # of a pixel; degrees with seven decimals are this exact for pixels of 10 m
_MAX_AREA_RATIO = 1.1  # between the largest and the smallest pixel of a zone, without a warning


class Zones(NamedTuple):
    """The zones' names, and the pixels that they cover."""

    names: list[str]
    runs: Runs


def cover_whole(name: str, shape: tuple[int, ...]) -> Zones:
    """Return one zone that covers an image."""
    rows = np.arange(shape[0])
    zeros = np.zeros_like(rows)
    runs = Runs(zeros, rows, zeros, zeros + shape[1], np.ones(len(rows)))
    return Zones([name], runs)


def number_names(names: list[str]) -> tuple[list[str], IntArray]:
    """Return the distinct names in their order, and each one's index among them, or −1 for ""."""
    numbers = {name: i for i, name in enumerate(dict.fromkeys(filter(None, names)))}
    return list(numbers), np.array([numbers.get(name, -1) for name in names])


def number_zones(layer: Layer, column: str | None) -> tuple[list[str], IntArray]:
    """Return the zones' names, and each feature's zone. One without a name gets −1."""
    column, given = name_features(layer, column, "zone")
    names, zones = number_names(given)
    if n_unnamed := np.count_nonzero(zones < 0):
        warn(
            f"{layer.path}: {n_unnamed} features have no name under {column!r}, and are left out. "
            f"The first is number {zones.argmin() + 1}."
        )
    return names, zones


def place_zones(layer: Layer, grid: Grid, column: str | None) -> Zones:
    """Return a zone for each distinct name, in the file's order. A point covers its pixel."""
    shapely = require("shapely", "io")
    names, zones = number_zones(layer, column)
    with name_file_in_errors(layer.path):
        geometries, transform = place(layer, grid)
    parts, owners = split_parts(geometries[zones >= 0])
    parts = _to_pixels(parts, transform)
    zones = zones[zones >= 0]
    is_point = shapely.get_dimensions(parts) == POINT
    cols, rows = np.floor(shapely.get_coordinates(parts[is_point])).T
    parts[is_point] = shapely.box(cols, rows, cols + 1, rows + 1)
    return Zones(names, cover_polygons(*_merge_overlaps(parts, zones[owners]), grid.shape))


def _to_pixels(parts: np.ndarray, transform: Any) -> np.ndarray:
    """Convert x and y to columns and rows, in which a pixel's corners are whole numbers."""
    shapely = require("shapely", "io")
    points, owners = shapely.get_coordinates(parts, return_index=True)
    a, b, left, d, e, top = transform[:6]
    pixels = (points - (left, top)) @ np.linalg.inv([[a, d], [b, e]])
    borders = pixels.round()
    distances = np.abs(pixels - borders)
    # An outline along the pixels' borders comes back from another CRS a little beside them. Its
    # slivers would give the neighbors' values to a zone that lies on no-data.
    is_off = np.minimum(*distances.T) > _NEAR_BORDER
    follows_borders = np.bincount(owners, is_off, len(parts)) == 0
    follows_borders &= shapely.area(parts) > abs(transform.determinant) / 2
    limits = np.where(follows_borders, _NEAR_BORDER, _ON_BORDER)[owners, None]
    return shapely.set_coordinates(parts.copy(), np.where(distances < limits, borders, pixels))


def _merge_overlaps(polygons: np.ndarray, zones: IntArray) -> tuple[np.ndarray, IntArray]:
    """Return polygons and their zones, such that no place counts twice in one zone."""
    shapely = require("shapely", "io")
    shared = np.flatnonzero(np.bincount(zones)[zones] > 1)
    if len(shared) == 0:
        return polygons, zones
    shared = shared[np.argsort(zones[shared], kind="stable")]
    numbers, firsts = np.unique(zones[shared], return_index=True)
    groups = np.split(make_valid(polygons[shared]), firsts[1:])
    merged, owners = split_parts(np.array([shapely.union_all(group) for group in groups]))
    return (
        np.concatenate([np.delete(polygons, shared), merged]),
        np.concatenate([np.delete(zones, shared), numbers[owners]]),
    )


def warn_if_pixels_differ(zones: Zones, grid: Grid) -> None:
    """Warn of a zone that spans so many degrees of latitude that its pixels differ in area."""
    if grid.transform is None or not getattr(grid.crs, "is_geographic", False):
        return
    runs = zones.runs
    d, e, top = grid.transform[3:6]
    sizes = np.cos(np.radians(top + d * (runs.starts + runs.stops) / 2 + e * (runs.rows + 0.5)))
    largest = np.zeros(len(zones.names))
    np.maximum.at(largest, runs.zones, sizes)
    uneven = runs.zones[_MAX_AREA_RATIO * sizes < largest[runs.zones]]
    if len(uneven):
        warn(
            f"The grid is in degrees, and the pixels of the zone {zones.names[uneven[0]]!r} differ "
            f"in area by over {_MAX_AREA_RATIO - 1:.0%}. All of them count alike. For shares of "
            "the ground, warp the maps to an equal-area projection."
        )
