"""Copy pixels out of an array in whatever order it keeps them, such as a mapped BIL or BSQ file."""

import math
import mmap
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._numerics.arrays import BoolArray, IntArray
from .._runtime.compiling import kernel
from .._runtime.threads import blocks, parallel_map

MIN_VALUES = 2**23  # a smaller array does not repay compiling the kernel
_MAPPED_BYTES = 2**26  # how much of a mapped file may stay in memory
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


class Gatherer:
    """Copies pixels, given by their numbers, out of a cube or a table. Any thread may use it.

    A reader of files passes ``decode(read, rows, cols, bands)``, which returns the values of the
    pixels that ``read(bands)`` copies. Its array must be a read-only memory map, whose pages are
    released once they are read.
    """

    def __init__(self, values: np.ndarray, decode: Any = None) -> None:
        self._decode = decode
        self._dtype = values.dtype
        self._n_pixels = math.prod(values.shape[:-1])
        self._width = values.shape[1] if values.ndim == 3 else 1
        # Offsets are always int64. On Windows, the default integer of NumPy 1 has only 32 bits.
        self._steps = np.array(values.strides, dtype=np.int64) // values.itemsize
        self._max_span = max(_MAPPED_BYTES // (values.shape[-1] * values.itemsize), 1)  # pixels
        self._touched = (0, 0)  # the first and last pixel read since the pages were released
        self._map = None if decode is None else _find_memory_map(values)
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
            table = np.empty((len(numbers), np.count_nonzero(wanted)), self._flat.dtype)
            _gather(self._flat, starts, np.flatnonzero(wanted) * self._steps[-1], table)
            return table.view(self._dtype)

        return read(bands) if self._decode is None else self._decode(read, rows, cols, bands)
