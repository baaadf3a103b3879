"""Dask arrays: a lazy ``transform``, and a sample to fit a very large one on."""

import sys
from copy import deepcopy
from itertools import product
from typing import Any

import numpy as np

from .labelled import is_labelled
from .scene import Scene
from .tiles import Window

MAX_PIXELS = 2**21
_N_WINDOWS, _WINDOW_PIXELS = 64, 4096


def is_chunked(X: Any) -> bool:
    """Whether X is a Dask array, or a ``DataArray`` that holds one."""
    if is_labelled(X):
        return X.chunks is not None
    return "dask.array" in sys.modules and isinstance(X, sys.modules["dask.array"].Array)


def is_too_large_to_fit(scene: Scene) -> bool:
    """Whether a pass over the scene would draw too much from the workers."""
    return scene.n_pixels > MAX_PIXELS and is_chunked(scene.source)


def sample_windows(scene: Scene) -> Scene:
    """Evenly spread windows of a Dask scene, one below the other with a row of zeros between."""
    import dask

    shape = scene.image_shape or (scene.n_pixels, 1)
    image = scene.source.reshape(*shape, -1)
    height = min(shape[0], _WINDOW_PIXELS // min(shape[1], 64))
    width = min(shape[1], _WINDOW_PIXELS // height)
    n_down = min(shape[0] // height, _N_WINDOWS // min(shape[1] // width, 8))
    n_across = min(shape[1] // width, _N_WINDOWS // n_down)
    tops, lefts = (
        [(2 * i + 1) * size // (2 * count) - side // 2 for i in range(count)]
        for size, count, side in zip(shape, (n_down, n_across), (height, width), strict=True)
    )
    windows = dask.compute(
        *(image[top : top + height, left : left + width] for top, left in product(tops, lefts))
    )
    gap = np.zeros_like(windows[0][:1])
    sample = np.ma.concatenate([part for window in windows for part in (window, gap)])
    return Scene(sample if scene.image_shape else sample[:, 0])


def _apply(values: np.ndarray, estimator: Any, method: str, inner: Window | tuple[()]) -> Any:
    return estimator._apply_to_chunk(values, method)[inner]


def apply_lazily(estimator: Any, method: str, scene: Scene) -> Any:
    """A Dask array of ``estimator``'s results.

    Where pixels are coupled, the chunks are the tiles of a local run, so the results are too.
    """
    import dask
    import dask.array as da

    frozen = dask.delayed(deepcopy(estimator), traverse=False)  # a later fit must not change it
    tail = (estimator._width,) if method == "_transform" else ()
    meta = np.empty((0,) * (len(scene.layout) + len(tail)), scene.dtype if tail else np.intp)
    tiling = estimator._tiling()
    if tiling is None or scene.image_shape is None:
        X = scene.source.rechunk({-1: -1})
        chunks, dropped = X.chunks[:-1] + tail, [] if tail else [X.ndim - 1]
        return X.map_blocks(_apply, frozen, method, (), chunks=chunks, drop_axis=dropped, meta=meta)
    image = scene.source.reshape(*scene.image_shape, -1)

    def of_tile(outer: Window, core: Window, inner: Window) -> Any:
        shape = tuple(span.stop - span.start for span in core) + tail
        task = dask.delayed(_apply)(image[outer], frozen, method, inner)
        return da.from_delayed(task, shape, meta.dtype)

    rows = [[of_tile(*tile) for tile in row] for row in tiling.cut(scene.image_shape)]
    return da.concatenate([da.concatenate(row, 1) for row in rows]).reshape(scene.layout + tail)
