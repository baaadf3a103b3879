"""What an ENVI header says about values, bands and place, whatever file holds the pixels."""

import re
import uuid
from typing import Any

import numpy as np

from ..._runtime.extras import require
from .._cube.gdal import copy_georeferencing, open_raster
from .._cube.stored import Georeferencing, StoredCube
from .._units import is_raman, unit_in, wavelengths_in_names
from .header import Header, format_header

GEO_FIELDS = ("map info", "projection info", "coordinate system string", "geo points", "rpc info")
_ROTATION = re.compile(r"(?i)\s*rotation\s*=\s*(\S*)\s*")


def add_scale_and_nodata(stored: StoredCube, header: Header) -> None:
    """No-data, and the scale. Where the file has its own scale, the header's must agree."""
    if header.get("data ignore value"):
        count = len(re.findall(r"[^\s,;]+", header["data ignore value"]))
        is_list = count == stored.shape[2] > 2 or ", " in header["data ignore value"]
        marks = header.numbers("data ignore value", count if is_list else 1)
        stored.nodata += [] if marks is None else np.unique(marks).tolist()
    n_bands = stored.shape[2]
    gains, offsets = (header.numbers(f"data {name} values", n_bands) for name in ("gain", "offset"))
    counts = _or(gains, 1), _or(offsets, 0)
    factor = _or(header.numbers("reflectance scale factor", 1), 1)
    if not 1e-30 < np.min(factor) < 1e30:
        raise ValueError(f"the ENVI header's 'reflectance scale factor' is {np.min(factor):g}.")
    better = [header.numbers(f"data reflectance {n} values", n_bands) for n in ("gain", "offset")]
    if better[0] is not None and better[0].any():
        gains, offsets = better
        factor = factor if np.abs(better[0]).max() > 0.01 else 1.0  # the gains give 0 to 1 already
    elif better[1] is not None and better[1].any():
        raise ValueError("the ENVI header has reflectance offsets, but no reflectance gains.")
    if gains is not None and np.allclose(gains, 1 / factor, atol=0):  # one scale, said twice
        factor = 1.0
    scale, offset = _or(gains, 1) / factor, _or(offsets, 0) / factor
    if not np.isfinite(scale + offset).all():
        raise ValueError("some gains or offsets in the ENVI header are not finite numbers.")
    if not _same((scale, offset), (1, 0)):
        own = (stored.scale, stored.offset)
        if not any(_same(own, other) for other in ((1, 0), counts, (scale, offset))):
            raise ValueError(
                "its own scale and offset differ from those in its ENVI header. Remove the wrong "
                "ones."
            )
        stored.scale, stored.offset = scale, offset
        stored.good_bands = stored.good_bands & (np.asarray(scale) != 0)


def _or(values: Any, default: float) -> Any:
    return default if values is None else values


def _same(first: tuple[Any, Any], second: tuple[Any, Any]) -> bool:
    return all(np.allclose(a, b, rtol=1e-5, atol=0) for a, b in zip(first, second, strict=True))


def add_band_metadata(stored: StoredCube, header: Header) -> None:
    """Bad bands, and the names, wavelengths and widths that ``stored`` still lacks."""
    n_bands, names = stored.shape[2], header.names("band names")
    if (good := header.numbers("bbl", n_bands)) is not None:
        stored.good_bands = stored.good_bands & (good != 0)
    if len(names) == n_bands and not header.is_library:
        stored.band_names = stored.band_names or names
    if stored.wavelengths is not None:
        return
    stored.wavelengths, stored.fwhm = (header.numbers(n, n_bands) for n in ("wavelength", "fwhm"))
    stored.units = header.get("wavelength units", "")
    if stored.wavelengths is None:
        stored.wavelengths, units = wavelengths_in_names(names, n_bands)
        stored.units = units or stored.units
    title = header.get("z plot titles", "").partition(",")[0]
    # A title of nm or µm often outlives a change of unit, and the values tell those two apart.
    if is_raman(title) or (
        stored.units.lower() in ("", "unknown") and unit_in(title) not in (None, 1, 1e3)
    ):
        stored.units = title


def add_georeferencing(stored: Georeferencing, header: Header) -> None:
    """By GDAL, from a clean header for one pixel: it reads fewer encodings than we do."""
    fields = {name: [" ".join(header[name].split())] for name in GEO_FIELDS if header.get(name)}
    if not fields:
        return
    shift = _take_out_rotation(fields)
    rasterio = require("rasterio", "io")
    text = format_header({"samples": 1, "lines": 1, "bands": 1, "data type": 4} | fields)
    folder = uuid.uuid4().hex
    with (
        rasterio.MemoryFile(text, dirname=folder, filename="pixel.hdr"),
        rasterio.MemoryFile(bytes(4), dirname=folder, filename="pixel") as pixel,
        open_raster(pixel.name, "ENVI") as raster,
    ):
        copy_georeferencing(stored, raster)
    if shift is not None:
        (column, row, angle), flat = shift, stored.transform or rasterio.Affine.identity()
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        linear = np.array([[cos, -sin], [sin, cos]]) * [flat.a, flat.e]
        corner = [flat.c, flat.f] + np.r_[flat.a * column, flat.e * row] - linear @ [column, row]
        stored.transform = rasterio.Affine(*np.c_[linear, corner].ravel().tolist())
    if stored.gcps and not stored.crs:  # they are latitudes and longitudes, as GDAL leaves unsaid
        stored.crs = rasterio.CRS.from_epsg(4326)


def _take_out_rotation(fields: dict[str, list[str]]) -> tuple[float, float, float] | None:
    """The tie point's column and row from the corner, and the angle.

    GDAL turns the grid about its corner and not about the tie point, and shears oblong pixels. It
    writes 180° for a grid that runs from south to north, so that angle is left to it.
    """
    cells = fields.get("map info", [""])[0].split(",")
    turned = [match for match in map(_ROTATION.fullmatch, cells) if match]
    try:
        angle = float(turned[0][1]) if turned else 0.0
        if abs(angle) in (0, 180):
            return None
        fields["map info"] = [",".join(cell for cell in cells if not _ROTATION.fullmatch(cell))]
        column, row = float(cells[1]) - 1, float(cells[2]) - 1
        if np.isfinite([column, row, angle]).all():
            return column, row, angle
    except (ValueError, IndexError):
        pass
    raise ValueError("the tie point or the rotation in the ENVI header's 'map info' is no number.")
