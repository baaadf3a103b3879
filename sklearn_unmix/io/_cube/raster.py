"""Describe a raster that GDAL reads: GeoTIFF, JPEG 2000 or VRT."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._numerics.sampling import spread_indices
from ..._runtime.messages import warn
from .._envi.fields import add_band_metadata, add_scale_and_nodata
from .._envi.header import Header
from .._text.cells import is_number, to_number
from .._units import declared_unit, wavelengths_in_names
from .gdal import copy_georeferencing, open_raster
from .stored import StoredCube

_N_CHECKED_ROWS = 512
_OPAQUE = (1, 255, 32767, 65535)


def describe_raster(path: Path, driver: str, options: Mapping[str, str]) -> StoredCube:
    """With what its .aux.xml and world files add. Pixels are read under GDAL's ``options``."""
    with open_raster(path, driver, **options) as raster:
        alphas = [i for i in raster.indexes if _is_alpha(raster, i)]
        chosen = [i for i in raster.indexes if i not in alphas]
        flags = [flag.name for flag in raster.mask_flag_enums[0]]
    has_mask = "per_dataset" in flags and "alpha" not in flags
    with open_raster(path, driver) as raster:
        marks = [raster.nodatavals[i - 1] for i in chosen]
        uniform = len(set(map(str, marks))) == 1
        own_marks = None if uniform else np.array(marks, dtype=float)
        stored = StoredCube(
            partial(_read, path, driver, options, chosen, alphas, has_mask, own_marks),
            (raster.height, raster.width, len(chosen)),
            np.result_type(*(raster.dtypes[i - 1] for i in chosen)),
            [path],
            chunk_rows=raster.block_shapes[0][0],
            chunk_cols=raster.block_shapes[0][1],
            nodata=marks[:1] if uniform and marks[0] is not None else [],
            scale=np.array([raster.scales[i - 1] for i in chosen]),
            offset=np.array([raster.offsets[i - 1] for i in chosen]),
        )
        copy_georeferencing(stored, raster)
        names = [raster.descriptions[i - 1] for i in chosen]
        whole = _fields(raster.tags(), raster.tags(ns="ENVI"))
        tags = [_fields(*(raster.tags(i, ns) for ns in ("IMAGERY", "ENVI", None))) for i in chosen]
    stored.band_names = names if all(names) else None
    _add_band_tags(stored, tags, whole)
    if is_number(mark := whole.pop("data ignore value", "")):
        stored.nodata.append(to_number(mark))
    if stored.dtype.kind in "iu":  # floats may have been scaled without losing the tags
        add_scale_and_nodata(stored, whole)
    try:
        add_band_metadata(stored, whole)
    except ValueError as error:  # GDAL copies these lists as they are to a subset of the bands
        if stored.wavelengths is None:
            warn(f"{path}: its tags do not suit its bands, and are ignored. {error}")
    for labels in (names, [whole.get(f"band_{i}") for i in chosen]):
        if stored.wavelengths is None:
            stored.wavelengths, stored.units = wavelengths_in_names(labels, len(chosen))
    return stored


def _is_alpha(raster: Any, band: int) -> bool:
    """GDAL calls the fourth of four 8-bit bands alpha, whatever it holds."""
    if raster.colorinterp[band - 1].name != "alpha" or raster.count == 1:
        return False
    if raster.count != 4:
        return True
    rows = spread_indices(raster.height, _N_CHECKED_ROWS).tolist()
    values = np.vstack([raster.read(band, window=((i, i + 1), (0, raster.width))) for i in rows])
    return bool(values.max() in _OPAQUE and np.isin(values, (0, values.max())).mean() > 0.9)


def _read(
    path: Path, driver: str, options: Mapping[str, str], bands: list[int], alphas: list[int],
    has_mask: bool, marks: np.ndarray | None, rows: slice, cols: slice,
) -> np.ndarray:  # fmt: skip
    window = ((rows.start, rows.stop), (cols.start, cols.stop))
    with open_raster(path, driver, **options) as raster:
        # In GDAL 3.6, asking a JPEG 2000 file for its interleaving spoils the next read.
        if driver == "GTiff" and getattr(raster.interleaving, "name", "") == "pixel":
            shape = (rows.stop - rows.start, cols.stop - cols.start, len(bands))
            values = np.empty(shape, raster.dtypes[0])
            raster.read(bands, window=window, out=values.transpose(2, 0, 1))
        elif len(set(raster.dtypes)) == 1:
            values = raster.read(bands, window=window).transpose(1, 2, 0)
        else:
            values = np.dstack([raster.read(band, window=window) for band in bands])
        shown = [raster.read(band, window=window) for band in alphas]
        shown += [raster.read_masks(1, window=window)] if has_mask else []
    if not shown and marks is None:
        return values
    hidden = np.zeros(values.shape, bool)
    for layer in shown:
        hidden[layer == 0] = True
    if marks is not None:
        hidden |= values == marks.astype(np.result_type(values, np.float32))
    return np.ma.masked_array(values, hidden)


def _fields(*domains: Mapping[str, str]) -> Header:
    """Tags as ENVI's fields. A later domain outranks an earlier one."""
    merged = Header()
    for tags in domains:
        fields = Header()
        for key, value in tags.items():
            fields.put(key, value.strip().strip("{}[]()"))
        merged |= fields
    return merged


def _add_band_tags(stored: StoredCube, tags: list[Header], whole: Header) -> None:
    def numbers(name: str) -> Any:
        try:
            return np.array([float(band[name]) for band in tags])
        except (KeyError, ValueError):
            return None

    for name in ("bbl", "bad_band_multiplier"):
        stored.good_bands = stored.good_bands & np.array([_is_good(b.get(name)) for b in tags])
    stored.wavelengths, stored.fwhm = numbers("wavelength"), numbers("fwhm")
    stored.units = (whole | tags[0]).get("wavelength units", "")
    for name in ("wavelength", "wavelengths", "wl", "wvl"):  # GDAL's copy of a netCDF file
        if stored.wavelengths is None and (centres := numbers(f"netcdf_dim_{name}")) is not None:
            stored.wavelengths, stored.units = centres, whole.get(f"{name}#units", "")
    centres, widths = numbers("central_wavelength_um"), numbers("fwhm_um")
    if stored.wavelengths is None and centres is not None and "wavelength" not in whole:
        stored.wavelengths, stored.fwhm, stored.units = centres, widths, "um"
    elif stored.wavelengths is not None and stored.fwhm is None:
        if len(whole.get("fwhm", "").split(",")) == len(tags) > 1:
            stored.fwhm = whole.numbers("fwhm", len(tags))
        elif widths is not None:
            unit = declared_unit(stored.units) or (1 if stored.wavelengths.min() >= 100 else 1e3)
            stored.fwhm = widths * 1e3 / unit if unit > 0 else None


def _is_good(flag: str | None) -> bool:
    return (flag or "1").strip().lower() not in ("0", "0.0", "false")
