"""Cut a large image into overlapping tiles, for the methods that couple neighbours."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import IntArray
from .._runtime.threads import blocks

Window = tuple[slice, slice]
_SLAB = (4096, 16384)  # pixels; threads queue for the GIL between the short steps of small ones
_SLAB_VALUES, _GROUP = 2**20, 8  # of a wide result, and the slabs that are written at once


class Tile(NamedTuple):
    """``outer`` is solved and ``core`` is kept. ``inner`` is the core within ``outer``."""

    outer: Window
    core: Window
    inner: Window


class Tiling(NamedTuple):
    """Cores of at most ``side`` pixels each way, each solved with a ``margin`` around it."""

    side: int
    margin: int

    @property
    def max_pixels(self) -> int:
        """An image of up to this many pixels is solved whole."""
        return (self.side + 2 * self.margin) ** 2

    def cut(self, shape: tuple[int, int]) -> list[list[Tile]]:
        """The tiles, row by row."""
        whole = shape[0] * shape[1] <= self.max_pixels
        rows, cols = (self._spans(size, 1 if whole else -(-size // self.side)) for size in shape)
        return [[Tile(*zip(row, col, strict=True)) for col in cols] for row in rows]

    def _spans(self, size: int, count: int) -> list[tuple[slice, slice, slice]]:
        spans = []
        for start, stop in pairwise(size * i // count for i in range(count + 1)):
            first, last = max(start - self.margin, 0), min(stop + self.margin, size)
            spans.append(
                (slice(first, last), slice(start, stop), slice(start - first, stop - first))
            )
        return spans


def pixel_numbers(shape: tuple[int, ...], window: Window = (slice(None), slice(None))) -> IntArray:
    """The numbers of a window's pixels, as an image."""
    rows = np.arange(shape[0], dtype=np.int64)[window[0], None]  # Windows may default to 32 bits
    return rows * shape[1] + np.arange(shape[1])[window[1]]


def sample_tiles(
    usable: np.ndarray, max_pixels: int, side: int, rng: np.random.Generator
) -> IntArray:
    """The pixel numbers ``(n_tiles, rows, cols)`` of the whole image, or of small random tiles."""
    if usable.size <= max_pixels:
        return pixel_numbers(usable.shape)[None]
    height, width = (min(size, side) for size in usable.shape)
    tops, lefts = (
        np.unique(np.minimum(np.arange(0, size, step), size - step))
        for size, step in zip(usable.shape, (height, width), strict=True)
    )
    windows = [np.s_[top : top + height, left : left + width] for top, left in product(tops, lefts)]
    if not usable.all():
        windows = [window for window in windows if usable[window].any()]
    chosen = np.sort(rng.permutation(len(windows))[: max_pixels // (height * width)])
    return np.array([pixel_numbers(usable.shape, windows[i]) for i in chosen])


def slabs(shape: tuple[int, int], width: int) -> list[list[Tile]]:
    """For pixels that are solved each alone: groups of tiles, which are whole rows if they can."""
    size = int(np.clip(_SLAB_VALUES // width, *_SLAB))
    rows, cols = blocks(shape[0], max(1, size // shape[1])), blocks(shape[1], 2 * size)
    tiles = [Tile(window, window, np.s_[:, :]) for window in product(rows, cols)]
    return [tiles[group] for group in blocks(len(tiles), _GROUP * len(cols))]
