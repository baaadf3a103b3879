"""Patches around pixels, and each one's nearest neighbours."""

import os
import sys
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._numerics.subspace import leading_axes
from .._runtime.compiling import inlined, kernel, optional_caches
from .._runtime.threads import blocks, parallel_map

_LEAF, _GROUP, _N_AXES = 128, 32, 8  # tuned on tiles of four scenes, and on 90,000 pixels
_SIZE = 2**31 - 1  # the bits of a float32 but its sign
_NONE = (int(np.float32(-np.inf).view(np.int32)) ^ _SIZE) << 32
_DESCENT_LOCK = threading.Lock()  # pynndescent's parallel kernels abort if two threads enter
_may_descend = True


def _after_fork() -> None:
    """Numba ends a child that enters the OpenMP layer which its parent had started."""
    global _DESCENT_LOCK, _may_descend
    _DESCENT_LOCK = threading.Lock()
    with suppress(KeyError, ValueError):  # no layer was started
        _may_descend = sys.modules["numba"].threading_layer() != "omp"


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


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
    weights = np.sqrt(np.outer(profile, profile)).repeat(pixels.shape[1]) / profile.sum()
    patches = pixels.astype(np.float32).take(window, axis=0).reshape(len(pixels), len(weights))
    patches *= weights.astype(np.float32)
    return patches


@inlined
def _key(closeness: float, number: int) -> Any:
    """A closeness whose bits order as integers do, above the point's number.

    So a list of keys is kept in order with no branch to mispredict.
    """
    bits = np.int64(np.float32(closeness).view(np.int32))
    return (bits ^ (bits >> 63 & _SIZE)) << 32 | number


@inlined
def _closeness(key: int) -> Any:
    bits = key >> 32
    return np.int32(bits ^ (bits >> 63 & _SIZE)).view(np.float32)


@kernel
def _first_best(
    closeness: FloatArray, first: int, keys: IntArray, worst: FloatArray, lists: IntArray
) -> None:
    """Start the falling lists ``keys``, all at once, from candidates with a column a query."""
    carried = lists[-1]
    for j in range(len(closeness)):
        for i in range(len(keys)):
            carried[i] = _key(closeness[j, i], first + j)
        for place in range(keys.shape[1]):
            held = lists[place]
            for i in range(len(keys)):
                held[i], carried[i] = max(held[i], carried[i]), min(held[i], carried[i])
    for i in range(len(keys)):
        for place in range(keys.shape[1]):
            keys[i, place] = lists[place, i]
        worst[i] = _closeness(keys[i, -1])


@kernel
def _keep_best(
    closeness: FloatArray, rows: IntArray, first: int, keys: IntArray, worst: FloatArray
) -> None:
    """Merge candidates into these ``rows`` of the falling lists, and note each one's last."""
    for i, row in enumerate(rows):
        least = worst[row]
        for start in range(0, closeness.shape[1], 32):
            chunk, n_better = closeness[i, start : start + 32], np.int32(0)
            for j in range(len(chunk)):
                n_better = np.int32(n_better + (chunk[j] > least))
            for j in range(len(chunk) if n_better else 0):
                if chunk[j] > least:
                    key = _key(chunk[j], first + start + j)
                    for place in range(keys.shape[1]):
                        kept = max(keys[row, place], key)
                        keys[row, place], key = kept, min(keys[row, place], key)
                    least = _closeness(kept)
        worst[row] = least


@kernel
def _visit(
    leaves: IntArray, bounds: FloatArray, asked: FloatArray, squares: FloatArray,
    lifted: FloatArray, starts: IntArray, keys: IntArray, worst: FloatArray, rows: IntArray,
    queries: FloatArray, scratch: FloatArray,
) -> None:  # fmt: skip
    """Offer each leaf in turn to the queries whose worst neighbour is beyond its box.

    These products are small and many, so outside a kernel threads would queue for the GIL.
    """
    for leaf in leaves:
        points, count = lifted[starts[leaf] : starts[leaf + 1]], 0
        for i in range(len(rows)):
            rows[count] = i
            count += bounds[leaf, i] <= squares[i] - np.float32(2) * min(worst[i], squares[i])
        for top in range(0, count, len(queries)):
            some = rows[top : min(top + len(queries), count)]
            for i, row in enumerate(some):
                for axis in range(asked.shape[1]):
                    queries[i, axis] = asked[row, axis]
            closeness = scratch[: len(some) * len(points)].reshape(len(some), len(points))
            np.dot(queries[: len(some)], points.T, closeness)
            _keep_best(closeness, some, starts[leaf], keys, worst)


@kernel
def _box_distances(
    places: FloatArray, lows: FloatArray, highs: FloatArray, out: FloatArray
) -> None:
    """Add each place's squared distance to each box. All three have a row for each axis."""
    for box in range(lows.shape[1]):
        for axis in range(len(lows)):
            low, high = lows[axis, box], highs[axis, box]
            for i in range(places.shape[1]):
                gap = max(low - places[axis, i], places[axis, i] - high, np.float32(0))
                out[box, i] += gap * gap


def _leaves(coordinates: FloatArray) -> list[IntArray]:
    """Compact groups of points, by halving each group along its widest coordinate."""
    waiting: list[IntArray] = [np.arange(len(coordinates))]
    leaves = []
    while waiting:
        members = waiting.pop()
        if len(members) <= _LEAF:
            leaves.append(members)
            continue
        few = coordinates.take(members[:: len(members) // 64], axis=0)
        few -= np.add.reduce(few) / len(few)
        along = coordinates[:, np.einsum("ij,ij->j", few, few).argmax()].take(members)
        members = members[np.argpartition(along, len(members) // 2)]
        waiting += [members[len(members) // 2 :], members[: len(members) // 2]]
    return leaves


def exact_neighbors(queries: FloatArray, points: FloatArray, count: int) -> IntArray:
    """The nearest points to each query, in float32.

    Points are grouped into leaves, each in a box on the leading principal axes. A group of
    queries visits the leaves nearest first, each with only the queries that its box is near to.
    When the queries are the points, each is among its own neighbours, and equal points choose
    within their own leaf, so that they do not all choose the same few.
    """
    same, found = np.array_equal(queries, points), np.zeros((len(queries), count), dtype=np.intp)
    few = points[:: -(-len(points) // 1024)].astype(np.float64)
    few -= few.mean(axis=0)
    axes = leading_axes(few.T @ few, _N_AXES)[1].astype(np.float32)
    places = points @ axes.T
    leaves, query_places = _leaves(places), places if same else queries @ axes.T
    order, starts = np.concatenate(leaves), np.cumsum([0, *map(len, leaves)])
    lows, highs = (
        f.reduceat(places[order], starts[:-1]).T.copy() for f in (np.minimum, np.maximum)
    )
    lifted = np.column_stack([points, -0.5 * np.einsum("ij,ij->i", points, points)])[order]
    rounding = -1e-5 * lifted[:, -1].min()

    def search(group: list[tuple[int, IntArray]]) -> None:
        members = np.concatenate([some for _, some in group])
        asked = np.column_stack([queries[members], np.ones(len(members), np.float32)])
        squares = np.einsum("ij,ij->i", asked[:, :-1], asked[:, :-1]) * (1 + 1e-5) + rounding
        keys, worst = np.full((len(members), count), _NONE), np.full(len(members), -np.inf, "f4")
        bounds = np.zeros((len(leaves), len(members)), "f4")
        _box_distances(query_places[members].T.copy(), lows, highs, bounds)

        ends = np.cumsum([len(some) for _, some in group])
        for (own, some), end in zip(group, ends, strict=True):
            rows = slice(end - len(some), end)
            first = own if same else int(bounds[:, rows].sum(axis=1).argmin())
            closeness = lifted[starts[first] : starts[first + 1]] @ asked[rows].T
            if same:
                np.fill_diagonal(closeness, np.finfo(np.float32).max)
            lists = np.full((count + 1, len(some)), _NONE)
            _first_best(closeness, starts[first], keys[rows], worst[rows], lists)
            bounds[first, rows] = np.nan  # nearer than no reach
        is_near = bounds <= squares - 2 * np.minimum(worst, squares)
        near = np.flatnonzero(is_near.any(axis=1))
        _visit(
            near[np.argsort(-is_near[near, ::8].sum(axis=1), kind="stable")], bounds, asked,
            squares, lifted, starts, keys, worst, np.empty_like(members),
            np.empty((_LEAF, asked.shape[1]), "f4"), np.empty(_LEAF**2, "f4"),
        )  # fmt: skip
        found[members] = order[keys & _SIZE]

    if len(queries):
        jobs = list(enumerate(leaves if same else _leaves(query_places)))
        size = int(np.clip(min(2**15 // len(leaves), len(jobs) // 4), 4, _GROUP))  # bounds' memory
        parallel_map(search, [jobs[some] for some in blocks(len(jobs), size)])
    return found


def approximate_neighbors(
    queries: FloatArray, points: FloatArray, count: int, seed: int
) -> IntArray:
    """As ``exact_neighbors``, by nearest-neighbour descent on one thread, which is repeatable."""
    if not _may_descend:
        return exact_neighbors(queries, points, count)
    with _DESCENT_LOCK, optional_caches():
        from pynndescent import NNDescent  # its import compiles for many seconds

        index = NNDescent(points, n_neighbors=max(15, count + 5), random_state=seed, n_jobs=1)
        if np.array_equal(queries, points):
            found = index.neighbor_graph[0][:, :count].astype(np.intp)
        else:
            found = index.query(queries, k=count)[0].astype(np.intp)
    failed = (found < 0).any(axis=1)
    found[failed] = exact_neighbors(queries[failed], points, count)
    return found
