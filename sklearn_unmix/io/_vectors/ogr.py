"""Read a GeoPackage or a shapefile through GDAL.

pyogrio cannot limit GDAL to one driver, and it takes some characters in a path for parts of an
address. So GDAL sees only a copy with a plain name, whose first bytes rule out the other drivers.
"""

import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..._runtime.extras import require
from ..._scene.names import quote_some
from .._cube.projection import parse_crs
from .._files import name_file_in_errors, read_first_bytes, report_damage
from .finding import SHAPEFILE_SIGNATURE, SQLITE_SIGNATURE, find_format, find_shapefile_parts
from .layer import Layer, to_text

_N_NAMES_SHOWN = 20


def read_shapefile(path: Path, encoding: str | None) -> Layer:
    """Read the shapefile of which ``path`` is any part."""
    parts = find_shapefile_parts(path)
    for suffix in (".shp", ".shx"):
        if suffix not in parts:
            raise ValueError(
                f"{path.stem}{suffix} is missing. A shapefile is several files: keep its .shp, "
                ".shx, .dbf and .prj in one folder."
            )
    with tempfile.TemporaryDirectory(prefix="sklearn-unmix-") as folder:
        with report_damage("shapefile's"):
            for suffix in (".shp", ".shx"):
                _check_length(parts[suffix])
        for suffix, part in parts.items():
            shutil.copyfile(part, Path(folder, f"layer{suffix}"))
        layer = _read_copy(Path(folder, "layer.shp"), "shapefile's", encoding=encoding)
    if ".dbf" in parts and not layer.columns:  # GDAL goes on without a table that it cannot read
        raise ValueError(f"{parts['.dbf'].name} is damaged. Copy or download it again.")
    if ".cpg" not in parts and encoding is None:
        with suppress(UnicodeError):
            layer = layer._replace(columns=_decode_as_utf8(layer.columns))
    return layer._replace(path=path, files=list(parts.values()))


def _check_length(path: Path) -> None:
    """Raise an error if a .shp or .shx is cut short. GDAL would only drop the last geometries."""
    start = read_first_bytes(path)
    if not start.startswith(SHAPEFILE_SIGNATURE):
        raise OSError(f"{path.name} does not begin as a shapefile does")
    if path.stat().st_size < 2 * int.from_bytes(start[24:28], "big"):
        raise OSError(f"{path.name} is shorter than its header says")


def _decode_as_utf8(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """Decode again what GDAL took for Latin-1. Text that is not UTF-8 raises an error."""
    return {
        heading.encode("latin-1").decode(): [cell.encode("latin-1").decode() for cell in cells]
        for heading, cells in columns.items()
    }


def read_geopackage(path: Path, name: str | None) -> Layer:
    """Read a GeoPackage's layer of this name, or its only layer of features."""
    with _copy_geopackage(path) as (copy, files):
        name = _choose_layer(_list_contents(copy), name, path)
        layer = _read_copy(copy, "GeoPackage", layer=name)
    return layer._replace(path=path, files=files)


def list_layers(path: Path) -> list[str]:
    """Return the names of a GeoPackage's layers of features. Any other path has none."""
    if find_format(path) != "GeoPackage":
        return []
    with name_file_in_errors(path), _copy_geopackage(path) as (copy, _):
        return sorted(name for name, kind in _list_contents(copy).items() if kind == "features")


@contextmanager
def _copy_geopackage(path: Path) -> Iterator[tuple[Path, list[Path]]]:
    """Yield a temporary copy, and the files that it was made from."""
    with tempfile.TemporaryDirectory(prefix="sklearn-unmix-") as folder:
        copy = Path(folder, "layers.gpkg")
        shutil.copyfile(path, copy)
        # While QGIS has the file open, its latest edits are in this side file.
        log = Path(f"{path}-wal")
        logs = [log] if log.is_file() and log.stat().st_size else []
        if logs:
            shutil.copyfile(log, f"{copy}-wal")
        yield copy, [path, *logs]


def _list_contents(path: Path) -> dict[str, str]:
    """Return the kind of each layer by its name."""
    with report_damage("GeoPackage"):
        if not read_first_bytes(path).startswith(SQLITE_SIGNATURE):
            raise OSError("it is no SQLite database")
        with closing(sqlite3.connect(path)) as database:
            contents = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
            virtual = "SELECT sql FROM sqlite_master WHERE type = 'table' AND rootpage = 0"
            has_link = any("virtualogr" in sql.lower() for (sql,) in database.execute(virtual))
    if has_link:
        raise ValueError("it has a table that links to another file. Save the layer itself.")
    return contents


def _choose_layer(contents: dict[str, str], name: str | None, path: Path) -> str:
    names = sorted(layer for layer, kind in contents.items() if kind == "features")
    if not names:
        if {"tiles", "2d-gridded-coverage"} & set(contents.values()):
            raise ValueError(
                "this GeoPackage holds a raster, and no points or polygons. Convert it to GeoTIFF, "
                "for example with gdal_translate."
            )
        raise ValueError("this GeoPackage has no layer of points or polygons. Save one into it.")
    if name in names or (name is None and len(names) == 1):
        return name or names[0]
    fault = "it has several layers" if name is None else f"it has no layer {name!r}, but only"
    raise ValueError(
        f"{fault}: {quote_some(names, _N_NAMES_SHOWN)}. Write the layer's name "
        f"after the file's, as in {path.name}/{names[0]}."
    )


def _read_copy(path: Path, format_name: str, **options: Any) -> Layer:
    shapely = require("shapely", "io")
    raw = require("pyogrio.raw", "io")
    # The warnings are about what does not matter here, such as M values and unclosed rings.
    with report_damage(format_name), warnings.catch_warnings(action="ignore"):
        facts, _, binary, fields = raw.read(
            str(path), force_2d=True, datetime_as_string=True, **options
        )
        geometries = shapely.from_wkb(binary, on_invalid="ignore")
    headings = map(str, facts["fields"])
    columns = {key: list(map(to_text, cells)) for key, cells in zip(headings, fields, strict=True)}
    return Layer(path, geometries, columns, parse_crs(facts["crs"]), [path])
