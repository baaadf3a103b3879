"""Find how much of each pixel a polygon covers, exactly, and for all polygons at once.

This is how fonts are drawn. The outlines are cut at the pixels' borders. A piece that descends by
``dy`` covers ``dy`` of every pixel to its right, and a trapezoid of its own pixel. A piece that
ascends takes the same away. A running sum along each row then gives the covered areas.

exactextract gives the same areas. But it took 2.7 s for 10,000 round plots and six maps, and
refuses rotated grids.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.extras import require

_ROUNDING = 1e-12  # of a pixel; the sums leave less than this in one that is not covered
_POINTS_PER_BLOCK = 2**15  # so that the arrays stay in the processor's cache


class Runs(NamedTuple):
    """Stretches of a row, in which a zone covers the same share of each pixel."""

    zones: IntArray
    rows: IntArray
    starts: IntArray
    stops: IntArray
    weights: FloatArray


def cover_polygons(polygons: np.ndarray, zones: IntArray, shape: tuple[int, ...]) -> Runs:
    """Return the runs of valid polygons, whose x and y are columns and rows of an image.

    ``zones`` has the zone of each polygon. Those of one zone must not overlap.
    """
    shapely = require("shapely", "io")
    ends = np.cumsum(shapely.get_num_coordinates(polygons)) // _POINTS_PER_BLOCK
    parts = []
    for block in np.split(np.arange(len(polygons)), np.flatnonzero(np.diff(ends)) + 1):
        owners, rows, cols, steps = _find_steps(*_list_edges(shapely, polygons[block]), shape)
        runs = _add_up_steps(owners, rows, cols, steps, shape)
        is_kept = runs.weights > _ROUNDING
        parts.append([values[is_kept] for values in runs._replace(zones=zones[block][runs.zones])])
    return Runs(*map(np.concatenate, zip(*parts, strict=True)))


def _list_edges(shapely: Any, polygons: np.ndarray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return each edge's polygon, start and end. The inside lies to the right of a descent."""
    rings, owners = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(owners, prepend=-1) > 0
    is_reversed = shapely.is_ccw(rings) == is_shell
    points, ring_numbers = shapely.get_coordinates(rings, return_index=True)
    firsts = np.flatnonzero((np.diff(ring_numbers) == 0) & (np.diff(points[:, 1]) != 0))
    ring_numbers = ring_numbers[firsts]
    swap = is_reversed[ring_numbers]
    return owners[ring_numbers], points[firsts + swap].T, points[firsts + ~swap].T


def _cut(low: FloatArray, high: FloatArray, size: int) -> tuple[IntArray, IntArray]:
    """Return an interval's number and a cell, for each cell from −1 to ``size`` that it meets.

    The first and the last of those cells stand for all that lies outside the image.
    """
    first = np.clip(np.floor(low), -1, size).astype(np.intp)
    counts = np.clip(np.floor(high), -1, size).astype(np.intp) - first + 1
    numbers = np.repeat(np.arange(len(low)), counts)
    return numbers, np.arange(len(numbers)) + (first + counts - np.cumsum(counts))[numbers]


def _find_steps(
    owners: IntArray, starts: FloatArray, ends: FloatArray, shape: tuple[int, ...]
) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    """Return the polygon, row and column at which the covered share changes, and by how much."""
    height, width = shape[:2]
    edges, rows = _cut(np.minimum(starts[1], ends[1]), np.maximum(starts[1], ends[1]), height)
    is_inside = (rows >= 0) & (rows < height)
    edges = edges[is_inside]
    rows = rows[is_inside]
    x, y = starts[:, edges]
    slopes = ((ends[0] - starts[0]) / (ends[1] - starts[1]))[edges]
    y_in = np.clip(y, rows, rows + 1)
    y_out = np.clip(ends[1][edges], rows, rows + 1)
    x_in = x + slopes * (y_in - y)
    x_out = x + slopes * (y_out - y)
    left = np.minimum(x_in, x_out)
    right = np.maximum(x_in, x_out)

    pieces, cols = _cut(left, right, width)
    left = left[pieces]
    right = right[pieces]
    low = np.where(cols < 0, left, np.maximum(left, cols))
    high = np.where(cols == width, right, np.minimum(right, cols + 1))
    parts = np.divide(high - low, right - left, out=np.ones(len(cols)), where=right > left)
    descents = (y_out - y_in)[pieces] * parts
    trapezoids = descents * np.clip(cols + 1 - (low + high) / 2, 0, 1)
    return (
        np.tile(owners[edges][pieces], 2),
        np.tile(rows[pieces], 2),
        np.clip(np.concatenate([cols, cols + 1]), 0, width),
        np.concatenate([trapezoids, descents - trapezoids]),
    )


def _add_up_steps(
    owners: IntArray, rows: IntArray, cols: IntArray, steps: FloatArray, shape: tuple[int, ...]
) -> Runs:
    """Return the runs between each step and the next one in its row."""
    height, width = shape[:2]
    keys = (owners.astype(np.int64) * height + rows) * (width + 1) + cols
    keys, places = np.unique(keys, return_inverse=True)
    totals = np.concatenate([[0], np.cumsum(np.bincount(places, steps))])
    lines, cols = np.divmod(keys, width + 1)
    inner = np.flatnonzero(np.diff(lines) == 0)
    # A row's steps add up to zero, except for a rounding error that the next row must not inherit.
    weights = totals[inner + 1] - totals[np.searchsorted(lines, lines[inner])]
    owners, rows = np.divmod(lines[inner], height)
    return Runs(owners, rows, cols[inner], cols[inner + 1], weights)
