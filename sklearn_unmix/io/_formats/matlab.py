"""Read a cube from a MATLAB file, which holds arrays and little else."""

import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.messages import warn
from .._cube.stored import StoredCube, axis_of_length, describe_array
from .._files import claim_by, read_first_bytes, report_damage
from .._netcdf.variables import Variable, read_contents

_NUMERIC = re.compile(r"double|single|u?int\d+")
_WAVELENGTHS = re.compile(r"(?i)wave_?lengths?|wavelens?|wl|wvl|lambda")

Shapes = dict[str, tuple[int, ...]]

# Version 4 has no signature.
claim = claim_by((b"MATLAB",), (".mat",))


def open_scene(path: Path, variable: str | None = None, band_axis: int | None = None) -> StoredCube:
    """Open a 3-D variable, or a matrix of pixels that has the image's size beside it.

    Version 7.3 is HDF5 with the axes reversed. Earlier ones can only be read whole.
    """
    from scipy.io import loadmat, whosmat  # slow to import

    arrays: dict[str, Variable] = {}
    if read_first_bytes(path).startswith(b"MATLAB 7.3"):
        arrays = {
            name: array
            for name, array in read_contents(path).arrays.items()
            if name[0] != "#" and array.text("matlab_class") not in ("char", "logical")
        }
        shapes = {name: array.shape[::-1] for name, array in arrays.items()}
    else:
        with report_damage("MATLAB"):
            listed = whosmat(path, appendmat=False)
        shapes = {name: shape for name, shape, kind in listed if _NUMERIC.fullmatch(kind)}

    def load(name: str) -> np.ndarray:
        if name in arrays:
            return arrays[name].read().T
        with report_damage("MATLAB"):
            return np.asarray(loadmat(path, variable_names=[name], appendmat=False)[name])

    image_shape, is_hysupp = _read_image_shape(shapes, load)
    name = _choose_variable(shapes, math.prod(image_shape) if image_shape else -1, variable)
    lists = {math.prod(shapes[n]): n for n in reversed(shapes) if _WAVELENGTHS.fullmatch(n)}
    axis = axis_of_length(shapes[name], lists) if band_axis is None else band_axis
    if len(shapes[name]) == 2:
        cube = _reshape_to_image(load(name), image_shape, is_hysupp, band_axis, path)
        stored = describe_array(cube.__getitem__, cube.shape, cube.dtype, path, band_axis=2)
    elif array := arrays.get(name):
        chunks = array.chunks and array.chunks[::-1]
        read = partial(_read_reversed, array)
        stored = describe_array(read, shapes[name], array.dtype, path, axis, chunks)
    else:
        cube = load(name)
        stored = describe_array(cube.__getitem__, cube.shape, cube.dtype, path, axis)
    if stored.shape[2] in lists:
        stored.wavelengths = load(lists[stored.shape[2]]).real
    return stored


def _read_reversed(array: Variable, window: tuple[slice, ...]) -> np.ndarray:
    """Read a window of an HDF5 array, with its axes in MATLAB's order."""
    return array.read(window[::-1]).T


def _read_image_shape(shapes: Shapes, load: Callable[[str], np.ndarray]) -> tuple[Any, bool]:
    """Return the image's shape or None, and whether it is given by HySUPP's ``H`` and ``W``."""
    scalars = {name.lower().rstrip("s"): name for name in shapes if math.prod(shapes[name]) == 1}
    for pair in (("nrow", "ncol"), ("h", "w")):
        if set(pair) <= set(scalars):
            shape = tuple(int(np.nan_to_num(load(scalars[name]).real).item()) for name in pair)
            return shape if min(shape) >= 1 else None, "h" in pair
    return None, False


def _choose_variable(shapes: Shapes, n_pixels: int, variable: str | None) -> str:
    """Return the name of the scene's variable: a cube, or a matrix of ``n_pixels`` spectra."""
    possible = [
        name
        for name, shape in shapes.items()
        if len(shape) == 3 or (len(shape) == 2 and n_pixels in shape and min(shape) > 1)
    ]
    if variable in possible or (variable is None and len(possible) == 1):
        return variable or possible[0]
    listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items()) or "none"
    if variable is None and possible:
        problem = "several variables could be the scene. Choose one with variable= or --variable"
    else:
        subject = "no variable is" if variable is None else f"{variable!r} is not"
        kinds = "a cube (rows, cols, bands), or a matrix of pixels with nRow and nCol beside it"
        problem = f"{subject} {kinds}"
    raise ValueError(f"{problem}. Its numeric variables are: {listing}.")


def _reshape_to_image(
    matrix: np.ndarray, shape: tuple[int, int], by_rows: bool, band_axis: int | None, path: Path
) -> np.ndarray:
    """Return a matrix of pixels as a cube.

    MATLAB counts pixels down the columns, and HySUPP along the rows. A wrong order scrambles an
    oblong image, so the other order is taken if it gives a clearly smoother image.
    """
    bands_first = matrix.shape[1] == shape[0] * shape[1]
    if band_axis is not None and matrix.shape[0] == matrix.shape[1]:
        bands_first = band_axis == 0
    pixels = matrix.T if bands_first else matrix
    cubes = [pixels.reshape(*shape, -1), pixels.reshape(*shape, -1, order="F")]
    usual, other = cubes if by_rows else cubes[::-1]
    if min(shape) >= 8 and _roughness(other) < 0.8 * _roughness(usual):
        order = "down the columns" if by_rows else "along the rows"
        warn(f"{path}: its pixels form an image only when counted {order}, and are read so.")
        return other
    return usual


def _roughness(cube: np.ndarray) -> float:
    """Return the mean difference between neighboring pixels, in up to eight of the bands."""
    bands = cube[..., :: math.ceil(cube.shape[2] / 8)].real.astype(np.float64)
    bands = np.nan_to_num(bands, posinf=0, neginf=0)
    return float(sum(np.abs(np.diff(bands, axis=axis)).mean() for axis in (0, 1)))
