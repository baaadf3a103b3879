"""Stable simplex clustering, from section III-B2 of Zhu et al., one coordinate at a time.

A point δ divides the simplex: a pixel's label is the largest entry of ``u − δ``. The energy

    g(δ) = −Σ log F_l(δ) + η exp(G(δ))

favors clusters with equal shares F of the pixels, and a small share G near a border. The paper's
grid of δ grows exponentially with the number of clusters. A sweep here costs that number squared.
"""

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._numerics.sampling import spread_indices

# The paper gives neither η, nor the grid, nor the width of the border.
_ETA = 10.0
_SPACING = 0.025
_GRID = _SPACING * np.arange(-42, 43)
_BORDER = 2  # Half the border's width, in steps of the grid.
_N_PIXELS = 2048
_N_SWEEPS = 2


def stable_offsets(memberships: FloatArray, offsets: FloatArray) -> FloatArray:
    """Return a better δ than ``offsets``, for memberships of shape ``(n_clusters, n_pixels)``."""
    n_clusters, n_pixels = memberships.shape
    points = memberships[:, spread_indices(n_pixels, _N_PIXELS)].T
    # Noise crowds the pixels towards the center of the simplex, so the grid shrinks with them.
    unit = max(float(np.quantile(np.ptp(points, axis=1), 0.9)), 1e-12)
    points = (points - offsets) / unit
    offsets = offsets / unit
    for _ in range(_N_SWEEPS if n_clusters > 1 else 0):
        before = offsets.copy()
        for j in range(n_clusters):
            # Of equally good moves, the shortest is taken.
            move = _GRID[np.argmin(_energies(points, j) + 1e-6 * np.abs(_GRID))]
            offsets[j] += move
            points[:, j] -= move
        if np.array_equal(offsets, before):
            break
    return (offsets - offsets.mean()) * unit


def _energies(points: FloatArray, j: int) -> FloatArray:
    """Return g(δ) for each move of δ_j on the grid. ``points`` are the rows of ``u − δ``."""
    n_pixels, n_clusters = points.shape
    size = len(_GRID)
    others = points.copy()
    others[:, j] = -np.inf
    rivals = others.argmax(axis=1)
    best = others[np.arange(n_pixels), rivals]
    others[np.arange(n_pixels), rivals] = -np.inf
    is_between_others = best - others.max(axis=1) < _BORDER * _SPACING

    # Raising δ_j by _GRID[i] gives a pixel to its rival cluster once i reaches the pixel's bin.
    bins = np.searchsorted(_GRID, points[:, j] - best)
    counts = np.bincount(rivals * (size + 1) + bins, minlength=n_clusters * (size + 1))
    cluster_sizes = counts.reshape(n_clusters, -1).cumsum(axis=1)[:, :size]
    n_lost = cluster_sizes.sum(axis=0)
    cluster_sizes[j] = n_pixels - n_lost

    n_lost = np.pad(n_lost, _BORDER, "edge")
    at_own_border = n_lost[2 * _BORDER :] - n_lost[:size]
    at_other_border = np.bincount(bins[is_between_others] + _BORDER, minlength=size).cumsum()[:size]
    border_share = (at_own_border + at_other_border) / n_pixels
    return _ETA * np.exp(border_share) - np.log(np.maximum(cluster_sizes, 1e-3)).sum(axis=0)
