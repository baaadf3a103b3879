"""Find near neighbors of points by pynndescent, which is approximate."""

import os
import sys
import threading
from contextlib import suppress

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._runtime.compiling import optional_caches
from ._neighbors import exact_neighbors

_DESCENT_LOCK = threading.Lock()  # pynndescent's parallel kernels abort if two threads enter them.
_can_use_descent = True


def _after_fork() -> None:
    """Keep a child out of the OpenMP layer that its parent started, or Numba would end it."""
    global _DESCENT_LOCK, _can_use_descent
    _DESCENT_LOCK = threading.Lock()
    with suppress(KeyError, ValueError):  # No layer was started.
        _can_use_descent = sys.modules["numba"].threading_layer() != "omp"


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def approximate_neighbors(
    queries: FloatArray, points: FloatArray, count: int, seed: int
) -> IntArray:
    """Return near points by nearest-neighbor descent. It runs on one thread, to be repeatable."""
    if not _can_use_descent:
        return exact_neighbors(queries, points, count)
    with _DESCENT_LOCK, optional_caches():
        from pynndescent import NNDescent  # Its import compiles for many seconds.

        index = NNDescent(points, n_neighbors=max(15, count + 5), random_state=seed, n_jobs=1)
        if np.array_equal(queries, points):
            neighbors = index.neighbor_graph[0][:, :count].astype(np.intp)
        else:
            neighbors = index.query(queries, k=count)[0].astype(np.intp)
    has_failed = (neighbors < 0).any(axis=1)
    neighbors[has_failed] = exact_neighbors(queries[has_failed], points, count)
    return neighbors
