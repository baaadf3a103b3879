"""Tell from a cube's values which of its axes holds the bands."""

import numpy as np

from .arrays import FloatArray
from .sampling import spread_indices

N_SAMPLED_STEPS = 32  # This many positions along each axis are looked at.
_MIN_SIDE = 8  # A shorter axis cannot be told from a spectrum.


def likely_band_axis(cube: FloatArray) -> int:
    """Return 2, unless another axis is far more like an axis of bands.

    The mean usually varies more along the bands than along the rows or columns. A few patterns
    also explain the rest, because a scene has few materials. The limits were tuned on the
    benchmarks' real scenes and on generated ones, each in all three orders, so that no right order
    is doubted.
    """
    positions = [spread_indices(size, N_SAMPLED_STEPS) for size in cube.shape]
    values = np.array(cube[np.ix_(*positions)], dtype=np.float64)
    # Undeclared marks for no-data would outweigh everything else.
    values[~(np.abs(values) < 1e30) | (values == 0) | (values <= -999)] = np.nan
    other_axes = [(1, 2), (0, 2), (0, 1)]
    for axis, others in enumerate(other_axes):
        values = values.compress(~np.isnan(values).all(axis=others), axis)
    known = ~np.isnan(values)
    if min(values.shape) < 3 or values.shape[2] < _MIN_SIDE or known.mean() < 0.3:
        return 2
    values = np.where(known, values - values[known].mean(), 0)
    means = [values.sum(o, keepdims=True) / known.sum(o, keepdims=True) for o in other_axes]
    contrasts = [float(np.var(mean)) for mean in means]
    if max(contrasts[:2]) < contrasts[2] / 4:
        return 2
    rest = np.where(known, values - sum(means), 0)
    ranks, tails = zip(*(_rank_and_tail(rest, axis) for axis in range(3)), strict=True)
    for axis in np.argsort(contrasts[:2])[::-1]:
        stands_out = contrasts[axis] > 2 * contrasts[2] and 1.3 * ranks[axis] < ranks[2]
        has_few_patterns = 4 * tails[axis] < min(tails[2], tails[1 - axis])
        is_simple = has_few_patterns and values.shape[axis] >= 2 * _MIN_SIDE
        if (stands_out or is_simple) and values.shape[1 - axis] >= _MIN_SIDE:
            return int(axis)
    return 2


def _rank_and_tail(values: FloatArray, axis: int) -> tuple[float, float]:
    """Return the effective rank of the slices across an axis, and the variance beyond rank five."""
    slices = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
    powers = np.maximum(np.linalg.eigvalsh(slices @ slices.T), 1e-150)
    shares = powers / powers.sum()
    return float(1 / np.sum(shares**2)), max(float(shares[:-5].sum()), 1e-6)
