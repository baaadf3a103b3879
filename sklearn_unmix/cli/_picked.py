"""Endmembers from the scene itself: the means of the pixels that a table or a raster names."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from .._runtime.extras import require
from .._runtime.messages import warn
from .._runtime.record import Record
from .._runtime.threads import blocks
from .._scene.strips import strip_height
from ..io._cube.gdal import quiet_rasterio
from ..io._cube.joined import is_on_grid
from ..io._cube.ortho import orthorectify
from ..io._cube.stored import FileCube, StoredCube, describe_array
from ..io._envi.header import find_header, read_header
from ..io._files import TEXT_SUFFIXES, name_file_in_errors, read_first_bytes, read_first_text
from ..io._formats import open_scene
from ..io._read_library import is_library
from ..io._text.cells import is_number, to_number, unquote_name
from ..io._text.headings import find_bands, find_name_column, is_metadata_heading
from ..io._text.records import read_records
from ._classes import merge_spellings
from ._messages import say

_HEADINGS = {  # of the position across, and of that down or north
    "pixel": (r"col(umn)?|sample|pixel", r"row|line"),
    "map": (r"x|easting", r"y|northing"),
    "degrees": (r"lon(g(itude)?)?", r"lat(itude)?"),
}
_CLASS = re.compile(r"(?i)(class|label|material|endmember|cover)([ _]?(name|id|code))?")
_NO_CLASS = re.compile(r"(?i)un(classified|label+ed|known)|background|none|no.?data|")
_MOST_CLASSES = 1000


class _Picks(NamedTuple):
    """Pixels of ``cube``, and for each the number of its name."""

    cube: FileCube
    rows: np.ndarray
    cols: np.ndarray
    classes: np.ndarray
    names: list[str]


def pick_endmembers(path: Path, scene: Record, encoding: str | None) -> Record | None:
    """A library on the scene's own bands. None if the file holds spectra instead."""
    with name_file_in_errors(path):
        if is_library(path):
            picks = _from_table(path, scene.data, encoding) if path.is_file() else None
        else:
            picks = _from_raster(path, scene.data)
        if picks is None:
            return None
        names = merge_spellings(picks.names)
        distinct = list(dict.fromkeys(names))
        numbers = np.array([distinct.index(name) for name in names])
        picks = picks._replace(classes=numbers[picks.classes], names=distinct)
        spectra, counts = _means(picks)
    say("Averaging " + ", ".join(f"{n} of {c}" for c, n in zip(picks.names, counts, strict=True)))
    bands = {key: scene[key] for key in ("wavelengths", "axis", "band_names")}
    return Record(
        spectra=spectra, names=picks.names, files=[path, *scene.files], scale=1.0, **bands
    )


def _means(picks: _Picks) -> tuple[np.ndarray, list[int]]:
    sums, seen = np.zeros((2, len(picks.names), picks.cube.shape[2]))
    for strip in blocks(picks.cube.shape[0], strip_height(picks.cube)):
        if (here := (picks.rows >= strip.start) & (picks.rows < strip.stop)).any():
            i, j = picks.rows[here], picks.cols[here]
            window = picks.cube[i.min() : i.max() + 1, j.min() : j.max() + 1]
            pixels, classes = window[i - i.min(), j - j.min()], picks.classes[here]
            known = ~np.isnan(pixels) & np.nan_to_num(pixels).any(axis=1, keepdims=True)
            for number in np.unique(classes):
                own = classes == number
                sums[number] += np.where(known[own], pixels[own], 0).sum(axis=0, dtype=np.float64)
                seen[number] += known[own].sum(axis=0)
    counts = seen.max(axis=1).astype(int)
    if not counts.all():
        raise ValueError(f"every pixel of {picks.names[counts.argmin()]!r} is no-data. Move it.")
    if lost := len(picks.rows) - counts.sum():
        warn(f"{lost} of the {len(picks.rows)} chosen pixels are no-data, and are left out.")
    return np.where(seen > 0, sums, np.nan) / np.maximum(seen, 1), counts.tolist()


def _placed(cube: FileCube) -> FileCube:
    """A swath on its grid, if it has one."""
    return FileCube(orthorectify(cube.stored)) if cube.stored.lookup else cube


def _position_columns(columns: dict[str, list[str]]) -> tuple[str, str, str] | None:
    """The kind of position, and its two headings."""
    plain = {key: re.sub(r"(?i)\s*[(\[].*|^(pixel|map|utm)[ _]", "", key) for key in columns}
    numeric = [key for key in columns if any(map(is_number, columns[key]))]
    for kind, patterns in _HEADINGS.items():
        found = [[k for k in numeric if re.fullmatch(p, plain[k], re.I)] for p in patterns]
        if all(found):
            others = [
                k
                for k in numeric
                if not (is_metadata_heading(plain[k]) or k in found[0] + found[1])
            ]
            has_bands = len(find_bands(others, list(range(len(others)))).columns) > 1
            return None if has_bands or len(others) > 2 else (kind, found[0][0], found[1][0])
    return None


def _from_table(path: Path, cube: FileCube, encoding: str | None) -> _Picks | None:
    if not re.search(r"(?i)(?<![a-z])(row|line|y|northing|lat)", read_first_text(path, 4096)):
        return None
    columns: dict[str, list[str]] = {}
    if path.suffix.lower() in TEXT_SUFFIXES:
        with suppress(ValueError):  # the reader of spectra says what is wrong
            columns, lines = read_records(path, encoding)
    if not (found := _position_columns(columns)):
        return None
    kind, *keys = found
    rest = {key: cells for key, cells in columns.items() if key not in keys}
    worded = [key for key, cells in rest.items() if any(cells) and not any(map(is_number, cells))]
    titled = [key for key in rest if _CLASS.fullmatch(key)]
    choices = [*(key for key in titled if key in worded), find_name_column(rest), *worded, *titled]
    if not (key := next(filter(None, choices), None)):
        if kind == "map":
            return None  # one spectrum, as x and y
        raise ValueError("its positions have no names. Add a column headed 'name'.")
    for line, name, *cells in zip(lines, rest[key], *(columns[k] for k in keys), strict=True):
        if not (name and all(is_number(c) and abs(to_number(c)) < 1e12 for c in cells)):
            raise ValueError(f"line {line} needs a name, and numbers under {' and '.join(keys)}.")
    x, y = (np.array(list(map(to_number, columns[k]))) for k in keys)
    cube, cols, rows = (cube, x, y) if kind == "pixel" else _in_pixels(_placed(cube), kind, x, y)
    if not (
        is_inside := (rows >= 0) & (rows < len(cube)) & (cols >= 0) & (cols < cube.shape[1])
    ).all():
        raise ValueError(
            f"line {lines[is_inside.argmin()]} lies outside the scene's {len(cube)} rows and "
            f"{cube.shape[1]} columns. 'row' and 'col' count from 0, 'x' and 'y' are in the "
            "scene's CRS, and 'lon' and 'lat' in degrees."
        )
    numbers = {name: number for number, name in enumerate(dict.fromkeys(rest[key]))}
    classes = np.array([numbers[name] for name in rest[key]])
    return _Picks(
        cube, rows.astype(int), cols.astype(int), classes, list(map(unquote_name, numbers))
    )


def _in_pixels(cube: FileCube, kind: str, x: Any, y: Any) -> tuple[FileCube, Any, Any]:
    crs, grid = cube.stored.crs, cube.stored.transform
    if grid is None and kind == "map":
        warn("The scene is on no map grid, so x and y are taken as its columns and rows, from 0.")
        return cube, x, y
    if kind == "degrees":
        if grid is None or crs is None or np.abs(y).max() > 90:
            raise ValueError(
                "lon and lat need a scene on a map grid, and a lat between -90 and 90. Correct "
                "them, or give the pixels' row and col."
            )
        project = require("pyproj", "io").Transformer.from_crs(4326, crs.to_wkt(), always_xy=True)
        x, y = project.transform(x, y)
    with np.errstate(invalid="ignore"):
        cols, rows = np.reshape((~grid)[:6], (2, 3)) @ [x, y, np.ones(len(x))]
    return cube, cols, rows


def _open_labels(path: Path) -> StoredCube:
    if read_first_bytes(path).startswith(b"\x93NUMPY"):
        values = np.atleast_3d(np.load(path, allow_pickle=False))
        return describe_array(values.__getitem__, values.shape, values.dtype, path, band_axis=2)
    return open_scene(path)


def _from_raster(path: Path, cube: FileCube) -> _Picks | None:
    raster = _open_labels(path)
    cube = cube if raster.shape[:2] == cube.shape[:2] else _placed(cube)
    if raster.shape != (*cube.shape[:2], 1):
        if raster.shape[:2] == (1, 1) or path.suffix.lower() == ".sli":
            return None
        raise ValueError(
            f"it is an image of shape {raster.shape}. Give spectra, a table of positions, or one "
            f"band of labels with the scene's {cube.shape[0]} rows and {cube.shape[1]} columns."
        )
    if not is_on_grid(raster, cube.stored):
        raise ValueError("it lies on another grid than the scene. Warp it onto that grid.")
    raster.zero_is_blank, named = False, _class_names(path)
    labels = np.nan_to_num(np.asarray(FileCube(raster).undecoded())[..., 0], nan=-1)
    is_class = -1 in raster.nodata if 0 not in named else not _NO_CLASS.fullmatch(named[0])
    rows, cols = np.nonzero(labels >= 0 if is_class else labels > 0)
    codes, classes = np.unique(labels[rows, cols], return_inverse=True)
    if not 0 < len(codes) <= _MOST_CLASSES or np.any(codes % 1):
        raise ValueError(
            f"it has {len(codes)} values above zero. Labels are a whole number for each material, "
            "and zero elsewhere."
        )
    names = [named.get(int(code)) or f"class {code:.0f}" for code in codes]
    return _Picks(cube, rows, cols, classes, names)


def _class_names(path: Path) -> dict[int, str]:
    """From an ENVI header, GDAL's side file, or the tags that ``write_labels`` writes."""
    if (header := find_header(path)) and (names := read_header(header).names("class names")):
        return dict(enumerate(names))
    with suppress(OSError, ElementTree.ParseError):
        found = ElementTree.parse(f"{path}.aux.xml").findall(".//CategoryNames/Category")
        if found:
            return {code: category.text or "" for code, category in enumerate(found)}
    if read_first_bytes(path)[:2] not in (b"II", b"MM"):
        return {}
    with quiet_rasterio() as rasterio, rasterio.open(path, driver="GTiff") as raster:
        tags = raster.tags(1)
    return {int(key[6:]): name for key, name in tags.items() if re.fullmatch(r"CLASS_\d+", key)}
