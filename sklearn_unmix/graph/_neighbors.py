"""Find the nearest neighbors of points exactly.

The search ranks the points p for a query q by their closeness ``q · p − ‖p‖² / 2``, which is mostly
a matrix product. The squared distance is ``‖q‖² − 2 · closeness``. Each query keeps a list of its
best candidates as keys, from the closest down. A key holds a closeness and a point's index.
"""

from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._runtime.compiling import inlined, kernel
from .._runtime.threads import blocks, parallel_map
from ._leaves import LEAF_SIZE, Leaves, box_axes, split_into_leaves

_LEAVES_PER_JOB = 32
_INDEX_BITS = 2**28 - 1  # A float32 that is widened to a float64 leaves these bits free.
_HUGE = np.finfo(np.float32).max


class _Batch(NamedTuple):
    """Room for up to ``LEAF_SIZE`` queries that meet one leaf."""

    queries: FloatArray
    products: FloatArray
    values: FloatArray
    marks: IntArray


@inlined
def _make_key(closeness: float, index: Any) -> Any:
    """Return a float64 that rounds to the float32 ``closeness``, with ``index`` in its low bits."""
    return np.int64(np.float64(closeness).view(np.int64) | index).view(np.float64)


@inlined
def _clip(value: float, low: float, high: float) -> float:
    """Return the number from ``low`` to ``high`` that is nearest to ``value``.

    A key enters a falling list if it is clipped between each entry and the entry before. That
    needs no branch, which the processor would mispredict.
    """
    value = value if value > low else low
    return value if value < high else high


@kernel
def _start_lists(
    homes: IntArray, leaves: Leaves, groups: Leaves, are_same: bool, keys: FloatArray,
    lists: FloatArray, updated: FloatArray, new_keys: FloatArray, scratch: FloatArray,
) -> None:  # fmt: skip
    """Fill the ``keys`` of each group of queries from the points of its home leaf.

    ``lists`` and ``updated`` take turns to hold a group's keys as columns, below a row of infinity.
    The insertion then vectorizes.
    """
    for group, home in enumerate(homes):
        first = leaves.starts[home]
        members = leaves.points[first : leaves.starts[home + 1]]
        top = groups.starts[group]
        size = groups.starts[group + 1] - top
        products = scratch[: len(members) * size].reshape(len(members), size)
        np.dot(members, groups.points[top : top + size].T, products)
        for rank in range(len(lists)):
            for i in range(len(new_keys)):
                lists[rank, i] = updated[rank, i] = -np.inf if rank else np.inf
        for j in range(len(members)):
            if are_same:
                products[j, j] = _HUGE
            half = leaves.halves[first + j]
            for i in range(size):
                new_keys[i] = _make_key(products[j, i] - half, first + j)
            for rank in range(1, len(lists)):
                for i in range(len(new_keys)):
                    updated[rank, i] = _clip(new_keys[i], lists[rank, i], lists[rank - 1, i])
            lists, updated = updated, lists
        for rank in range(1, len(lists)):
            for i in range(size):
                keys[top + i, rank - 1] = lists[rank, i]


@inlined
def _merge_into_lists(
    products: FloatArray, halves: FloatArray, first: int, rows: IntArray, keys: FloatArray,
    worst: FloatArray, marks: IntArray,
) -> None:  # fmt: skip
    """Insert the points that start at ``first`` into these ``rows`` of ``keys``."""
    u = np.uint64  # An unsigned index needs no test for a negative one.
    for start in range(0, len(products), 32):
        # Few points are better than the worst that is held. A vectorized loop marks them by bits.
        for i in range(len(rows)):
            worst[i] = keys[rows[i], keys.shape[1] - 1]
            marks[i] = 0
        for j in range(start, min(start + 32, len(products))):
            bit = np.uint32(1 << (j - start))
            half = halves[first + j]
            for i in range(len(rows)):
                marks[i] |= bit * np.uint32(products[j, i] - half > worst[i])
        for i in range(len(rows)):
            bits = np.int64(marks[i])
            row = rows[i]
            while bits:
                highest = (np.float64(bits).view(np.int64) >> 52) - 1023  # The float's exponent.
                bits ^= 1 << highest
                place = start + highest
                index = first + place
                key = _make_key(products[u(place), i] - halves[u(index)], index)
                above = np.inf
                for rank in range(keys.shape[1]):
                    held = keys[row, rank]
                    keys[row, rank] = _clip(key, held, above)
                    above = held


@kernel
def _visit_leaves(
    turns: IntArray, is_offered: BoolArray, leaves: Leaves, groups: Leaves, keys: FloatArray,
    squares: FloatArray, reaches: FloatArray, slack: float, near: IntArray, batch: _Batch,
) -> None:  # fmt: skip
    """Offer each leaf to some groups of queries. A query takes it if it ``reaches`` its box.

    These products are small and many, so outside a kernel threads would queue for the GIL.
    """
    u = np.uint64
    positions, queries = groups.positions, groups.points
    gathered, scratch, values, marks = batch
    for leaf in turns:
        n_near = 0
        for group in range(is_offered.shape[1]):
            if not is_offered[leaf, group]:
                continue
            top = groups.starts[group]
            size = groups.starts[group + 1] - top
            for i in range(size):
                values[i] = 0
            for axis in range(len(positions)):
                low = leaves.lows[axis, leaf]
                high = leaves.highs[axis, leaf]
                for i in range(size):
                    position = positions[axis, u(top + i)]
                    values[i] += (position - _clip(position, low, high)) ** 2
            for i in range(size):
                near[u(n_near)] = top + i
                n_near += values[i] <= reaches[u(top + i)]

        first = leaves.starts[leaf]
        members = leaves.points[first : leaves.starts[leaf + 1]]
        for top in range(0, n_near, len(gathered)):
            rows = near[top : min(top + len(gathered), n_near)]
            for i in range(len(rows)):
                row = rows[i]
                for axis in range(queries.shape[1]):
                    gathered[i, axis] = queries[row, axis]
            products = scratch[: len(members) * len(rows)].reshape(len(members), len(rows))
            np.dot(members, gathered[: len(rows)].T, products)
            _merge_into_lists(products, leaves.halves, first, rows, keys, values, marks)
            for row in rows:
                reaches[row] = (squares[row] - 2 * min(keys[row, -1], squares[row])) / slack


def exact_neighbors(
    queries: FloatArray, points: FloatArray, count: int, order: IntArray | None = None,
    slack: float = 1.0,
) -> IntArray:  # fmt: skip
    """Return the indices of the ``count`` nearest points to each query. Both are float32.

    The points are grouped into leaves, each in a box on the leading principal axes. A group of
    queries visits the nearest leaves first, and each leaf sees only the queries near its box.
    When the queries are the points, each is among its own neighbors. Equal points then choose
    within their own leaf, so that they do not all choose the same few.

    ``order`` is the points' ``leaf_order``, if it is known. A ``slack`` above one saves visits, and
    gives up exactness: a neighbor's squared distance may be that many times the true neighbor's.
    """
    neighbors = np.zeros((len(queries), count), dtype=np.intp)
    if len(queries) == 0:
        return neighbors
    are_same = queries is points or np.array_equal(queries, points)
    axes = box_axes(points)
    leaves = split_into_leaves(points, axes, order)
    all_groups = leaves if are_same else split_into_leaves(queries, axes)
    rounding = 1e-5 * leaves.halves.max()

    def search(job: slice) -> None:
        groups = all_groups.part(job)
        gaps, distances = leaves.compare_boxes(groups)
        homes = np.arange(job.start, job.stop) if are_same else distances.argmin(axis=0)
        batch = _Batch(
            np.empty((LEAF_SIZE, points.shape[1]), np.float32), np.empty(LEAF_SIZE**2, np.float32),
            np.empty(LEAF_SIZE, np.float32), np.empty(LEAF_SIZE, np.uint32),
        )  # fmt: skip
        keys = np.empty((len(groups.points), count))
        _start_lists(
            homes, leaves, groups, are_same, keys, *np.empty((2, count + 1, LEAF_SIZE)),
            np.zeros(LEAF_SIZE), batch.products,
        )  # fmt: skip

        # The squared lengths are raised a little, so that rounding never hides a leaf.
        squares = (2 * groups.halves * (1 + 1e-5) + rounding).astype(np.float32)
        # A query's reach is the squared distance to the worst neighbor that it holds.
        reaches = ((squares - 2 * np.minimum(keys[:, -1], squares)) / slack).astype(np.float32)
        is_offered = gaps <= np.maximum.reduceat(reaches, groups.starts[:-1])
        is_offered[homes, np.arange(len(homes))] = False
        turns = np.argsort(distances.mean(axis=1), kind="stable")
        near = np.empty(len(keys), np.uintp)
        _visit_leaves(turns, is_offered, leaves, groups, keys, squares, reaches, slack, near, batch)
        neighbors[groups.order] = leaves.order.take(keys.view(np.int64) & _INDEX_BITS)

    n_groups = len(all_groups.starts) - 1
    parallel_map(search, blocks(n_groups, int(np.clip(n_groups // 4, 4, _LEAVES_PER_JOB))))
    return neighbors
