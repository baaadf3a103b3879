"""The means of clusters, and a score of a clustering that needs no reference."""

import numpy as np

from .arrays import FloatArray, IntArray, reciprocal
from .moments import principal_axes
from .products import weighted_sums
from .sampling import sample_rows

_N_PIXELS = 4096  # The principal axes come from a sample of this size.


def cluster_means(pixels: FloatArray, labels: IntArray, n_clusters: int) -> FloatArray:
    """Return each cluster's mean pixel, or zero if it has no pixel."""
    sizes = np.bincount(labels, minlength=n_clusters).astype(np.float64)
    return weighted_sums(np.eye(n_clusters)[labels], pixels) * reciprocal(sizes)[:, None]


def principal_components(pixels: FloatArray, n_clusters: int) -> FloatArray:
    """Return enough principal components to tell the clusters apart. The first has variance 1."""
    mean = pixels.mean(axis=0)
    sample = pixels[sample_rows(pixels, _N_PIXELS)]
    variances, axes = principal_axes(sample - mean, max(8, n_clusters + 2))
    axes = axes[variances > 1e-10 * variances[0] + 1e-20 * (mean @ mean)]
    if len(axes) == 0:
        return np.zeros((len(pixels), 1))
    return (pixels @ axes.T - axes @ mean) / np.sqrt(variances[0])


def separation(points: FloatArray, labels: IntArray) -> float:
    """Return ``10 log10(det T / det W)``, which is the inverse of Wilks' lambda in dB.

    T is the points' total scatter, and W is their scatter within the clusters. The ratio is the
    same in any linear coordinates, so brightness does not outweigh fainter features.
    """
    residuals = points - cluster_means(points, labels, int(labels.max()) + 1)[labels]
    centered = points - points.mean(axis=0)
    total = centered.T @ centered
    # The ridge keeps any one direction from gaining more than 17 dB.
    ridge = 0.02 * total + np.diag(1e-9 * total.diagonal() + 1e-30)
    _, (log_total, log_within) = np.linalg.slogdet([total + ridge, residuals.T @ residuals + ridge])
    return float(10 / np.log(10) * (log_total - log_within))
