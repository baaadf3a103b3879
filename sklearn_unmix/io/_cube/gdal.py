"""Open rasters through rasterio, with GDAL kept quiet and off the network."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._runtime.extras import require
from .._files import report_damage
from .stored import Georeferencing

# A mask or overview file beside an image is opened by any driver, and so may lead to the network.
NO_SIDECARS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}
_KINDS = {"GTiff": "GeoTIFF", "JP2OpenJPEG": "JPEG 2000"}


@contextmanager
def quiet_rasterio(**options: Any) -> Iterator[Any]:
    """The rasterio module, under GDAL options. A lab image with no coordinates is no fault."""
    rasterio = require("rasterio", "io")
    with warnings.catch_warnings(), rasterio.Env(**options):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        yield rasterio


class _LostTags(logging.Handler):
    """GDAL only logs a tag that the file ends before, though it may hold the scale or no-data."""

    def __init__(self) -> None:
        super().__init__()
        self.thread, self.message = threading.get_ident(), ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread and "IO error" in record.getMessage():
            self.message = record.getMessage()


@contextmanager
def open_raster(path: Path | str, driver: str, **options: Any) -> Iterator[Any]:
    """Open with one driver alone: others, such as VRT, may name further files or addresses."""
    log, lost = logging.getLogger("rasterio"), _LostTags()
    log.addHandler(lost)
    try:
        with (
            report_damage(_KINDS.get(driver, driver)),
            quiet_rasterio(**options) as rasterio,
            rasterio.open(path, driver=driver) as raster,
        ):
            if lost.message:
                raise OSError(lost.message)
            yield raster
    finally:
        log.removeHandler(lost)


def copy_georeferencing(stored: Georeferencing, raster: Any) -> None:
    """Note the CRS, and the transform, control points or RPCs."""
    points, points_crs = raster.gcps
    stored.crs, stored.rpcs = raster.crs, raster.rpcs
    if raster.transform.is_identity:
        stored.crs, stored.gcps = points_crs or raster.crs, list(points) or None
    else:
        stored.transform = raster.transform
