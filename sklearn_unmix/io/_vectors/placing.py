"""Bring a layer's geometries into the coordinates of a scene."""

import math
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.extras import require
from ..._runtime.messages import warn
from .._cube.grid import Grid
from .._cube.projection import offline_pyproj, parse_crs
from .layer import LINE, Layer, make_valid, split_parts

_EDGE_PIXELS = 10  # so short an edge stays straight in another CRS, to a small part of a pixel
_MAX_PIECES = 10_000  # into which the edges of one geometry are cut
_MAX_LOCAL_DEGREES = 40  # a wider scene may not fit into another projection
_MAX_STUDY_DEGREES = 3  # features within so few units are in degrees, rather than in pixels


def place(layer: Layer, grid: Grid) -> tuple[np.ndarray, Any]:
    """Return the geometries on a grid's map, and the transform from its columns and rows.

    A geometry may be cut or empty where it lies far outside the grid.
    """
    shapely = require("shapely", "io")
    parts, owners = split_parts(layer.geometries)
    if np.any(is_line := shapely.get_dimensions(parts) == LINE):
        raise ValueError(
            f"feature {owners[is_line][0] + 1} is a line, and only points and polygons are used. "
            "Give the lines a width with a buffer, or turn outlines into polygons."
        )
    if grid.transform is None:
        return _place_on_image(layer, grid), require("rasterio", "io").Affine.identity()
    source = layer.crs if _may_be_in_its_crs(layer) else None
    target = parse_crs(grid.crs)
    if source is not None and target is not None:
        return _reproject(layer.geometries, source, target, grid), grid.transform
    if target is not None:
        warn(
            f"{layer.path} names no CRS, so it is taken to be in the scene's, {target.name}. If it "
            "is not, save it with its CRS. A shapefile has that in its .prj file."
        )
    elif source is not None:
        warn(f"The scene has no CRS, so it is taken to be in that of {layer.path}, {source.name}.")
    return layer.geometries, grid.transform


def _may_be_in_its_crs(layer: Layer) -> bool:
    """Return whether a layer has a CRS, and not just GeoJSON's degrees with larger numbers."""
    if not layer.is_crs_implied:
        return layer.crs is not None
    bounds = require("shapely", "io").total_bounds(layer.geometries)
    return bool(np.all(np.abs(bounds) <= (360, 90, 360, 90)))


def _place_on_image(layer: Layer, grid: Grid) -> np.ndarray:
    """Return geometries that were drawn on an image without coordinates, as columns and rows."""
    shapely = require("shapely", "io")
    if grid.has_control_points:
        raise ValueError(
            "the scene is a swath with no look-up table, so features cannot be laid on it. Put it "
            "on a map grid first, for example with gdalwarp."
        )
    left, bottom, right, top = shapely.total_bounds(layer.geometries)
    is_wide = max(right - left, top - bottom) > _MAX_STUDY_DEGREES
    if _may_be_in_its_crs(layer) and not (layer.is_crs_implied and is_wide):
        raise ValueError(
            f"its features are in {layer.crs.name}, but the scene is on no map. Give a scene with "
            "coordinates, or save features that were drawn on the image without a CRS."
        )
    # QGIS shows such an image below the x axis.
    sign = -1 if bottom + top < 0 else 1
    warn(
        f"The scene is on no map grid, so x and {'-y' if sign < 0 else 'y'} in {layer.path} are "
        "taken as its columns and rows, from its top left corner."
    )
    return shapely.transform(layer.geometries, lambda points: points * (1, sign))


def find_corners(grid: Grid) -> FloatArray:
    """Return the x and y of a grid's four corners, in their order around it."""
    rows, cols = grid.shape
    corners = np.array([(0, 0, 1), (cols, 0, 1), (cols, rows, 1), (0, rows, 1)], dtype=np.float64)
    return corners @ np.reshape(grid.transform[:6], (2, 3)).T


def _reproject(geometries: np.ndarray, source: Any, target: Any, grid: Grid) -> np.ndarray:
    """Return the geometries in the target CRS. In both, x is the easting or the longitude."""
    shapely = require("shapely", "io")
    corners = find_corners(grid)
    bounds = (*corners.min(axis=0), *corners.max(axis=0))
    if not target.is_geographic and source.equals(target, ignore_axis_order=True):
        return geometries
    with offline_pyproj() as pyproj:
        try:
            forward = pyproj.Transformer.from_crs(source, target, always_xy=True)
            to_degrees = pyproj.Transformer.from_crs(target, target.geodetic_crs, always_xy=True)
            west, _, east, _ = to_degrees.transform_bounds(*bounds)
            box = np.array(forward.transform_bounds(*bounds, direction="INVERSE"))
        except pyproj.exceptions.ProjError as error:
            raise ValueError(
                f"its CRS, {source.name}, cannot be converted to the scene's, {target.name} "
                f"({error}). Save it in the scene's CRS."
            ) from error
        is_local = 0 < (east - west) % 360 < _MAX_LOCAL_DEGREES and np.isfinite(box).all()
        lengths = shapely.length(geometries)
        steps = lengths / np.sqrt(_MAX_PIECES)
        if is_local:
            if source.is_geographic and box[2] < box[0]:  # the scene crosses the antimeridian
                box[2] += 360
            geometries = _cut_to_surroundings(geometries, box, source.is_geographic)
            step = _EDGE_PIXELS * math.dist(box[:2], box[2:]) / math.hypot(*grid.shape)
            steps = np.maximum(step, shapely.length(geometries) / _MAX_PIECES)

        def project(points: FloatArray) -> FloatArray:
            x, y = np.array(forward.transform(*points.T.tolist()))
            if target.is_geographic and is_local:  # the scene may count longitudes up to 360
                x = x - 360 * np.round(np.nan_to_num(x - corners[0, 0], posinf=0) / 360)
            return np.column_stack([x, y])

        has_edges = shapely.length(geometries) > 0
        geometries = geometries.copy()
        geometries[has_edges] = shapely.segmentize(geometries[has_edges], steps[has_edges])
        points, owners = shapely.get_coordinates(geometries, return_index=True)
        projected = project(points)
    is_lost = np.isin(owners, owners[~np.isfinite(projected).all(axis=1)])
    geometries[owners[is_lost]] = shapely.Polygon()
    geometries = make_valid(shapely.set_coordinates(geometries, projected[~is_lost]))
    if target.is_geographic and not is_local and bounds[2] > 181:
        geometries = shapely.union(geometries, shapely.transform(geometries, _turn_east))
    return geometries


def _turn_east(points: FloatArray) -> FloatArray:
    return points + np.array([360, 0])


def _cut_to_surroundings(geometries: np.ndarray, box: FloatArray, in_degrees: bool) -> np.ndarray:
    """Remove what lies far from a box. The scene's projection may not reach there."""
    shapely = require("shapely", "io")
    margin = np.max(box[2:] - box[:2]) / 2
    left, bottom, right, top = box + margin * np.array([-1, -1, 1, 1])
    turns = np.array([-360, 0, 360] if in_degrees else [0])
    near = shapely.multipolygons(shapely.box(left + turns, bottom, right + turns, top))
    shapely.prepare(near)
    geometries = geometries.copy()
    is_cut = ~shapely.covers(near, geometries)
    pieces = shapely.intersection(geometries[is_cut], near)
    # A polygon that only touches the box leaves a line or a point.
    is_kept = shapely.get_dimensions(pieces) == shapely.get_dimensions(geometries[is_cut])
    geometries[is_cut] = np.where(is_kept, pieces, shapely.Polygon())
    return geometries
