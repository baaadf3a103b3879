"""Labeled pixels of a scene, and the mean spectrum of each class."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.messages import warn
from ..._runtime.threads import blocks
from ..._scene.strips import strip_height
from .._cube.ortho import orthorectify
from .._cube.stored import FileCube


class LabeledPixels(NamedTuple):
    """Pixels of ``cube``, and for each one its class as an index into ``names``.

    ``cube`` is the scene, or the scene on its map grid. Several classes may have the same name.
    """

    cube: FileCube
    rows: IntArray
    cols: IntArray
    classes: IntArray
    names: list[str]


def on_map_grid(cube: FileCube) -> FileCube:
    """Return a swath on its map grid if it has one, and any other cube as it is."""
    return FileCube(orthorectify(cube.stored)) if cube.stored.lookup else cube


def average_by_name(labeled: LabeledPixels) -> tuple[FloatArray, dict[str, int]]:
    """Return the mean spectrum of each distinct name, and the number of pixels behind it.

    NaN, and pixels that are zero in every band, are left out.
    """
    cube, rows, cols, classes, names = labeled
    distinct = list(dict.fromkeys(names))
    groups = np.array([distinct.index(name) for name in names])[classes]
    sums, n_values = np.zeros((2, len(distinct), cube.shape[2]))
    for strip in blocks(len(cube), strip_height(cube)):
        in_strip = (rows >= strip.start) & (rows < strip.stop)
        if not in_strip.any():
            continue
        i, j = rows[in_strip], cols[in_strip]
        pixels = cube[i.min() : i.max() + 1, j.min() : j.max() + 1][i - i.min(), j - j.min()]
        is_known = ~np.isnan(pixels) & np.nan_to_num(pixels).any(axis=1, keepdims=True)
        for group in np.unique(groups[in_strip]):
            own = groups[in_strip] == group
            sums[group] += np.nansum(pixels[own], axis=0, dtype=np.float64)
            n_values[group] += is_known[own].sum(axis=0)
    counts = n_values.max(axis=1).astype(int)
    if not counts.all():
        raise ValueError(f"every pixel of {distinct[counts.argmin()]!r} is no-data. Move it.")
    n_lost = len(rows) - counts.sum()
    if n_lost:
        warn(f"{n_lost} of the {len(rows)} chosen pixels are no-data, and are left out.")
    means = sums / np.where(n_values > 0, n_values, np.nan)
    return means, dict(zip(distinct, counts.tolist(), strict=True))
