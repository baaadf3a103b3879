"""Compute eigenpairs of a dense graph's normalized Laplacian from a few landmarks.

The affinities are approximated by ``K W⁺ Kᵀ``, which is eq. 6 of Qin et al., *Blind hyperspectral
unmixing based on graph total variation regularization*. K holds the affinities of all pixels to
the landmarks, and W those among the landmarks. They are normalized by their own degrees and
orthogonalized in one shot, as in Fowlkes et al., *Spectral grouping using the Nyström method*.
"""

import numpy as np

from ..._numerics.arrays import FloatArray, reciprocal

_SMALLEST_EIGENVALUE = 1e-8  # Below this share of the largest, an eigenvector is rounding error.


def dissimilarities(
    inner: FloatArray, norms: FloatArray, landmark_norms: FloatArray, metric: str
) -> FloatArray:
    """Return ``1 − cos`` or the squared Euclidean distance, from inner products and lengths.

    Eq. 3 squares ``1 − cos``, which makes the Nyström extension unstable.
    """
    if metric == "cosine":
        return np.maximum(1 - inner * np.outer(reciprocal(norms), reciprocal(landmark_norms)), 0)
    return np.maximum(norms[:, None] ** 2 - 2 * inner + landmark_norms**2, 0)


def decompose(
    to_landmarks: FloatArray, among_landmarks: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the Laplacian's eigenvalues in rising order, and the two arrays for ``embed``."""
    values, vectors = np.linalg.eigh(among_landmarks)
    is_kept = values > _SMALLEST_EIGENVALUE * values[-1]
    inverse_root = vectors[:, is_kept] / np.sqrt(values[is_kept])
    # The degrees are D = K W⁺ Kᵀ 1. With F = D^(−1/2) K W^(−1/2), eq. 4 is L = I − F Fᵀ.
    degree_weights = inverse_root @ (to_landmarks.sum(axis=0) @ inverse_root)
    factor = embed(to_landmarks, degree_weights, inverse_root)
    _, singular, rotation = np.linalg.svd(np.linalg.qr(factor, mode="r"), full_matrices=False)
    is_kept = singular > _SMALLEST_EIGENVALUE * singular[0]
    projection = inverse_root @ rotation[is_kept].T / singular[is_kept]
    # An eigenvector's sign is arbitrary, so it is fixed here.
    largest = np.abs(projection).argmax(axis=0)
    projection *= np.sign(projection[largest, np.arange(len(largest))])
    return np.clip(1 - singular[is_kept] ** 2, 0, 1), degree_weights, projection


def embed(
    to_landmarks: FloatArray, degree_weights: FloatArray, projection: FloatArray
) -> FloatArray:
    """Return the eigenvectors' entries for any pixels, from their affinities to the landmarks."""
    # A true degree is at least the pixel's affinity to itself. Far from every landmark, the
    # estimate can be less, and even negative.
    degrees = np.maximum(to_landmarks @ degree_weights, 1.0)
    return to_landmarks @ projection / np.sqrt(degrees)[:, None]
