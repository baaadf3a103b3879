"""The means of clusters, and a measure of a clustering that needs no labels."""

import numpy as np

from .arrays import FloatArray, IntArray, reciprocal
from .products import weighted_sums
from .sampling import sample_rows
from .subspace import leading_axes, second_moment

_N_PIXELS = 4096


def cluster_means(pixels: FloatArray, labels: IntArray, count: int) -> FloatArray:
    """Each cluster's mean pixel, or zero if it has none."""
    shares = reciprocal(np.bincount(labels, minlength=count).astype(np.float64))
    return weighted_sums(np.eye(count)[labels], pixels) * shares[:, None]


def principal_components(pixels: FloatArray, n_clusters: int) -> FloatArray:
    """The pixels on enough principal axes to tell the clusters apart. The first has variance 1."""
    mean, few = pixels.mean(axis=0), pixels[sample_rows(pixels, _N_PIXELS)]
    variances, axes = leading_axes(second_moment(few - mean), max(8, n_clusters + 2))
    kept = variances > 1e-10 * variances[0] + 1e-20 * (mean @ mean)
    if not kept.any():
        return np.zeros((len(pixels), 1))
    return (pixels @ axes[kept].T - axes[kept] @ mean) / np.sqrt(variances[0])


def separation(points: FloatArray, labels: IntArray) -> float:
    """Wilks' lambda in dB: the scatter's determinant over that within the clusters.

    It is the same in any linear coordinates, so brightness does not outweigh fainter features.
    The ridge keeps any one direction from gaining more than 17 dB.
    """
    residuals = points - cluster_means(points, labels, int(labels.max()) + 1)[labels]
    centred = points - points.mean(axis=0)
    total = centred.T @ centred
    ridge = 0.02 * total + np.diag(1e-9 * total.diagonal() + 1e-30)
    logs = [np.linalg.slogdet(scatter + ridge)[1] for scatter in (total, residuals.T @ residuals)]
    return float(10 / np.log(10) * (logs[0] - logs[1]))
