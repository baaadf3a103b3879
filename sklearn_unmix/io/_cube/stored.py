"""A cube as a file stores it, and a lazy array that decodes it.

A lazy scene can be pickled, so the names of these classes' fields must stay as they are.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..._runtime.threads import blocks
from ..._scene.strips import strip_height
from .._files import name_file_in_errors

Quantity = Literal[
    "reflectance", "transmittance", "absorbance", "radiance", "intensity", "counts", "unknown"
]


@dataclass(kw_only=True)
class Georeferencing:
    """Where an image lies, in rasterio's types. What is not known is None."""

    crs: Any = None
    transform: Any = None
    gcps: Any = None  # ground control points
    rpcs: Any = None  # rational polynomial coefficients

    def georeferencing(self) -> dict[str, Any]:
        """Return these four fields by name."""
        return {one.name: getattr(self, one.name) for one in fields(Georeferencing)}


@dataclass
class StoredCube(Georeferencing):
    """What a format's reader finds out without reading the pixels.

    ``read(rows, cols)`` returns a window of stored values, with the bands last. That function can
    be pickled, and holds no open file. A decoded value is
    ``(stored * scale + offset - dark) / span``.
    """

    read: Callable[[slice, slice], np.ndarray]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    files: list[Path]
    chunk_rows: int = 1
    chunk_cols: int = 0  # zero if a chunk is as wide as the scene
    is_mapped: bool = False  # whether ``read`` returns a view of a memory map, which costs nothing
    nodata: list[float] = field(default_factory=list)
    scale: Any = 1.0  # this field and the next two have one value, or one for each band
    offset: Any = 0.0
    good_bands: Any = True
    wavelengths: Any = None  # in ``units``, as are the widths
    fwhm: Any = None
    units: str = ""
    band_names: list[str] | None = None
    valid_range: tuple[float, float] | None = None  # of the stored values
    zero_is_blank: bool = False  # whether a pixel that is stored as zero in every band is no-data
    assumed_axes: tuple[int, ...] | None = None  # of rows, columns and bands, if they are a guess
    lookup: Callable[[], Any] | None = None  # reads a swath's ``Lookup``
    hidden: np.ndarray | None = None  # true for the pixels that are masked
    dark: np.ndarray | None = None  # a camera's dark reference; it broadcasts to the cube
    span: np.ndarray | None = None  # the white reference minus the dark one
    # Older pickles lack the next fields, and get these defaults from the class.
    quantity: Quantity = "unknown"  # of the decoded values
    left_out: tuple[str, ...] = ()  # the names of the layers that came with it and are no bands

    def keep_bands(self, is_good: Any) -> None:
        """Mark the other bands as bad. Bands that are bad already stay so."""
        self.good_bands = self.good_bands & np.asarray(is_good)

    def take_bands(self, indices: np.ndarray) -> None:
        """Remove all bands but these."""
        for name in ("scale", "offset", "good_bands", "wavelengths", "fwhm"):
            if (values := getattr(self, name)) is not None:
                setattr(self, name, np.broadcast_to(values, self.shape[2])[indices])
        self.band_names = self.band_names and [self.band_names[index] for index in indices]
        self.read = partial(_read_some_bands, self.read, indices)
        self.shape = (*self.shape[:2], len(indices))
        self.is_mapped = False

    def has_raw_integers(self) -> bool:
        """Return whether it holds whole numbers, and declares no scale or offset for them."""
        return self.dtype.kind in "iu" and bool(np.all(self.scale == 1) and not np.any(self.offset))

    def check_last_pixel(self) -> None:
        """Read the last pixel, which raises an error if the file is truncated."""
        FileCube(self)[-1, -1]


def describe_array(
    read: Callable[[tuple[slice, ...]], np.ndarray],
    shape: tuple[int, ...],
    dtype: Any,
    path: Path,
    band_axis: int | None,
    chunks: tuple[int, ...] | None = None,
) -> StoredCube:
    """Describe a three-dimensional array, of which ``read`` takes one slice for each axis.

    Without a ``band_axis``, the bands are assumed to be last.
    """
    axis = 2 if band_axis is None else band_axis % 3
    axes = (*(other for other in range(3) if other != axis), axis)
    shape = tuple(shape[i] for i in axes)
    stored = StoredCube(partial(_read_bands_last, read, axes), shape, np.dtype(dtype), [path])
    stored.assumed_axes = axes if band_axis is None else None
    if chunks:
        stored.chunk_rows, stored.chunk_cols = chunks[axes[0]], chunks[axes[1]]
    return stored


def _read_bands_last(read: Any, axes: tuple[int, ...], rows: slice, cols: slice) -> np.ndarray:
    """Read a window of an array whose rows, columns and bands lie along ``axes``."""
    return read(tuple((rows, cols, slice(None))[i] for i in np.argsort(axes))).transpose(axes)


def _read_some_bands(read: Any, indices: np.ndarray, rows: slice, cols: slice) -> np.ndarray:
    return read(rows, cols)[..., indices]


def axis_of_length(shape: tuple[int, ...], lengths: Collection[int]) -> int | None:
    """Return the axis that is as long as a list of wavelengths, or None if that is unclear.

    If two axes are, and one of them is the last, the last is taken.
    """
    fitting = [axis for axis, size in enumerate(shape) if size in lengths]
    return fitting[-1] if len(fitting) == 1 or (2 in fitting and len(set(shape)) > 1) else None


class FileCube:
    """An array that reads and decodes only the part that is asked for, by slices and integers."""

    ndim = 3

    def __init__(self, stored: StoredCube) -> None:
        if stored.dtype.kind not in "biuf":
            raise ValueError(f"it holds values of type {stored.dtype}, not real numbers.")
        if 0 in stored.shape:
            raise ValueError(f"it holds no pixel: its shape is {stored.shape}.")
        self.stored = stored
        self.shape = tuple(map(int, stored.shape))
        self.dtype = np.result_type(stored.dtype.newbyteorder("="), np.float32)
        self.chunks = (stored.chunk_rows, *self.shape[1:])
        # With this, ``Scene`` need not read every pixel to learn that a band is empty.
        self._declared_bad_bands = np.logical_not(stored.good_bands)

    def without_bands(self, dropped: np.ndarray) -> "FileCube":
        """Return the same cube, in which these bands are NaN too."""
        return FileCube(replace(self.stored, good_bands=self.stored.good_bands & ~dropped))

    def undecoded(self) -> "FileCube":
        """Return the same cube with NaN for no-data, but with its values as they are stored."""
        return FileCube(replace(self.stored, scale=1.0, offset=0.0, dark=None, span=None))

    def stored_value(self, value: float, is_stored: bool = False) -> str | None:
        """Return the shortest text for ``nodata`` that would mask this value, if there is one.

        The value is a decoded one, unless ``is_stored`` is true.
        """
        stored = (self.undecoded() if is_stored else self).stored
        if stored.dark is not None or stored.span is not None:
            return None
        packings = [pair for pair in set(np.broadcast(stored.scale, stored.offset)) if pair[0]]
        as_float = self.dtype.type
        with np.errstate(over="ignore"):
            for digits, (scale, offset) in product(range(1, 18), packings):
                nodata = float(f"{(value - offset) / scale:.{digits}g}")
                if as_float(nodata) * as_float(scale) + as_float(offset) == value:
                    return repr(nodata).removesuffix(".0")
        return None

    def __repr__(self) -> str:
        return f"<cube of shape {self.shape} in {self.stored.files[0]}>"

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        keys = list(key) if isinstance(key, tuple) else [key]
        ellipsis = next((i for i, part in enumerate(keys) if part is Ellipsis), len(keys))
        n_given = sum(part is not Ellipsis for part in keys)
        keys[ellipsis : ellipsis + 1] = [slice(None)] * (3 - n_given)
        if isinstance(keys[0], np.ndarray) and keys[0].ndim == 1:  # cross-validation does this
            rows = np.arange(len(self))[keys[0]]
            has_whole_rows = all(isinstance(k, slice) and k == slice(None) for k in keys[1:])
            if has_whole_rows and np.array_equal(rows, np.arange(len(self))):
                return self  # type: ignore[return-value]
            first = rows.min(initial=len(self))
            return self[(slice(first, rows.max(initial=0) + 1), *keys[1:])][rows - first]
        # Read the smallest window around the pixels, and then take any steps within it.
        window, within = [], []
        for part, size in zip(keys[:2], self.shape, strict=False):
            if not isinstance(part, slice | int | np.integer):
                raise IndexError("A lazy cube takes slices and integers, or an array for its rows.")
            chosen = np.arange(size)[part]
            first, last = (int(chosen.min()), int(chosen.max())) if chosen.size else (0, -1)
            window.append(slice(first, last + 1))
            within.append(slice(None, None, part.step) if isinstance(part, slice) else 0)
        return self.read_window(window[0], window[1])[(*within, *keys[2:])]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        out = np.empty(self.shape, dtype or self.dtype)
        for rows in blocks(len(out), strip_height(self)):
            out[rows] = self[rows]
        return out

    def _gatherer(self) -> Any:
        """Return the ``Gatherer`` by which ``Scene`` reads a large, mapped file, or else None."""
        from ..._scene.gather import Gatherer, can_gather  # ``info`` does not wait for Numba

        if not self.stored.is_mapped:
            return None
        with name_file_in_errors(self.stored.files[0]):
            whole = self.stored.read(slice(None), slice(None))
        return Gatherer(whole, self) if can_gather(whole) else None

    def _decode_pixels(self, read: Any, rows: Any, cols: Any, bands: np.ndarray) -> np.ndarray:
        """Decode the table of pixels that ``read(bands)`` copies from these rows and columns."""
        wanted = np.ones_like(bands) if self.stored.zero_is_blank else bands
        values = self._mask_nodata(read(wanted), rows, cols, copy=False)
        values = values if wanted is bands else values.compress(bands, axis=1)
        return self.rescale(values, rows, cols, bands)

    def _common_gain(self, bands: np.ndarray) -> Any:
        """Return the positive factor that alone decodes these bands, or None if there is none."""
        stored = self.stored
        has_references = stored.dark is not None or stored.span is not None
        if has_references or np.any(stored.offset) or stored.zero_is_blank:
            return None
        gains = self._gains()[bands].astype(self.dtype)
        return gains[0] if gains[0] > 0 and np.all(gains == gains[0]) else None

    def _mask_extremes(self, extremes: np.ndarray, rows: Any, cols: Any) -> np.ndarray:
        """Put NaN for no-data in a table of each pixel's lowest and highest stored value.

        Return which pixels may hold a mark for no-data between the two.
        """
        is_unsure = np.zeros(len(extremes), dtype=bool)
        with np.errstate(over="ignore"):
            for nodata in map(self.dtype.type, self.stored.nodata):
                is_unsure |= (extremes[:, 0] < nodata) & (nodata < extremes[:, 1])
        self._mask_nodata(extremes, rows, cols, copy=False)
        return is_unsure

    def _gains(self) -> np.ndarray:
        """Return each band's scale, or NaN for a bad band."""
        return np.where(self.stored.good_bands, self.stored.scale, np.nan) * np.ones(self.shape[2])

    def read_window(self, rows: slice, cols: slice, order: Literal["C", "K"] = "C") -> np.ndarray:
        """Read and decode a window. The ``order`` "K" is the file's own, which is quicker."""
        shape = (rows.stop - rows.start, cols.stop - cols.start, self.shape[2])
        if 0 in shape:
            return np.empty(shape, self.dtype)
        with name_file_in_errors(self.stored.files[0]):
            raw = self.stored.read(rows, cols)
        return self.rescale(self._mask_nodata(raw, rows, cols, True, order), rows, cols)

    def _mask_nodata(
        self, raw: np.ndarray, rows: Any, cols: Any, copy: bool, order: Literal["C", "K"] = "K"
    ) -> np.ndarray:
        """Return the stored values as floats, with NaN for no-data."""
        stored = self.stored

        def set_nan(where: np.ndarray) -> None:
            if where.any():  # this test is much faster than an assignment to nothing
                values[where] = np.nan

        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(raw).astype(self.dtype, order=order, copy=copy)
            for nodata in stored.nodata:
                if np.isinf(nodata):
                    set_nan(np.isinf(values))
                elif abs(nodata) > 1e30:
                    # Headers round such values, as -3.4028235e38 to -3.40282e38.
                    is_huge = values > 9e29 if nodata > 0 else values < -9e29
                    if is_huge.any():
                        ratios = values[is_huge] / self.dtype.type(1e30) * (1e30 / nodata)
                        is_huge[is_huge] = np.abs(ratios - 1) < 1e-5
                        set_nan(is_huge)
                elif not np.isnan(nodata):
                    set_nan(values == self.dtype.type(nodata))
            if stored.valid_range is not None:
                low, high = np.array(stored.valid_range, self.dtype)
                set_nan((values < low) | (values > high))
            if stored.zero_is_blank:
                set_nan(~np.nan_to_num(values).any(axis=-1))
            if stored.hidden is not None:
                set_nan(stored.hidden[rows, cols])
            if np.ma.is_masked(raw):
                set_nan(np.ma.getmaskarray(raw))
        return values

    def rescale(
        self, values: np.ndarray, rows: Any, cols: Any = slice(None), bands: Any = slice(None)
    ) -> np.ndarray:
        """Decode, in place, the values that ``undecoded()`` has at these rows and columns."""
        stored = self.stored
        with np.errstate(over="ignore", invalid="ignore"):
            gains = self._gains()
            if np.any(gains[bands] != 1):
                values *= gains[bands].astype(self.dtype)
            if np.any(stored.offset):
                values += np.full(self.shape[2], stored.offset, self.dtype)[bands]
            if stored.dark is not None:
                values -= np.broadcast_to(stored.dark, self.shape)[rows, cols][..., bands]
            if stored.span is not None:
                values /= np.broadcast_to(stored.span, self.shape)[rows, cols][..., bands]
        return values
