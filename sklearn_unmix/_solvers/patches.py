"""Patches around pixels, and each one's nearest neighbours."""

import threading

import numpy as np

from .arrays import BoolArray, FloatArray, IntArray
from .compiled import kernel
from .threads import blocks, run

_QUERIES, _CANDIDATES = 128, 1024  # a block of distances that stays in the cache
_DESCENT_LOCK = threading.Lock()  # pynndescent's parallel kernels abort if two threads enter


def shifted_numbers(usable: BoolArray, radius: int, centres: BoolArray | None = None) -> IntArray:
    """The window of each usable pixel, or of each of ``centres``.

    Its pixels are counted among the usable ones. −1 is none.
    """
    numbers = np.where(usable, np.cumsum(usable).reshape(usable.shape) - 1, -1).astype(np.int32)
    padded = np.pad(numbers, radius, constant_values=-1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (2 * radius + 1,) * 2)
    return windows[usable if centres is None else centres].reshape(-1, (2 * radius + 1) ** 2)


def gaussian_patches(pixels: FloatArray, usable: BoolArray, size: int) -> FloatArray:
    """A vector for each of an image's usable ``pixels``, whose distances are patch distances.

    The Gaussian's deviation is a third of the patch's side. The centre stands in for any
    neighbour that is no-data or outside the image.
    """
    window = shifted_numbers(usable, size // 2)
    window = np.where(window < 0, np.arange(len(pixels), dtype=np.int32)[:, None], window)
    profile = np.exp(-0.5 * ((np.arange(size) - size // 2) / (size / 3)) ** 2)
    patches = pixels.astype(np.float32)[window]
    patches *= np.sqrt(np.outer(profile, profile).reshape(-1, 1)) / profile.sum()
    return patches.reshape(len(pixels), size * size * pixels.shape[1])


@kernel
def _keep_best(closeness: FloatArray, first: int, best: FloatArray, found: IntArray) -> None:
    """Merge each row's candidates into its falling list ``best``. The earlier wins a tie."""
    last = best.shape[1] - 1
    for row in range(len(closeness)):
        for start in range(0, closeness.shape[1], 64):
            chunk, worst, n_better = closeness[row, start : start + 64], best[row, last], 0
            for j in range(len(chunk)):
                n_better += chunk[j] > worst
            for j in range(len(chunk) if n_better else 0):
                if chunk[j] > best[row, last]:
                    place = last
                    while place > 0 and best[row, place - 1] < chunk[j]:
                        best[row, place] = best[row, place - 1]
                        found[row, place] = found[row, place - 1]
                        place -= 1
                    best[row, place], found[row, place] = chunk[j], first + start + j


def exact_neighbors(queries: FloatArray, points: FloatArray, count: int) -> IntArray:
    """The nearest points to each query, by brute force in float32.

    When the queries are the points, each search begins near its own place, so that equal
    pixels do not all choose the same few, and each point is among its own neighbours.
    """
    same = np.array_equal(queries, points)
    columns = np.vstack([points.T, -0.5 * np.einsum("ij,ij->i", points, points)])
    found = np.zeros((len(queries), count), dtype=np.intp)

    def search(rows: slice) -> None:
        lifted = np.column_stack([queries[rows], np.ones(rows.stop - rows.start, np.float32)])
        best = np.full((len(lifted), count), -np.inf, dtype=np.float32)
        own = rows.start if same else 0
        for begin, end in ((own, len(points)), (0, own)):
            for first in range(begin, end, _CANDIDATES):
                closeness = lifted @ columns[:, first : min(first + _CANDIDATES, end)]
                if same and first == own:
                    np.fill_diagonal(closeness, np.finfo(np.float32).max)
                _keep_best(closeness, first, best, found[rows])

    run(search, blocks(len(queries), _QUERIES))
    return found


def approximate_neighbors(
    queries: FloatArray, points: FloatArray, count: int, seed: int
) -> IntArray:
    """As ``exact_neighbors``, by nearest-neighbour descent on one thread, which is repeatable."""
    from pynndescent import NNDescent  # its import compiles for many seconds

    with _DESCENT_LOCK:
        index = NNDescent(points, n_neighbors=max(15, count + 5), random_state=seed, n_jobs=1)
        if np.array_equal(queries, points):
            found = index.neighbor_graph[0][:, :count].astype(np.intp)
        else:
            found = index.query(queries, k=count)[0].astype(np.intp)
    failed = (found < 0).any(axis=1)
    found[failed] = exact_neighbors(queries[failed], points, count)
    return found
