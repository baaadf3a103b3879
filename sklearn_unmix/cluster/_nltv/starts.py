"""Centroids to start a clustering from."""

from functools import cached_property

import numpy as np
from sklearn.cluster import KMeans, kmeans_plusplus

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..._numerics.clusters import cluster_means, principal_components, separation
from ..._numerics.nnls import unmix
from ..._numerics.outliers import find_inliers
from ..._numerics.starts.robust_archetypes import find_endmembers
from ..._runtime.threads import parallel_map, without_openmp
from .._h2nmf.splits import h2nmf

_N_PIXELS = 4096


class Starts:
    """The ways to find ``count`` centroids for some pixels, of which outliers are ignored."""

    def __init__(self, pixels: FloatArray, count: int, seed: int) -> None:
        self.inliers = find_inliers(pixels)
        self.pixels = pixels if self.inliers.all() else pixels[self.inliers]
        self.count, self.seed = count, seed
        self.few = np.sort(np.random.default_rng(seed).permutation(len(self.pixels))[:_N_PIXELS])

    def judge(self, labels: IntArray) -> float:
        """The separation of a clustering of the pixels that were given."""
        return round(separation(self.points, labels[self.inliers]), 6)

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

    def k_means_on(self, points: FloatArray) -> FloatArray:
        """The centroids of k-means on other coordinates of ``pixels``."""
        return self._k_means(points[self.few])

    def _archetypes(self, normalize: bool) -> FloatArray:
        pixels, rng = self.pixels[self.few], np.random.default_rng(self.seed)
        endmembers, *_ = find_endmembers(
            pixels, self.count, normalize, rng, n_starts=4, tol=2e-3, max_iter=15
        )
        shares = unmix(
            pixels, normalize_rows(endmembers) if normalize else endmembers, not normalize
        )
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
        whitened = leading * reciprocal(row_norms(leading.T)) * np.sqrt(len(leading))
        return [
            *parallel_map(self._archetypes, [True, False]),
            self._k_means(whitened),
            self.k_means,
        ]
