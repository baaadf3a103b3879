"""Unpack a scene once into a scratch file, from which pixels are then read at memory's speed."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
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

_IN_FLIGHT = 2**28  # bytes of all windows that are decoded at once
_NARROWEST = 2**13  # bytes of one write


def _read(file: IO[bytes], cube: FileCube, rows: slice, cols: slice) -> np.ndarray:
    return np.memmap(file, cube.dtype, "r", shape=cube.shape)[rows, cols]


def _windows(cube: FileCube) -> list[tuple[slice, slice]]:
    """Whole chunks of the file, as far as memory allows."""
    n_rows, n_cols, pixel_bytes = *cube.shape[:2], cube.shape[2] * cube.dtype.itemsize
    height, width = cube.stored.chunk_rows, cube.stored.chunk_cols or n_cols
    width = min(n_cols, width * max(1, _NARROWEST // (width * pixel_bytes)))
    if width == n_cols and height <= strip_height(cube):
        height = strip_height(cube)
    height = max(1, min(height, 2 * _IN_FLIGHT // (width * pixel_bytes)))
    return list(product(blocks(n_rows, height), blocks(n_cols, width)))


def _fill(file: IO[bytes], cube: FileCube) -> None:
    windows, lock = _windows(cube), threading.Lock()
    pixel_bytes = cube.shape[2] * cube.dtype.itemsize

    def copy(window: tuple[slice, slice]) -> None:
        for row, values in enumerate(cube[window], window[0].start):
            with lock:
                file.seek((row * cube.shape[1] + window[1].start) * pixel_bytes)
                file.write(values)

    size = windows[0][0].stop * windows[0][1].stop * pixel_bytes
    parallel_map(copy, windows, most_threads=max(1, _IN_FLIGHT // size))
    file.flush()


@contextmanager
def spool_to_disk(cube: FileCube, folder: Path) -> Iterator[FileCube]:
    """The same cube, mapped. Or the cube itself, if it is so already or the copy would be tight."""
    n_bytes = np.prod(cube.shape, dtype=np.float64) * cube.dtype.itemsize
    if cube.stored.is_mapped or 2 * n_bytes > min(
        shutil.disk_usage(folder).free, available_bytes()
    ):
        yield cube
        return
    with tempfile.TemporaryFile(dir=folder) as file:
        _fill(file, cube.undecoded())
        yield FileCube(
            replace(
                cube.stored, read=partial(_read, file, cube), dtype=cube.dtype, is_mapped=True,
                chunk_rows=1, nodata=[], valid_range=None, zero_is_blank=False, hidden=None,
            )
        )  # fmt: skip
