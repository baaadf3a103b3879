"""Write maps and labels as GeoTIFF or ENVI."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime.threads import blocks
from .._scene.data_arrays import aligned, as_floats, bands_last, fill_values, is_data_array
from .._scene.names import checked_names, names_of
from ._cube.gdal import quiet_rasterio, with_quick_indexes
from ._cube.tiff import check_whole, report_gdal_errors
from ._envi.image import format_image_header, write_window
from ._files import TIFF_SUFFIXES, PathLike, replace_when_written, report_write_errors
from ._netcdf.data_array import read_georeferencing

_ENVI_SUFFIXES = ("", ".bsq", ".dat", ".hdr", ".img")


def write_maps(
    path: PathLike, maps: Any, *, like: Any = None, names: Any = None, overwrite: bool = False
) -> None:
    """Write abundances, or any other maps, as float32 with NaN declared as no-data.

    Parameters
    ----------
    path : str or path
        The file to write. Its name ends in ``.tif`` for GeoTIFF, or in ``.img``, ``.dat``,
        ``.bsq`` or ``.hdr`` for ENVI.
    maps : array-like of shape (rows, cols, n_maps) or (rows, cols)
        The maps. A Dask array is computed a strip at a time. A ``DataArray`` brings its own order
        of dimensions, georeferencing and names.
    like : Bunch or DataArray, optional
        The scene, as from :func:`read_cube`, whose georeferencing the maps get.
    names : sequence of str, optional
        The bands' names.
    overwrite : bool, default=False
        Replace an existing file. The scene's own files are never replaced.

    Raises
    ------
    OSError
        If the file cannot be written whole, as on a full disk. An earlier file is then kept.
    """
    maps = aligned(bands_last(maps), like) if hasattr(maps, "shape") else np.asarray(maps)
    if len(maps.shape) not in (2, 3) or 0 in maps.shape:
        raise ValueError(f"maps has shape {maps.shape}. Pass (rows, cols, n_maps).")
    shape = (*maps.shape, 1)[:3]
    names = names_of(maps, -1) if names is None and len(maps.shape) == 3 else names
    names = checked_names(names, shape[2], "map")
    like = _resolve_like(maps, like, path)
    height = np.max((getattr(maps, "chunks", None) or [256])[0])
    with raster_writer(path, shape, np.float32, like, overwrite, names) as write:
        for rows in blocks(shape[0], int(height)):
            write(rows, as_floats(maps[rows], np.float32))


def write_labels(
    path: PathLike, labels: Any, *, like: Any = None, names: Any = None, overwrite: bool = False
) -> None:
    """Write a label map as int16, with −1 declared as no-data.

    Parameters
    ----------
    path : str or path
        The file to write, as for :func:`write_maps`.
    labels : array-like of int, of shape (rows, cols)
        Each pixel's class, counted from zero. A pixel with no data has −1.
    like : Bunch, optional
        The scene from :func:`read_cube`, whose georeferencing the map gets.
    names : sequence of str, optional
        The classes' names. They become ENVI's ``class names``, or a GeoTIFF's tags ``CLASS_0``,
        ``CLASS_1`` and so on.
    overwrite : bool, default=False
        Replace an existing file. The scene's own files are never replaced.

    Raises
    ------
    OSError
        If the file cannot be written whole, as on a full disk. An earlier file is then kept.
    """
    labels = aligned(labels, like)
    like = _resolve_like(labels, like, path)
    nodata = fill_values(labels)
    labels = np.ma.asarray(labels)
    if labels.ndim != 2 or labels.dtype.kind not in "iu":
        raise ValueError(
            f"labels must be integers (rows, cols); got {labels.dtype} {labels.shape}."
        )
    labels = np.where(np.isin(labels, nodata), -1, np.ma.filled(labels.astype(np.int64), -1))
    if labels.min() < -1 or labels.max() > 32767:
        raise ValueError("labels must lie between −1 and 32,767.")
    count = max(labels.max() + 1, 0 if names is None else len(names))
    classes = checked_names(names, count, "cluster", first=0)
    shape = (*labels.shape, 1)
    with raster_writer(path, shape, np.int16, like, overwrite, ["label"], classes) as write:
        write(slice(0, len(labels)), labels)


def _resolve_like(values: Any, like: Any, path: PathLike) -> Any:
    """Return the georeferencing of ``like``, or without it that of the values themselves."""
    if like is None and is_data_array(values) and values.ndim > 1:
        like = values
    return read_georeferencing(like, Path(path)) if is_data_array(like) else like


def _target_files(path: Path, like: Mapping[str, Any]) -> list[Path]:
    """Return the GeoTIFF, or ENVI's data file and header. None may be a file of the scene."""
    if path.suffix.lower() in TIFF_SUFFIXES:
        targets = [path]
    elif path.suffix.lower() in _ENVI_SUFFIXES:
        data = path.with_suffix(".img") if path.suffix.lower() == ".hdr" else path
        targets = [data, path.with_suffix(".hdr")]
    else:
        raise ValueError(f"{path}: the name must end in .tif for GeoTIFF, or in .img for ENVI.")
    for target in filter(Path.exists, targets):
        if any(file.exists() and target.samefile(file) for file in like.get("files", ())):
            raise FileExistsError(f"{target} belongs to the scene itself. Choose another name.")
    return targets


@contextmanager
def raster_writer(
    path: PathLike,
    shape: tuple[int, ...],
    dtype: Any,
    like: Mapping[str, Any] | None,
    overwrite: bool,
    names: list[str],
    classes: list[str] | None = None,
    band_tags: Mapping[str, Any] | None = None,
    tags: Mapping[str, str] | None = None,
) -> Iterator[Callable[[slice, np.ndarray], None]]:
    """Yield ``write(rows, values)``. The file appears once the block ends and the file is whole.

    ``names`` are those of the bands, and ``classes`` those of a label map's values. Only a GeoTIFF
    gets ``tags``, and ``band_tags``, which hold a list with one value for each band.
    """
    like = like or {}
    if "data" in like and like["data"].shape[:2] != shape[:2]:
        raise ValueError(
            f"The maps have {shape[:2]} pixels, but the scene has {like['data'].shape[:2]}. "
            "Reshape them to (rows, cols, n_maps)."
        )
    targets = _target_files(Path(path).expanduser().absolute(), like)
    profile = {k: like[k] for k in ("crs", "transform", "gcps", "rpcs") if like.get(k) is not None}
    profile |= {"height": shape[0], "width": shape[1], "count": shape[2], "dtype": dtype}
    profile["nodata"] = np.nan if classes is None else -1

    def bands_first(values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, *shape[1:]).astype(dtype, copy=False).transpose(2, 0, 1)

    def write_envi(rows: slice, values: np.ndarray) -> None:
        with report_write_errors(targets[0]):
            write_window(drafts[0], bands_first(values), rows, shape[0])

    def write_tiff(rows: slice, values: np.ndarray) -> None:
        with report_gdal_errors(drafts[0], targets[0]):
            raster.write(bands_first(values), window=((rows.start, rows.stop), (0, shape[1])))

    if len(targets) == 2:
        header = format_image_header(profile, names, classes)
        with replace_when_written(targets, overwrite) as drafts:
            with report_write_errors(targets[0]):
                drafts[0].touch()
                drafts[1].write_bytes(header)
            yield write_envi
        return
    with (
        replace_when_written(targets, overwrite) as drafts,
        quiet_rasterio(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=64) as rasterio,
    ):
        profile |= {"driver": "GTiff", "bigtiff": "if_safer", "photometric": "minisblack"}
        if "gcps" in profile:
            profile.setdefault("crs", rasterio.CRS())
        with report_gdal_errors(drafts[0], targets[0]):
            raster = with_quick_indexes(rasterio.open(drafts[0], "w", **profile))
        with raster:
            yield write_tiff
            raster.descriptions = names
            raster.update_tags(**tags or {})
            raster.update_tags(1, **{f"CLASS_{i}": name for i, name in enumerate(classes or ())})
            for key, values in (band_tags or {}).items():
                for band, value in enumerate(values, 1):
                    raster.update_tags(band, **{key: value})
        with report_gdal_errors(drafts[0], targets[0]):
            check_whole(drafts[0])
