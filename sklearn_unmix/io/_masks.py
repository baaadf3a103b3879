"""The pixels to leave out of a scene, and a laboratory camera's white and dark references."""

import re
from os import PathLike
from typing import Any

import numpy as np

from .._runtime.messages import warn
from .._runtime.threads import blocks
from ._cube.joined import is_on_grid
from ._cube.stored import FileCube, StoredCube
from ._files import check_path, name_file_in_errors, read_first_bytes
from ._formats import open_scene
from ._netcdf.variables import has_array

_EMIT_FLAGS = re.compile(r"(?i)(dilated cloud|cloud|cirrus|spacecraft) flag")
_QA_PIXEL_BITS = 0b11111  # Landsat's fill, dilated cloud, cirrus, cloud and cloud shadow
_SCL_CLASSES = (0, 1, 3, 8, 9, 10)  # Sentinel-2's no-data, defect, cloud shadow, clouds, cirrus


def add_mask(stored: StoredCube, given: Any) -> None:
    """Leave out the pixels where an array or a raster is neither zero nor no-data."""
    source = "mask"
    if isinstance(given, str | PathLike):
        with name_file_in_errors(path := check_path(given)):
            source, given = str(path), _read_mask(path, stored)
        stored.files.append(path)
    values = np.ma.filled(np.ma.asarray(given), 0)
    values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
    if values.shape != stored.shape[:2] or values.dtype.kind not in "biuf":
        raise ValueError(
            f"{source} must be numbers of shape {stored.shape[:2]}, as the scene is stored, but is "
            f"{values.dtype} of shape {values.shape}."
        )
    hidden = np.nan_to_num(values) != 0
    if hidden.all():
        raise ValueError(
            f"{source} leaves out every pixel. It must be zero where one is to be kept."
        )
    stored.hidden = hidden if stored.hidden is None else hidden | stored.hidden


def _read_mask(path: Any, scene: StoredCube) -> np.ndarray:
    if read_first_bytes(path).startswith(b"\x93NUMPY"):
        return np.asarray(np.load(path, allow_pickle=False))
    mask = open_scene(path, variable="mask" if has_array(path, "mask") else None)
    if mask.shape[:2] == scene.shape[:2] and not is_on_grid(mask, scene):
        raise ValueError("it lies on another grid than the scene. Warp it onto that grid.")
    values = np.nan_to_num(np.asarray(FileCube(mask).undecoded()))
    if flags := [i for i, name in enumerate(mask.band_names or ()) if _EMIT_FLAGS.fullmatch(name)]:
        return np.asarray((values[..., flags] > 0).any(axis=2))
    if values.shape[2] != 1:
        raise ValueError(f"it has {values.shape[2]} bands, and a mask needs one. Save that alone.")
    if "QA_PIXEL" in path.name.upper():
        return values.astype(np.int64) & _QA_PIXEL_BITS
    return np.isin(values, _SCL_CLASSES) if re.search(r"(^|_)SCL[_.]", path.name) else values


def calibrate(stored: StoredCube, white: Any, dark: Any) -> None:
    """Reflectance is ``(counts − dark) / (white − dark)``, for each column of the sensor."""
    scene = FileCube(stored)
    bright, stored.dark = (
        None if given is None else _reference(given, name, stored).astype(scene.dtype)
        for name, given in (("white", white), ("dark", dark))
    )
    if bright is None:
        return
    span = bright if stored.dark is None else bright - stored.dark
    is_lit = span > 0
    if is_lit.sum() <= np.isfinite(span).sum() / 2:
        raise ValueError("white is no brighter than dark in most bands. Were they swapped?")
    unlit = (is_lit.mean(axis=(0, 1)) < 0.9) & stored.good_bands
    if unlit.any():
        warn(f"{unlit.sum()} bands are no brighter in white than in dark, and are left out.")
    stored.span, stored.good_bands = np.where(is_lit, span, np.nan), stored.good_bands & ~unlit


def _reference(given: Any, name: str, scene: StoredCube) -> np.ndarray:
    """The mean of a line scanner's lines, or a frame of the scene's own size, as it is."""
    if isinstance(given, str | PathLike):
        with name_file_in_errors(path := check_path(given)):
            is_array = read_first_bytes(path).startswith(b"\x93NUMPY")
            stored = None if is_array else open_scene(path)
            name, given = str(path), np.load(path) if stored is None else FileCube(stored)
        scene.files += [path] if stored is None else stored.files
    else:
        given = np.ma.filled(np.ma.asarray(given, dtype=np.float64), np.nan)
    values = given if given.ndim >= 3 else given.reshape((1,) * (3 - given.ndim) + given.shape)
    if values.ndim != 3 or values.shape[1:] not in (scene.shape[1:], (1, scene.shape[2])):
        raise ValueError(
            f"{name} has shape {given.shape}, but needs the scene's {scene.shape[1]} columns and "
            f"{scene.shape[2]} bands, or to be one spectrum."
        )
    if values.shape == scene.shape:
        return np.asarray(values, dtype=np.float64)
    sums, counts = np.zeros((2, 1, *values.shape[1:]))
    for rows in blocks(len(values), 64):
        lines = values[rows]
        sums += np.nansum(lines, axis=0, dtype=np.float64)
        counts += np.sum(~np.isnan(lines), axis=0)
    return sums / np.where(counts, counts, np.nan)
