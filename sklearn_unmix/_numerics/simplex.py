"""Euclidean projection on the probability simplex."""

import numpy as np

from .._runtime.compiling import kernel
from .arrays import FloatArray

_BLOCK = 256  # points that are projected together


@kernel
def _project(points: FloatArray, columns: FloatArray, scratch: FloatArray) -> None:
    """Project by Michelot's method: subtract a threshold from each point, and clip at zero.

    The threshold is ``(Σ values above it − 1) / their count``, repeated until it stays the same.
    A block of points is transposed into ``columns``, so that the inner loops are long.
    """
    thresholds, totals, counts = scratch[0], scratch[1], scratch[2]
    for first in range(0, len(points), _BLOCK):
        size = min(_BLOCK, len(points) - first)
        for i in range(size):
            largest = points[first + i, 0]
            for j in range(len(columns)):
                largest = points[first + i, j] if points[first + i, j] > largest else largest
            for j in range(len(columns)):  # relative to the largest, so huge rows stay exact
                columns[j, i] = points[first + i, j] - largest
            thresholds[i] = -1.0
        for _ in range(len(columns)):
            for i in range(size):
                totals[i] = -1.0
                counts[i] = 0.0
            for j in range(len(columns)):
                for i in range(size):
                    above = columns[j, i] > thresholds[i]
                    totals[i] += columns[j, i] if above else 0.0
                    counts[i] += 1.0 if above else 0.0
            n_moved = 0
            for i in range(size):
                n_moved += totals[i] / counts[i] != thresholds[i]
                thresholds[i] = totals[i] / counts[i]
            if n_moved == 0:
                break
        for j in range(len(columns)):
            for i in range(size):
                value = columns[j, i] - thresholds[i]
                points[first + i, j] = value if value > 0 else 0.0


def project_on_simplex(points: FloatArray) -> None:
    """Project each row on the simplex, in place."""
    _project(points, np.empty((points.shape[1], _BLOCK)), np.empty((3, _BLOCK)))
