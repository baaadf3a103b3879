"""Apply a mask to a scene, and a laboratory camera's white and dark references."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime.messages import warn
from .._runtime.threads import blocks
from ._cube.joined import is_on_grid
from ._cube.stored import FileCube, StoredCube
from ._files import check_path, is_npy, name_file_in_errors
from ._formats import open_scene
from ._netcdf.variables import has_array

_EMIT_FLAGS = re.compile(r"(?i)(dilated cloud|cloud|cirrus|spacecraft) flag")
_QA_PIXEL_BITS = 0b11111  # Landsat's fill, dilated cloud, cirrus, cloud and cloud shadow
_SCL_CLASSES = (0, 1, 3, 8, 9, 10)  # Sentinel-2's no-data, defect, cloud shadow, clouds, cirrus


def add_mask(stored: StoredCube, mask: Any) -> None:
    """Leave out the pixels where an array or a raster is neither zero nor no-data."""
    name = "mask"
    if isinstance(mask, str | PathLike):
        path = check_path(mask)
        name = str(path)
        with name_file_in_errors(path):
            mask = np.load(path) if is_npy(path) else _read_mask(path, stored)
        stored.files.append(path)
    values = np.ma.filled(np.ma.asarray(mask), 0)
    values = values[..., 0] if values.shape[2:] == (1,) else values
    if values.shape != stored.shape[:2] or values.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must be numbers of shape {stored.shape[:2]}, as the scene is stored, but is "
            f"{values.dtype} of shape {values.shape}."
        )
    hidden = np.nan_to_num(values) != 0
    if hidden.all():
        raise ValueError(f"{name} leaves out every pixel. It must be zero where one is to be kept.")
    stored.hidden = hidden if stored.hidden is None else hidden | stored.hidden


def _read_mask(path: Path, scene: StoredCube) -> np.ndarray:
    """Read a raster of one band, or the clouds in a product's own file of flags."""
    mask = open_scene(path, variable="mask" if has_array(path, "mask") else None)
    if mask.shape[:2] == scene.shape[:2] and not is_on_grid(mask, scene):
        raise ValueError("it lies on another grid than the scene. Warp it onto that grid.")
    values = np.nan_to_num(np.asarray(FileCube(mask).undecoded()))
    flags = [i for i, name in enumerate(mask.band_names or ()) if _EMIT_FLAGS.fullmatch(name)]
    if flags:
        return np.asarray((values[..., flags] > 0).any(axis=2))
    if values.shape[2] != 1:
        raise ValueError(f"it has {values.shape[2]} bands, and a mask needs one. Save that alone.")
    if "QA_PIXEL" in path.name.upper():
        return values.astype(np.int64) & _QA_PIXEL_BITS
    return np.isin(values, _SCL_CLASSES) if re.search(r"(^|_)SCL[_.]", path.name) else values


def calibrate(stored: StoredCube, white: Any, dark: Any) -> None:
    """Make the cube decode to ``(counts − dark) / (white − dark)``. Either may be None."""
    dtype = FileCube(stored).dtype
    white = None if white is None else _read_reference(white, "white", stored).astype(dtype)
    stored.dark = None if dark is None else _read_reference(dark, "dark", stored).astype(dtype)
    if white is None:
        return
    span = white if stored.dark is None else white - stored.dark
    is_lit = span > 0
    if is_lit.sum() <= np.isfinite(span).sum() / 2:
        raise ValueError("white is no brighter than dark in most bands. Were they swapped?")
    # A few dead columns lose only their own pixels. A band with more of them is left out.
    is_unlit = (is_lit.mean(axis=(0, 1)) < 0.9) & stored.good_bands
    if is_unlit.any():
        warn(f"{is_unlit.sum()} bands are no brighter in white than in dark, and are left out.")
    stored.span = np.where(is_lit, span, np.nan)
    stored.keep_bands(~is_unlit)


def _read_reference(reference: Any, name: str, scene: StoredCube) -> np.ndarray:
    """Return the mean of a line scanner's lines. A frame of the scene's shape is not averaged."""
    if isinstance(reference, str | PathLike):
        path = check_path(reference)
        name = str(path)
        with name_file_in_errors(path):
            stored = None if is_npy(path) else open_scene(path)
            reference = np.load(path) if stored is None else FileCube(stored)
        scene.files += [path] if stored is None else stored.files
    else:
        reference = np.ma.filled(np.ma.asarray(reference, dtype=np.float64), np.nan)
    values = reference if reference.ndim >= 3 else np.array(reference, ndmin=3)
    if values.shape[1:] not in (scene.shape[1:], (1, scene.shape[2])):
        raise ValueError(
            f"{name} has shape {reference.shape}, but needs the scene's {scene.shape[1]} columns "
            f"and {scene.shape[2]} bands, or to be one spectrum."
        )
    if values.shape == scene.shape:
        return np.asarray(values, dtype=np.float64)
    sums, counts = np.zeros((2, 1, *values.shape[1:]))
    for rows in blocks(len(values), 64):
        lines = values[rows]
        sums += np.nansum(lines, axis=0, dtype=np.float64)
        counts += np.sum(~np.isnan(lines), axis=0)
    return sums / np.where(counts, counts, np.nan)
