"""Read the reflectance of NEON's airborne spectrometer."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._cube.stored import StoredCube
from .._envi.fields import add_georeferencing
from .._envi.header import Header
from .._files import Claim
from .._netcdf.cf import choose_cube, describe_cube
from .._netcdf.variables import as_crs, as_numbers, has_array, read_contents


def claim(path: Path) -> Claim:
    """Claim a file by the cube's path, which begins with the site's name."""
    return Claim.PRODUCT if has_array(path, ".*/Reflectance/Reflectance_Data") else Claim.NONE


def open_scene(path: Path, variable: str | None = None, band_axis: int | None = None) -> StoredCube:
    """Open the cube. NEON's ``Scale_Factor`` divides, whereas CF's multiplies."""
    contents = read_contents(path)
    cube = choose_cube(contents, variable or "Reflectance/Reflectance_Data")
    if cube.dtype.kind in "iu" and cube.numbers("scale_factor").size:
        attrs = {"divisor" if k == "scale_factor" else k: v for k, v in cube.attrs.items()}
        cube = replace(cube, attrs=attrs)
    stored = describe_cube(contents, cube, band_axis)
    for key, value in contents.inherited_attributes(cube).items():
        if re.fullmatch(r"band_window_\d_nanometers", key) and stored.wavelengths is not None:
            window = as_numbers(value, key)  # a range that water vapor absorbs
            low, high = window.min(initial=np.inf), window.max(initial=0)
            stored.keep_bands((stored.wavelengths < low) | (stored.wavelengths > high))
    system = {
        name.rpartition("/")[2].lower(): texts[0].strip("{} ")
        for name, texts in contents.texts.items()
        if "/Coordinate_System/" in name and texts
    }
    if info := system.get("map_info"):  # as in ENVI, except that the rotation has no name
        info = re.sub(r"(units\s*=\s*\w+\s*,)\s*(?=[-\d.]+$)", r"\1 rotation=", info)
        add_georeferencing(stored, Header({"map info": info}))
    if system.get("epsg code", "").isdecimal():
        stored.crs = as_crs(system["epsg code"], "EPSG Code")
    return stored
