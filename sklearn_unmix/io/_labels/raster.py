"""Read a raster of labels that lies on a scene's grid."""

import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .._cube.gdal import quiet_rasterio
from .._cube.joined import is_on_grid
from .._cube.stored import FileCube, describe_array
from .._envi.header import find_header, read_header
from .._files import read_first_bytes
from .._formats import open_scene
from .pixels import LabeledPixels, on_map_grid

_NO_CLASS = re.compile(r"(?i)un(classified|label+ed|known)|background|none|no.?data|")
_MAX_CLASSES = 1000  # a raster with more values is taken for an image


def read_label_raster(path: Path, cube: FileCube) -> LabeledPixels | None:
    """Return the pixels that a raster labels, or None if it is an ENVI file of spectra."""
    if read_first_bytes(path).startswith(b"\x93NUMPY"):
        values = np.atleast_3d(np.load(path, allow_pickle=False))
        raster = describe_array(values.__getitem__, values.shape, values.dtype, path, band_axis=2)
    else:
        raster = open_scene(path)
    cube = cube if raster.shape[:2] == cube.shape[:2] else on_map_grid(cube)
    if raster.shape != (*cube.shape[:2], 1):
        if raster.shape[:2] == (1, 1) or path.suffix.lower() == ".sli":
            return None
        raise ValueError(
            f"it is an image of shape {raster.shape}. Give spectra, a table of positions, or one "
            f"band of labels with the scene's {cube.shape[0]} rows and {cube.shape[1]} columns."
        )
    if not is_on_grid(raster, cube.stored):
        raise ValueError("it lies on another grid than the scene. Warp it onto that grid.")
    raster.zero_is_blank = False
    labels = np.nan_to_num(np.asarray(FileCube(raster).undecoded())[..., 0], nan=-1)
    names = _read_class_names(path)
    zero_is_class = not _NO_CLASS.fullmatch(names[0]) if 0 in names else -1 in raster.nodata
    rows, cols = np.nonzero(labels >= 0 if zero_is_class else labels > 0)
    codes, classes = np.unique(labels[rows, cols], return_inverse=True)
    if not 0 < len(codes) <= _MAX_CLASSES or np.any(codes % 1):
        raise ValueError(
            f"it has {len(codes)} values above zero. Labels are a whole number for each material, "
            "and zero elsewhere."
        )
    used_names = [names.get(int(code)) or f"class {code:.0f}" for code in codes]
    return LabeledPixels(cube, rows, cols, classes, used_names)


def _read_class_names(path: Path) -> dict[int, str]:
    """Return each value's name, from an ENVI header, GDAL's side file or ``write_labels``' tags."""
    header = find_header(path)
    names = read_header(header).names("class names") if header else []
    if not names:
        with suppress(OSError, ElementTree.ParseError):
            categories = ElementTree.parse(f"{path}.aux.xml").findall(".//CategoryNames/Category")
            names = [category.text or "" for category in categories]
    if names or read_first_bytes(path)[:2] not in (b"II", b"MM"):  # the start of a TIFF
        return dict(enumerate(names))
    with quiet_rasterio() as rasterio, rasterio.open(path, driver="GTiff") as raster:
        tags = raster.tags(1)
    return {int(key[6:]): name for key, name in tags.items() if re.fullmatch(r"CLASS_\d+", key)}
