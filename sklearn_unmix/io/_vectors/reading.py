"""Read a vector file of any of the three formats."""

from pathlib import Path

import numpy as np

from ..._runtime.extras import require
from ..._runtime.messages import show_paths, warn
from .._archives.unpacker import Unpacker
from .._files import find_enclosing_geopackage, name_file_in_errors
from .finding import find_format, find_vector_file
from .geojson import read_geojson
from .layer import Layer, make_valid
from .ogr import read_geopackage, read_shapefile


def read_layer(path: Path, encoding: str | None = None) -> Layer:
    """Read a file, the only one in an archive or folder, or a layer such as ``survey.gpkg/plots``.

    Invalid geometries are repaired.
    """
    shapely = require("shapely", "io")
    package = find_enclosing_geopackage(path)
    with Unpacker() as unpacker:
        found = unpacker.locate(package or path, find_vector_file)
        with name_file_in_errors(found):
            found = find_vector_file(found) if found.is_dir() else found
        with name_file_in_errors(found):
            layer = _read_by_format(found, path.name if package else None, encoding)
            if not len(layer.geometries):
                raise ValueError(f"this {find_format(found)} has no features. Save your edits.")
            geometries = make_valid(layer.geometries)
            is_empty = shapely.is_empty(geometries)
            if is_empty.all():
                raise ValueError("none of its features has a point or an area. Draw them again.")
        unpacker.restore(layer.files)
        shown = path if package else Path(show_paths(str(found)))
    if is_empty.any():
        warn(
            f"{shown}: {is_empty.sum()} of its {len(is_empty)} features have no point or area, and "
            f"cover no pixel. The first is number {np.argmax(is_empty) + 1}."
        )
    return layer._replace(path=shown, geometries=geometries)


def _read_by_format(path: Path, name: str | None, encoding: str | None) -> Layer:
    match find_format(path):
        case "GeoPackage":
            return read_geopackage(path, name)
        case "shapefile":
            return read_shapefile(path, encoding)
        case "GeoJSON":
            return read_geojson(path, encoding)
    raise ValueError(
        "it is no GeoPackage, shapefile or GeoJSON. Save the points or polygons as one of those, "
        "for example with QGIS or ogr2ogr."
    )
