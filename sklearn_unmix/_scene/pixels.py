"""Read pixels by their numbers, from each kind of array that a scene may lie in."""

import math
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, IntArray
from .gather import Gatherer, can_gather
from .strips import Strips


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


def pixel_source(values: Any) -> Any:
    """Return the quickest reader with ``take(rows, bands)``. A file's cube may bring its own."""
    if not isinstance(values, Strips):
        return InMemory(values)
    return getattr(values.source, "_gatherer", lambda: None)() or values
