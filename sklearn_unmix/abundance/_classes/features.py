"""The features that the regression computes from a pixel's shape."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms
from ..._numerics.moments import principal_axes
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.subspace import second_moment
from .mixtures import Mixer

# These two were chosen together on Berlin with 177 and with 6 bands, Jasper Ridge, HySU, and
# mixtures of spectra that were left out of three libraries.
_N_AXES = 24  # principal components
_SHRINKAGE = 0.5  # of the scatter within the classes, toward a multiple of the identity


class Features(NamedTuple):
    """Principal components for a kernel, and a least-squares estimate of the shares.

    That estimate is almost exact where each class has one spectrum. The kernel corrects it where
    classes vary. Pickles hold the fields as a plain tuple, so their order must not change.
    """

    center: FloatArray
    axes: FloatArray  # Each is as long as the mixtures' standard deviation along it.
    projection: FloatArray  # to the half-whitened components, then the targets of least squares
    gram: FloatArray  # of least squares
    landmarks: FloatArray  # the kernel's centers

    def in_bands(self, basis: FloatArray) -> "Features":
        """Return the features of whole spectra, if these are of coordinates in ``basis``."""
        return self._replace(
            center=self.center @ basis, axes=self.axes @ basis, projection=self.projection @ basis
        )


def learn_features(mixer: Mixer, means: FloatArray, mixed: FloatArray, count: int) -> Features:
    """Return the features for ``mixed`` pixels, of which the first ``count`` become landmarks."""
    mixed = normalize_rows(mixed)
    center = mixed.mean(axis=0)
    variances, axes = principal_axes(mixed - center, _N_AXES)
    deviations = np.sqrt(np.maximum(variances, 1e-8 * variances[0] + 1e-12))
    to_components = axes / np.sqrt(deviations * deviations.sum())[:, None]

    # Generalized least squares on the class means discounts the ways in which a class varies.
    members = mixer.members
    variation = (mixer.library - means[members]) * reciprocal(row_norms(means))[members, None]
    variation *= np.sqrt(mixer.probabilities / len(means))[:, None]
    means = means / row_norms(mixer.library).mean()
    residuals = mixer.residuals / np.sqrt(len(mixer.residuals))
    weighted = _discount(means, np.vstack([variation, residuals]))
    return Features(
        center,
        axes * deviations[:, None],
        np.vstack([to_components, weighted]),
        weighted @ means.T,
        (mixed[:count] - center) @ to_components.T,
    )


def _discount(spectra: FloatArray, deviations: FloatArray) -> FloatArray:
    """Return the spectra times the inverse of the shrunk scatter ``deviations.T @ deviations``."""
    count, n_bands = deviations.shape
    ridge = _SHRINKAGE * np.vdot(deviations, deviations) / n_bands + 1e-12
    if count < n_bands:  # Woodbury's identity leaves a system with a row for each deviation.
        gram = deviations @ deviations.T + ridge * np.eye(count)
        return (spectra - np.linalg.solve(gram, deviations @ spectra.T).T @ deviations) / ridge
    scatter = count * second_moment(deviations) + ridge * np.eye(n_bands)
    return np.linalg.solve(scatter, spectra.T).T


class FeatureMap:
    """Computes the regression's columns for pixels that have the ``present`` bands."""

    def __init__(self, features: Features, present: BoolArray | None = None) -> None:
        self.features = features
        self.solver = NonNegativeSolver(features.gram, sum_to_one=False)
        self.n_axes = len(features.axes)
        self.offset = features.projection[: self.n_axes] @ features.center
        # With these, one matrix product gives 1 + ‖x − l‖² = −2 x·l + (1 + ‖l‖²) + ‖x‖².
        landmarks = features.landmarks
        self.distance_terms = np.vstack(
            [-2 * landmarks.T, 1 + row_norms(landmarks) ** 2, np.ones(len(landmarks))]
        )
        self.present = present
        self.imputation = None if present is None or present.all() else self._imputation(present)

    def _imputation(self, present: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Return two matrices whose product gives all bands from the present ones."""
        basis = np.vstack([self.features.center, self.features.axes])
        seen = basis[:, present]
        noise = max(np.sum(basis[-1] ** 2), 1e-10) * np.eye(len(basis))
        return np.linalg.solve(seen @ seen.T + noise, seen).T, basis

    def kernel(self, points: FloatArray) -> FloatArray:
        """Return ``1 / (1 + d²)`` for the distance d from each point to each landmark.

        This kernel is as accurate as a Gaussian, and quicker to compute.
        """
        terms = np.ones((len(points), self.n_axes + 2))
        terms[:, :-2] = points
        np.einsum("ij,ij->i", points, points, out=terms[:, -1])
        values = terms @ self.distance_terms
        return np.reciprocal(values, out=values)

    def project(self, pixels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the principal components, and the least-squares shares followed by a one."""
        if self.imputation is not None:
            to_scores, basis = self.imputation
            filled = pixels @ to_scores @ basis
            filled[:, self.present] = pixels
            pixels = filled
        projected = pixels @ self.features.projection.T
        projected *= reciprocal(row_norms(pixels))[:, None]
        amounts = self.solver.solve_block(projected[:, self.n_axes :])
        amounts *= reciprocal(amounts.sum(axis=1))[:, None]
        return projected[:, : self.n_axes] - self.offset, np.c_[amounts, np.ones(len(pixels))]

    def columns(self, pixels: FloatArray) -> FloatArray:
        """Return the kernel's values and the linear features, side by side."""
        points, linear = self.project(pixels)
        return np.hstack([self.kernel(points), linear])
