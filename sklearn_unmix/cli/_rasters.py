"""Write a scene's results where the scene lies, or with ``--ortho`` on its grid."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime.extras import require
from .._runtime.record import Record
from .._runtime.threads import blocks, pool_threads
from ..io import write_labels
from ..io._cube.gdal import quiet_rasterio
from ..io._cube.tiff import check_whole, report_gdal_errors
from ..io._files import report_write_errors
from ..io._write_maps import raster_writer


def _grid(scene: Record) -> dict[str, Any]:
    return {"crs": scene.lookup.crs, "transform": scene.lookup.transform}


def band_tags(scene: Record) -> dict[str, list[Any]]:
    """Each band's centre and width, in the unit that the scene had."""
    centres, widths, unit = scene.wavelengths, scene.fwhm, "Nanometers"
    if scene.axis is not None:
        centres, unit = scene.axis
        widths = None if widths is None else widths * centres**2 / 1e7
    if centres is None:
        return {}
    tags = {"wavelength": centres.tolist(), "wavelength_units": [unit] * len(centres)}
    return tags if widths is None else tags | {"fwhm": widths.tolist()}


@contextmanager
def maps_writer(
    path: Path, scene: Record, names: list[str], band_tags: Any = None, tags: Any = None
) -> Iterator[Callable[[slice, np.ndarray], None]]:
    """Give ``write(rows, values)``, for the scene's own rows."""
    shape, lookup = (*scene.data.shape[:2], len(names)), scene.lookup
    options = {"dtype": np.float32, "overwrite": False, "names": names, "band_tags": band_tags}
    options["tags"] = tags
    if lookup is None:
        with raster_writer(path, shape, like=scene, **options) as write:
            yield write
        return
    scratch = path.with_suffix(".swath")

    def append(rows: slice, values: np.ndarray) -> None:
        # Writing to a memory map would kill the process on a full disk.
        with report_write_errors(path), scratch.open("ab") as file:
            file.write(np.ascontiguousarray(values, np.float32).data)

    yield append
    swath = np.memmap(scratch, np.float32, "r", shape=shape)
    size = (*lookup.rows.shape, len(names))
    with raster_writer(path, size, like=_grid(scene), **options) as write:
        for rows in blocks(size[0], 32):
            write(rows, lookup.gather(swath, rows, slice(None)))
    del swath  # Windows cannot delete a file that is mapped
    scratch.unlink()


def write_label_map(path: Path, scene: Record, labels: np.ndarray, names: list[str]) -> None:
    """With −1 beside the swath."""
    if scene.lookup is not None:
        labels = scene.lookup.gather(labels[..., None], slice(None), slice(None), fill=-1)[..., 0]
    write_labels(path, labels, like=scene if scene.lookup is None else _grid(scene), names=names)


def make_cloud_optimised(path: Path) -> None:
    """Rewrite a GeoTIFF in compressed tiles, with overviews."""
    resampling = "nearest" if path.stem in ("labels", "chosen") else "average"
    packed = path.with_suffix(".packed")
    copy = require("rasterio.shutil", "io").copy
    with (
        quiet_rasterio(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=256),
        pool_threads() as n_threads,
        report_gdal_errors(packed, path),
    ):
        try:
            copy(
                path, packed, driver="COG", compress="deflate", predictor="yes", blocksize=256,
                bigtiff="if_safer", resampling=resampling, num_threads=n_threads,
            )  # fmt: skip
        except Exception as error:  # GDAL's own errors have no public type
            raise OSError(str(error)) from error
        check_whole(packed)
    packed.replace(path)
