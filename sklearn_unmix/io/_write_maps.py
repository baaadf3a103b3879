"""Write maps and labels as GeoTIFF or ENVI."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from colorsys import hsv_to_rgb
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime.threads import blocks
from .._scene.data_arrays import aligned, as_floats, bands_last, fill_values, is_data_array
from .._scene.names import checked_names, names_of
from ._cube.gdal import quiet_rasterio
from ._cube.stored import StoredCube
from ._envi.fields import GEO_FIELDS, add_place
from ._envi.header import name_fields, read_header, write_header
from ._files import PathLike, replacing
from ._netcdf.data_array import place_of

_ENVI_SUFFIXES = ("", ".bsq", ".dat", ".hdr", ".img")
_RPC_TERMS = (
    *(f"{a}_{b}" for b in ("off", "scale") for a in ("line", "samp", "lat", "long", "height")),
    *(f"{a}_{b}_coeff" for a in ("line", "samp") for b in ("num", "den")),
)


def write_maps(
    path: PathLike, maps: Any, *, like: Any = None, names: Any = None, overwrite: bool = False
) -> None:
    """Write abundances, or any other maps, as float32 with NaN declared as no-data.

    Parameters
    ----------
    path : str or path
        Ends in ``.tif`` for GeoTIFF, or in ``.img``, ``.dat``, ``.bsq`` or ``.hdr`` for ENVI.
    maps : array-like of shape (rows, cols, n_maps) or (rows, cols)
        A Dask array is computed a strip at a time. A ``DataArray`` brings its own order of
        dimensions, georeferencing and names.
    like : Bunch or DataArray, optional
        The scene, as from :func:`read_cube`, whose georeferencing the maps get.
    names : sequence of str, optional
        The bands' names.
    overwrite : bool, default=False
        Replace an existing file. The scene's own files are never replaced.
    """
    maps = aligned(bands_last(maps), like) if hasattr(maps, "shape") else np.asarray(maps)
    if len(maps.shape) not in (2, 3):
        raise ValueError(f"maps has shape {maps.shape}. Pass (rows, cols, n_maps).")
    shape = (*maps.shape, 1)[:3]
    names = names_of(maps, -1) if names is None and len(maps.shape) == 3 else names
    names, like = checked_names(names, shape[2], "map"), _place(maps, like, path)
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
        As for :func:`write_maps`.
    labels : array-like of int, of shape (rows, cols)
        From zero, and −1 for no-data.
    like : Bunch, optional
        The scene from :func:`read_cube`, whose georeferencing the map gets.
    names : sequence of str, optional
        The classes' names: ENVI's ``class names``, or a GeoTIFF's tags ``CLASS_0``, ``CLASS_1``…
    overwrite : bool, default=False
        Replace an existing file. The scene's own files are never replaced.
    """
    labels = aligned(labels, like)
    like, marks, labels = _place(labels, like, path), fill_values(labels), np.ma.asarray(labels)
    if labels.ndim != 2 or labels.dtype.kind not in "iu":
        raise ValueError(
            f"labels must be integers (rows, cols); got {labels.dtype} {labels.shape}."
        )
    labels = np.where(np.isin(labels, marks), -1, np.ma.filled(labels.astype(np.int64), -1))
    if labels.min() < -1 or labels.max() > 32767:
        raise ValueError("labels must lie between −1 and 32,767.")
    count = max(labels.max() + 1, 0 if names is None else len(names))
    classes = checked_names(names, count, "cluster", first=0)
    shape = (*labels.shape, 1)
    with raster_writer(path, shape, np.int16, like, overwrite, ["label"], classes) as write:
        write(slice(0, len(labels)), labels)


def _place(values: Any, like: Any, path: PathLike) -> Any:
    """What the user gave, or else what the values say of themselves."""
    like = values if like is None and is_data_array(values) and values.ndim > 1 else like
    return place_of(like, Path(path)) if is_data_array(like) else like


def _targets(path: Path, like: Mapping[str, Any]) -> list[Path]:
    if path.suffix.lower() in (".tif", ".tiff"):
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
    """Give ``write(rows, values)``. The file appears once the block ends without an error."""
    like = like or {}
    if "data" in like and like["data"].shape[:2] != shape[:2]:
        raise ValueError(
            f"The maps have {shape[:2]} pixels, but the scene has {like['data'].shape[:2]}. "
            "Reshape them to (rows, cols, n_maps)."
        )
    targets = _targets(Path(path).expanduser().absolute(), like)
    profile = {
        key: like[key] for key in ("crs", "transform", "gcps", "rpcs") if like.get(key) is not None
    }
    profile |= {"height": shape[0], "width": shape[1], "count": shape[2], "dtype": dtype}
    profile |= {"nodata": -1 if classes is not None else np.nan, "driver": "ENVI"}
    if len(targets) == 1:
        profile |= {"driver": "GTiff", "bigtiff": "if_safer", "photometric": "minisblack"}
    else:  # GDAL would write four points at most, and only RPCs that came from ENVI
        profile.pop("rpcs", None)
        if profile.pop("gcps", None) and profile.pop("crs", None) and not like["crs"].is_geographic:
            raise ValueError("ENVI cannot hold this scene's control points. Write a .tif instead.")
        _refuse_what_map_info_cannot_hold(profile)
    with (
        replacing(targets, overwrite) as drafts,
        quiet_rasterio(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=64) as rasterio,
    ):
        if "gcps" in profile:
            profile.setdefault("crs", rasterio.CRS())
        with rasterio.open(drafts[0], "w", **profile) as raster:

            def write(rows: slice, values: np.ndarray) -> None:
                bands = values.reshape(-1, *shape[1:]).astype(dtype, copy=False).transpose(2, 0, 1)
                raster.write(bands, window=((rows.start, rows.stop), (0, shape[1])))

            yield write
            if len(drafts) == 1:
                raster.descriptions = names
                raster.update_tags(**tags or {})
                raster.update_tags(1, **{f"CLASS_{i}": n for i, n in enumerate(classes or ())})
                for band in range(shape[2] if band_tags else 0):
                    raster.update_tags(
                        band + 1, **{k: v[band] for k, v in (band_tags or {}).items()}
                    )
        if len(drafts) == 2:
            _finish_header(drafts[1], names, classes, like)


def _refuse_what_map_info_cannot_hold(profile: dict[str, Any]) -> None:
    """It has a pixel's size and one angle. We and GDAL must both read the transform back."""
    if "transform" not in profile or profile["transform"].is_identity:
        return
    with tempfile.TemporaryDirectory() as folder, quiet_rasterio() as rasterio:
        path, pixel = Path(folder, "pixel.img"), {"height": 1, "width": 1, "count": 1}
        rasterio.open(path, "w", **profile | pixel).close()
        with rasterio.open(path) as raster:
            theirs, ours = (
                raster.transform,
                StoredCube(raster.read, (1, 1, 1), np.dtype("u1"), [path]),
            )
        add_place(ours, read_header(path.with_suffix(".hdr")))
    wanted = np.reshape(profile["transform"][:6], (2, 3))
    for found in (theirs, ours.transform or theirs):
        gaps = np.abs(np.reshape(found[:6], (2, 3)) - wanted) @ [
            profile["width"],
            profile["height"],
            1,
        ]
        if gaps.max() > 0.01 * np.abs(wanted[:, :2]).max():
            raise ValueError(
                "ENVI cannot hold this scene's transform, which is sheared or mirrored, or turns "
                "oblong pixels. Write a .tif instead."
            )


def _finish_header(path: Path, names: list[str], classes: list[str] | None, like: Any) -> None:
    """GDAL would write names as they are, and the draft's path as the description."""
    written = read_header(path)
    fields: dict[str, Any] = {
        key: [value] if key in GEO_FIELDS else value
        for key, value in written.items()
        if key not in ("description", "default bands")
    }
    fields |= name_fields("band names", names)
    if classes:
        hues = np.arange(len(classes)) * 0.618 % 1  # the golden ratio keeps neighbours apart
        colours = [round(255 * part) for hue in hues for part in hsv_to_rgb(hue, 0.7, 0.9)]
        fields |= {"file type": "ENVI Classification", "classes": len(classes)}
        fields |= {"class lookup": colours, **name_fields("class names", classes)}
    if rpcs := like.get("rpcs"):
        terms = (np.ravel(getattr(rpcs, name)) for name in _RPC_TERMS)
        fields["rpc info"] = [*np.concatenate(list(terms)).tolist(), 0, 0, 1]
    if gcps := like.get("gcps"):  # counted from one, and latitude first
        fields["geo points"] = [f"{p.col + 1}, {p.row + 1}, {p.y}, {p.x}" for p in gcps]
    write_header(path, fields)
