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
from .._files import TIFF_SUFFIXES, claim_by, report_damage
from .._units import wavelengths_in_names

claim = claim_by((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), TIFF_SUFFIXES)


def open_scene(path: Path, band_axis: int | None = None) -> StoredCube:
    """Open a TIFF. ``band_axis`` is for a stack of pages, whose axes are (page, row, column)."""
    stored = describe_raster(path, "GTiff", NO_SIDECARS)
    stack = _open_stack(path, stored, band_axis) if stored.shape[2] == 1 else None
    if stored.shape[2] > 1:
        with suppress(ValueError):  # the first page is whole, even if later ones are damaged
            count = len(_find_pages(path, stored))
            if count > 1:
                warn(f"{path}: it has {count} pages of {stored.shape[2]} bands. The first is read.")
    if stack is None and band_axis is not None:
        raise ValueError("this TIFF says which its bands are. Give no band_axis.")
    stored = stack or stored
    header_path = find_header(path)
    if header_path and is_header(header_path):
        _add_header(stored, header_path)
    return stored


def find_tiff(header_path: Path, header: Header) -> Path | None:
    """Return the TIFF that an ENVI header describes, or None if it describes a raw file."""
    for path in sorted(header_path.parent.iterdir()):
        is_named = header_path.stem.lower() in (path.name.lower(), path.stem.lower())
        is_tiff = path.suffix.lower() in TIFF_SUFFIXES
        if is_named and is_tiff and _is_header_of(path, header_path, header):
            return path
    return None


def _is_header_of(tiff: Path, header_path: Path, header: Header) -> bool:
    """Return whether a header beside a TIFF describes it.

    After ``gdal_translate a.img a.tif``, a.hdr still describes a.img.
    """
    is_own = header.is_of_tiff or header_path.stem.lower() == tiff.name.lower()
    return not header.is_library and (is_own or not data_files(header_path))


def _add_header(stored: StoredCube, header_path: Path) -> None:
    """Add what the ENVI header beside a TIFF says, if it is that TIFF's header."""
    header = read_header(header_path)
    if not _is_header_of(stored.files[0], header_path, header):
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


def _find_pages(path: Path, first: StoredCube) -> dict[str, str]:
    """Return the description of each page that is like the first, by GDAL's name for the page.

    The other pages are overviews or masks.
    """
    with report_damage("GeoTIFF"), path.open("rb") as file:
        offsets = TiffReader(file).directory_offsets()
    pages: dict[str, str] = {}
    for offset in offsets:
        name = f"GTIFF_DIR:off:{offset}:{path}"
        with open_raster(name, "GTiff", **NO_SIDECARS) as page:
            is_mask = page.tags(1, "IMAGE_STRUCTURE").get("NBITS") == "1"
            if (*page.shape, page.count) == first.shape and not (pages and is_mask):
                pages[name] = page.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")
    return pages


def _open_stack(path: Path, first: StoredCube, band_axis: int | None) -> StoredCube | None:
    """Open a stack of pages as one cube, or return None if there is only one page."""
    pages = _find_pages(path, first)
    description = next(iter(pages.values()), "")
    declared = re.search(r"(?s)^ImageJ=.*\bimages=(\d+)", description)
    if declared and int(declared[1]) > len(pages):
        raise ValueError(
            f"it has {len(pages)} of the {declared[1]} pages that ImageJ declared. It is "
            "truncated, or a stack over 4 GB: save that as BigTIFF or as ENVI."
        )
    if len(pages) < 2:
        return None
    shape = (len(pages), *first.shape[:2])
    # Each window opens every page, so the whole stack counts as one chunk.
    read = partial(_read_pages, list(pages))
    stored = describe_array(read, shape, first.dtype, path, band_axis or 0, chunks=shape)
    if band_axis is None and '"shape"' in description:  # tifffile cuts any array into pages
        stored.assumed_axes = (1, 2, 0)
    stored.nodata, stored.scale, stored.offset = first.nodata, first.scale, first.offset
    if not band_axis:
        stored.crs, stored.transform, stored.gcps = first.crs, first.transform, first.gcps
        stored.wavelengths, stored.units = wavelengths_in_names(pages.values(), len(pages))
    return stored


def _read_pages(pages: list[str], window: tuple[slice, ...]) -> np.ndarray:
    """Read a window of pages, rows and columns."""

    def read(name: str) -> np.ndarray:
        with open_raster(name, "GTiff", **NO_SIDECARS) as page:
            spans = (span.indices(n)[:2] for span, n in zip(window[1:], page.shape, strict=True))
            return np.asarray(page.read(1, window=tuple(spans)))

    return np.array(list(map(read, pages[window[0]])))
