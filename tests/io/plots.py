"""Files of zones on a known grid, and their means by intersecting each pixel's square."""

import json

import numpy as np
import pyproj
import shapely
from rasterio import CRS, Affine

UTM = CRS.from_epsg(32633)
GRID = Affine(30, 0, 500_000, 0, -30, 5_800_000)


def write_zones(path, named, transform=GRID, crs=UTM, file_crs=None):
    """Write pairs of a name and a geometry in columns and rows, as GeoJSON with a column "plot"."""
    file_crs = file_crs or crs.to_string()
    project = pyproj.Transformer.from_crs(crs.to_string(), file_crs, always_xy=True).transform

    def to_map(points):
        x, y = np.reshape(transform[:6], (2, 3)) @ [*points.T, np.ones(len(points))]
        return np.column_stack(project(x.tolist(), y.tolist()))

    features = [
        {"properties": {"plot": name}, "geometry": shapely.transform(one, to_map).__geo_interface__}
        for name, one in named
    ]
    member = {"type": "name", "properties": {"name": file_crs}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": member, "features": features}))
    return path


def intersect(maps, geometry):
    """Return the covered area with data, and each map's mean."""
    rows, cols = np.indices(maps.shape[:2])
    areas = shapely.area(
        shapely.intersection(shapely.box(cols, rows, cols + 1, rows + 1), geometry)
    )
    weights = areas[..., None] * ~np.isnan(maps)
    with np.errstate(invalid="ignore"):
        means = np.nansum(weights * maps, axis=(0, 1)) / weights.sum(axis=(0, 1))
    return weights.max(axis=2).sum(), means
