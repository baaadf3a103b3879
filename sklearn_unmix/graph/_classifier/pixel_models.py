"""Two models that judge each pixel by itself, for objects that are smaller than regions."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, reciprocal
from ..._numerics.nnls import unmix
from ..._numerics.sampling import spread_indices
from ..._numerics.starts.archetypes import Archetypes, fit_archetypes

_N_LANDMARKS = 256
# These were tuned on the scenes of benchmarks/classifier.py, except the Urban crop.
_RIDGE = 0.03
_SHARPNESS = 6.0  # It turns the regression's values into scores that are as bold as the graphs'.
_N_ARCHETYPE_STEPS = 6


class KernelModel(NamedTuple):
    """A ridge regression of the one-hot labels, with a Gaussian kernel on some landmarks."""

    landmarks: FloatArray
    width: float
    coefficients: FloatArray

    def scores(self, points: FloatArray) -> FloatArray:
        """Return each point's scores, which sum to one."""
        values = _kernel(points, self.landmarks, self.width) @ self.coefficients
        return softmax(_SHARPNESS * values, axis=1)


def _kernel(points: FloatArray, landmarks: FloatArray, width: float) -> FloatArray:
    points = points.astype(np.float64)
    exponents = points @ (2 / width * landmarks.T)
    exponents -= np.einsum("ij,ij->i", points, points)[:, None] / width
    exponents -= np.einsum("ij,ij->i", landmarks, landmarks) / width
    return np.exp(exponents, out=exponents)


def _class_quotas(members: IntArray, total: int) -> IntArray:
    """Return how many pixels each class may give, so that they are at most about ``total``."""
    counts = np.bincount(members)
    ordered = np.sort(counts)
    # Each entry is the quota if all smaller classes are taken whole.
    quotas = (total - np.cumsum(ordered) + ordered) // np.arange(len(counts), 0, -1)
    return np.minimum(counts, max(quotas.max(), 1))


def thin_classes(members: IntArray, total: int) -> IntArray:
    """Return the indices of about ``total`` pixels at most. The largest classes lose first."""
    chosen = []
    for member, quota in enumerate(_class_quotas(members, total)):
        own = np.flatnonzero(members == member)
        chosen.append(own[spread_indices(len(own), quota)])
    return np.concatenate(chosen)


def fit_kernel_model(points: FloatArray, targets: FloatArray) -> KernelModel:
    """Fit the regression. With few labels each one is a landmark, and the fit is exact."""
    landmarks = points[thin_classes(targets.argmax(axis=1), _N_LANDMARKS)].astype(np.float64)
    width = 2 * float(landmarks.var(axis=0).sum()) + 1e-6  # This is their mean squared distance.
    values, vectors = np.linalg.eigh(_kernel(landmarks, landmarks, width))
    is_kept = values > 1e-8 * values[-1]
    root = vectors[:, is_kept] / np.sqrt(values[is_kept])
    design = _kernel(points, landmarks, width) @ root
    # A class with many labels counts more, but not in proportion.
    weights = targets @ targets.sum(axis=0) ** -0.5
    weighted = design.T * (weights / weights.mean())
    gram = weighted @ design + _RIDGE * np.eye(design.shape[1])
    solution = np.linalg.solve(gram, weighted @ (targets - 1 / targets.shape[1]))
    return KernelModel(landmarks, width, root @ solution)


def fit_endmembers(shapes: FloatArray, targets: FloatArray, sample: FloatArray) -> FloatArray:
    """Return a unit-length spectrum for each class, from its ``shapes`` and a ``sample`` of all.

    Labelled pixels are often mixed, so their means lie inside the pure materials. A few steps of
    archetypal analysis move them outward, but may go astray. The result lies halfway.
    """
    means = normalize_rows(targets.T @ shapes)
    points = np.vstack([means, sample])
    start = Archetypes(np.arange(len(means)), np.eye(len(means)))
    steps = range(_N_ARCHETYPE_STEPS)
    moved = fit_archetypes(points, points, np.ones(len(points)), start, 1e-4, steps)
    return normalize_rows(means + normalize_rows(moved.recipes @ points[moved.members]))


def abundance_scores(shapes: FloatArray, endmembers: FloatArray) -> FloatArray:
    """Return each pixel's scores, which sum to one and rise with its abundances."""
    shares = unmix(shapes.astype(np.float64), endmembers, sum_to_one=False)
    shares *= reciprocal(shares.sum(axis=1, keepdims=True))
    return softmax(_SHARPNESS * shares, axis=1)
