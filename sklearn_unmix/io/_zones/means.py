"""Average maps over the runs of each zone, a strip of rows at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.threads import blocks
from ..._scene.data_arrays import as_floats
from ..._scene.strips import strip_height
from .placing import Zones


@dataclass
class LazyMaps:
    """Maps of shape (rows, cols, n_maps). ``read(rows, cols)`` gives a window, with no-data NaN."""

    read: Callable[[slice, slice], np.ndarray]
    shape: tuple[int, ...]
    chunks: Any = None
    dtype = np.dtype(np.float64)

    @classmethod
    def of(cls, array: Any) -> "LazyMaps":
        """Wrap any array that takes slices. It may be one map, and may declare its no-data."""
        dtype = np.result_type(array.dtype, np.float32)

        def read(rows: slice, cols: slice) -> np.ndarray:
            return np.atleast_3d(as_floats(array[rows, cols], dtype))

        return cls(read, (*array.shape, 1)[:3], getattr(array, "chunks", None))

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        return self.read(*window)


def average_zones(maps: LazyMaps, placed: Zones) -> tuple[FloatArray, FloatArray]:
    """Return each zone's area with data in any map, and its mean of each map.

    Strips without a zone are not read.
    """
    runs = placed.runs
    n_zones = len(placed.names)
    sums = np.zeros((n_zones, maps.shape[2]))
    areas = np.zeros_like(sums)
    n_pixels = np.zeros(n_zones)
    order = np.argsort(runs.rows.astype(np.int64) * maps.shape[1] + runs.starts)
    sorted_rows = runs.rows[order]
    for strip in blocks(maps.shape[0], strip_height(maps)):
        first, last = np.searchsorted(sorted_rows, [strip.start, strip.stop])
        if first == last:
            continue
        zones, rows, starts, stops, weights = (values[order[first:last]] for values in runs)
        top = int(rows[0])
        left = int(starts.min())
        window = maps[top : int(rows[-1]) + 1, left : int(stops.max())]
        offsets = (rows - top) * window.shape[1] - left
        bounds = np.column_stack([offsets + starts, offsets + stops]).ravel()
        has_any = np.zeros(window.shape[:2], dtype=bool)
        for column in range(window.shape[2]):
            values = window[..., column]
            has_data = ~np.isnan(values)
            has_any |= has_data
            totals = _sum_runs(np.where(has_data, values, 0), bounds)
            sums[:, column] += np.bincount(zones, weights * totals, n_zones)
            areas[:, column] += np.bincount(zones, weights * _sum_runs(has_data, bounds), n_zones)
        n_pixels += np.bincount(zones, weights * _sum_runs(has_any, bounds), n_zones)
    return n_pixels, np.divide(sums, areas, out=np.full_like(sums, np.nan), where=areas > 0)


def _sum_runs(image: np.ndarray, bounds: IntArray) -> FloatArray:
    """Return the sum of each run. ``bounds`` has their flat starts and stops, in turn."""
    values = np.zeros(image.size + 1)  # ``reduceat`` takes no index past the end
    values[:-1] = image.ravel()
    return np.add.reduceat(values, bounds)[::2]
