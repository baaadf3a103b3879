"""Read an ENVI image or library."""

import re
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..._runtime.messages import warn
from .._cube.stored import FileCube, StoredCube
from .._envi.attributes import header_attributes, read_attribute_table
from .._envi.fields import add_band_metadata, add_georeferencing, add_scale_and_nodata
from .._envi.header import Header, find_data, find_header, is_header, read_header
from .._files import Claim
from .._library import LibraryPart, NoSpectrumError, ReadContext, make_library
from .._plausibility import check_byte_order
from .._records import set_quantity
from . import geotiff

_N_CHECKED_SPECTRA = 64
_DTYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16"}  # by ENVI's "data type"
_DTYPES |= {12: "u2", 13: "u4", 14: "i8", 15: "u8"}
# The order in which each interleave stores the rows (0), the columns (1) and the bands (2).
_AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}


def claim(path: Path) -> Claim:
    """Claim a header, or any file that has one beside it."""
    return Claim.CONTENTS if is_header(path) else Claim.SIDECAR if find_header(path) else Claim.NONE


def open_scene(path: Path) -> StoredCube:
    """Open an image by its header or by its data file."""
    header_path = find_header(path) or path
    header = read_header(header_path)
    if header.is_library:
        raise ValueError("it is a spectral library, not a scene. Use read_library or --library.")
    if path == header_path and (tiff := geotiff.find_tiff(header_path, header)):
        return geotiff.open_scene(tiff)
    stored = _open(path, header_path, header)
    add_georeferencing(stored, header)
    return stored


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read a library, or an image of one pixel, by its header or by its data file."""
    header_path = find_header(path) or path
    header = read_header(header_path, context.encoding)
    has_spectra = header.is_library or header.get("lines") == header.get("samples") == "1"
    stored = _open(path, header_path, header) if has_spectra else None
    if stored is None or stored.shape[1] != 1:
        raise NoSpectrumError("it is an ENVI image, not a spectral library. Use read_cube.")
    count, _, n_bands = stored.shape
    names = header.names("spectra names")
    if names[count:] == [""]:  # a comma after the last
        names.pop()
    if names and len(names) != count:
        raise ValueError(
            f"the ENVI header has {len(names)} 'spectra names' for {count} spectra. "
            "If a name holds a comma, remove it."
        )
    columns, tables = read_attribute_table(stored.files[0], names or [""] * count, context.encoding)
    labels = header.names("band names")
    cube = FileCube(stored)
    check_byte_order(cube.undecoded()[:_N_CHECKED_SPECTRA], stored, path)
    library = make_library(
        cube[:, 0],
        names,
        (stored.wavelengths, stored.fwhm, stored.units),
        stored.files + tables,
        header_attributes(header, count) | columns,
        "" if stored.quantity == "unknown" else stored.quantity,
        band_names=labels if len(labels) == n_bands > 1 else None,
    )
    set_quantity(library, stored.quantity)  # Its counts may be reflectance times 10,000.
    return library


def _open(path: Path, header_path: Path, header: Header) -> StoredCube:
    """Describe the raw data. A library's spectra become the rows of an image with one column."""
    _check_is_raw(header)
    shape = tuple(map(header.whole_number, ("lines", "samples", "bands")))
    # With one band or one pixel, every interleave is the same.
    default = "bsq" if 1 in (shape[2], shape[0] * shape[1]) else ""
    interleave = header.get("interleave", default).lower()
    if header.is_library and shape[2] == 1:
        shape = (shape[0], 1, shape[1])
        interleave = "bip"
    if interleave not in _AXES:
        raise ValueError(f"the ENVI header's 'interleave' is {interleave!r}, not bsq, bil or bip.")
    dtype = _read_dtype(header)
    axes = _AXES[interleave]
    n_outer, n_middle, n_inner = (shape[axis] for axis in axes)
    major, minor = _frame_offsets(header, "major"), _frame_offsets(header, "minor")
    middle_stride = n_inner * dtype.itemsize + sum(minor)
    strides = (n_middle * middle_stride + sum(major), middle_stride, dtype.itemsize)
    start = header.whole_number("header offset", 0)
    n_bytes = start + n_outer * strides[0]
    data = find_data(header_path, n_bytes) if path == header_path else path
    _check_size(data, n_bytes, (n_bytes - start) // max(*shape, 1))
    by_axis = tuple(strides[i] for i in np.argsort(axes))
    read = partial(_read, data, shape, dtype, start + major[0] + minor[0], by_axis)
    stored = StoredCube(read, shape, dtype, [data, header_path], is_mapped=True)
    add_scale_and_nodata(stored, header)
    add_band_metadata(stored, header)
    return stored


def _read(path: Path, shape: Any, dtype: Any, start: int, strides: Any, *key: slice) -> np.ndarray:
    """Return a window of rows and columns, as a view of a memory map."""
    return np.ndarray(shape, dtype, np.memmap(path, mode="r"), start, strides)[key]


def _check_is_raw(header: Header) -> None:
    """Raise an error if the data file holds anything but the plain values."""
    if header.whole_number("file compression", 0):
        raise ValueError(
            "it is compressed. Unpack it, and remove 'file compression' from the header."
        )
    for name in ("read procedures", "spatial read", "spectral read"):
        if header.get(name):
            raise ValueError(
                f"the ENVI header has '{name}', so only ENVI can decode the values. Save the "
                "image there as ENVI Standard or as GeoTIFF."
            )
    kind = header.get("file type", "")
    if re.search("(?i)meta file|virtual", kind):
        raise ValueError(
            f"the ENVI header's 'file type' is {kind[:40]!r}, which holds no raw values. Give that "
            "file itself, or save the image as ENVI Standard."
        )


def _frame_offsets(header: Header, kind: Literal["major", "minor"]) -> list[int]:
    """Return the padding before and after each step of the outer (major) or middle (minor) axis."""
    name = f"{kind} frame offsets"
    cells = re.findall(r"[^\s,]+", header.get(name, "")) or ["0", "0"]
    if len(cells) != 2 or not all(re.fullmatch(r"[0-9]{1,12}", cell) for cell in cells):
        raise ValueError(f"'{name}' in the ENVI header must be two whole numbers.")
    return list(map(int, cells))


def _read_dtype(header: Header) -> np.dtype[Any]:
    """Return the type of the values. They are little-endian unless the header says otherwise."""
    code, order = header.whole_number("data type"), header.whole_number("byte order", 0)
    if code not in _DTYPES or order > 1:
        raise ValueError(f"ENVI has no 'data type' {code} with 'byte order' {order}.")
    return np.dtype(_DTYPES[code]).newbyteorder(">" if order else "<")


def _check_size(data: Path, n_bytes: int, slack: int) -> None:
    """Check a file's size. Fewer than ``slack`` bytes too many get only a warning."""
    size = data.stat().st_size
    sizes = f"{data.name} has {size:,} bytes, but its header describes {n_bytes:,}"
    if size < n_bytes:
        raise ValueError(f"{sizes}. The file is truncated, or the header belongs to another.")
    if size >= n_bytes + max(slack, 1):  # a whole row, column or band more
        raise ValueError(
            f"{sizes}. Check the header's lines, samples, bands, data type and header offset."
        )
    if size > n_bytes:
        warn(f"{sizes}. The rest is ignored.")
