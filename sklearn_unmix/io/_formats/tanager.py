"""Read Planet's Tanager, which is HDF-EOS5: a swath, or a grid."""

import re
from pathlib import Path

from ..._runtime.extras import require
from .._cube.stored import StoredCube
from .._files import Claim
from .._netcdf.cf import choose_cube, describe_cube
from .._netcdf.variables import Contents, Variable, as_crs, as_numbers, has_array, read_contents

_CUBES = ("surface_reflectance", "toa_radiance")


def claim(path: Path) -> Claim:
    """Claim a file by the path of its cube."""
    found = has_array(path, f"HDFEOS/SWATHS|GRIDS/HYP/Data Fields/{'|'.join(_CUBES)}")
    return Claim.PRODUCT if found else Claim.NONE


def open_scene(path: Path, variable: str | None = None, band_axis: int | None = None) -> StoredCube:
    """Open the reflectance if there is one, and else the radiance. The bands are stored first."""
    contents = read_contents(path)
    leaves = {array.leaf for array in contents.arrays.values()}
    cube = choose_cube(contents, variable or next((n for n in _CUBES if n in leaves), None))
    stored = describe_cube(contents, cube, 0 if band_axis is None else band_axis)
    for blank in contents.named(cube, "nodata_pixels")[:1]:
        if blank.shape == stored.shape[:2]:
            stored.hidden = blank.read() != 0
    if "/GRIDS/" in cube.name:
        _add_grid(stored, contents, cube)
    return stored


def _add_grid(stored: StoredCube, contents: Contents, cube: Variable) -> None:
    """Add the grid. HDF-EOS gives its outer corners and its UTM zone in one long text."""
    text = "".join(contents.texts.get("HDFEOS INFORMATION/StructMetadata.0", []))
    # The pairs are reversed so that the first grid's values prevail.
    found = dict(re.findall(r"(UpperLeftPointMtrs|LowerRightMtrs|ZoneCode)=(\S+)", text)[::-1])
    attrs = contents.inherited_attributes(cube)
    codes = as_numbers(attrs.get("epsg_code", ""), "epsg_code").tolist()
    for zone in as_numbers(found.get("ZoneCode", ""), "ZoneCode"):
        codes.append(32600 + zone if zone > 0 else 32700 - zone)
    listed = " ".join(found.get(key, "") for key in ("UpperLeftPointMtrs", "LowerRightMtrs"))
    corners = as_numbers(listed, "a corner").tolist()
    if codes and len(corners) == 4:
        left, top, right, bottom = corners
        col_step, row_step = (right - left) / stored.shape[1], (bottom - top) / stored.shape[0]
        stored.transform = require("rasterio", "io").Affine(col_step, 0, left, 0, row_step, top)
        stored.gcps = None
        stored.crs = as_crs(codes[0], "epsg_code")
