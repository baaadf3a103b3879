"""Read pixels from an array that is not in memory, a strip of rows at a time."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, IntArray

STRIP_BYTES = 2**23
MAX_STRIP_BYTES = 2**27  # This also bounds the strips that are kept.
_MIN_TILE_PIXELS = 256
_FEW_PIXELS = 8


def is_lazy(X: Any) -> bool:
    """Return whether X is a numeric array that gives its values when sliced, as HDF5 does."""
    if isinstance(X, np.ndarray) or hasattr(X, "tocsr") or hasattr(X, "columns"):
        return False
    dtype = getattr(X, "dtype", None)
    numeric = isinstance(dtype, np.dtype) and dtype.kind in "biuf"
    shape = getattr(X, "shape", ())
    return numeric and hasattr(X, "__getitem__") and len(shape) in (2, 3) and 0 not in shape


def _chunk_height(source: Any) -> int:
    return int(np.max((getattr(source, "chunks", None) or [1])[0]))


def strip_height(source: Any) -> int:
    """Return how many rows to read at once: whole chunks, unless those are very large."""
    row_bytes = int(np.prod(source.shape[1:])) * source.dtype.itemsize
    chunk = _chunk_height(source)
    whole_chunks = chunk * max(1, STRIP_BYTES // (chunk * row_bytes))
    return int(max(1, min(whole_chunks, MAX_STRIP_BYTES // row_bytes)))


class Strips:
    """A reader of pixels from a source that only supports slices. ``marks`` are no-data."""

    def __init__(self, source: Any, marks: Sequence[Any] = ()) -> None:
        if np.isnan(source.shape).any():
            raise ValueError("X's chunk sizes are unknown. Call X.compute_chunk_sizes() first.")
        self.source = source
        self.shape = tuple(source.shape)
        self.dtype = source.dtype
        self.ndim = len(self.shape)
        self._marks = marks
        self._width = self.shape[1] if self.ndim == 3 else 1
        self._height = strip_height(source)
        strip_bytes = self._height * self._width * self.shape[-1] * self.dtype.itemsize
        self._n_kept = max(2, MAX_STRIP_BYTES // strip_bytes)
        self._kept: dict[int, np.ndarray] = {}
        self._held: tuple[int, np.ndarray] = 0, np.empty(0)
        self._lock = threading.Lock()

    def _read(self, *window: slice) -> np.ndarray:
        part = self.source[window]
        part = np.asanyarray(part.compute() if hasattr(part, "compute") else part)
        part = part if part.flags.c_contiguous else part.copy()
        part = np.ma.masked_array(part, np.isin(part, self._marks)) if self._marks else part
        return part.reshape(len(part), -1, self.shape[-1])

    def _strip(self, number: int) -> np.ndarray:
        with self._lock:
            if number not in self._kept:
                if len(self._kept) == self._n_kept:
                    del self._kept[next(iter(self._kept))]
                top = number * self._height
                self._kept[number] = self._read(slice(top, top + self._height))
            return self._kept[number]

    def hold(self, span: slice) -> None:
        """Keep these rows in memory. If the source's chunks are taller, strips supply them."""
        self._held = 0, np.empty(0)
        if _chunk_height(self.source) <= span.stop - span.start:
            rows = self._read(span)
        else:
            tops = range(span.start // self._height * self._height, span.stop, self._height)
            parts = [
                self._strip(t // self._height)[max(span.start - t, 0) : span.stop - t] for t in tops
            ]
            rows = np.ma.concatenate(parts)
        rows = rows if np.ma.is_masked(rows) else np.asarray(rows)
        self._held = span.start * self._width, rows.reshape(-1, self.shape[-1])

    def take(self, pixels: slice | IntArray, bands: BoolArray | None = None) -> np.ndarray:
        """Return a table of these pixels. It may be a view: do not write to it."""
        table = self._take(pixels)
        return table if bands is None or bands.all() else table.compress(bands, axis=1)

    def _take(self, pixels: slice | IntArray) -> np.ndarray:
        first, held = self._held
        if len(held):
            places = np.r_[pixels] - first
            if len(places) and places.min() >= 0 and places.max() < len(held):
                return held[places]
        if isinstance(pixels, slice):
            number, first = divmod(pixels.start, self._height * self._width)
            last = first + pixels.stop - pixels.start
            if last <= self._height * self._width:
                return self._strip(number).reshape(-1, self.shape[-1])[first:last]
        numbers = np.arange(pixels.start, pixels.stop) if isinstance(pixels, slice) else pixels
        rows, cols = np.divmod(numbers % (self.shape[0] * self._width), self._width)
        strips = rows // self._height
        out = np.empty((len(rows), self.shape[-1]), self.dtype)
        for number in map(int, np.unique(strips)):
            here = np.flatnonzero(strips == number)
            top, bottom = int(rows[here].min()), int(rows[here].max()) + 1
            left, right = int(cols[here].min()), int(cols[here].max()) + 1
            # A tile or a lone pixel is read by itself. Small blocks come in runs, and share strips.
            is_tile = (
                2 * (right - left) < self._width
                and bottom - top > 1
                and len(here) > _MIN_TILE_PIXELS
            )
            if (is_tile or len(rows) < _FEW_PIXELS) and number not in self._kept:
                with self._lock:
                    part = self._read(*np.s_[top:bottom, left:right][: self.ndim - 1])
            else:
                part, top, left = self._strip(number), number * self._height, 0
            if np.ma.isMaskedArray(part):
                out = np.ma.asarray(out)
            out[here] = part[rows[here] - top, cols[here] - left]
        return out
