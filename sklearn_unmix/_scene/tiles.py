"""Cut a large image into overlapping tiles, for the methods that couple neighbours."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import IntArray
from .._runtime.threads import blocks

Window = tuple[slice, slice]
# A slab has from the first to the second number of pixels. With smaller ones, the threads would
# queue for the GIL between their short steps.
_SLAB = (4096, 16384)
_SLAB_VALUES = 2**20  # A slab of a wide result has about this many values.
_SLABS_PER_STRIP = 8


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
        """Return the tiles, row by row."""
        side = max(shape) if shape[0] * shape[1] <= self.max_pixels else self.side
        rows, cols = (self._spans(size, math.ceil(size / side)) for size in shape)
        return [[Tile(*zip(row, col, strict=True)) for col in cols] for row in rows]

    def _spans(self, size: int, count: int) -> list[tuple[slice, slice, slice]]:
        spans = []
        for start, stop in pairwise(size * i // count for i in range(count + 1)):
            outer = slice(max(start - self.margin, 0), min(stop + self.margin, size))
            spans.append(
                (outer, slice(start, stop), slice(start - outer.start, stop - outer.start))
            )
        return spans


def pixel_numbers(shape: tuple[int, ...], window: Window = (slice(None), slice(None))) -> IntArray:
    """Return the numbers of a window's pixels, as an image."""
    rows = np.arange(shape[0], dtype=np.int64)[window[0], None]  # Windows may default to 32 bits.
    return rows * shape[1] + np.arange(shape[1])[window[1]]


def sample_tiles(image: IntArray, max_pixels: int, side: int) -> IntArray:
    """Return the whole image of pixel numbers as one tile, or a fixed random sample of its tiles.

    The result is ``(n_tiles, rows, cols)``. A pixel that is not usable has −1.
    """
    if image.size <= max_pixels:
        return image[None]
    height, width = (min(size, side) for size in image.shape)
    tops, lefts = (
        np.unique(np.minimum(np.arange(0, size, step), size - step))
        for size, step in zip(image.shape, (height, width), strict=True)
    )
    tiles = [image[top : top + height, left : left + width] for top, left in product(tops, lefts)]
    if image.min() < 0:
        tiles = [tile for tile in tiles if tile.max() >= 0]
    chosen = np.random.default_rng(0).permutation(len(tiles))[: max_pixels // (height * width)]
    return np.array([tiles[index] for index in np.sort(chosen)])


def slabs(shape: tuple[int, int], width: int) -> list[list[Tile]]:
    """Return strips of tiles with no margin, for ``width`` results that need no neighbors."""
    size = int(np.clip(_SLAB_VALUES // width, *_SLAB))
    rows = blocks(shape[0], max(1, size // shape[1]))
    cols = blocks(shape[1], 2 * size)
    tiles = [Tile(window, window, np.s_[:, :]) for window in product(rows, cols)]
    return [tiles[group] for group in blocks(len(tiles), _SLABS_PER_STRIP * len(cols))]
