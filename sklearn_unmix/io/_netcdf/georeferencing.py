"""Where on the Earth a netCDF or HDF5 cube lies."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._runtime.extras import require
from ..._runtime.messages import warn
from .._cube.ortho import Lookup
from .._cube.stored import StoredCube
from .variables import Contents, Variable, as_numbers

_POINTS_A_SIDE = 12
_DIRECTIONS = {  # a name, or the value of standard_name, units or axis
    "east": re.compile(r"(?i)x|easting|lon|longitude|projection_x_coordinate|degrees?_?e(ast)?"),
    "north": re.compile(r"(?i)y|northing|lat|latitude|projection_y_coordinate|degrees?_?n(orth)?"),
}
_DEGREES = re.compile(r"(?i)lon|lat|longitude|latitude|degrees?_?(e|n|east|north)")
_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1e3,
    r"ft|f(oo|ee)t|international_f(oo|ee)t": 0.3048,
    r"us_survey_f(oo|ee)t": 1200 / 3937,
}
_LOOKUPS = (
    ("glt_y", "glt_x"),
    ("geolocation_lookup_table/line", "geolocation_lookup_table/sample"),
)


def _words(name: str, array: Variable | None) -> list[str]:
    """What may say which way a coordinate runs. CF's attributes come before the name."""
    return [*(array.text(key) for key in ("standard_name", "units", "axis") if array), name]


def direction(name: str, array: Variable | None) -> str:
    """``"east"``, ``"north"`` or nothing."""
    pairs = ((word, way) for word in _words(name, array) for way in _DIRECTIONS)
    return next((way for word, way in pairs if _DIRECTIONS[way].fullmatch(word)), "")


def _in_degrees(name: str, array: Variable | None) -> bool:
    return any(map(_DEGREES.fullmatch, _words(name, array)))


def coordinate_of(contents: Contents, cube: Variable, axis: int) -> Variable | None:
    """The array that is named as one of the cube's dimensions."""
    named = contents.named(cube, cube.dims[axis])
    return next((array for array in named if array.shape == (cube.shape[axis],)), None)


def longitudes_and_latitudes(contents: Contents, cube: Variable) -> list[tuple[Variable, Variable]]:
    """Pairs of two-dimensional ones. Those that the cube's ``coordinates`` name come first."""
    named = [name.rpartition("/")[2] for name in cube.text("coordinates").split()]
    found = contents.near(cube, lambda a: len(a.shape) == 2 and _in_degrees(a.leaf, a))
    found.sort(key=lambda array: array.leaf not in named)
    east, north = ([a for a in found if direction(a.leaf, a) == way] for way in _DIRECTIONS)
    return [(lon, lat) for lon in east for lat in north if lon.shape == lat.shape]


def add_georeferencing(
    stored: StoredCube, contents: Contents, cube: Variable, axes: Sequence[int]
) -> None:
    """A grid if there is one, and else control points. ``axes`` are the rows' and the columns'."""
    names = [cube.dims[axis] for axis in axes]
    coordinates = [coordinate_of(contents, cube, axis) for axis in axes]
    mapping = _grid_mapping(contents, cube)
    for suffixes in _LOOKUPS:
        rows, cols = (contents.named(cube, suffix) for suffix in suffixes)
        if rows and cols:
            stored.lookup = partial(_read_lookup, rows[0], cols[0], mapping, stored.shape)
    # In a swath, the geotransform is that of the look-up table's grid.
    is_swath = stored.lookup is not None or "downtrack" in names
    if not is_swath or all(map(direction, names, coordinates)):
        add_grid(stored, mapping, names, coordinates)
    if stored.transform is None:
        for east, north in longitudes_and_latitudes(contents, cube):
            turned = east.dims == tuple(names[::-1]) and names[0] != names[1]
            if east.shape[:: -1 if turned else 1] == stored.shape[:2]:
                add_control_points(stored, east, north, turned)
                return


def _grid_mapping(contents: Contents, cube: Variable) -> dict[str, Any]:
    """The attributes that hold the CRS: of the variable that the cube names, or of the file."""
    named = cube.text("grid_mapping").partition(":")[0].strip().rpartition("/")[2]
    for leaf in filter(None, (named, "spatial_ref", "crs", "transverse_mercator")):
        if arrays := contents.named(cube, leaf):
            return arrays[0].attrs
        for name, attrs in contents.groups.items():
            if name.rpartition("/")[2] == leaf:
                return attrs
    return contents.attributes_above(cube) | cube.attrs


def _crs(mapping: Mapping[str, Any]) -> Any:
    """From WKT, or from CF's parameters. None if there is neither."""
    wkt = next((mapping[k] for k in ("spatial_ref", "crs_wkt") if len(mapping.get(k, ""))), None)
    if wkt is None and "grid_mapping_name" not in mapping:
        return None
    pyproj = require("pyproj", "io")
    try:
        if wkt is not None:
            return require("rasterio", "io").CRS.from_user_input(wkt)
        plain = {k: v if isinstance(v, str) else np.squeeze(v).tolist() for k, v in mapping.items()}
        crs = pyproj.CRS.from_cf(plain)
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise ValueError(f"its grid mapping cannot be read ({error})") from error
    code = crs.to_epsg(min_confidence=70)
    return require("rasterio", "io").CRS.from_user_input(code or crs.to_wkt())


def _geotransform(mapping: Mapping[str, Any]) -> Any:
    if "geotransform" not in mapping:
        return None
    if len(numbers := as_numbers(mapping["geotransform"], "its geotransform")) != 6:
        raise ValueError("its geotransform does not hold six numbers")
    return require("rasterio", "io").Affine.from_gdal(*numbers.tolist())


def _read_lookup(
    rows: Variable, cols: Variable, mapping: Mapping[str, Any], shape: tuple[int, ...]
) -> Lookup:
    """The table counts from one. Zero or a fill value is a gap, and a negative a filled one."""
    crs, transform = _crs(mapping), _geotransform(mapping)
    if transform is None or rows.shape != cols.shape or len(rows.shape) != 2:
        raise ValueError("its look-up table has no geotransform or is damaged.")
    tables = [np.nan_to_num(array.unpacked()) for array in (rows, cols)]
    down, across = (np.abs(table * (table != -9999)).astype(np.intp) - 1 for table in tables)
    if down.max() >= shape[0] or across.max() >= shape[1]:
        raise ValueError("its look-up table points outside the cube, which was cropped without it.")
    crs = crs or require("rasterio", "io").CRS.from_epsg(4326)
    return Lookup(np.where(across < 0, -1, down), across, crs, transform)


def add_control_points(
    stored: StoredCube, longitudes: Variable, latitudes: Variable, turned: bool = False
) -> None:
    """For a swath, from each pixel's place."""
    rows, cols = (
        np.unique(np.linspace(0, size - 1, _POINTS_A_SIDE).astype(int)) for size in stored.shape[:2]
    )
    east, north = (
        array.unpacked((cols,))[:, rows].T if turned else array.unpacked((rows,))[:, cols]
        for array in (longitudes, latitudes)
    )
    known = (np.abs(east) <= 360) & (np.abs(north) <= 90)
    if known.any():
        east = east % 360 if np.ptp(east[known]) > 180 else east  # across the date line
        point = require("rasterio.control", "io").GroundControlPoint
        stored.crs = require("rasterio", "io").CRS.from_epsg(4326)
        stored.gcps = [
            point(rows[i] + 0.5, cols[j] + 0.5, float(east[i, j]), float(north[i, j]))
            for i, j in np.argwhere(known)
        ]


def add_grid(
    stored: StoredCube, mapping: Mapping[str, Any], names: list[str], coordinates: list[Any]
) -> None:
    """The coordinates outrank a geotransform, which is stale in a cropped or bottom-up file."""
    try:
        crs = _crs(mapping)
        if crs is None and all(map(_in_degrees, names, coordinates)):
            crs = require("rasterio", "io").CRS.from_epsg(4326)
        if crs is None:
            return
        grid, measured = _geotransform(mapping), _from_coordinates(names, coordinates, crs)
    except ValueError as error:
        warn(f"{stored.files[0]}: {error}, so it is not placed on a grid.")
        return
    if measured is not None and (grid is None or not _agree(grid, measured, stored.shape)):
        grid = measured
    if grid is not None:
        stored.crs, stored.transform = crs, grid


def _from_coordinates(names: list[str], coordinates: list[Any], crs: Any) -> Any:
    """The transform through the first and last pixels' centres, in the unit of the CRS."""
    ways = list(map(direction, names, coordinates))
    if set(ways) != set(_DIRECTIONS) or any(a is None or a.shape[0] < 2 for a in coordinates):
        return None
    lines = []
    for array in coordinates:
        stored_values, unit = array.unpacked(), _unit(array.text("units"), crs)
        values = np.asarray(stored_values, dtype=np.float64)
        line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
        rounding = 2 * np.spacing(np.abs(stored_values).max())
        if not (step != 0 and np.all(np.abs(values - line) <= 0.1 * abs(step) + rounding)):
            raise ValueError("its coordinates are unevenly spaced")
        lines.append((float(step) * unit, float(values[0] - step / 2) * unit))
    (down, top), (across, left) = lines
    turned = ways[0] == "east"
    numbers = (0, down, top, across, 0, left) if turned else (across, 0, left, 0, down, top)
    return require("rasterio", "io").Affine(*numbers)


def _unit(label: str, crs: Any) -> float:
    """A coordinate's unit in that of the CRS."""
    if not crs.is_projected or not label:
        return 1.0
    for words, metres in _METRES.items():
        if re.fullmatch(words, label.strip().lower().replace(" ", "_")):
            ratio = metres / crs.linear_units_factor[1]
            return 1.0 if abs(ratio - 1) < 1e-5 else float(ratio)  # any foot is the CRS's own
    if scaled := re.fullmatch(r"(\d+(\.\d*)?(e-?\d+)?) (\w+)", label.strip()):
        return float(scaled[1]) * _unit(scaled[4], crs)
    raise ValueError(f"its coordinates are in {label!r}, which is no unit of its projection")


def _agree(declared: Any, measured: Any, shape: tuple[int, ...]) -> bool:
    """Whether two transforms put the image's corners within a tenth of a pixel."""
    corners = np.array([[0, shape[1], 0], [0, 0, shape[0]], [1, 1, 1]])
    first, second = (np.reshape(tuple(grid), (3, 3)) for grid in (declared, measured))
    return bool(np.abs(np.linalg.solve(second, first @ corners) - corners).max() < 0.1)
