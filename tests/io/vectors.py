"""Vector files, written by GDAL, of shapes that are drawn in a scene's columns and rows."""

import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
from matplotlib.path import Path as Outline
from pyproj import Transformer

from tests.io import builders as b

CRS = "EPSG:32611"
RING = [(0.3, 0.2), (5.4, 0.4), (4.8, 5.7), (0.1, 4.9)]
HOLE = [(1.2, 1.3), (3.7, 1.1), (2.4, 3.9)]
FIELD = shapely.Polygon(RING, [HOLE])
WELLS = shapely.MultiPoint([(6.5, 0.5), (7.1, 4.9)])


def holds(outline, shape=(6, 8)):
    """Return which pixels' centers lie in an outline, by matplotlib."""
    centers = np.indices(shape)[::-1].reshape(2, -1).T + 0.5
    return Outline(outline).contains_points(centers).reshape(shape)


def expected_labels():
    y = np.full((6, 8), "", dtype=object)
    y[holds(RING) & ~holds(HOLE)] = "prés"
    y[[0, 4], [6, 7]] = "水"
    return y


def on_map(shapes, grid=b.GRID, crs=CRS, own_crs=CRS):
    project = Transformer.from_crs(own_crs, crs or own_crs, always_xy=True).transform
    a, b_, c, d, e, f = grid[:6]

    def move(points):
        cols, rows = points.T
        x, y = a * cols + b_ * rows + c, d * cols + e * rows + f
        return np.transpose(project(x.tolist(), y.tolist()))

    return shapely.transform(np.array(shapes), move)


def write(path, geometries, columns, crs=CRS, **options):
    fields = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
    binary = shapely.to_wkb(np.array(geometries))
    options.setdefault("geometry_type", "Unknown")
    pyogrio.raw.write(str(path), binary, fields, list(columns), crs=crs, **options)
    return Path(path)


def drawn(path, shapes=(FIELD, WELLS), names=("prés", "水"), grid=b.GRID, crs=CRS, **options):
    return write(path, on_map(shapes, grid, crs), {"name": names}, crs, **options)


def geojson(path, geometries, names, crs=CRS):
    """Write the text directly. A geometry may be a dict, as other programs write them."""
    features = [
        {
            "type": "Feature",
            "geometry": getattr(g, "__geo_interface__", g),
            "properties": {"name": n},
        }
        for g, n in zip(geometries, names, strict=True)
    ]
    root = {"type": "FeatureCollection", "features": features}
    if crs:
        root["crs"] = (
            crs if isinstance(crs, dict) else {"type": "name", "properties": {"name": crs}}
        )
    Path(path).write_text(json.dumps(root))
    return Path(path)
