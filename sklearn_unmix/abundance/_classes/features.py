"""What the regression sees of a pixel of unit length."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.subspace import leading_axes, second_moment
from .mixtures import Mixer

# Chosen together on Berlin with 177 and with 6 bands, Jasper Ridge, HySU, and mixtures of spectra
# that were left out of three libraries.
_N_AXES, _SHRINKAGE = 24, 0.5


class Features(NamedTuple):
    """Principal components for a kernel, and a least-squares estimate of the shares.

    That estimate is all but exact where each class has one spectrum. The kernel corrects it where
    classes vary.
    """

    centre: FloatArray
    axes: FloatArray  # each as long as the mixtures' spread along it
    projection: FloatArray  # to the half-whitened components, then the targets of least squares
    gram: FloatArray
    landmarks: FloatArray

    @classmethod
    def learn(cls, mixer: Mixer, means: FloatArray, mixed: FloatArray, count: int) -> "Features":
        """From ``mixed`` pixels, of which the first ``count`` become landmarks."""
        centre = mixed.mean(axis=0)
        powers, axes = leading_axes(second_moment(mixed - centre), _N_AXES)
        spreads = np.sqrt(np.maximum(powers, 1e-8 * powers[0] + 1e-12))
        to_components = axes / np.sqrt(spreads * spreads.sum())[:, None]

        members = mixer.members
        variation = (mixer.library - means[members]) * reciprocal(row_norms(means))[members, None]
        scatter = (variation.T * (mixer.chances / len(means))) @ variation
        scatter += second_moment(mixer.residuals)
        scatter += (_SHRINKAGE * scatter.diagonal().mean() + 1e-12) * np.eye(len(scatter))
        means = means / row_norms(mixer.library).mean()
        weighted = np.linalg.solve(scatter, means.T).T
        return cls(
            centre,
            axes * spreads[:, None],
            np.vstack([to_components, weighted]),
            weighted @ means.T,
            (mixed[:count] - centre) @ to_components.T,
        )


class Expansion:
    """From pixels in some of the bands to the regression's columns."""

    def __init__(self, features: Features, present: BoolArray | None = None) -> None:
        self.features, self.solver = features, NonNegativeSolver(features.gram, False)
        self.n_axes = len(features.axes)
        self.offset = features.projection[: self.n_axes] @ features.centre
        marks = features.landmarks  # so that one product gives 1 + the squared distance
        self.marks = np.vstack([-2 * marks.T, 1 + row_norms(marks) ** 2, np.ones(len(marks))])
        self.completion = None if present is None or present.all() else self._completion(present)

    def _completion(self, present: BoolArray) -> FloatArray:
        """The matrix that fills in the absent bands as the mixtures would have them."""
        basis = np.vstack([self.features.centre, self.features.axes])
        seen = basis[:, present]
        noise = max(np.sum(basis[-1] ** 2), 1e-10) * np.eye(len(basis))
        completion = np.linalg.solve(seen @ seen.T + noise, seen).T @ basis
        completion[:, present] = np.eye(seen.shape[1])
        return completion

    def kernel(self, points: FloatArray) -> FloatArray:
        """``1 / (1 + d²)`` to each landmark: as accurate as a Gaussian, and quicker."""
        values = (
            np.column_stack([points, np.ones(len(points)), row_norms(points) ** 2]) @ self.marks
        )
        return np.reciprocal(values, out=values)

    def parts(self, pixels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The components, and the least-squares shares followed by a one."""
        if self.completion is not None:
            pixels = normalize_rows(pixels @ self.completion)
        projected = pixels @ self.features.projection.T
        projected *= reciprocal(row_norms(pixels))[:, None]
        amounts = self.solver.solve_block(projected[:, self.n_axes :])
        amounts *= reciprocal(amounts.sum(axis=1))[:, None]
        return projected[:, : self.n_axes] - self.offset, np.c_[amounts, np.ones(len(pixels))]

    def columns(self, pixels: FloatArray) -> FloatArray:
        """All of them, side by side."""
        points, linear = self.parts(pixels)
        return np.hstack([self.kernel(points), linear])
