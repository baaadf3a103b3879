"""Read a raster of labels that lies on a scene's grid."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..._runtime.messages import warn
from .._cube.gdal import quiet_rasterio
from .._cube.grid import Grid, grid_of
from .._cube.joined import is_on_grid
from .._cube.stored import FileCube, StoredCube, describe_array
from .._envi.header import find_header, read_header
from .._files import is_npy, read_first_bytes
from .._formats import open_scene
from .marks import Marks

_NO_CLASS = re.compile(r"(?i)un(classified|label+ed|known)|background|none|no.?data|")
_MAX_CLASSES = 1000  # a raster with more values is taken for an image
_MAX_ZERO_SHARE = 0.9  # of the pixels that are not negative; more zeros are a background


def read_label_raster(path: Path, scene: Grid) -> tuple[Marks | None, list[Path]]:
    """Return the pixels that a raster labels, or None for ENVI's spectra, and the files read."""
    raster = _open_raster(path)
    grid = _find_grid(raster, scene, path)
    marks = None if grid is None else _mark_classes(raster, grid, path, _MAX_CLASSES)
    return marks, raster.files


def read_raster_classes(path: Path) -> tuple[Marks, list[Path]]:
    """Do as ``read_label_raster``, on the raster's own grid and for any number of classes."""
    raster = _open_raster(path)
    if raster.shape[2] != 1:
        raise ValueError(f"it has {raster.shape[2]} bands, and labels are one. Save that alone.")
    return _mark_classes(raster, grid_of(raster), path, np.inf), raster.files


def _open_raster(path: Path) -> StoredCube:
    if not is_npy(path):
        return open_scene(path)
    values = np.atleast_3d(np.load(path, allow_pickle=False))
    return describe_array(values.__getitem__, values.shape, values.dtype, path, band_axis=2)


def _mark_classes(raster: StoredCube, grid: Grid, path: Path, max_classes: float) -> Marks:
    raster.zero_is_blank = False
    labels = np.asarray(FileCube(raster).undecoded())[..., 0]
    names = _read_class_names(path)
    if 0 in names:
        zero_is_class = not _NO_CLASS.fullmatch(names[0])
    else:
        zero_is_class = -1 in raster.nodata or _is_zero_a_class(labels, path)
    rows, cols = np.nonzero(labels >= 0 if zero_is_class else labels > 0)
    values = labels[rows, cols]
    distinct = np.unique(values)
    if not 0 < len(distinct) <= max_classes or distinct[-1] > 2**53 or np.any(distinct % 1):
        raise ValueError(
            f"it has {len(distinct)} values above zero. Labels are a whole number for each "
            "class, and zero elsewhere."
        )
    codes = list(map(int, distinct))
    used_names = [names.get(code) or f"class {code}" for code in codes]
    # ``write_labels`` makes up such names if it is given none.
    has_names = any(names.get(code, "") not in ("", f"cluster {code}") for code in codes)
    classes = np.searchsorted(distinct, values)
    return Marks(grid, rows, cols, classes, used_names, None if has_names else codes)


def _find_grid(raster: StoredCube, scene: Grid, path: Path) -> Grid | None:
    """Return the first of the scene's grids on which the raster lies, or None for spectra."""
    whole = scene.whole or scene
    has_shape = False
    for own in (scene, scene.whole):
        for grid in _list_views(own) if own else ():
            if raster.shape == (*grid.shape, 1):
                # A swath has no transform, though its map grid may have the same shape.
                is_swath = grid.lookup is not None and raster.transform is not None
                if is_on_grid(raster, grid) and not (is_swath and _fits_map(raster, grid)):
                    return grid
                has_shape = True
    if has_shape:
        raise ValueError("it lies on another grid than the scene. Warp it onto that grid.")
    if raster.shape[:2] == (1, 1) or path.suffix.lower() == ".sli":
        return None
    raise ValueError(
        f"it is an image of shape {raster.shape}. Labels are one band with the scene's "
        f"{whole.shape[0]} rows and {whole.shape[1]} columns. Or give a table of positions, "
        "points or polygons."
    )


def _list_views(grid: Grid) -> Iterator[Grid]:
    """Yield a grid, and then its map grid or its swath, if it has one."""
    yield grid
    if grid.lookup or grid.swath:
        yield grid.swath or grid.on_map()


def _fits_map(raster: StoredCube, swath: Grid) -> bool:
    grid = swath.on_map()
    return raster.shape[:2] == grid.shape and is_on_grid(raster, grid)


def _is_zero_a_class(labels: np.ndarray, path: Path) -> bool:
    """Return whether a raster is a ``y`` of ours: mostly −1, and with classes from zero."""
    n_negative = np.count_nonzero(labels == -1)
    n_zero = np.count_nonzero(labels == 0)
    if not (n_negative and n_zero):
        return False
    if n_zero < min(n_negative, _MAX_ZERO_SHARE * np.count_nonzero(labels >= 0)):
        return True
    warn(
        f"{path} holds both -1 and 0, and both are taken as no label. If 0 is a class, save the "
        "labels with write_labels, or declare -1 as the file's no-data value."
    )
    return False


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
