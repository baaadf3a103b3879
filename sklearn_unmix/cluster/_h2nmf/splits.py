"""Gillis, Kuang and Park, *Hierarchical clustering of hyperspectral images using rank-two
nonnegative matrix factorization*."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.starts.vertices import spa
from ..._numerics.subspace import leading_axes, second_moment

_WINDOW = 0.05
_THRESHOLDS = np.linspace(0, 1, 101)


class Split(NamedTuple):
    """Two spectra, and the first one's share above which a pixel leaves the cluster."""

    pair: FloatArray
    threshold: float


def first_share(inner: FloatArray, pair: FloatArray) -> FloatArray:
    """The first spectrum's share of each pixel's non-negative fit, from ``pixels @ pair.T``."""
    weights = NonNegativeSolver(pair @ pair.T, sum_to_one=False).solve_block(inner)
    totals = weights.sum(axis=1)
    nearer = np.subtract(*(inner / np.maximum(row_norms(pair), 1e-300)).T) > 0
    return np.divide(weights[:, 0], totals, out=nearer.astype(float), where=totals > 0)


def _propose(points: FloatArray) -> tuple[float, Split, np.ndarray]:
    """A cluster's split by rank-two NMF: the error that it saves, and the pixels that leave."""
    powers, plane = leading_axes(points.T @ points, 2)
    flat = points @ plane.T
    pair = flat[spa(flat, 2)] @ plane
    shares = first_share(points @ pair.T, pair)
    ordered = np.sort(shares)
    low, high = np.maximum(_THRESHOLDS - _WINDOW, 0), np.minimum(_THRESHOLDS + _WINDOW, 1)
    below = np.searchsorted(ordered, _THRESHOLDS + 1e-9) / len(points)
    near = np.searchsorted(ordered, high, "right") - np.searchsorted(ordered, low)
    density = near / (len(points) * (high - low))
    energy = np.exp(density) - np.log(np.maximum(below * (1 - below), 1e-300))
    split = Split(pair, float(_THRESHOLDS[energy.argmin()] + 1e-9))
    leaving = shares > split.threshold
    if leaving.all() or not leaving.any():
        return -np.inf, split._replace(threshold=np.inf), np.zeros(len(points), dtype=bool)
    kept = sum(
        np.linalg.eigvalsh(part.T @ part)[-1] for part in (points[leaving], points[~leaving])
    )
    return kept - powers[0], split, leaving


def h2nmf(pixels: FloatArray, count: int) -> tuple[IntArray, list[int], list[Split]]:
    """Labels; and for each cluster after the first, the one that it left, and how."""
    axes = leading_axes(second_moment(pixels), max(20, 2 * count))[1]
    points, labels = pixels @ axes.T, np.zeros(len(pixels), dtype=np.intp)
    proposals, parents, splits = [_propose(points)], [], []
    for new in range(1, count):
        parent = int(np.argmax([proposal[0] for proposal in proposals]))
        gain, split, leaving = proposals[parent]
        labels[np.flatnonzero(labels == parent)[leaving]] = new
        parents.append(parent)
        splits.append(split._replace(pair=split.pair @ axes))
        proposals.append(proposals[parent])
        if gain > -np.inf and new < count - 1:
            proposals[parent], proposals[new] = (
                _propose(points[labels == j]) for j in (parent, new)
            )
    return labels, parents, splits
