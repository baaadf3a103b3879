"""Copy pixels out of an array in whatever order it keeps them, such as a mapped BIL or BSQ file."""

import mmap
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._numerics.arrays import BoolArray, IntArray
from .._runtime.compiling import kernel
from .._runtime.threads import blocks, parallel_map

LEAST_VALUES = 2**23  # a smaller array does not repay compiling the kernel
_MAPPED_BYTES = 2**26  # of pixels, whose pages may stay resident
_PIECE, _RUN = 4096, 512  # pixels for one thread, and for one sweep over the bands


@kernel
def _gather(flat: np.ndarray, starts: IntArray, steps: IntArray, out: np.ndarray) -> None:
    """``out[i, j] = flat[starts[i] + steps[j]]``. Far-apart bands are read as eight streams."""
    u, n_bands = np.uint64, len(steps)  # an unsigned index needs no test for a negative one
    n_grouped = n_bands - n_bands % 8 if n_bands >= 8 and steps[7] - steps[0] > 512 else 0
    for top in range(0, len(starts), _RUN):
        end = min(top + _RUN, len(starts))
        for j in range(0, n_grouped, 8):
            a, b, c, d = steps[j], steps[j + 1], steps[j + 2], steps[j + 3]
            e, f, g, h = steps[j + 4], steps[j + 5], steps[j + 6], steps[j + 7]
            for i in range(u(top), u(end)):
                s, k = starts[i], u(j)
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
    """Whether it is large, and its values lie a whole number of them apart, in rising order."""
    size = values.itemsize
    is_regular = size in (1, 2, 4, 8) and all(n >= 0 and n % size == 0 for n in values.strides)
    return is_regular and values.size >= LEAST_VALUES and not np.ma.isMaskedArray(values)


def _map_behind(values: Any) -> mmap.mmap | None:
    while values is not None and not isinstance(values, mmap.mmap):
        values = getattr(values, "base", None)
    return values if hasattr(values, "madvise") else None


class Gatherer:
    """Pixels by number from a cube or a table, from any thread.

    A reader of files gives ``decode(read, rows, cols, bands)``: the values of the pixels that
    ``read(bands)`` copies. Its array is a read-only map, whose pages are let go once read.
    """

    def __init__(self, values: np.ndarray, decode: Any = None) -> None:
        self._decode, self._dtype = decode, values.dtype
        self._n_pixels = int(np.prod(values.shape[:-1]))
        self._width = values.shape[1] if values.ndim == 3 else 1
        self._steps = np.floor_divide(values.strides, values.itemsize)
        self._span = max(_MAPPED_BYTES // (values.shape[-1] * values.itemsize), 1)
        self._touched, self._map = (0, 0), None if decode is None else _map_behind(values)
        # As unsigned integers, so that one kernel serves each size of value and byte order.
        bits = np.asarray(values).view(f"u{values.itemsize}")
        extent = 1 + int(self._steps @ np.subtract(values.shape, 1))
        self._flat = as_strided(bits, (extent,), (values.itemsize,), writeable=False)

    def _release_before(self, numbers: IntArray) -> None:
        if self._map is not None and len(numbers):
            first, last = int(numbers.min()), int(numbers.max())
            self._touched = min(first, self._touched[0]), max(last, self._touched[1])
            if self._touched[1] - self._touched[0] > self._span:
                self._touched = first, last
                self._map.madvise(mmap.MADV_DONTNEED)

    def take(self, pixels: slice | IntArray, bands: BoolArray) -> np.ndarray:
        """A new table of these pixels in these bands."""
        if isinstance(pixels, slice):
            return self._copy(np.arange(pixels.start, pixels.stop), bands)
        numbers = np.asarray(pixels, np.intp) % self._n_pixels
        if len(numbers) == 0 or (len(numbers) <= 2 * _PIECE and np.ptp(numbers) <= self._span):
            return self._copy(numbers, bands)
        order = np.argsort(numbers, kind="stable")
        near = np.split(order, np.flatnonzero(np.diff(numbers[order] // self._span)) + 1)
        none = self._copy(numbers[:0], bands)
        out = np.empty((len(numbers), none.shape[1]), none.dtype)

        def store(piece: IntArray) -> None:
            out[piece] = self._copy(numbers[piece], bands)

        parallel_map(store, [some[piece] for some in near for piece in blocks(len(some), _PIECE)])
        return out

    def _copy(self, numbers: IntArray, bands: BoolArray) -> np.ndarray:
        self._release_before(numbers)
        rows, cols = np.divmod(numbers, self._width)
        starts, flat = rows * self._steps[0] + cols * self._steps[-2], self._flat

        def read(wanted: BoolArray) -> np.ndarray:
            table = np.empty((len(numbers), np.count_nonzero(wanted)), flat.dtype)
            _gather(flat, starts, np.flatnonzero(wanted) * self._steps[-1], table)
            return table.view(self._dtype)

        return read(bands) if self._decode is None else self._decode(read, rows, cols, bands)
