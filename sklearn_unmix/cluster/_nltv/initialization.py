"""Find the centroids that a clustering starts from."""

from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from sklearn.cluster import KMeans, kmeans_plusplus

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..._numerics.clusters import cluster_means, principal_components, separation
from ..._numerics.nnls import unmix
from ..._numerics.outliers import find_inliers
from ..._numerics.sampling import spread_indices
from ..._numerics.starts.robust_archetypes import find_endmembers
from ..._runtime.threads import parallel_map, without_openmp
from .._h2nmf.splits import h2nmf

_N_PIXELS = 4096  # k-means and the archetypes use a sample of this size.
_N_WARD_PIXELS = 1024  # Ward's method takes a time that grows with the square of this.


class CentroidInitializer:
    """The ways to find ``n_clusters`` centroids for some pixels, whose outliers are ignored.

    Only ``random`` and ``k_means_plus_plus`` depend on a seed.
    """

    def __init__(self, pixels: FloatArray, n_clusters: int) -> None:
        self.inliers = find_inliers(pixels)
        self.pixels = pixels if self.inliers.all() else pixels[self.inliers]
        self.n_clusters = n_clusters
        self.sample = spread_indices(len(self.pixels), _N_PIXELS)

    @cached_property
    def points(self) -> FloatArray:
        """The principal components of the inliers."""
        return principal_components(self.pixels, self.n_clusters)

    def score(self, labels: IntArray) -> float:
        """Return how distinct the clusters are. ``labels`` includes the outliers."""
        return round(separation(self.points, labels[self.inliers]), 6)

    def random(self, seed: int) -> FloatArray:
        """Return random pixels."""
        order = np.random.default_rng(seed).permutation(len(self.pixels))
        return self.pixels[np.resize(order, self.n_clusters)]

    def k_means_plus_plus(self, seed: int) -> FloatArray:
        """Return random pixels that lie far apart."""
        count = min(self.n_clusters, len(self.pixels))
        _, chosen = kmeans_plusplus(self.points, count, random_state=seed)
        return self.pixels[np.resize(chosen, self.n_clusters)]

    def k_means_on(self, points: FloatArray, sample: IntArray | slice) -> FloatArray:
        """Return the mean spectra of the clusters that k-means finds in ``points[sample]``.

        ``points`` are any coordinates of the inliers. k-means starts from the clusters of Ward's
        method, which needs no random choice.
        """
        points = points[sample]
        few = points[spread_indices(len(points), _N_WARD_PIXELS)].round(9)
        count = min(self.n_clusters, len(np.unique(few.round(5), axis=0)))
        labels = np.zeros(len(points), dtype=np.intp)
        if count > 1:
            groups = fcluster(ward(few), count, "maxclust") - 1
            start = cluster_means(few, groups, groups.max() + 1)
            with without_openmp():
                labels = KMeans(len(start), init=start).fit(points).labels_
        return self._means(self.pixels[sample], labels)

    @cached_property
    def k_means(self) -> FloatArray:
        """The centroids of k-means on the principal components."""
        return self.k_means_on(self.points, self.sample)

    def full_k_means(self) -> FloatArray:
        """Return the centroids of k-means, run to convergence on all pixels and bands."""
        if len(np.unique(self.k_means, axis=0)) < self.n_clusters:
            return self.k_means
        with without_openmp():
            model = KMeans(self.n_clusters, init=self.k_means, tol=0).fit(self.pixels)
        return model.cluster_centers_

    def h2nmf(self) -> FloatArray:
        """Return the means of H2NMF's clusters."""
        labels, _ = h2nmf(self.pixels, self.n_clusters)
        return self._means(self.pixels, labels)

    def archetypes(self, normalize: bool) -> FloatArray:
        """Return, for each archetype, the mean of the pixels in which it has the largest share."""
        pixels = self.pixels[self.sample]
        rng = np.random.default_rng(0)
        endmembers = find_endmembers(
            pixels, self.n_clusters, normalize, rng, n_starts=4, tol=2e-3, max_iter=15
        ).endmembers
        if normalize:
            endmembers = normalize_rows(endmembers)
        abundances = unmix(pixels, endmembers, sum_to_one=not normalize)
        return self._means(pixels, abundances.argmax(axis=1))

    def candidates(self) -> list[FloatArray]:
        """Return four sets of centroids of different kinds, since each kind fails on some scene."""
        leading = self.points[:, : self.n_clusters]
        whitened = leading * reciprocal(row_norms(leading.T)) * np.sqrt(len(leading))
        archetypal = parallel_map(self.archetypes, [True, False])
        return [*archetypal, self.k_means_on(whitened, self.sample), self.k_means]

    def _means(self, pixels: FloatArray, labels: IntArray) -> FloatArray:
        """Return the clusters' means, with an arbitrary pixel for each empty cluster."""
        means = cluster_means(pixels, labels, self.n_clusters)
        return np.where(means.any(axis=1, keepdims=True), means, self.random(0))
