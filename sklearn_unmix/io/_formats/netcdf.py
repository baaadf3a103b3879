"""Read netCDF-3, netCDF-4 or plain HDF5. EMIT, AVIRIS-3 and PACE's level 2 need nothing more."""

from pathlib import Path

from .._cube.stored import StoredCube
from .._files import claim_by
from .._netcdf.cf import choose_cube, describe_cube
from .._netcdf.variables import CLASSIC, HDF5, read_contents

claim = claim_by((HDF5, *CLASSIC), (".nc", ".nc4", ".h5", ".hdf5", ".he5"))


def open_scene(path: Path, variable: str | None = None, band_axis: int | None = None) -> StoredCube:
    """Open the three-dimensional variable that is the scene."""
    contents = read_contents(path)
    return describe_cube(contents, choose_cube(contents, variable), band_axis)
