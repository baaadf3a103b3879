"""Write rasters where the scene lies, or with ``--ortho`` on its map grid."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..._runtime.colors import material_colors
from ..._runtime.extras import require
from ..._runtime.threads import blocks, pool_threads
from ...io import write_labels
from ...io._cube.gdal import quiet_rasterio
from ...io._cube.tiff import check_whole, report_gdal_errors
from ...io._files import report_write_errors
from ...io._records import SceneRecord
from ...io._write_maps import raster_writer
from .._state import SceneState


def _georeferencing(scene: SceneState) -> Any:
    if scene.lookup is None:
        return scene.source
    return {"crs": scene.lookup.crs, "transform": scene.lookup.transform}


def wavelength_tags(source: SceneRecord) -> dict[str, list[Any]]:
    """Return each band's center and width as tags, in the unit that the scene had."""
    centers, unit = source.axis or (source.wavelengths, "Nanometers")
    if centers is None:
        return {}
    tags = {"wavelength": centers.tolist(), "wavelength_units": [unit] * len(centers)}
    if source.fwhm is not None:
        widths = source.fwhm * centers**2 / 1e7 if source.axis else source.fwhm  # cm⁻¹ or nm
        tags["fwhm"] = widths.tolist()
    return tags


@contextmanager
def maps_writer(
    path: Path, scene: SceneState, names: list[str], **options: Any
) -> Iterator[Callable[[slice, np.ndarray], None]]:
    """Yield ``write(rows, values)``, which takes the scene's own rows from top to bottom."""
    shape = (*scene.data.shape[:2], len(names))
    options |= {"dtype": np.float32, "like": _georeferencing(scene), "overwrite": False}
    if scene.lookup is None:
        with raster_writer(path, shape, names=names, **options) as write:
            yield write
        return
    # A row of the grid crosses many rows of the swath, so the swath goes to a scratch file first.
    scratch = path.with_suffix(".swath")

    def append(rows: slice, values: np.ndarray) -> None:
        # Writing to a memory map would kill the process on a full disk.
        with report_write_errors(path), scratch.open("ab") as file:
            file.write(np.ascontiguousarray(values, np.float32).data)

    yield append
    swath = np.memmap(scratch, np.float32, "r", shape=shape)
    grid_shape = (*scene.lookup.rows.shape, len(names))
    with raster_writer(path, grid_shape, names=names, **options) as write:
        for rows in blocks(grid_shape[0], 32):
            write(rows, scene.lookup.gather(swath, rows, slice(None)))
    del swath  # Windows cannot delete a file that is mapped
    scratch.unlink()


def write_label_map(path: Path, scene: SceneState, labels: np.ndarray) -> None:
    """Write the labels. Cells outside the swath get −1."""
    if scene.lookup is not None:
        labels = scene.lookup.gather(labels[..., None], slice(None), slice(None), fill=-1)[..., 0]
    write_labels(path, labels, like=_georeferencing(scene), names=scene.names)


def write_legend(path: Path, names: list[str]) -> None:
    """Write the classes' names and colors into the side file that GDAL and QGIS read with a map.

    A GeoTIFF can hold colors itself only for unsigned values, which leave no −1 for no-data.
    """
    root = ElementTree.Element("PAMDataset")
    band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
    ElementTree.SubElement(band, "ColorInterp").text = "Palette"
    categories = ElementTree.SubElement(band, "CategoryNames")
    table = ElementTree.SubElement(band, "ColorTable")
    for name, color in zip(names, material_colors(len(names)), strict=True):
        ElementTree.SubElement(categories, "Category").text = name
        channels = {f"c{number}": str(value) for number, value in enumerate([*color, 255], 1)}
        ElementTree.SubElement(table, "Entry", channels)
    side_file = path.with_name(f"{path.name}.aux.xml")
    with report_write_errors(side_file):
        side_file.write_bytes(ElementTree.tostring(root, "utf-8"))


def make_cloud_optimized(path: Path) -> None:
    """Rewrite a GeoTIFF in compressed tiles, with overviews."""
    resampling = "nearest" if path.stem in ("labels", "chosen") else "average"
    packed = path.with_suffix(".packed")
    copy = require("rasterio.shutil", "io").copy
    settings = quiet_rasterio(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=256)
    with settings, pool_threads() as n_threads, report_gdal_errors(packed, path):
        try:
            copy(
                path, packed, driver="COG", compress="deflate", predictor="yes", blocksize=256,
                bigtiff="if_safer", resampling=resampling, num_threads=n_threads,
            )  # fmt: skip
        except Exception as error:  # GDAL's own errors have no public type
            raise OSError(str(error)) from error
        check_whole(packed)
    packed.replace(path)
