"""Three models that need no regions: two kernel regressions, and the largest abundance."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from ..._numerics.arrays import FloatArray, normalize_rows, reciprocal, row_norms
from ..._numerics.nnls import unmix
from ..._numerics.sampling import thin_classes
from ..._numerics.starts.archetypes import Archetypes, fit_archetypes
from ..._runtime.threads import blocks
from .features import Features

_N_REGRESSED = 4096
_KERNEL_BLOCK = 2**17  # This many values stay in the processor's cache.
# These were tuned on the scenes of benchmarks/classifier.py, except the Urban crop.
_RIDGE = 0.003
_WIDTH = 3.0  # The kernel's width, over the RMS distance of the landmarks from their mean.
_SHARPNESS = 6.0  # It turns the regression's values into scores that are as bold as the graphs'.
_N_ARCHETYPE_STEPS = 6


class KernelModel(NamedTuple):
    """A ridge regression of the one-hot labels, with an exponential kernel on some landmarks."""

    landmarks: FloatArray
    width: float
    coefficients: FloatArray

    def scores(self, points: FloatArray) -> FloatArray:
        """Return each point's scores, which sum to one."""
        coefficients = _SHARPNESS * self.coefficients.T.astype(points.dtype)
        values = np.empty((len(coefficients), len(points)), points.dtype)
        for rows in blocks(len(points), _KERNEL_BLOCK // len(self.landmarks) + 1):
            values[:, rows] = coefficients @ _kernel(points[rows], self.landmarks, self.width)
        return _softmax_of_columns(values)


def _softmax_of_columns(values: FloatArray) -> FloatArray:
    """Return each column's softmax as a row. NumPy is slow to sum short rows."""
    return softmax(values, axis=0).T


def _kernel(points: FloatArray, landmarks: FloatArray, width: float) -> FloatArray:
    """Return ``exp(−distance / width)`` for each landmark and point, in the points' precision."""
    # With two more columns on each side, one product gives the squared distances.
    squares = np.einsum("ij,ij->i", points, points)
    right = np.column_stack([points, squares, np.ones_like(squares)])
    left = np.column_stack([-2 * landmarks, np.ones(len(landmarks)), row_norms(landmarks) ** 2])
    values = (left / width**2).astype(points.dtype) @ right.T
    # The root would magnify the rounding errors around zero.
    np.sqrt(np.maximum(values, 1e-6, out=values), out=values)
    return np.exp(np.negative(values, out=values), out=values)


def _fit_kernel_model(points: FloatArray, targets: FloatArray, n_landmarks: int) -> KernelModel:
    """Fit the regression. With few labels each one is a landmark, and the fit is exact."""
    chosen = thin_classes(targets.argmax(axis=1), _N_REGRESSED)
    points = points[chosen].astype(np.float64)
    targets = targets[chosen]
    landmarks = points[thin_classes(targets.argmax(axis=1), n_landmarks)]
    width = _WIDTH * float(np.sqrt(landmarks.var(axis=0).sum())) + 1e-6
    design = _kernel(points, landmarks, width)
    # A class with many labels counts more, but not in proportion.
    weights = targets @ targets.sum(axis=0) ** -0.5
    weighted = design * (weights / weights.mean())
    # The identity is for landmarks that are equal.
    penalty = _RIDGE * (_kernel(landmarks, landmarks, width) + 0.002 * np.eye(len(landmarks)))
    centered = targets - 1 / targets.shape[1]
    coefficients = np.linalg.solve(weighted @ design.T + penalty, weighted @ centered)
    return KernelModel(landmarks, width, coefficients)


def _fit_endmembers(shapes: FloatArray, targets: FloatArray, sample: FloatArray) -> FloatArray:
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


def _abundance_scores(shapes: FloatArray, endmembers: FloatArray) -> FloatArray:
    """Return each pixel's scores, which sum to one and rise with its abundances."""
    shares = unmix(shapes.astype(np.float64), endmembers, sum_to_one=False).T.copy()
    shares *= _SHARPNESS * reciprocal(shares.sum(axis=0))
    return _softmax_of_columns(shares.astype(shapes.dtype, copy=False))


class PixelModels(NamedTuple):
    """The three fitted models. The kernel models are plain tuples, so that they can be stored."""

    on_plain: tuple[Any, ...]
    on_blurred: tuple[Any, ...]
    endmembers: FloatArray

    def scores(self, features: Features) -> list[FloatArray]:
        """Return each model's scores of these pixels."""
        return [
            KernelModel(*self.on_plain).scores(features.plain),
            KernelModel(*self.on_blurred).scores(features.blurred),
            _abundance_scores(features.shapes, self.endmembers),
        ]


def fit_pixel_models(
    features: Features, targets: FloatArray, sample: FloatArray, n_landmarks: int
) -> PixelModels:
    """Fit the models to some pixels' one-hot ``targets``. ``sample`` has unlabelled shapes."""
    return PixelModels(
        tuple(_fit_kernel_model(features.plain, targets, n_landmarks)),
        tuple(_fit_kernel_model(features.blurred, targets, n_landmarks)),
        _fit_endmembers(features.shapes, targets, sample),
    )
