"""Read level 1B of PACE's Ocean Color Instrument, which has a cube for each of three detectors."""

from pathlib import Path

from .._cube.joined import join_bands
from .._cube.stored import StoredCube
from .._files import Claim
from .._netcdf.cf import choose_cube, describe_cube
from .._netcdf.variables import has_array, read_contents


def claim(path: Path) -> Claim:
    """Claim level 1B by its blue detector's cube. Level 2 has one cube, and is plain netCDF."""
    return Claim.PRODUCT if has_array(path, "observation_data/rhot_blue") else Claim.NONE


def open_scene(path: Path, variable: str | None = None, band_axis: int | None = None) -> StoredCube:
    """Join the cubes of reflectance at the top of the atmosphere, in order of wavelength."""
    contents = read_contents(path)
    if variable:
        return describe_cube(contents, choose_cube(contents, variable), band_axis)
    names = [name for name in contents.arrays if name.startswith("observation_data/rhot_")]
    parts = [describe_cube(contents, choose_cube(contents, name), band_axis) for name in names]
    return join_bands(parts, by_wavelength=True)
