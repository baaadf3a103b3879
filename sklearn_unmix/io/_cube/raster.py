"""Describe a raster that GDAL reads: GeoTIFF, JPEG 2000, VRT or PDS4."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._numerics.sampling import spread_indices
from ..._runtime.messages import warn
from .._envi.fields import add_band_metadata, add_quantity, add_scale_and_nodata
from .._envi.header import Header
from .._quantity import name_quantity
from .._text.cells import is_number, to_number
from .._units import parse_unit, wavelengths_in_names
from .gdal import Driver, copy_georeferencing, open_raster
from .stored import StoredCube

_N_CHECKED_ROWS = 512
_OPAQUE = (1, 255, 32767, 65535)  # the values by which an alpha band shows a pixel


def describe_raster(path: Any, driver: Driver, options: Mapping[str, str]) -> StoredCube:
    """Describe a raster, with what its .aux.xml and world files add.

    Pixels and masks are read under GDAL's ``options``, which keep it off the network.
    """
    with open_raster(path, driver, **options) as raster:
        colors = enumerate(raster.colorinterp, 1)
        alphas = [i for i, color in colors if color.name == "alpha" and _is_alpha(raster, i)]
        bands = [i for i in raster.indexes if i not in alphas]
        flags = [flag.name for flag in raster.mask_flag_enums[0]]
    has_mask = "per_dataset" in flags and "alpha" not in flags
    with open_raster(path, driver) as raster:

        def of_bands(values: Sequence[Any]) -> list[Any]:
            return [values[i - 1] for i in bands]

        nodata = of_bands(raster.nodatavals)
        is_uniform = len(set(map(str, nodata))) == 1  # as text, NaN equals NaN
        band_nodata = None if is_uniform else np.array(nodata, dtype=float)
        stored = StoredCube(
            read=partial(_read, path, driver, options, bands, alphas, has_mask, band_nodata),
            shape=(raster.height, raster.width, len(bands)),
            dtype=np.result_type(*set(of_bands(raster.dtypes))),
            files=[path],
            nodata=nodata[:1] if is_uniform and nodata[0] is not None else [],
            scale=np.array(of_bands(raster.scales)),
            offset=np.array(of_bands(raster.offsets)),
        )
        stored.chunk_rows, stored.chunk_cols = raster.block_shapes[0]
        copy_georeferencing(stored, raster)
        stored.quantity = name_quantity(raster.units[bands[0] - 1] or "")
        names = of_bands(raster.descriptions)
        file_tags = _merge_tags(raster, 0, (None, "ENVI"))
        band_tags = [_merge_tags(raster, i, ("IMAGERY", "ENVI", None)) for i in bands]
    stored.band_names = names if all(names) else None
    _add_band_tags(stored, band_tags, file_tags)
    add_quantity(stored, Header(file_tags | band_tags[0]))
    ignored_value = file_tags.pop("data ignore value", "")
    if is_number(ignored_value):
        stored.nodata.append(to_number(ignored_value))
    if stored.dtype.kind in "iu":  # floats may have been scaled without losing the tags
        add_scale_and_nodata(stored, file_tags)
    try:
        add_band_metadata(stored, file_tags)
    except ValueError as error:  # GDAL copies these lists unchanged to a subset of the bands
        if stored.wavelengths is None:
            warn(f"{path}: its tags do not suit its bands, and are ignored. {error}")
    for labels in (names, [file_tags.get(f"band_{i}") for i in bands]):
        if stored.wavelengths is None:
            stored.wavelengths, stored.units = wavelengths_in_names(labels, len(bands))
    return stored


def _is_alpha(raster: Any, band: int) -> bool:
    """Return whether a band that is called alpha holds transparency.

    GDAL calls the fourth of four 8-bit bands alpha, even if it holds the near infrared. So there
    nine tenths of the values must be zero or opaque.
    """
    if raster.count != 4:
        return raster.count > 1
    rows = spread_indices(raster.height, _N_CHECKED_ROWS).tolist()
    values = np.vstack([raster.read(band, window=((i, i + 1), (0, raster.width))) for i in rows])
    return bool(values.max() in _OPAQUE and np.isin(values, (0, values.max())).mean() > 0.9)


def _read(
    path: Path,
    driver: Driver,
    options: Mapping[str, str],
    bands: list[int],
    alphas: list[int],
    has_mask: bool,
    band_nodata: np.ndarray | None,
    rows: slice,
    cols: slice,
) -> np.ndarray:
    """Read a window, masked by the alpha bands, the file's mask, and each band's own no-data."""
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
        masks = [raster.read(band, window=window) for band in alphas]
        masks += [raster.read_masks(1, window=window)] if has_mask else []
    if not masks and band_nodata is None:
        return values
    hidden = np.zeros(values.shape, bool)
    for mask in masks:
        hidden[mask == 0] = True
    if band_nodata is not None:
        hidden |= values == band_nodata.astype(np.result_type(values, np.float32))
    return np.ma.masked_array(values, hidden)


def _merge_tags(raster: Any, band: int, domains: tuple[str | None, ...]) -> Header:
    """Return the tags of a band, or for 0 of the file, as ENVI's fields. Later domains prevail."""
    merged = Header()
    for domain in domains:
        fields = Header()
        for key, value in raster.tags(band, domain).items():
            fields.put(key, value.strip().strip("{}[]()"))
        merged |= fields
    return merged


def _add_band_tags(stored: StoredCube, band_tags: list[Header], file_tags: Header) -> None:
    """Add the bad bands, wavelengths and widths that the bands' own tags give."""

    def numbers(name: str) -> Any:
        try:
            return np.array([float(tags[name]) for tags in band_tags])
        except (KeyError, ValueError):
            return None

    for name in ("bbl", "bad_band_multiplier"):
        flags = [tags.get(name, "").strip().lower() for tags in band_tags]
        stored.keep_bands([flag not in ("0", "0.0", "false") for flag in flags])
    stored.wavelengths, stored.fwhm = numbers("wavelength"), numbers("fwhm")
    stored.units = (file_tags | band_tags[0]).get("wavelength units", "")
    for name in ("wavelength", "wavelengths", "wl", "wvl"):  # in GDAL's copy of a netCDF file
        centers = numbers(f"netcdf_dim_{name}")
        if stored.wavelengths is None and centers is not None:
            stored.wavelengths, stored.units = centers, file_tags.get(f"{name}#units", "")
    # These two tags of GDAL's IMAGERY domain serve where no other does.
    centers, widths = numbers("central_wavelength_um"), numbers("fwhm_um")
    if stored.wavelengths is None and centers is not None and "wavelength" not in file_tags:
        stored.wavelengths, stored.fwhm, stored.units = centers, widths, "um"
    elif stored.wavelengths is not None and stored.fwhm is None:
        if len(file_tags.get("fwhm", "").split(",")) == len(band_tags) > 1:
            stored.fwhm = file_tags.numbers("fwhm", len(band_tags))
        elif widths is not None:
            unit = parse_unit(stored.units) or (1 if stored.wavelengths.min() >= 100 else 1e3)
            stored.fwhm = widths * 1e3 / unit if unit > 0 else None
