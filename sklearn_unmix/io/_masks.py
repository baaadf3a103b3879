"""Apply a mask to a scene: an array, a raster, a product's quality flags, or polygons."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray
from .._runtime.messages import warn
from ._cube.joined import are_crs_compatible, is_on_grid
from ._cube.stored import FileCube, StoredCube
from ._files import check_path, is_npy, name_file_in_errors
from ._formats import open_scene
from ._netcdf.variables import has_array
from ._vectors import is_vector_file
from ._vectors.masks import read_vector_mask

_EMIT_FLAGS = re.compile(r"(?i)((dilated|spectf)[ -])?cloud flag|(cirrus|spacecraft) flag")
# The bits that hide a pixel, by the name of the layer.
_BITS = {
    "qa_pixel": 0b11111,  # Landsat's fill, dilated cloud, cirrus, cloud and cloud shadow
    "pixel_qa": 0b101001,  # the fill, cloud shadow and cloud of Landsat's collection 1
    "fmask": 0b1111,  # HLS's cirrus, cloud, its surroundings and cloud shadow
}
_SCL_CLASSES = (0, 1, 3, 8, 9, 10)  # Sentinel-2's no-data, defect, cloud shadow, clouds, cirrus
_MAX_SCL_CLASS = 11
_LAYER = re.compile(r"(?i)qa_pixel|(?<![a-z\d])(pixel_qa|fmask|scl|qa60)(?![a-z\d])")
_MAX_FMASK_CLASS = 5  # outside HLS, the program Fmask writes classes and not bits


def add_mask(stored: StoredCube, mask: Any) -> None:
    """Leave out the pixels where a mask is neither zero nor no-data, or that features cover."""
    name = "mask"
    if isinstance(mask, str | PathLike):
        path = check_path(mask)
        name = str(path)
        files = [path]
        with name_file_in_errors(path):
            if is_vector_file(path):
                mask, files = read_vector_mask(path, stored)
            else:
                mask = np.load(path) if is_npy(path) else _read_mask(path, stored)
        stored.files += files
    values = np.ma.filled(np.ma.asarray(mask), 0)
    values = values[..., 0] if values.shape[2:] == (1,) else values
    if values.shape != stored.shape[:2] or values.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must be numbers of shape {stored.shape[:2]}, as the scene is stored, but is "
            f"{values.dtype} of shape {values.shape}."
        )
    hidden = _find_nonzero(values, name)
    if hidden.all():
        raise ValueError(
            f"{name} leaves out every pixel. It must be zero where one is to be kept. A product's "
            "flags are read as such if the file's name has QA_PIXEL, Fmask or SCL in it."
        )
    stored.hidden = hidden if stored.hidden is None else hidden | stored.hidden


def _find_nonzero(values: np.ndarray, name: str) -> BoolArray:
    """Return where a plain mask is set. Warn if it looks like flags that we do not know."""
    if values.dtype.kind == "b":
        return values
    hidden = np.nan_to_num(values) != 0
    if 0.5 < hidden.mean() < 1 and np.ptp(values[hidden]) > 0:
        warn(
            f"{name} leaves out {hidden.mean():.0%} of the pixels, and has several values other "
            "than zero. If those are bit flags or classes, clear pixels are lost too. Give the "
            "product's file under its own name, with QA_PIXEL, Fmask or SCL in it."
        )
    return hidden


def _is_quality_layer(name: str) -> bool:
    return bool(_EMIT_FLAGS.fullmatch(name) or _LAYER.search(name))


def _read_mask(path: Path, scene: StoredCube) -> BoolArray:
    """Return which of the scene's pixels a raster hides."""
    mask = open_scene(path, variable="mask" if has_array(path, "mask") else None)
    n_bands = mask.shape[2]
    names = mask.band_names or [""] * n_bands
    if n_bands == 1 and not _is_quality_layer(names[0]):
        names = [path.name]
    layers = [layer for layer, name in enumerate(names) if _is_quality_layer(name)]
    if not layers and n_bands != 1:
        raise ValueError(f"it has {n_bands} bands, and a mask needs one. Save that alone.")
    layers = layers or [0]
    mask.take_bands(np.array(layers))
    values = np.asarray(FileCube(mask).undecoded())
    hidden = np.zeros(mask.shape[:2], dtype=bool)
    for column, layer in enumerate(layers):
        hidden |= _read_layer(values[..., column], names[layer], path)
    is_same_grid = mask.shape[:2] == scene.shape[:2] and is_on_grid(mask, scene)
    if is_same_grid or mask.transform is None or scene.transform is None:
        return hidden
    return _resample(hidden, mask, scene)


def _read_layer(values: np.ndarray, name: str, path: Path) -> BoolArray:
    """Return where one layer hides a pixel. In a product's flags, their no-data does so too."""
    if _EMIT_FLAGS.fullmatch(name):
        return values > 0
    kind = found[0].lower() if (found := _LAYER.search(name)) else ""
    if kind == "qa60":  # it has only bits for clouds
        return np.nan_to_num(values) != 0
    highest = values.max(where=(values != 255) & ~np.isnan(values), initial=0)
    # A mask of zeros and ones may be named after the layer that it was made from.
    if kind == "scl" and 1 < highest <= _MAX_SCL_CLASS:
        hidden = np.isin(values, _SCL_CLASSES) | np.isnan(values)
        if "SCL" in name or not hidden.all():  # a user's mask may hold only the classes of clouds
            return hidden
    has_classes = kind == "fmask" and highest <= _MAX_FMASK_CLASS
    is_hls = path.name.upper().startswith("HLS")
    if kind in _BITS and (is_hls or (highest > 1 and not has_classes)):
        hidden = np.nan_to_num(values, nan=_BITS[kind]).astype(np.int32) & _BITS[kind] != 0
        is_product = is_hls or kind == "qa_pixel"
        if is_product or hidden.any() or not np.array_equal(np.unique(values), [0, highest]):
            return hidden
        warn(
            f"{path} holds only 0 and {highest:g}, so the pixels with {highest:g} are left out. If "
            "it is a product's layer of flags, it marks no cloud: give no mask."
        )
    return _find_nonzero(values, str(path))


def _resample(hidden: BoolArray, mask: StoredCube, scene: StoredCube) -> BoolArray:
    """Hide each pixel of the scene that a hidden pixel of the mask overlaps.

    The mask may be coarser, finer or larger, but must cover the scene and have the same axes.
    """
    other_grid = "it lies on another grid than the scene"
    relative = np.linalg.solve(*(np.reshape(one.transform, (3, 3)) for one in (mask, scene)))
    steps = relative[1, 1], relative[0, 0]
    is_turned = max(abs(relative[0, 1]), abs(relative[1, 0])) * max(scene.shape[:2]) > 0.25
    if is_turned or min(steps) <= 0 or not are_crs_compatible(mask, scene):
        raise ValueError(f"{other_grid}. Warp it onto that grid.")
    for axis, (step, start) in enumerate(zip(steps, relative[1::-1, 2], strict=True)):
        edges = start + step * np.arange(scene.shape[axis] + 1)  # in the mask's pixels
        margin = 0.25 * min(step, 1)
        first = np.floor(edges[:-1] + margin).astype(int)
        last = np.floor(edges[1:] - margin).astype(int)
        if first[0] < 0 or last[-1] >= hidden.shape[axis]:
            raise ValueError(
                f"{other_grid}, and does not cover all of it. Is it this scene's mask?"
            )
        overlapped = hidden.take(first, axis)
        for shift in range(1, np.max(last - first) + 1):
            overlapped |= hidden.take(np.minimum(first + shift, last), axis)
        hidden = overlapped
    return hidden
