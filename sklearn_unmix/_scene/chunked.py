"""Dask arrays: know one, and draw a sample to fit a very large one on."""

import sys
from itertools import product
from typing import Any

import numpy as np

from .data_arrays import is_data_array
from .scene import Scene

MAX_PIXELS = 2**21
_N_WINDOWS, _WINDOW_PIXELS = 64, 4096


def is_chunked(X: Any) -> bool:
    """Whether X is a Dask array, or a ``DataArray`` that holds one."""
    if is_data_array(X):
        return X.chunks is not None
    return "dask.array" in sys.modules and isinstance(X, sys.modules["dask.array"].Array)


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
