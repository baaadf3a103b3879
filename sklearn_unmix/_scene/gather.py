"""Copy pixels out of an array in whatever order it keeps them, such as a mapped BIL or BSQ file."""

import math
import mmap
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._numerics.arrays import BoolArray, FloatArray, IntArray, row_norms
from .._runtime.compiling import kernel
from .._runtime.threads import blocks, parallel_map
from .sweep import MIN_RUN, Sweeper

MIN_VALUES = 2**23  # a smaller array does not repay compiling the kernel
_MAPPED_BYTES = 2**26  # how much of a mapped file may stay in memory
_MIN_SPAN = 16  # adjacent bands are copied together if they are so many on average
_PIXELS_PER_TASK = 4096
_PIXELS_PER_SWEEP = 512  # their rows of the result stay in the cache while the bands are read


@kernel
def _gather(flat: np.ndarray, starts: IntArray, steps: IntArray, out: np.ndarray) -> None:
    """Set ``out[i, j] = flat[starts[i] + steps[j]]``.

    Bands that lie far apart are read eight at a time, so that the processor can prefetch them.
    """
    u = np.uint64  # an unsigned index needs no test for a negative one
    n_bands = len(steps)
    n_grouped = n_bands - n_bands % 8 if n_bands >= 8 and steps[7] - steps[0] > 512 else 0
    for top in range(0, len(starts), _PIXELS_PER_SWEEP):
        end = min(top + _PIXELS_PER_SWEEP, len(starts))
        for j in range(0, n_grouped, 8):
            a, b, c, d = steps[j], steps[j + 1], steps[j + 2], steps[j + 3]
            e, f, g, h = steps[j + 4], steps[j + 5], steps[j + 6], steps[j + 7]
            for i in range(u(top), u(end)):
                s = starts[i]
                k = u(j)
                va, vb, vc, vd = flat[u(s + a)], flat[u(s + b)], flat[u(s + c)], flat[u(s + d)]
                ve, vf, vg, vh = flat[u(s + e)], flat[u(s + f)], flat[u(s + g)], flat[u(s + h)]
                out[i, k], out[i, k + u(1)], out[i, k + u(2)], out[i, k + u(3)] = va, vb, vc, vd
                out[i, k + u(4)], out[i, k + u(5)] = ve, vf
                out[i, k + u(6)], out[i, k + u(7)] = vg, vh
        for i in range(u(top), u(end)):
            s = starts[i]
            for rest in range(u(n_grouped), u(n_bands)):
                out[i, rest] = flat[u(s + steps[rest])]


@kernel
def _gather_spans(flat: np.ndarray, starts: IntArray, spans: IntArray, out: np.ndarray) -> None:
    """Do as ``_gather`` for adjacent bands. A row of ``spans`` is a first band and a count."""
    u = np.uint64
    for i in range(len(starts)):
        row = out[i]
        column = u(0)
        for first, count in spans:
            start = u(starts[i] + first)
            for band in range(u(count)):
                row[column + band] = flat[start + band]
            column += u(count)


def can_gather(values: np.ndarray) -> bool:
    """Return whether the array is large, unmasked, and has strides that the kernel can follow."""
    size = values.itemsize
    is_regular = size in (1, 2, 4, 8) and all(n >= 0 and n % size == 0 for n in values.strides)
    return is_regular and values.size >= MIN_VALUES and not np.ma.isMaskedArray(values)


def _find_memory_map(values: Any) -> mmap.mmap | None:
    """Return the memory map behind an array, if there is one and its pages can be released."""
    while values is not None and not isinstance(values, mmap.mmap):
        values = getattr(values, "base", None)
    return values if hasattr(values, "madvise") else None


class Decoder(Protocol):
    """What a reader of files knows about the stored values of some pixels."""

    def _decode_pixels(self, read: Any, rows: IntArray, cols: IntArray, bands: BoolArray) -> Any:
        """Return the values of the pixels that ``read(bands)`` copies."""

    def _common_gain(self, bands: BoolArray) -> np.floating[Any] | None:
        """Return the positive factor that alone decodes these bands, if there is one."""

    def _mask_extremes(self, extremes: FloatArray, rows: IntArray, cols: IntArray) -> BoolArray:
        """Put NaN for no-data among each pixel's extremes. Return which may hide some between."""


class Gatherer:
    """Copies pixels, given by their numbers, out of a cube or a table. Any thread may use it.

    With a ``decoder``, the array must be a read-only memory map, whose pages are released once they
    are read.
    """

    def __init__(self, values: np.ndarray, decoder: Decoder | None = None) -> None:
        self._decoder = decoder
        self._dtype = values.dtype
        self._n_pixels = math.prod(values.shape[:-1])
        self._width = values.shape[1] if values.ndim == 3 else 1
        # Offsets are always int64. On Windows, the default integer of NumPy 1 has only 32 bits.
        self._steps = np.array(values.strides, dtype=np.int64) // values.itemsize
        self._max_span = max(_MAPPED_BYTES // (values.shape[-1] * values.itemsize), 1)  # pixels
        self._touched = (0, 0)  # the first and last pixel read since the pages were released
        self._map = None if decoder is None else _find_memory_map(values)
        # The values are copied as unsigned integers, so that one kernel serves every type of the
        # same size, in either byte order.
        bits = np.asarray(values).view(f"u{values.itemsize}")
        extent = 1 + int(self._steps @ (np.array(values.shape, dtype=np.int64) - 1))
        self._flat = as_strided(bits, (extent,), (values.itemsize,), writeable=False)

    def _release_pages(self, numbers: IntArray) -> None:
        """Release the map's pages if, with these pixels, too many would be in memory."""
        if self._map is not None and len(numbers):
            first = int(numbers.min())
            last = int(numbers.max())
            self._touched = min(first, self._touched[0]), max(last, self._touched[1])
            if self._touched[1] - self._touched[0] > self._max_span:
                self._touched = first, last
                self._map.madvise(mmap.MADV_DONTNEED)

    def take(self, pixels: slice | IntArray, bands: BoolArray) -> np.ndarray:
        """Return a new table of these pixels in these bands."""
        if isinstance(pixels, slice):
            return self._copy(np.arange(pixels.start, pixels.stop, dtype=np.int64), bands)
        numbers = np.asarray(pixels, dtype=np.int64) % self._n_pixels
        is_few = len(numbers) <= 2 * _PIXELS_PER_TASK
        if len(numbers) == 0 or (is_few and np.ptp(numbers) <= self._max_span):
            return self._copy(numbers, bands)
        # Scattered pixels are read in the file's order, one region at a time.
        order = np.argsort(numbers, kind="stable")
        regions = np.split(order, np.flatnonzero(np.diff(numbers[order] // self._max_span)) + 1)
        tasks = [part[rows] for part in regions for rows in blocks(len(part), _PIXELS_PER_TASK)]
        empty = self._copy(numbers[:0], bands)  # it shows the type and width after decoding
        out = np.empty((len(numbers), empty.shape[1]), empty.dtype)

        def store(task: IntArray) -> None:
            out[task] = self._copy(numbers[task], bands)

        parallel_map(store, tasks)
        return out

    def _copy(self, numbers: IntArray, bands: BoolArray) -> np.ndarray:
        self._release_pages(numbers)
        rows, cols = np.divmod(numbers, self._width)
        starts = rows * self._steps[0] + cols * self._steps[-2]

        def read(wanted: BoolArray) -> np.ndarray:
            chosen = np.flatnonzero(wanted)
            table = np.empty((len(numbers), len(chosen)), self._flat.dtype)
            firsts = np.flatnonzero(np.diff(chosen, prepend=-2) > 1)
            if self._steps[-1] == 1 and len(chosen) >= _MIN_SPAN * len(firsts):
                spans = np.column_stack([chosen[firsts], np.diff(firsts, append=len(chosen))])
                _gather_spans(self._flat, starts, spans.astype(np.int64), table)
            else:
                _gather(self._flat, starts, chosen * self._steps[-1], table)
            return table.view(self._dtype)

        if self._decoder is None:
            return read(bands)
        return self._decoder._decode_pixels(read, rows, cols, bands)

    def sweeper(self, bands: BoolArray) -> Sweeper | None:
        """Return what sums over these bands without a copy, if the layout and the type allow it."""
        dtype = self._dtype
        is_plain = dtype.isnative and dtype.kind in "iuf" and dtype != np.float16
        # In a table, the pixels are one long row.
        width = self._width if len(self._steps) == 3 else self._n_pixels
        if not (is_plain and self._steps[-2] == 1 and width >= MIN_RUN and bands.any()):
            return None
        gain: Any = np.float32(1) if dtype == np.float32 else np.float64(1)
        if self._decoder is not None:
            gain = self._decoder._common_gain(bands)
        if gain is None:
            return None
        steps = np.flatnonzero(bands) * self._steps[-1]
        flat = self._flat.view(dtype)
        return Sweeper(flat, width, int(self._steps[0]), steps, gain, self._release_pages)

    def measure(
        self, sweeper: Sweeper, pixels: slice, bands: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """Do as ``sweeper.measure`` for the decoded values. The norm is NaN for no-data."""
        norms, extremes = sweeper.measure(pixels)
        if self._decoder is None:
            return norms, extremes
        numbers = np.arange(pixels.start, pixels.stop, dtype=np.int64)
        is_unsure = self._decoder._mask_extremes(extremes, *np.divmod(numbers, self._width))
        with np.errstate(over="ignore"):
            extremes *= sweeper.gain
        norms[np.isnan(extremes[:, 0]) | np.isnan(extremes[:, 1])] = np.nan
        is_unsure &= ~np.isnan(norms)
        if is_unsure.any():
            table = self._copy(numbers[is_unsure], bands)
            norms[is_unsure] = row_norms(table.astype(np.float64))
        return norms, extremes
