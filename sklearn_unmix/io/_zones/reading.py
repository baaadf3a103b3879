"""Read zones from a vector file, or from a table of named points."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._runtime.extras import require
from .._cube.grid import Grid
from .._cube.projection import parse_crs
from .._files import TEXT_SUFFIXES, name_file_in_errors
from .._labels.positions import match_headings
from .._text.cells import is_number, to_numbers, unquote_name
from .._text.records import parse_records
from .._text.sheets import pick_sheet, read_sheets
from .._text.workbook import is_workbook
from .._vectors import Layer, read_layer
from .placing import Zones, place_zones


class ZoneFile(NamedTuple):
    """Zones that were read once, and can be laid on many scenes."""

    layer: Layer
    column: str | None
    has_scene_crs: bool = False  # as a table's x and y have

    def place(self, grid: Grid) -> Zones:
        """Return the zones on this grid."""
        layer = self.layer
        if self.has_scene_crs and grid.transform is not None:
            layer = layer._replace(crs=parse_crs(grid.crs))
        return place_zones(layer, grid, self.column)


def read_zones(path: Path, column: str | None) -> ZoneFile:
    """Read a file of zones, whose names are in this column."""
    if not (path.is_file() and (path.suffix.lower() in TEXT_SUFFIXES or is_workbook(path))):
        return ZoneFile(read_layer(path), column)
    with name_file_in_errors(path):
        layer = pick_sheet(read_sheets(path, None), partial(_parse_points, path=path))
        if layer is None:
            raise ValueError(
                "it has no positions. A table of zones needs a column of names, and columns 'lon' "
                "and 'lat' in degrees, or 'x' and 'y' in the scene's CRS."
            )
    return ZoneFile(layer, column, layer.crs is None)


def _parse_points(text: str, path: Path) -> Layer | None:
    """Return a table's points, or None if it has no coordinates."""
    columns, lines = parse_records(text)
    headings = match_headings(list(columns))
    kind = "degrees" if "degrees" in headings else "map"  # degrees suit scenes in several CRSs
    if kind not in headings or not lines:
        return None
    found = [choices[0] for choices in headings[kind]]
    coordinates = [columns.pop(heading) for heading in found]
    for line, *cells in zip(lines, *coordinates, strict=True):
        if not all(map(is_number, cells)):
            raise ValueError(f"line {line} needs numbers under {' and '.join(found)}.")
    x, y = map(to_numbers, coordinates)
    is_wrong = (np.abs(y) > 90) | (np.abs(x) > 360) if kind == "degrees" else np.isinf(x + y)
    if is_wrong.any():
        raise ValueError(f"line {lines[is_wrong.argmax()]} has {' or '.join(found)} out of range.")
    names = {heading: list(map(unquote_name, cells)) for heading, cells in columns.items()}
    crs = parse_crs("OGC:CRS84") if kind == "degrees" else None
    return Layer(path, require("shapely", "io").points(x, y), names, crs, [path])
