"""Read JPEG 2000."""

from pathlib import Path

from .._cube.gdal import NO_SIDECARS
from .._cube.raster import describe_raster
from .._cube.stored import StoredCube
from .._files import claim_by

claim = claim_by((b"\0\0\0\x0cjP  \r\n\x87\n", b"\xffO\xffQ"), (".jp2", ".j2k"))


def open_scene(path: Path) -> StoredCube:
    """Open the image, whose tags are read as a GeoTIFF's are."""
    return describe_raster(path, "JP2OpenJPEG", NO_SIDECARS)
