"""Split clusters by rank-two non-negative matrix factorization (NMF).

This is the method of Gillis, Kuang and Park, *Hierarchical clustering of hyperspectral images
using rank-two nonnegative matrix factorization*.
"""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray, row_norms
from ..._numerics.moments import principal_axes
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.starts.vertices import spa
from ..._numerics.subspace import leading_axes

_THRESHOLDS = np.linspace(0, 1, 101)
_WINDOW = 0.05  # A threshold is stable if few pixels have a share within this distance of it.
_ROUNDING = 1e-6  # Values this close count as equal, so that rounding decides nothing.


class Split(NamedTuple):
    """A pixel leaves ``parent`` if its share of the first of ``pair`` is above ``threshold``."""

    parent: int
    pair: FloatArray
    threshold: float


class _Proposal(NamedTuple):
    """A cluster's split, the squared error that it saves, and the pixels that would leave."""

    split: Split
    gain: float
    leaves: BoolArray


def first_share(pixels: FloatArray, pair: FloatArray) -> FloatArray:
    """Return the first spectrum's share in each pixel's non-negative fit on the two spectra."""
    inner = pixels @ pair.T
    weights = NonNegativeSolver(pair @ pair.T, sum_to_one=False).solve_block(inner)
    totals = weights.sum(axis=1)
    # A pixel whose fit is zero goes to the spectrum at the smaller angle.
    is_nearer = np.subtract(*(inner / np.maximum(row_norms(pair), 1e-300)).T) > 0
    return np.divide(weights[:, 0], totals, out=is_nearer.astype(float), where=totals > 0)


def _balanced_threshold(shares: FloatArray) -> float:
    """Return the threshold that minimizes ``−log(F (1 − F)) + exp(G)``.

    F is the share of the pixels below the threshold, and G is their density around it.
    """
    ordered = np.sort(shares)
    low = np.maximum(_THRESHOLDS - _WINDOW, 0) - _ROUNDING
    high = np.minimum(_THRESHOLDS + _WINDOW, 1) + _ROUNDING
    below = np.searchsorted(ordered, _THRESHOLDS + _ROUNDING) / len(shares)
    n_near = np.searchsorted(ordered, high) - np.searchsorted(ordered, low)
    density = n_near / (len(shares) * (high - low))
    energy = np.exp(density) - np.log(np.maximum(below * (1 - below), 1e-300))
    return float(_THRESHOLDS[energy.argmin()] + _ROUNDING)


def _propose_split(points: FloatArray, parent: int) -> _Proposal:
    """Split one cluster's points. If they have only one shape, the threshold is infinite."""
    powers, plane = leading_axes(points.T @ points, 2)
    projected = points @ plane.T
    pair = projected[spa(projected, 2)] @ plane
    shares = first_share(points, pair)
    threshold = _balanced_threshold(shares)
    leaves = shares > threshold
    if leaves.all() or not leaves.any() or powers[1:].sum() < _ROUNDING**2 * powers[0]:
        return _Proposal(Split(parent, pair, np.inf), 0.0, np.zeros(len(points), dtype=bool))
    parts = (points[leaves], points[~leaves])
    explained = sum(np.linalg.eigvalsh(part.T @ part)[-1] for part in parts)
    return _Proposal(Split(parent, pair, threshold), max(explained - powers[0], 1e-300), leaves)


def h2nmf(pixels: FloatArray, n_clusters: int) -> tuple[IntArray, list[Split]]:
    """Return the labels, and the split that made each cluster after the first."""
    _, axes = principal_axes(pixels, max(20, 2 * n_clusters))
    points = pixels @ axes.T
    labels = np.zeros(len(pixels), dtype=np.intp)
    proposals = [_propose_split(points, 0)]
    splits = []
    for new in range(1, n_clusters):
        gains = np.array([proposal.gain for proposal in proposals])
        parent = int(np.argmax(gains >= (1 - _ROUNDING) * gains.max()))
        split, gain, leaves = proposals[parent]
        labels[np.flatnonzero(labels == parent)[leaves]] = new
        splits.append(split._replace(pair=split.pair @ axes))
        proposals.append(proposals[parent])
        if gain > 0 and new < n_clusters - 1:
            for j in (parent, new):
                proposals[j] = _propose_split(points[labels == j], j)
    return labels, splits
