"""Recognize a vector file, also within an archive. This imports nothing slow."""

import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Literal

from .._archives.contents import list_scenes
from .._archives.members import is_zip, list_zip
from .._archives.unpacker import Unpacker
from .._files import (
    ARCHIVE_SUFFIXES,
    VECTOR_SUFFIXES,
    PathLike,
    check_path,
    find_enclosing_geopackage,
    list_some,
    read_first_bytes,
    read_first_text,
)
from .._library_folder import may_hold_spectra
from .._read_library import read_libraries

Format = Literal["GeoPackage", "shapefile", "GeoJSON"]

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
SQLITE_SIGNATURE = b"SQLite format 3\0"
_MAIN_SUFFIXES = (*VECTOR_SUFFIXES, ".json")
_GEOJSON = re.compile(
    r'(?s)\s*\{(?!.*"stac_version").*"(?:FeatureCollection|features|geometry|coordinates)"'
)
_N_NAMES_SHOWN = 8


def find_shapefile_parts(path: Path) -> dict[str, Path]:
    """Return the files of a shapefile by their suffixes in lower case."""
    named = (file for file in sorted(path.parent.iterdir()) if file.stem == path.stem)
    return {file.suffix.lower(): file for file in named if file.suffix.lower() in SHAPEFILE_PARTS}


def find_format(path: Path) -> Format | None:
    """Return a file's vector format. A damaged file has the one that its name says."""
    if not path.is_file():
        return None
    suffix = path.suffix.lower()
    start = read_first_bytes(path)
    if start.startswith(SQLITE_SIGNATURE) and start[68:70] == b"GP":
        return "GeoPackage"
    if suffix in SHAPEFILE_PARTS:
        return "shapefile"
    if suffix == ".geojson" or _GEOJSON.match(read_first_text(path, 2**16)):
        return "GeoJSON"
    return "GeoPackage" if suffix == ".gpkg" else None


def _list_vector_files(folder: Path) -> list[Path]:
    named = (file for file in folder.rglob("[!.]*") if file.suffix.lower() in _MAIN_SUFFIXES)
    return sorted(filter(find_format, named))


def find_vector_file(folder: Path) -> Path:
    """Return the only vector file in a folder or an unpacked archive."""
    files = _list_vector_files(folder)
    if len(files) == 1:
        return files[0]
    if not files:
        raise ValueError("it holds no GeoPackage, shapefile (.shp) or GeoJSON. Give one of those.")
    names = [file.relative_to(folder).as_posix() for file in files]
    raise ValueError(
        f"it holds several vector files: {list_some(names, _N_NAMES_SHOWN)}. Choose one by its "
        f"path, as in {folder.name}/{names[0]}."
    )


def is_vector_file(path: PathLike) -> bool:
    """Return whether a path is for ``read_layer``.

    An archive or a folder is, if it holds a vector file and neither a scene nor spectra.
    """
    path = check_path(path)
    if find_enclosing_geopackage(path):
        return True
    if path.is_file() and is_zip(path):  # the names often save unpacking it
        with suppress(ValueError):
            names = [entry.filename.lower() for entry in list_zip(path)]
            if not any(name.endswith(_MAIN_SUFFIXES + ARCHIVE_SUFFIXES) for name in names):
                return False
    with Unpacker() as unpacker:
        found = unpacker.locate(path, lambda folder: folder)
        if not found.is_dir():
            return find_format(found) is not None
        if any(list_scenes(found)) or not _list_vector_files(found):
            return False
        if any(map(may_hold_spectra, found.rglob("*"))):  # or they may be notes
            with warnings.catch_warnings(action="ignore"), suppress(ValueError):
                return not read_libraries([path], None)
        return True
