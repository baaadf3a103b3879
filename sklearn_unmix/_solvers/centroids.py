"""Centroids to start a clustering from, and a measure of a clustering that needs no labels."""

from functools import cached_property

import numpy as np
from sklearn.cluster import KMeans, kmeans_plusplus

from .arrays import FloatArray, IntArray, lengths, reciprocal, unit_rows
from .h2nmf import h2nmf
from .least_squares import unmix
from .robust_start import find_endmembers
from .subspace import leading_axes, second_moment
from .thin import weighted_sums
from .threads import run, without_openmp
from .wild import tame_pixels

_N_PIXELS = 4096


def cluster_means(pixels: FloatArray, labels: IntArray, count: int) -> FloatArray:
    """Each cluster's mean pixel, or zero if it has none."""
    shares = reciprocal(np.bincount(labels, minlength=count).astype(np.float64))
    return weighted_sums(np.eye(count)[labels], pixels) * shares[:, None]


def principal_components(pixels: FloatArray, n_clusters: int) -> FloatArray:
    """The pixels on enough principal axes to tell the clusters apart. The first has variance 1."""
    mean, few = pixels.mean(axis=0), pixels[:: -(-len(pixels) // _N_PIXELS)]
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


class Starts:
    """The ways to find ``count`` centroids for some pixels, of which wild ones are ignored."""

    def __init__(self, pixels: FloatArray, count: int, seed: int) -> None:
        self.tame = tame_pixels(pixels)
        self.pixels = pixels if self.tame.all() else pixels[self.tame]
        self.count, self.seed = count, seed
        self.few = np.sort(np.random.default_rng(seed).permutation(len(self.pixels))[:_N_PIXELS])

    def judge(self, labels: IntArray) -> float:
        """The separation of a clustering of the pixels that were given."""
        return round(separation(self.points, labels[self.tame]), 6)

    @cached_property
    def points(self) -> FloatArray:
        """The pixels' principal components."""
        return principal_components(self.pixels, self.count)

    def _means(self, pixels: FloatArray, labels: IntArray) -> FloatArray:
        means = cluster_means(pixels, labels, self.count)
        return np.where(means.any(axis=1, keepdims=True), means, self.random())

    def _k_means(self, points: FloatArray) -> FloatArray:
        count = min(self.count, len(np.unique(points.round(5), axis=0)))
        with without_openmp():
            labels = KMeans(count, n_init=3, random_state=self.seed).fit(points).labels_
        return self._means(self.pixels[self.few], labels)

    def _archetypes(self, normalize: bool) -> FloatArray:
        pixels, rng = self.pixels[self.few], np.random.default_rng(self.seed)
        endmembers = find_endmembers(pixels, self.count, normalize, rng, 4, 2e-3, 15).endmembers
        shares = unmix(pixels, unit_rows(endmembers) if normalize else endmembers, not normalize)
        return self._means(pixels, shares.argmax(axis=1))

    def random(self) -> FloatArray:
        """Random pixels."""
        order = np.random.default_rng(self.seed).permutation(len(self.pixels))
        return self.pixels[np.resize(order, self.count)]

    def k_means_plus_plus(self) -> FloatArray:
        """Pixels that are spread out."""
        count = min(self.count, len(self.pixels))
        chosen = kmeans_plusplus(self.points, count, random_state=self.seed)[1]
        return self.pixels[np.resize(chosen, self.count)]

    @cached_property
    def k_means(self) -> FloatArray:
        """The centroids of k-means, from the principal components of a sample."""
        return self._k_means(self.points[self.few])

    def full_k_means(self) -> FloatArray:
        """Those, run on to convergence on all pixels and bands."""
        if len(np.unique(self.k_means, axis=0)) < self.count or len(self.pixels) < self.count:
            return self.k_means
        with without_openmp():
            return KMeans(self.count, init=self.k_means, tol=0).fit(self.pixels).cluster_centers_

    def h2nmf(self) -> FloatArray:
        """The means of H2NMF's clusters."""
        return self._means(self.pixels, h2nmf(self.pixels, self.count)[0])

    def several(self) -> list[FloatArray]:
        """Starts of different kinds, since each kind fails on some scenes."""
        leading = self.points[self.few, : self.count]
        whitened = leading * reciprocal(lengths(leading.T)) * np.sqrt(len(leading))
        return [*run(self._archetypes, [True, False]), self._k_means(whitened), self.k_means]
