"""Tell from a cube's values which of its axes holds the bands."""

import numpy as np

from .arrays import FloatArray
from .sampling import spread_indices

SIDE = 32  # the steps along each axis that are looked at
_ENOUGH = 8  # pixels along a side of the image, to tell it from a spectrum


def likely_band_axis(cube: FloatArray) -> int:
    """2, unless another axis is far more like that of the bands.

    Along the bands, the mean mostly varies more than along the rows or columns, and a few patterns
    explain the rest, since there are few materials. The limits were set on the benchmarks' real
    scenes and on generated ones, each in all three orders, so that no right order is doubted.
    """
    steps = [spread_indices(size, SIDE) for size in cube.shape]
    values = np.array(cube[np.ix_(*steps)], dtype=np.float64)
    values[~(np.abs(values) < 1e30) | (values == 0) | (values <= -999)] = np.nan
    for axis in range(3):
        others = tuple({0, 1, 2} - {axis})
        values = values.compress(~np.isnan(values).all(axis=others), axis)
    known = ~np.isnan(values)
    if min(values.shape) < 3 or values.shape[2] < _ENOUGH or known.mean() < 0.3:
        return 2
    values = np.where(known, values - values[known].mean(), 0)
    means = []
    for axis in range(3):
        others = tuple({0, 1, 2} - {axis})
        means.append(values.sum(others, keepdims=True) / known.sum(others, keepdims=True))
    contrasts = [float(np.var(mean)) for mean in means]
    if max(contrasts[:2]) < contrasts[2] / 4:
        return 2
    rest = np.where(known, values - sum(means), 0)
    ranks, tails = zip(*(_patterns(rest, axis) for axis in range(3)), strict=True)
    for axis in np.argsort(contrasts[:2])[::-1]:
        stands_out = contrasts[axis] > 2 * contrasts[2] and 1.3 * ranks[axis] < ranks[2]
        is_simple = values.shape[axis] >= 2 * _ENOUGH and 4 * tails[axis] < min(
            tails[2], tails[1 - axis]
        )
        if (stands_out or is_simple) and values.shape[1 - axis] >= _ENOUGH:
            return int(axis)
    return 2


def _patterns(values: FloatArray, axis: int) -> tuple[float, float]:
    """The effective rank of the slices across an axis, and the share that five patterns leave."""
    slices = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
    powers = np.maximum(np.linalg.eigvalsh(slices @ slices.T), 1e-150)
    shares = powers / powers.sum()
    return float(1 / np.sum(shares**2)), max(float(shares[:-5].sum()), 1e-6)
