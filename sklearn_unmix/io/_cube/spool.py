"""Unpack a scene once into a scratch file, from which pixels are then read at memory's speed."""

import math
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import IO

import numpy as np

from ..._runtime.memory import available_bytes
from ..._runtime.threads import blocks, parallel_map
from ..._scene.strips import strip_height
from .stored import FileCube

_MAX_DECODED_BYTES = 2**28  # of all windows that are decoded at once
_MIN_WRITE_BYTES = 2**13  # narrower windows would need too many small writes


@contextmanager
def spool_to_disk(cube: FileCube, folder: Path) -> Iterator[FileCube]:
    """Yield a copy of the cube that is a memory map of a scratch file in ``folder``.

    The copy only saves time. So the cube itself is yielded if it is mapped already, if the disk or
    the memory has little room, or if the scratch file cannot be written whole.
    """
    n_bytes = math.prod(cube.shape) * cube.dtype.itemsize
    with ExitStack() as stack:
        if not cube.stored.is_mapped and 2 * n_bytes <= find_room(folder):
            try:
                cube = _copy_cube(cube, stack.enter_context(tempfile.TemporaryFile(dir=folder)))
            except OSError:
                with suppress(OSError):  # closing tries the failed write once more
                    stack.close()
        yield cube


def find_room(folder: Path) -> float:
    """Return the bytes that fit both in this folder and in the system's cache of files."""
    return min(shutil.disk_usage(folder).free, available_bytes())


def _copy_cube(cube: FileCube, file: IO[bytes]) -> FileCube:
    """Write the unscaled values to the file, and return a cube that reads them from there."""
    source = cube.undecoded()
    pixel_bytes = cube.shape[2] * cube.dtype.itemsize
    height, width = _window_shape(cube, pixel_bytes)
    lock = threading.Lock()

    def copy(window: tuple[slice, slice]) -> None:
        for row, values in enumerate(source[window], window[0].start):
            with lock:
                file.seek((row * cube.shape[1] + window[1].start) * pixel_bytes)
                file.write(values)

    windows = list(product(blocks(cube.shape[0], height), blocks(cube.shape[1], width)))
    n_threads = max(1, _MAX_DECODED_BYTES // (height * width * pixel_bytes))
    parallel_map(copy, windows, max_threads=n_threads)
    file.flush()
    # The copy has NaN for no-data already, so it needs none of the rules that find it.
    stored = replace(cube.stored, nodata=[], valid_range=None, zero_is_blank=False, hidden=None)
    read = partial(_read, file, cube)
    return FileCube(replace(stored, read=read, dtype=cube.dtype, is_mapped=True, chunk_rows=1))


def _window_shape(cube: FileCube, pixel_bytes: int) -> tuple[int, int]:
    """Return the rows and columns to decode at once: whole chunks, as far as memory allows."""
    n_rows, n_cols, _ = cube.shape
    height, width = cube.stored.chunk_rows, cube.stored.chunk_cols or n_cols
    width = min(n_cols, width * max(1, _MIN_WRITE_BYTES // (width * pixel_bytes)))
    if width == n_cols:
        height = max(height, strip_height(cube))
    return max(1, min(height, n_rows, 2 * _MAX_DECODED_BYTES // (width * pixel_bytes))), width


def _read(file: IO[bytes], cube: FileCube, rows: slice, cols: slice) -> np.ndarray:
    return np.memmap(file, cube.dtype, "r", shape=cube.shape)[rows, cols]
