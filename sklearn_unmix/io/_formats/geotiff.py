"""Read a GeoTIFF, with any ENVI header beside it, or a TIFF with one band a page."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from .._cube.gdal import NO_SIDECARS, open_raster
from .._cube.raster import describe_raster
from .._cube.stored import StoredCube, describe_array
from .._cube.tiff import TiffReader
from .._envi.fields import add_band_metadata, add_georeferencing, add_scale_and_nodata
from .._envi.header import Header, data_files, find_header, is_header, read_header
from .._files import claim_by, report_damage
from .._units import wavelengths_in_names

claim = claim_by((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), (".tif", ".tiff"))


def open_scene(path: Path, band_axis: int | None = None) -> StoredCube:
    """``band_axis`` is for a stack of pages, whose axes are (page, row, column)."""
    stored = describe_raster(path, "GTiff", NO_SIDECARS)
    if stored.shape[2] > 1:
        _warn_about_further_pages(path, stored)
    if stored.shape[2] == 1 and (pages := _stack_of_pages(path, stored, band_axis)):
        stored = pages
    elif band_axis is not None:
        raise ValueError("this TIFF says which its bands are. Give no band_axis.")
    if (header_path := find_header(path)) and is_header(header_path):
        _add_header(stored, header_path)
    return stored


def described_by(header_path: Path, header: Header) -> Path | None:
    """The TIFF of an ENVI header, if it has no raw file."""
    stem = header_path.stem.lower()
    for path in sorted(header_path.parent.iterdir()):
        is_named = stem in (path.name.lower(), path.stem.lower())
        if (
            is_named
            and path.suffix.lower() in (".tif", ".tiff")
            and _owns(path, header_path, header)
        ):
            return path
    return None


def _owns(tiff: Path, header_path: Path, header: Header) -> bool:
    """After ``gdal_translate a.img a.tif``, a.hdr still describes a.img."""
    is_own = header.is_of_tiff or header_path.stem.lower() == tiff.name.lower()
    return not header.is_library and (is_own or not data_files(header_path))


def _add_header(stored: StoredCube, header_path: Path) -> None:
    header = read_header(header_path)
    if not _owns(stored.files[0], header_path, header):
        return
    shape = tuple(map(header.whole_number, ("lines", "samples", "bands"), stored.shape))
    if shape != stored.shape:
        problem = f"{header_path.name} describes a cube of shape {shape}, not {stored.shape}."
        if header.is_of_tiff:
            raise ValueError(f"{problem} Correct that header, or remove it.")
        warn(f"{stored.files[0]}: {problem} It is ignored.")
        return
    stored.files.append(header_path)
    add_scale_and_nodata(stored, header)
    if header.get("wavelength"):  # it outranks a number in a band's name, and has the widths
        stored.wavelengths = None
    add_band_metadata(stored, header)
    if stored.transform is None and not stored.gcps and not stored.rpcs:
        add_georeferencing(stored, header)


def _pages_like(path: Path, first: StoredCube) -> tuple[list[str], list[str]]:
    """GDAL's names and the descriptions of these pages. Others are overviews or masks."""
    pages: list[str] = []
    labels = []
    with report_damage("GeoTIFF"), path.open("rb") as file:
        offsets = TiffReader(file).directory_offsets()
    for offset in offsets:
        with open_raster(name := f"GTIFF_DIR:off:{offset}:{path}", "GTiff", **NO_SIDECARS) as page:
            is_mask = page.tags(1, "IMAGE_STRUCTURE").get("NBITS") == "1"
            if (*page.shape, page.count) == first.shape and not (pages and is_mask):
                pages.append(name)
                labels.append(page.tags().get("TIFFTAG_IMAGEDESCRIPTION", ""))
    return pages, labels


def _warn_about_further_pages(path: Path, first: StoredCube) -> None:
    with suppress(ValueError):  # the first page is whole without them
        if (count := len(_pages_like(path, first)[0])) > 1:
            warn(f"{path}: it has {count} pages of {first.shape[2]} bands. The first is read.")


def _stack_of_pages(path: Path, first: StoredCube, band_axis: int | None) -> StoredCube | None:
    pages, labels = _pages_like(path, first)
    description = labels[0] if labels else ""
    declared = re.search(r"(?s)^ImageJ=.*\bimages=(\d+)", description)
    if declared and int(declared[1]) > len(pages):
        raise ValueError(
            f"it has {len(pages)} of the {declared[1]} pages that ImageJ declared. It is "
            "truncated, or a stack over 4 GB: save that as BigTIFF or as ENVI."
        )
    if len(pages) < 2:
        return None
    shape = (len(pages), *first.shape[:2])
    # Each window opens every page, so the windows should be few.
    stored = describe_array(
        partial(_read_pages, pages), shape, first.dtype, path, band_axis, shape, 0
    )
    if '"shape"' not in description:  # only tifffile cuts any array into pages
        stored.assumed_axes = None
    stored.nodata, stored.scale, stored.offset = first.nodata, first.scale, first.offset
    if not band_axis:
        stored.crs, stored.transform, stored.gcps = first.crs, first.transform, first.gcps
        stored.wavelengths, stored.units = wavelengths_in_names(labels, len(pages))
    return stored


def _read_pages(pages: list[str], window: tuple[slice, ...]) -> np.ndarray:
    def read(name: str) -> np.ndarray:
        with open_raster(name, "GTiff", **NO_SIDECARS) as page:
            spans = (span.indices(n)[:2] for span, n in zip(window[1:], page.shape, strict=True))
            return np.asarray(page.read(1, window=tuple(spans)))

    return np.array(list(map(read, pages[window[0]])))
