"""Find the nearest neighbors of points, exactly or by pynndescent.

The exact search ranks the points p for a query q by their closeness ``q · p − ‖p‖² / 2``, which
is a matrix product. The squared distance is ``‖q‖² − 2 · closeness``. Each query keeps a list of
its best candidates as keys, from the closest down. A key holds a closeness and a point's index.
"""

import os
import sys
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._numerics.sampling import spread_indices
from .._numerics.subspace import leading_axes
from .._runtime.compiling import inlined, kernel, optional_caches
from .._runtime.threads import blocks, parallel_map

# These three affect only the speed. They were tuned on tiles of four scenes and on 90,000 pixels.
_LEAF_SIZE = 128
_LEAVES_PER_JOB = 32
_N_BOX_AXES = 8

_LOW_BITS = 2**31 - 1  # These are all the bits of a float32 except its sign.
_EMPTY_KEY = (int(np.float32(-np.inf).view(np.int32)) ^ _LOW_BITS) << 32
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


@inlined
def _make_key(closeness: float, index: int) -> Any:
    """Return an integer that orders as ``closeness`` does, with ``index`` in its low bits.

    A list of such keys can be kept in order with no branch to mispredict.
    """
    bits = np.int64(np.float32(closeness).view(np.int32))
    return (bits ^ (bits >> 63 & _LOW_BITS)) << 32 | index


@inlined
def _closeness_of(key: int) -> Any:
    bits = key >> 32
    return np.int32(bits ^ (bits >> 63 & _LOW_BITS)).view(np.float32)


@kernel
def _start_lists(
    closeness: FloatArray, first: int, keys: IntArray, worst: FloatArray, lists: IntArray
) -> None:
    """Fill ``keys`` from the points that start at ``first``. ``closeness`` has a column a query.

    ``lists`` is the transpose of ``keys`` with a spare row, so that the insertion vectorizes.
    """
    carried = lists[-1]
    for j in range(len(closeness)):
        for i in range(len(keys)):
            carried[i] = _make_key(closeness[j, i], first + j)
        for rank in range(keys.shape[1]):
            held = lists[rank]
            for i in range(len(keys)):
                held[i], carried[i] = max(held[i], carried[i]), min(held[i], carried[i])
    for i in range(len(keys)):
        for rank in range(keys.shape[1]):
            keys[i, rank] = lists[rank, i]
        worst[i] = _closeness_of(keys[i, -1])


@kernel
def _merge_into_lists(
    closeness: FloatArray, rows: IntArray, first: int, keys: IntArray, worst: FloatArray
) -> None:
    """Insert the points that start at ``first`` into these ``rows`` of ``keys``."""
    for i, row in enumerate(rows):
        least = worst[row]
        for start in range(0, closeness.shape[1], 32):
            # Most chunks hold no better point, which a vectorized count shows quickly.
            chunk = closeness[i, start : start + 32]
            n_better = np.int32(0)
            for j in range(len(chunk)):
                n_better = np.int32(n_better + (chunk[j] > least))
            for j in range(len(chunk) if n_better else 0):
                if chunk[j] > least:
                    key = _make_key(chunk[j], first + start + j)
                    for rank in range(keys.shape[1]):
                        kept = max(keys[row, rank], key)
                        key = min(keys[row, rank], key)
                        keys[row, rank] = kept
                    least = _closeness_of(kept)
        worst[row] = least


@kernel
def _visit_leaves(
    leaves: IntArray, bounds: FloatArray, queries: FloatArray, squares: FloatArray,
    points: FloatArray, starts: IntArray, keys: IntArray, worst: FloatArray, rows: IntArray,
    gathered: FloatArray, scratch: FloatArray,
) -> None:  # fmt: skip
    """Offer each leaf to the queries that are nearer to its box than to their worst neighbor.

    These products are small and many, so outside a kernel threads would queue for the GIL.
    """
    for leaf in leaves:
        members = points[starts[leaf] : starts[leaf + 1]]
        n_near = 0
        for i in range(len(rows)):
            rows[n_near] = i
            n_near += bounds[leaf, i] <= squares[i] - np.float32(2) * min(worst[i], squares[i])
        for top in range(0, n_near, len(gathered)):
            batch = rows[top : min(top + len(gathered), n_near)]
            for i, row in enumerate(batch):
                for axis in range(queries.shape[1]):
                    gathered[i, axis] = queries[row, axis]
            closeness = scratch[: len(batch) * len(members)].reshape(len(batch), len(members))
            np.dot(gathered[: len(batch)], members.T, closeness)
            _merge_into_lists(closeness, batch, starts[leaf], keys, worst)


@kernel
def _box_distances(
    positions: FloatArray, lows: FloatArray, highs: FloatArray, out: FloatArray
) -> None:
    """Add each position's squared distance to each box. The three inputs have a row an axis."""
    for box in range(lows.shape[1]):
        for axis in range(len(lows)):
            low = lows[axis, box]
            high = highs[axis, box]
            for i in range(positions.shape[1]):
                gap = max(low - positions[axis, i], positions[axis, i] - high, np.float32(0))
                out[box, i] += gap * gap


def _split_into_leaves(positions: FloatArray | None, members: IntArray) -> list[IntArray]:
    """Return compact groups of the points ``members``, by halving them along their widest axis.

    Without ``positions``, the members must already be in the order of their groups.
    """
    if len(members) <= _LEAF_SIZE:
        return [members]
    half = len(members) // 2
    if positions is not None:
        # This stride only chooses the axis to cut. The search is exact whichever it is.
        sample = positions.take(members[:: len(members) // 64], axis=0)
        sample -= np.add.reduce(sample) / len(sample)
        along = positions[:, np.einsum("ij,ij->j", sample, sample).argmax()].take(members)
        members = members[np.argpartition(along, half)]
    lower = _split_into_leaves(positions, members[:half])
    return lower + _split_into_leaves(positions, members[half:])


def _box_axes(points: FloatArray) -> FloatArray:
    """Return the principal axes along which the leaves are cut."""
    sample = points[spread_indices(len(points), 1024)].astype(np.float64)
    sample -= sample.mean(axis=0)
    return leading_axes(sample.T @ sample, _N_BOX_AXES)[1].astype(np.float32)


def leaf_order(points: FloatArray) -> IntArray:
    """Return the ``order`` that saves ``exact_neighbors`` from grouping these points each time."""
    return np.concatenate(_split_into_leaves(points @ _box_axes(points).T, np.arange(len(points))))


def exact_neighbors(
    queries: FloatArray, points: FloatArray, count: int, order: IntArray | None = None
) -> IntArray:
    """Return the indices of the ``count`` nearest points to each query. Both are float32.

    The points are grouped into leaves, each in a box on the leading principal axes. A group of
    queries visits the nearest leaves first, and each leaf sees only the queries near its box.
    When the queries are the points, each is among its own neighbors. Equal points then choose
    within their own leaf, so that they do not all choose the same few.
    """
    neighbors = np.zeros((len(queries), count), dtype=np.intp)
    if len(queries) == 0:
        return neighbors
    are_same = np.array_equal(queries, points)
    axes = _box_axes(points)
    positions = points @ axes.T
    query_positions = positions if are_same else queries @ axes.T
    if order is None:
        leaves = _split_into_leaves(positions, np.arange(len(points)))
    else:
        leaves = _split_into_leaves(None, order)
    order = np.concatenate(leaves)
    starts = np.cumsum([0, *map(len, leaves)])
    lows = np.minimum.reduceat(positions[order], starts[:-1]).T.copy()
    highs = np.maximum.reduceat(positions[order], starts[:-1]).T.copy()
    # With this last column, and one of ones in the queries, a product gives the closeness.
    lifted = np.column_stack([points, -0.5 * np.einsum("ij,ij->i", points, points)])[order]
    rounding = -1e-5 * lifted[:, -1].min()

    def search(job: list[tuple[int, IntArray]]) -> None:
        members = np.concatenate([group for _, group in job])
        asked = np.column_stack([queries[members], np.ones(len(members), np.float32)])
        # The squared lengths are raised a little, so that rounding never hides a leaf.
        squares = np.einsum("ij,ij->i", asked[:, :-1], asked[:, :-1]) * (1 + 1e-5) + rounding
        keys = np.full((len(members), count), _EMPTY_KEY)
        worst = np.full(len(members), -np.inf, np.float32)
        bounds = np.zeros((len(leaves), len(members)), np.float32)
        _box_distances(query_positions[members].T.copy(), lows, highs, bounds)

        rows = slice(0, 0)
        for group_index, group in job:
            rows = slice(rows.stop, rows.stop + len(group))
            leaf = group_index if are_same else int(bounds[:, rows].sum(axis=1).argmin())
            closeness = lifted[starts[leaf] : starts[leaf + 1]] @ asked[rows].T
            if are_same:
                np.fill_diagonal(closeness, np.finfo(np.float32).max)
            lists = np.full((count + 1, len(group)), _EMPTY_KEY)
            _start_lists(closeness, starts[leaf], keys[rows], worst[rows], lists)
            bounds[leaf, rows] = np.nan  # It fails every comparison, so no leaf is seen twice.
        is_near = bounds <= squares - 2 * np.minimum(worst, squares)
        near = np.flatnonzero(is_near.any(axis=1))
        near = near[np.argsort(-is_near[near, ::8].sum(axis=1), kind="stable")]  # Only for speed.
        _visit_leaves(
            near, bounds, asked, squares, lifted, starts, keys, worst, np.empty_like(members),
            np.empty((_LEAF_SIZE, asked.shape[1]), np.float32), np.empty(_LEAF_SIZE**2, np.float32),
        )  # fmt: skip
        neighbors[members] = order[keys & _LOW_BITS]

    groups = leaves if are_same else _split_into_leaves(query_positions, np.arange(len(queries)))
    # A job's ``bounds`` grow with the number of leaves, so with many leaves the jobs are smaller.
    job_size = int(np.clip(min(2**15 // len(leaves), len(groups) // 4), 4, _LEAVES_PER_JOB))
    numbered = list(enumerate(groups))
    parallel_map(search, [numbered[part] for part in blocks(len(groups), job_size)])
    return neighbors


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
