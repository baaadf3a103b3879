"""Second moments, the signal subspace, the noise, and how many endmembers there are."""

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri

from .._runtime.threads import blocks, parallel_map
from .arrays import FloatArray, reciprocal

_RIDGE = 1e-13


def second_moment(pixels: FloatArray) -> FloatArray:
    """``pixelsᵀ pixels / n_pixels``."""
    parts = parallel_map(lambda rows: pixels[rows].T @ pixels[rows], blocks(len(pixels), 2048))
    return np.sum(parts, axis=0) / len(pixels)


def leading_axes(moment: FloatArray, n_axes: int) -> tuple[FloatArray, FloatArray]:
    """The largest eigenvalues, falling, and their eigenvectors as rows, with a fixed sign."""
    size = len(moment)
    n_axes = min(n_axes, size)
    if n_axes == 0:
        return np.zeros(0), np.zeros((0, size))
    values, vectors = eigh(moment, subset_by_index=(size - n_axes, size - 1), check_finite=False)
    if len(values) < n_axes:  # LAPACK's partial solver can miss repeated eigenvalues
        values, vectors = (part[..., -n_axes:] for part in np.linalg.eigh(moment))
    axes = vectors.T[::-1]
    signs = np.sign(axes[np.arange(n_axes), np.abs(axes).argmax(axis=1)])
    return np.maximum(values[::-1], 0), np.ascontiguousarray(axes * signs[:, None])


def noise_variances(moment: FloatArray, n_pixels: int) -> FloatArray:
    """Each band's noise variance: what a regression on the other bands leaves unexplained.

    This is the estimate of Bioucas-Dias and Nascimento, *Hyperspectral subspace
    identification*, corrected for the degrees of freedom that the regression uses. Bands
    that are constant or exact copies get none. With too few pixels for a regression, every
    band gets the level of the bulk of the singular values.
    """
    scales = np.sqrt(moment.diagonal())
    n_bands = int(np.count_nonzero(scales))
    if n_bands < 2 or n_pixels < 2:
        return np.zeros(len(moment))
    if n_pixels < 1.5 * n_bands:
        rank = min(n_pixels, n_bands)
        bulk = np.median(np.linalg.eigvalsh(moment)[-rank:][: max(1, rank - 1)])
        return (scales > 0) * max(float(bulk), 0) * n_pixels / (max(n_pixels, n_bands) - rank / 3)
    correlation = moment * np.outer(reciprocal(scales), reciprocal(scales))
    precision = np.linalg.inv(correlation + _RIDGE * n_bands * np.eye(len(moment)))
    return scales**2 / np.abs(precision.diagonal()) * n_pixels / (n_pixels - n_bands + 1)


def noise_gains(moment: FloatArray, n_pixels: int) -> FloatArray:
    """The factors on a moment that give each band a noise of one."""
    noise = noise_variances(moment, n_pixels)
    floor = max(1e-3 * float(np.median(noise)), 1e-12 * moment.diagonal().mean())
    gains = 1 / np.sqrt(np.maximum(noise, floor))
    return np.outer(gains, gains)


def noise_edge(n_bands: int, n_pixels: int) -> float:
    """The greatest power that noise of variance one has in any direction of a sample."""
    return float((1 + np.sqrt(n_bands / n_pixels)) ** 2)


def count_by_hysime(moment: FloatArray, n_pixels: int) -> int:
    """HySime: the number of directions in which the signal is stronger than the noise.

    The bands are first scaled to equal noise. A direction then counts if its power exceeds
    two, and the largest that noise alone gives in a sample of this size.
    """
    powers = np.linalg.eigvalsh(moment * noise_gains(moment, n_pixels))
    threshold = max(2.0, 1.1 * noise_edge(len(moment), n_pixels))
    return max(1, int(np.count_nonzero(powers > threshold)))


def count_by_hfc(moment: FloatArray, mean: FloatArray, n_pixels: int, false_alarm: float) -> int:
    """Harsanyi, Farrand and Chang's test: eigenvalues that the mean lifts significantly."""
    raw = np.linalg.eigvalsh(moment)
    centred = np.linalg.eigvalsh(moment - np.outer(mean, mean))
    spread = np.sqrt(2 * (raw**2 + centred**2) / n_pixels)
    threshold = np.maximum(-ndtri(false_alarm) * spread, 1e-12 * raw[-1])
    return max(1, int(np.count_nonzero(raw - centred > threshold)))
