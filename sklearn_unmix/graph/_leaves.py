"""Group points into the leaves of a k-d tree, for the search for neighbors."""

from typing import NamedTuple

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._numerics.sampling import spread_indices
from .._numerics.subspace import leading_axes

# These two affect only the speed. They were tuned on tiles of five scenes and on 90,000 pixels.
LEAF_SIZE = 128
_N_BOX_AXES = 8


class Leaves(NamedTuple):
    """Points that are sorted into compact groups, each in a box on a few axes.

    ``order`` holds the points' original indices, and ``starts`` the first point of each leaf and
    then their number. ``halves`` are half the points' squared lengths. Their ``positions``, and the
    boxes' ``lows`` and ``highs``, have a row for each axis.
    """

    order: IntArray
    starts: IntArray
    points: FloatArray
    halves: FloatArray
    positions: FloatArray
    lows: FloatArray
    highs: FloatArray

    def part(self, leaves: slice) -> "Leaves":
        """Return some consecutive leaves."""
        starts = self.starts[leaves.start : leaves.stop + 1]
        rows = slice(starts[0], starts[-1])
        return Leaves(
            self.order[rows], starts - starts[0], self.points[rows], self.halves[rows],
            self.positions[:, rows].copy(), self.lows[:, leaves].copy(),
            self.highs[:, leaves].copy(),
        )  # fmt: skip

    def compare_boxes(self, others: "Leaves") -> tuple[FloatArray, FloatArray]:
        """Return the squared distances to the other boxes, and those between the boxes' centers."""
        above = self.lows[:, :, None] - others.highs[:, None]
        below = others.lows[:, None] - self.highs[:, :, None]
        gaps = np.maximum(np.maximum(above, below), 0)
        return np.sum(gaps**2, axis=0), np.sum((above - below) ** 2, axis=0) / 4


def _halve(positions: FloatArray) -> IntArray:
    """Return a row of points for each leaf, by halving them along their widest axis in turn.

    A few points are repeated, so that all parts have one size and can be halved at once. The copies
    have indices beyond the last point's.
    """
    n_points = positions.shape[1]
    n_leaves = 1 << ((n_points - 1) // LEAF_SIZE).bit_length()
    repeated = np.linspace(0, n_points - 1, -n_points % n_leaves, dtype=np.intp)
    padded = np.hstack([positions, positions[:, repeated]])
    parts = np.arange(padded.shape[1])[None]
    while len(parts) < n_leaves:
        # This stride only chooses the axis to cut. Any axis gives leaves that can be searched.
        widest = padded.take(parts[:, :: parts.shape[1] // 64], axis=1).var(axis=2).argmax(axis=0)
        along = padded.take(parts + widest[:, None] * padded.shape[1])
        ranks = np.argpartition(along, parts.shape[1] // 2, axis=1)
        parts = parts.take(ranks + np.arange(0, parts.size, parts.shape[1])[:, None])
        parts = parts.reshape(2 * len(parts), -1)
    return parts


def box_axes(points: FloatArray) -> FloatArray:
    """Return the principal axes along which the leaves are cut."""
    sample = points[spread_indices(len(points), 1024)].astype(np.float64)
    sample -= sample.mean(axis=0)
    return leading_axes(sample.T @ sample, _N_BOX_AXES)[1].astype(np.float32)


def leaf_order(points: FloatArray) -> IntArray:
    """Return the table that saves ``split_into_leaves`` from grouping these points each time."""
    return _halve(box_axes(points) @ points.T)


def split_into_leaves(
    points: FloatArray, axes: FloatArray, parts: IntArray | None = None
) -> Leaves:
    """Group the points by their positions on the ``axes``. ``parts`` is their ``leaf_order``."""
    positions = axes @ points.T
    parts = _halve(positions) if parts is None else parts
    is_real = parts < len(points)
    order = parts[is_real]
    starts = np.unique(np.r_[0, is_real.sum(axis=1).cumsum()])
    points = points.take(order, axis=0)
    positions = positions.take(order, axis=1)
    return Leaves(
        order, starts, points, np.einsum("ij,ij->i", points, points) / 2, positions,
        np.minimum.reduceat(positions, starts[:-1], axis=1),
        np.maximum.reduceat(positions, starts[:-1], axis=1),
    )  # fmt: skip
