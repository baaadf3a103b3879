"""Second moments, the signal subspace, and its dimension."""

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri

from .._runtime.threads import blocks, parallel_map
from .arrays import FloatArray
from .noise import noise_edge, whitening_factors


def second_moment(pixels: FloatArray) -> FloatArray:
    """Return ``pixelsᵀ pixels / n_pixels``."""
    parts = parallel_map(lambda rows: pixels[rows].T @ pixels[rows], blocks(len(pixels), 2048))
    return np.sum(parts, axis=0) / len(pixels)


def leading_axes(moment: FloatArray, n_axes: int) -> tuple[FloatArray, FloatArray]:
    """Return the largest eigenvalues, falling, and their eigenvectors as rows with a fixed sign."""
    size = len(moment)
    n_axes = min(n_axes, size)
    if n_axes == 0:
        return np.zeros(0), np.zeros((0, size))
    values, vectors = eigh(moment, subset_by_index=(size - n_axes, size - 1), check_finite=False)
    if len(values) < n_axes:  # LAPACK's partial solver can miss repeated eigenvalues.
        values, vectors = (part[..., -n_axes:] for part in np.linalg.eigh(moment))
    axes = vectors.T[::-1]
    signs = np.sign(axes[np.arange(n_axes), np.abs(axes).argmax(axis=1)])
    return np.maximum(values[::-1], 0), np.ascontiguousarray(axes * signs[:, None])


def noise_fraction_axes(covariance: FloatArray, noise: FloatArray, n_axes: int) -> FloatArray:
    """Return as rows the axes with the most variance, for a variance of one in the noise.

    These are the minimum noise fraction (MNF) axes of Green et al., with the best one last.
    """
    size = len(noise)
    _, vectors = eigh(covariance, noise, subset_by_index=(max(size - n_axes, 0), size - 1))
    if vectors.shape[1] < min(n_axes, size):  # See `leading_axes`.
        vectors = eigh(covariance, noise)[1][:, -n_axes:]
    return np.ascontiguousarray(vectors.T)


def count_by_hysime(moment: FloatArray, n_pixels: int) -> int:
    """Count the directions in which the signal is stronger than the noise, as HySime does.

    The bands are first scaled to equal noise. A direction then counts if its power exceeds
    two, and the largest that noise alone gives in a sample of this size.
    """
    powers = np.linalg.eigvalsh(moment * whitening_factors(moment, n_pixels))
    threshold = max(2.0, 1.1 * noise_edge(len(moment), n_pixels))
    return max(1, int(np.count_nonzero(powers > threshold)))


def count_by_hfc(moment: FloatArray, mean: FloatArray, n_pixels: int, false_alarm: float) -> int:
    """Count the eigenvalues that the mean raises significantly (Harsanyi, Farrand and Chang)."""
    raw = np.linalg.eigvalsh(moment)
    centred = np.linalg.eigvalsh(moment - np.outer(mean, mean))
    spread = np.sqrt(2 * (raw**2 + centred**2) / n_pixels)
    threshold = np.maximum(-ndtri(false_alarm) * spread, 1e-12 * raw[-1])
    return max(1, int(np.count_nonzero(raw - centred > threshold)))
