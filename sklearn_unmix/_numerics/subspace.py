"""Second moments as matrices, and their axes. ``moments`` suits any number of bands."""

import numpy as np
from scipy.linalg import eigh

from .._runtime.threads import blocks, parallel_sum
from .arrays import FloatArray


def second_moment(pixels: FloatArray) -> FloatArray:
    """Return ``pixelsᵀ pixels / n_pixels``."""
    total = parallel_sum(lambda rows: pixels[rows].T @ pixels[rows], blocks(len(pixels), 2048))
    return total / len(pixels)


def leading_axes(moment: FloatArray, n_axes: int) -> tuple[FloatArray, FloatArray]:
    """Return the largest eigenvalues, falling, and their eigenvectors as rows with a fixed sign."""
    size = len(moment)
    n_axes = min(n_axes, size)
    if n_axes == 0:
        return np.zeros(0), np.zeros((0, size))
    values, vectors = eigh(moment, subset_by_index=(size - n_axes, size - 1), check_finite=False)
    if len(values) < n_axes:  # LAPACK's partial solver can miss repeated eigenvalues.
        values, vectors = (part[..., -n_axes:] for part in np.linalg.eigh(moment))
    return np.maximum(values[::-1], 0), with_fixed_signs(vectors.T[::-1])


def with_fixed_signs(axes: FloatArray) -> FloatArray:
    """Return the axes, each turned so that its entry of the largest size is positive."""
    signs = np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])
    return np.ascontiguousarray(axes * signs[:, None])


def noise_fraction_axes(covariance: FloatArray, noise: FloatArray, n_axes: int) -> FloatArray:
    """Return as rows the axes with the most variance, for a variance of one in the noise.

    These are the minimum noise fraction (MNF) axes of Green et al., with the best one last.
    """
    size = len(noise)
    _, vectors = eigh(covariance, noise, subset_by_index=(max(size - n_axes, 0), size - 1))
    if vectors.shape[1] < min(n_axes, size):  # See `leading_axes`.
        vectors = eigh(covariance, noise)[1][:, -n_axes:]
    return np.ascontiguousarray(vectors.T)
