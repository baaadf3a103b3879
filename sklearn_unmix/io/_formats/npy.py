"""Read a cube from NumPy's .npy file."""

from functools import partial
from pathlib import Path

import numpy as np

from .._cube.stored import StoredCube, describe_array
from .._files import claim_by, report_damage

claim = claim_by((b"\x93NUMPY",), (".npy",))


def _read_npy(path: Path, window: tuple[slice, ...]) -> np.ndarray:
    return np.load(path, mmap_mode="r", allow_pickle=False)[window]


def open_scene(path: Path, band_axis: int | None = None) -> StoredCube:
    """A three-dimensional .npy file."""
    with report_damage(".npy"), path.open("rb") as file:
        first = np.lib.format.read_magic(file) == (1, 0)
        parse = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = parse(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded. Save a numeric array.")
    if len(shape) != 3:
        raise ValueError(f"its array has shape {shape}. Save a cube (rows, cols, bands).")
    with report_damage(".npy"):
        _read_npy(path, (slice(0),))
    return describe_array(partial(_read_npy, path), shape, dtype, path, band_axis, is_mapped=True)
