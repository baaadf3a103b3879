"""Read zones from a vector file, a table of named positions, or a label raster."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._runtime.extras import require
from .._cube.grid import Grid
from .._cube.projection import parse_crs
from .._envi.header import find_header
from .._files import TEXT_SUFFIXES, name_file_in_errors
from .._labels.positions import match_headings
from .._text.cells import is_number, to_numbers, unquote_name
from .._text.records import parse_records
from .._text.sheets import pick_sheet, read_sheets
from .._text.workbook import is_workbook
from .._vectors import Layer, is_vector_file, read_layer
from .pixels import PixelZones, read_zone_raster
from .placing import Zones, number_zones, place_zones

_RASTER_SUFFIXES = (".tif", ".tiff", ".npy")


class VectorZones(NamedTuple):
    """Points or polygons, whose names are in ``column``."""

    layer: Layer
    column: str | None
    has_scene_crs: bool = False  # as a table's x and y have

    @property
    def files(self) -> list[Path]:
        """Return the files that were read."""
        return self.layer.files

    @property
    def has_coordinates(self) -> bool:
        """Return True, since the zones have a place on the map."""
        return True

    def place(self, grid: Grid) -> Zones:
        """Return the zones on this grid."""
        layer = self.layer
        if self.has_scene_crs and grid.transform is not None:
            layer = layer._replace(crs=parse_crs(grid.crs))
        return place_zones(layer, grid, self.column)


ZoneFile = VectorZones | PixelZones  # it is read once, and can be laid on many scenes


def read_zones(path: Path, column: str | None) -> ZoneFile:
    """Read a file of zones, whose names are in this column."""
    suffix = path.suffix.lower()
    if path.is_file() and (suffix in TEXT_SUFFIXES or is_workbook(path)):
        return _read_table(path, column)
    is_raster = path.is_file() and (suffix in _RASTER_SUFFIXES or find_header(path))
    if is_raster and not is_vector_file(path):
        return read_zone_raster(path, column)
    return VectorZones(read_layer(path), column)


def _read_table(path: Path, column: str | None) -> ZoneFile:
    with name_file_in_errors(path):
        zones = pick_sheet(read_sheets(path, None), partial(_parse_points, path, column))
        if zones is None:
            raise ValueError(
                "it has no positions. A table of zones needs a column of names, and columns 'lon' "
                "and 'lat' in degrees, 'x' and 'y' in the scene's CRS, or 'row' and 'col'."
            )
    return zones


def _parse_points(path: Path, column: str | None, text: str) -> ZoneFile | None:
    """Return a table's points, or None if it has no positions."""
    columns, lines = parse_records(text)
    headings = match_headings(list(columns))
    # Degrees suit scenes in several CRSs, and rows and columns suit only one grid.
    kind = next((kind for kind in ("degrees", "map", "pixel") if kind in headings), None)
    if kind is None or not lines:
        return None
    found = [choices[0] for choices in headings[kind]]
    coordinates = [columns.pop(heading) for heading in found]
    for line, *cells in zip(lines, *coordinates, strict=True):
        if not all(map(is_number, cells)):
            raise ValueError(f"line {line} needs numbers under {' and '.join(found)}.")
    x, y = map(to_numbers, coordinates)
    limits = (360, 90) if kind == "degrees" else (1e12, 1e12)
    is_wrong = (np.abs(x) > limits[0]) | (np.abs(y) > limits[1])
    if is_wrong.any():
        raise ValueError(f"line {lines[is_wrong.argmax()]} has {' or '.join(found)} out of range.")
    names = {heading: list(map(unquote_name, cells)) for heading, cells in columns.items()}
    crs = parse_crs("OGC:CRS84") if kind == "degrees" else None
    layer = Layer(path, require("shapely", "io").points(x, y), names, crs, [path])
    if kind != "pixel":
        return VectorZones(layer, column, has_scene_crs=kind == "map")
    zone_names, zones = number_zones(layer, column)
    rows, cols = np.floor([y, x]).astype(np.int64)[:, zones >= 0]
    return PixelZones([path], zone_names, zones[zones >= 0], rows, cols)
