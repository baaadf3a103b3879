"""Read a cube from NumPy's .npy file."""

from functools import partial
from pathlib import Path

import numpy as np

from .._cube.stored import StoredCube, describe_array
from .._files import NPY_SIGNATURE, claim_by, report_damage

claim = claim_by((NPY_SIGNATURE,), (".npy",))


def _read_npy(path: Path, window: tuple[slice, ...]) -> np.ndarray:
    return np.load(path, mmap_mode="r", allow_pickle=False)[window]


def open_scene(path: Path, band_axis: int | None = None) -> StoredCube:
    """Open a three-dimensional array as a memory map."""
    with report_damage(".npy"), path.open("rb") as file:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded. Save a numeric array.")
    if len(shape) != 3:
        raise ValueError(f"its array has shape {shape}. Save a cube (rows, cols, bands).")
    with report_damage(".npy"):
        _read_npy(path, (slice(0),))  # mapping fails if the file is truncated
    stored = describe_array(partial(_read_npy, path), shape, dtype, path, band_axis)
    stored.is_mapped = True
    return stored
