"""Write an ENVI image. GDAL only words its georeferencing, because it ignores failed writes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.colors import material_colors
from .._cube.gdal import quiet_rasterio
from .._cube.stored import Georeferencing
from .fields import GEO_FIELDS, add_georeferencing
from .header import Header, format_header, name_fields, parse_header

# The rational polynomial coefficients, in the order of ENVI's "rpc info".
_RPC_TERMS = (
    *(f"{a}_{b}" for b in ("off", "scale") for a in ("line", "samp", "lat", "long", "height")),
    *(f"{a}_{b}_coeff" for a in ("line", "samp") for b in ("num", "den")),
)


def write_window(path: Path, bands: np.ndarray, rows: slice, n_rows: int) -> None:
    """Write some rows of each band into a band-sequential file that has ``n_rows`` in all."""
    with path.open("r+b") as file:
        for number, band in enumerate(bands):
            file.seek((number * n_rows + rows.start) * band[0].nbytes)
            file.write(band.tobytes())


def format_image_header(
    profile: Mapping[str, Any], names: list[str], classes: list[str] | None
) -> bytes:
    """Return the header of an image that rasterio's ``profile`` describes."""
    fields: dict[str, Any] = {
        key: [value] if key in GEO_FIELDS else value
        for key, value in _header_of_one_pixel(profile).items()
        if key not in ("description", "default bands")
    }
    fields |= {"samples": profile["width"], "lines": profile["height"], "bands": profile["count"]}
    fields |= name_fields("band names", names)
    if classes:
        colors = material_colors(len(classes)).ravel().tolist()
        fields |= {"file type": "ENVI Classification", "classes": len(classes)}
        fields |= {"class lookup": colors, **name_fields("class names", classes)}
    # GDAL would write only RPCs that came from ENVI, and four control points at most.
    if rpcs := profile.get("rpcs"):
        terms = np.hstack([getattr(rpcs, name) for name in _RPC_TERMS])
        fields["rpc info"] = [*terms.tolist(), 0, 0, 1]
    if gcps := profile.get("gcps"):
        if profile.get("crs") and not profile["crs"].is_geographic:
            raise ValueError("ENVI cannot hold this scene's control points. Write a .tif instead.")
        # ENVI counts pixels from one, and puts the latitude first.
        fields["geo points"] = [f"{p.col + 1}, {p.row + 1}, {p.y}, {p.x}" for p in gcps]
    return format_header(fields)


def _header_of_one_pixel(profile: Mapping[str, Any]) -> Header:
    """Return the header that GDAL writes, in memory, for the image's first pixel."""
    pixel = {key: profile.get(key) for key in ("dtype", "nodata", "transform")}
    pixel["crs"] = None if profile.get("gcps") else profile.get("crs")
    with (
        quiet_rasterio(GDAL_PAM_ENABLED="NO") as rasterio,
        rasterio.MemoryFile(filename="pixel.hdr") as file,
    ):
        path = file.name.removesuffix(".hdr")
        rasterio.open(path, "w", driver="ENVI", height=1, width=1, count=1, **pixel).close()
        header = parse_header(bytes(file.getbuffer()).decode(errors="replace"))
        with rasterio.open(path, driver="ENVI") as raster:
            _check_transform(profile, header, raster.transform)
    return header


def _check_transform(profile: Mapping[str, Any], header: Header, read_by_gdal: Any) -> None:
    """Raise an error unless both we and GDAL read the transform back from the header.

    ENVI's "map info" has only a pixel's size and one angle, so it cannot hold every transform.
    """
    if "transform" not in profile or profile["transform"].is_identity:
        return
    read_by_us = Georeferencing()
    add_georeferencing(read_by_us, header)
    wanted = np.reshape(profile["transform"][:6], (2, 3))
    far_corner = [profile["width"], profile["height"], 1]
    for found in (read_by_gdal, read_by_us.transform or read_by_gdal):
        shift = np.abs(np.reshape(found[:6], (2, 3)) - wanted) @ far_corner
        if shift.max() > 0.01 * np.abs(wanted[:, :2]).max():  # a hundredth of a pixel
            raise ValueError(
                "ENVI cannot hold this scene's transform, which is sheared or mirrored, or turns "
                "oblong pixels. Write a .tif instead."
            )
