"""Euclidean projection on the probability simplex."""

from .arrays import FloatArray
from .compiled import kernel


@kernel
def project_on_simplex(points: FloatArray) -> None:
    """Project each row in place, by Michelot's method: raise a threshold until it holds."""
    n_entries = points.shape[1]
    for row in range(len(points)):
        largest = points[row, 0]
        for j in range(n_entries):
            if points[row, j] > largest:
                largest = points[row, j]
        threshold, count = -1.0, 0  # relative to the largest entry, so huge rows stay exact
        for _ in range(n_entries):
            total, previous, count = -1.0, count, 0
            for j in range(n_entries):
                value = points[row, j] - largest
                total += value if value > threshold else 0.0
                count += value > threshold
            if count == previous:
                break
            threshold = total / count
        for j in range(n_entries):
            value = points[row, j] - largest
            points[row, j] = value - threshold if value > threshold else 0.0
