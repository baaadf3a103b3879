"""Read a cube from the files of NumPy and MATLAB, which hold arrays and little else."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from ._files import damaged
from ._hdf5 import datasets, open_hdf5, read_window
from ._stored import Stored

_NUMERIC = re.compile(r"double|single|u?int\d+")
_WAVELENGTHS = re.compile(r"(?i)wave_?lengths?|wavelens?|wl|wvl|lambda")

Shapes = Mapping[str, tuple[int, ...]]


def _read_npy(path: Path, rows: slice, cols: slice) -> np.ndarray:
    return np.load(path, mmap_mode="r", allow_pickle=False)[rows, cols]


def open_npy(path: Path) -> Stored:
    """A three-dimensional .npy file."""
    with damaged(".npy"), path.open("rb") as file:
        first = np.lib.format.read_magic(file) == (1, 0)
        parse = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = parse(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded. Save a numeric array.")
    if len(shape) != 3:
        raise ValueError(f"its array has shape {shape}. Save a cube (rows, cols, bands).")
    with damaged(".npy"):
        _read_npy(path, slice(0), slice(0))
    return Stored(partial(_read_npy, path), shape, dtype, [path])


def _slice(cube: np.ndarray, rows: slice, cols: slice) -> np.ndarray:
    return cube[rows, cols]


def open_matlab(path: Path, variable: str | None) -> Stored:
    """A MATLAB file up to version 7, which can only be read whole."""

    def load(name: str) -> np.ndarray:
        with damaged("MATLAB"):
            return np.asarray(loadmat(path, variable_names=[name], appendmat=False)[name])

    with damaged("MATLAB"):
        listed = whosmat(path, appendmat=False)
    shapes = {name: shape for name, shape, kind in listed if _NUMERIC.fullmatch(kind)}
    name, image_shape = _choose(shapes, load, variable)
    return _in_memory(path, load(name), image_shape, shapes, load)


def open_matlab_73(path: Path, variable: str | None) -> Stored:
    """A MATLAB 7.3 file, which is HDF5 with the axes reversed."""

    def load(name: str) -> np.ndarray:
        with open_hdf5(path) as file:
            return file[name][()].T

    with open_hdf5(path) as file:
        found = {
            name: (values.shape[::-1], values.dtype, values.chunks or (1,))
            for name, values in datasets(file).items()
            if name[0] != "#" and values.attrs.get("MATLAB_class") not in (b"char", b"logical")
        }
    shapes = {name: shape for name, (shape, _, _) in found.items()}
    name, image_shape = _choose(shapes, load, variable)
    if image_shape is not None:
        return _in_memory(path, load(name), image_shape, shapes, load)
    shape, dtype, chunks = found[name]
    stored = Stored(partial(read_window, path, name, (2, 1, 0)), shape, dtype, [path], chunks[-1])
    stored.wavelengths = _wavelengths(shapes, load, shape[2])
    return stored


def _choose(
    shapes: Shapes, load: Callable[[str], np.ndarray], variable: str | None
) -> tuple[str, tuple[int, int] | None]:
    """The scene's variable and, if it is a matrix of pixels, the image's shape."""
    scalars = {name.lower().rstrip("s"): name for name in shapes if np.prod(shapes[name]) == 1}
    pairs = [pair for pair in (("nrow", "ncol"), ("h", "w")) if set(pair) <= set(scalars)]
    sides = [np.nan_to_num(load(scalars[name]).real).item() for pair in pairs[:1] for name in pair]
    image_shape = (int(sides[0]), int(sides[1])) if sides and min(sides) >= 1 else None
    n_pixels = image_shape[0] * image_shape[1] if image_shape else -1
    possible = [
        name
        for name, shape in shapes.items()
        if len(shape) == 3 or (len(shape) == 2 and n_pixels in shape and min(shape) > 1)
    ]
    if variable in possible or (variable is None and len(possible) == 1):
        name = variable or possible[0]
        return name, image_shape if len(shapes[name]) == 2 else None
    listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items()) or "none"
    if variable is None and possible:
        problem = "several variables could be the scene. Choose one with variable= or --variable"
    else:
        problem = (
            f"{'no variable is' if variable is None else f'{variable!r} is not'} a cube (rows, "
            "cols, bands), or a matrix of pixels with nRow and nCol beside it"
        )
    raise ValueError(f"{problem}. Its numeric variables are: {listing}.")


def _wavelengths(shapes: Shapes, load: Callable[[str], np.ndarray], n_bands: int) -> Any:
    names = [n for n in shapes if _WAVELENGTHS.fullmatch(n) and np.prod(shapes[n]) == n_bands]
    return load(names[0]).real if names else None


def _in_memory(
    path: Path, cube: np.ndarray, image_shape: tuple[int, int] | None, shapes: Shapes,
    load: Callable[[str], np.ndarray],
) -> Stored:  # fmt: skip
    if image_shape is not None:  # MATLAB counts pixels down the columns
        pixels = cube.T if cube.shape[1] == image_shape[0] * image_shape[1] else cube
        cube = pixels.reshape(*image_shape, -1, order="F")
    stored = Stored(partial(_slice, cube), cube.shape, cube.dtype, [path])
    stored.wavelengths = _wavelengths(shapes, load, cube.shape[2])
    return stored
