"""Read pixels by their numbers, from each kind of array that a scene may lie in."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, IntArray
from .gather import Gatherer, can_gather
from .strips import Strips
from .sweep import Sweeper


class InMemory:
    """A table or a cube that NumPy can index."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = values
        self._gatherer = Gatherer(values) if can_gather(values) else None

    def take(self, rows: slice | IntArray, bands: BoolArray) -> np.ndarray:
        """Return a table of these pixels. It may be a view: do not write to it."""
        values = self._values
        has_all = bands.all()
        if self._gatherer and not (has_all and values.flags.c_contiguous):
            return self._gatherer.take(rows, bands)
        if values.ndim == 2:
            block = values[rows]
        elif isinstance(rows, slice):
            first, skipped = divmod(rows.start, values.shape[1])
            lines = values[first : math.ceil(rows.stop / values.shape[1])]
            block = lines.reshape(-1, len(bands))[skipped : skipped + rows.stop - rows.start]
        else:
            block = values[np.divmod(rows, values.shape[1])]
        return block if has_all else block.compress(bands, axis=1)

    def sweeper(self, bands: BoolArray) -> Sweeper | None:
        """Return what sums over these bands without a copy, if the layout allows it."""
        return self._gatherer.sweeper(bands) if self._gatherer else None

    def measure(self, sweeper: Sweeper, pixels: slice, bands: BoolArray) -> Any:
        """Return each pixel's norm and extremes."""
        return sweeper.measure(pixels)


class UnreadRows:
    """Whole rows of an image, in the bands of a sweeper. They are copied only if needed.

    ``read()`` returns them as a table, and ``first`` is the number of their first pixel.
    """

    ndim = 3

    def __init__(
        self, read: Callable[[], np.ndarray], shape: tuple[int, ...], dtype: Any, whole: Sweeper,
        first: int,
    ) -> None:  # fmt: skip
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self._read = read
        self._table: InMemory | None = None
        self._sweeper = replace(whole, first=whole.first + first)

    def take(self, rows: slice | IntArray, bands: BoolArray) -> np.ndarray:
        """Return a table of these pixels. It may be a view: do not write to it."""
        self._table = self._table or InMemory(self._read())
        return self._table.take(rows, bands)

    def sweeper(self, bands: BoolArray) -> Sweeper:
        """Return what sums over these bands without a copy."""
        return replace(self._sweeper, band_steps=self._sweeper.band_steps[bands])


def pixel_source(values: Any) -> Any:
    """Return the quickest reader with ``take(rows, bands)``. A file's cube may bring its own.

    A reader may also have ``sweeper(bands)``.
    """
    if isinstance(values, UnreadRows):
        return values
    if not isinstance(values, Strips):
        return InMemory(values)
    return getattr(values.source, "_gatherer", lambda: None)() or values
