"""Open rasters through rasterio, with GDAL kept quiet and off the network."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Literal

from ..._runtime.extras import require
from .._files import report_damage
from .stored import Georeferencing

Driver = Literal["GTiff", "JP2OpenJPEG", "VRT", "ENVI", "PDS", "PDS4"]

# A mask or overview file beside an image is opened by any driver, and so may lead to the network.
NO_SIDECARS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}
OFFLINE = NO_SIDECARS | {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}
_FORMAT_NAMES = {"GTiff": "GeoTIFF", "JP2OpenJPEG": "JPEG 2000"}
_MANY_BANDS = 1024


@contextmanager
def quiet_rasterio(**options: Any) -> Iterator[Any]:
    """Yield rasterio under GDAL's ``options``. An image without coordinates gets no warning."""
    rasterio = require("rasterio", "io")
    with warnings.catch_warnings(), rasterio.Env(**options):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        yield rasterio


class _ReadErrorHandler(logging.Handler):
    """Note a tag that lies past the file's end. GDAL only logs it, though it may hold the scale."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.message = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread and "IO error" in record.getMessage():
            self.message = record.getMessage()


@contextmanager
def open_raster(path: Path | str, driver: Driver, **options: Any) -> Iterator[Any]:
    """Open a raster with one driver alone. Another, such as VRT, might follow an address in it."""
    handler = _ReadErrorHandler()
    logging.getLogger("rasterio").addHandler(handler)
    try:
        with (
            report_damage(_FORMAT_NAMES.get(driver, driver)),
            quiet_rasterio(**options) as rasterio,
            rasterio.open(path, driver=driver) as raster,
        ):
            if handler.message:
                raise OSError(handler.message)
            yield with_quick_indexes(raster)
    finally:
        logging.getLogger("rasterio").removeHandler(handler)


def copy_georeferencing(stored: Georeferencing, raster: Any) -> None:
    """Copy an open raster's CRS, and its transform, control points or RPCs."""
    points, points_crs = raster.gcps
    stored.rpcs = raster.rpcs
    if raster.transform.is_identity:  # as rasterio reports a missing one
        stored.crs, stored.gcps = points_crs or raster.crs, list(points) or None
    else:
        stored.crs, stored.transform = raster.crs, raster.transform


def with_quick_indexes(raster: Any) -> Any:
    """Return an open raster, whose reads and writes then take time in proportion to its bands.

    For each band that it reads or writes, rasterio 1.4 builds and searches a tuple of all the
    bands' numbers. With 20,000 bands that takes half a minute a call. A range does the same job.
    """
    if raster.count > _MANY_BANDS:
        raster.__class__ = _with_range_as_indexes(raster.__class__)
    return raster


@cache
def _with_range_as_indexes(kind: type) -> type:
    indexes = property(lambda raster: range(1, raster.count + 1))
    return type(kind.__name__, (kind,), {"indexes": indexes})
