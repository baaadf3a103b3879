"""Eigenpairs of a dense graph's normalised Laplacian, from a few landmarks.

The affinities are approximated as ``K W⁺ Kᵀ``, with K those of all pixels to the landmarks
and W those among the landmarks (Qin et al., eq. 6). They are normalised by their own
degrees and orthogonalised in one shot, as by Fowlkes et al., *Spectral grouping using the
Nyström method*.
"""

import numpy as np

from ..._numerics.arrays import FloatArray, reciprocal, row_norms
from ..._numerics.products import products

_SMALLEST_EIGENVALUE = 1e-8  # of W, relative: below it the extension is rounding error


def dissimilarities(pixels: FloatArray, landmarks: FloatArray, metric: str) -> FloatArray:
    """``1 − cos``, which is not squared as eq. 3 has it, or the squared Euclidean distance."""
    return from_products(
        products(pixels, landmarks), row_norms(pixels), row_norms(landmarks), metric
    )


def from_products(
    inner: FloatArray, sizes: FloatArray, landmark_sizes: FloatArray, metric: str
) -> FloatArray:
    """The same, from the products and the lengths."""
    if metric == "cosine":
        return np.maximum(1 - inner * np.outer(reciprocal(sizes), reciprocal(landmark_sizes)), 0)
    return np.maximum(sizes[:, None] ** 2 - 2 * inner + landmark_sizes**2, 0)


def decompose(
    to_landmarks: FloatArray, among_landmarks: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The Laplacian's eigenvalues, rising, and the two arrays that ``embed`` needs."""
    values, vectors = np.linalg.eigh(among_landmarks)
    kept = values > _SMALLEST_EIGENVALUE * values[-1]
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    degree_weights = whitening @ (to_landmarks.sum(axis=0) @ whitening)
    factor = embed(to_landmarks, degree_weights, whitening)
    _, singular, rotation = np.linalg.svd(np.linalg.qr(factor, mode="r"), full_matrices=False)
    kept = singular > _SMALLEST_EIGENVALUE * singular[0]
    projection = whitening @ rotation[kept].T / singular[kept]
    largest = np.abs(projection).argmax(axis=0)
    projection *= np.sign(projection[largest, np.arange(len(largest))])
    return np.clip(1 - singular[kept] ** 2, 0, 1), degree_weights, projection


def embed(
    to_landmarks: FloatArray, degree_weights: FloatArray, projection: FloatArray
) -> FloatArray:
    """The eigenvectors' entries for any pixels, from their affinities to the landmarks."""
    # A true degree is at least the pixel's affinity to itself. The estimate can be less,
    # even negative, far from every landmark.
    degrees = np.maximum(to_landmarks @ degree_weights, 1.0)
    return to_landmarks @ projection / np.sqrt(degrees)[:, None]
