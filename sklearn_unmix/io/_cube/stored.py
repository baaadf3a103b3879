"""A cube as a file stores it, and the same cube decoded."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.threads import blocks
from ..._scene.strips import strip_height
from .._files import name_file_in_errors


@dataclass(kw_only=True)
class Georeferencing:
    """Where an image lies, in rasterio's types. What is not known is None."""

    crs: Any = None
    transform: Any = None
    gcps: Any = None  # ground control points
    rpcs: Any = None  # rational polynomial coefficients


@dataclass
class StoredCube(Georeferencing):
    """What a format's reader finds out without reading the pixels.

    ``read(rows, cols)`` gives a window of stored values, bands last. It can be pickled, and
    holds no open file. A decoded value is ``stored * scale + offset``.
    """

    read: Callable[[slice, slice], np.ndarray]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    files: list[Path]
    chunk_rows: int = 1
    chunk_cols: int = 0  # if a chunk is narrower than the scene
    is_mapped: bool = False  # ``read`` gives a view of a memory map, so a window costs nothing
    nodata: list[float] = field(default_factory=list)
    scale: Any = 1.0
    offset: Any = 0.0
    good_bands: Any = True
    wavelengths: Any = None
    fwhm: Any = None
    units: str = ""
    band_names: list[str] | None = None
    valid_range: tuple[float, float] | None = None  # of the stored values
    zero_is_blank: bool = False  # a pixel that is stored as zero in every band is no-data
    assumed_axes: tuple[int, ...] | None = None  # the stored rows, columns and bands, if unsaid
    lookup: Callable[[], Any] | None = None  # reads a swath's ``Lookup``
    hidden: np.ndarray | None = None  # the pixels to leave out
    dark: np.ndarray | None = None  # subtracted from decoded values, which are then
    span: np.ndarray | None = None  # divided by this. Both broadcast to the cube.


def describe_array(
    read: Callable[[tuple[slice, ...]], np.ndarray], shape: tuple[int, ...], dtype: Any, path: Path,
    band_axis: int | None, chunks: tuple[int, ...] | None = None, default_axis: int = 2,
    is_mapped: bool = False,
) -> StoredCube:  # fmt: skip
    """A three-dimensional array, of which ``read`` takes a slice for each axis."""
    axis = default_axis if band_axis is None else band_axis % 3
    axes = (*(other for other in range(3) if other != axis), axis)
    return StoredCube(
        partial(_read_bands_last, read, axes),
        tuple(shape[i] for i in axes),
        np.dtype(dtype),
        [path],
        chunk_rows=chunks[axes[0]] if chunks else 1,
        chunk_cols=chunks[axes[1]] if chunks else 0,
        is_mapped=is_mapped,
        assumed_axes=axes if band_axis is None else None,
    )


def _read_bands_last(read: Any, axes: tuple[int, ...], rows: slice, cols: slice) -> np.ndarray:
    return read(tuple((rows, cols, slice(None))[i] for i in np.argsort(axes))).transpose(axes)


def axis_of_length(shape: tuple[int, ...], lengths: Iterable[int]) -> int | None:
    """The axis that is as long as a list of wavelengths: the last if it is, else the only one."""
    fitting = [axis for axis, size in enumerate(shape) if size in set(lengths)]
    return fitting[-1] if len(fitting) == 1 or (2 in fitting and len(set(shape)) > 1) else None


class FileCube:
    """An array that reads and decodes only the part that is asked for, by slices and integers."""

    ndim = 3

    def __init__(self, stored: StoredCube) -> None:
        if stored.dtype.kind not in "biuf":
            raise ValueError(f"it holds values of type {stored.dtype}, not real numbers.")
        if 0 in stored.shape:
            raise ValueError(f"it holds no pixel: its shape is {stored.shape}.")
        self.stored, self.shape = stored, tuple(map(int, stored.shape))
        self.dtype = np.result_type(stored.dtype.newbyteorder("="), np.float32)
        self.chunks = (stored.chunk_rows, *self.shape[1:])
        self._declared_bad_bands = np.logical_not(stored.good_bands)  # spares ``Scene`` a pass

    def without_bands(self, dropped: np.ndarray) -> "FileCube":
        """The same cube, with these bands NaN too."""
        return FileCube(replace(self.stored, good_bands=self.stored.good_bands & ~dropped))

    def undecoded(self) -> "FileCube":
        """The same cube with its no-data marked, and its values as they are stored."""
        return FileCube(replace(self.stored, scale=1.0, offset=0.0, dark=None, span=None))

    def stored_value(self, value: float, is_stored: bool = False) -> str | None:
        """The shortest text for ``nodata`` that marks a value of this cube, if there is one."""
        stored, kind = self.stored, self.dtype.type
        if not is_stored and (stored.dark is not None or stored.span is not None):
            return None
        pairs = np.broadcast(1.0, 0.0) if is_stored else np.broadcast(stored.scale, stored.offset)
        packings = [(scale, offset) for scale, offset in set(pairs) if scale]
        with np.errstate(over="ignore"):
            for digits, (scale, offset) in product(range(1, 18), packings):
                mark = float(f"{(value - offset) / scale:.{digits}g}")
                if kind(mark) * kind(scale) + kind(offset) == value:
                    return repr(mark).removesuffix(".0")
        return None

    def __repr__(self) -> str:
        return f"<cube of shape {self.shape} in {self.stored.files[0]}>"

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        keys = list(key) if isinstance(key, tuple) else [key]
        gap = next((i for i, part in enumerate(keys) if part is Ellipsis), len(keys))
        keys[gap : gap + 1] = [slice(None)] * (3 - len(keys) + (gap < len(keys)))
        if isinstance(keys[0], np.ndarray) and keys[0].ndim == 1:  # as a search takes its rows
            rows, is_whole = (
                np.arange(len(self))[keys[0]],
                all(isinstance(k, slice) and k == slice(None) for k in keys[1:]),
            )
            if is_whole and np.array_equal(rows, np.arange(len(self))):
                return self  # type: ignore[return-value]
            first = rows.min(initial=len(self))
            return self[(slice(first, rows.max(initial=0) + 1), *keys[1:])][rows - first]
        window, within = [], []
        for part, size in zip(keys[:2], self.shape, strict=False):
            if not isinstance(part, slice | int | np.integer):
                raise IndexError("A lazy cube takes slices and integers, or an array for its rows.")
            chosen = np.arange(size)[part]
            first, last = (int(chosen.min()), int(chosen.max())) if chosen.size else (0, -1)
            window.append(slice(first, last + 1))
            within.append(slice(None, None, part.step) if isinstance(part, slice) else 0)
        return self._decode(*window)[(*within, *keys[2:])]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        out = np.empty(self.shape, dtype or self.dtype)
        for rows in blocks(len(out), strip_height(self)):
            out[rows] = self[rows]
        return out

    def _gatherer(self) -> Any:
        """What ``Scene`` reads a large, mapped file by. None for any other."""
        from ..._scene.gather import Gatherer, can_gather  # ``info`` does not wait for Numba

        if not self.stored.is_mapped:
            return None
        with name_file_in_errors(self.stored.files[0]):
            whole = self.stored.read(slice(None), slice(None))
        return Gatherer(whole, self._table) if can_gather(whole) else None

    def _table(
        self, read: Any, rows: np.ndarray, cols: np.ndarray, bands: np.ndarray
    ) -> np.ndarray:
        """Decode the pixels that ``read(bands)`` copies."""
        wanted = np.ones_like(bands) if self.stored.zero_is_blank else bands
        values = self._mark(read(wanted), rows, cols, copy=False)
        values = values if wanted is bands else values.compress(bands, axis=1)
        return self.rescale(values, rows, cols, bands)

    def _decode(self, rows: slice, cols: slice) -> np.ndarray:
        shape = (rows.stop - rows.start, cols.stop - cols.start, self.shape[2])
        if 0 in shape:
            return np.empty(shape, self.dtype)
        with name_file_in_errors(self.stored.files[0]):
            raw = self.stored.read(rows, cols)
        return self.rescale(self._mark(raw, rows, cols, copy=True), rows, cols)

    def _mark(self, raw: np.ndarray, rows: Any, cols: Any, copy: bool) -> np.ndarray:
        """As floats, with NaN for no-data."""
        stored = self.stored

        def blank(where: np.ndarray) -> None:
            if where.any():
                values[where] = np.nan

        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(raw).astype(self.dtype, order="C", copy=copy)
            for mark in stored.nodata:
                if 1e30 < abs(mark) < np.inf:  # headers round these: -3.4028235e38, -3.40282e38
                    if (huge := values > 9e29 if mark > 0 else values < -9e29).any():
                        ratios = values[huge] / self.dtype.type(1e30) * (1e30 / mark)
                        huge[huge] = np.abs(ratios - 1) < 1e-5
                        blank(huge)
                elif np.isinf(mark):
                    blank(np.isinf(values))
                elif not np.isnan(mark):
                    blank(values == self.dtype.type(mark))
            if stored.valid_range is not None:
                low, high = np.array(stored.valid_range, self.dtype)
                blank((values < low) | (values > high))
            if stored.zero_is_blank:
                blank(~np.nan_to_num(values).any(axis=-1))
            if stored.hidden is not None:
                blank(stored.hidden[rows, cols])
            if np.ma.is_masked(raw):
                blank(np.ma.getmaskarray(raw))
        return values

    def rescale(
        self, values: np.ndarray, rows: Any, cols: Any = slice(None), bands: Any = slice(None)
    ) -> np.ndarray:
        """Decode this part of ``undecoded()``, in place."""
        stored = self.stored
        with np.errstate(over="ignore", invalid="ignore"):
            gains = np.where(stored.good_bands, stored.scale, np.nan) * np.ones(self.shape[2])
            if np.any(gains[bands] != 1):
                values *= gains[bands].astype(self.dtype)
            if np.any(stored.offset):
                values += np.full(self.shape[2], stored.offset, self.dtype)[bands]
            if stored.dark is not None:
                values -= np.broadcast_to(stored.dark, self.shape)[rows, cols][..., bands]
            if stored.span is not None:
                values /= np.broadcast_to(stored.span, self.shape)[rows, cols][..., bands]
        return values
