"""Hierarchical clustering by rank-two NMF."""

import numpy as np

from ..._base.blind import MAX_PIXELS
from ..._base.clusterer import Clusterer
from ..._numerics.arrays import FloatArray, IntArray, row_norms
from ..._numerics.clusters import cluster_means
from ..._scene import Scene
from .splits import first_share, h2nmf


class H2NMF(Clusterer):
    """Cluster by repeatedly splitting a cluster in two with rank-two NMF.

    The method of Gillis, Kuang and Park, *Hierarchical clustering of hyperspectral images using
    rank-two nonnegative matrix factorization*. It is deterministic, ignores brightness and
    uses no geometry. ``predict`` sends each pixel down the fitted splits. ``transform`` gives
    the Euclidean distances to the centroids.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters. Some stay empty if the pixels have fewer distinct shapes.

    Attributes
    ----------
    labels_ : array of shape (rows, cols) or (n_pixels,)
        Each pixel's cluster, and −1 for no-data.
    components_ : array of shape (n_clusters, n_bands)
        The clusters' means, also named ``cluster_centers_``.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.

    See Also
    --------
    NLTVClusterer : Also uses the image's geometry.

    References
    ----------
    Gillis, Kuang and Park, *Hierarchical clustering of hyperspectral images using rank-two
    nonnegative matrix factorization*, IEEE Transactions on Geoscience and Remote Sensing, 2015.

    Examples
    --------
    >>> from sklearn_unmix import H2NMF
    >>> H2NMF(2).fit_predict([[1, 0, 1], [9, 1, 9], [0, 1, 1], [1, 9, 9]])
    array([1, 1, 0, 0])
    """

    def __init__(self, n_clusters: int = 3) -> None:
        self.n_clusters = n_clusters

    def _fit(self, scene: Scene) -> None:
        pixels = scene.take(scene.sample(MAX_PIXELS))
        labels, parents, splits = h2nmf(pixels, self.n_clusters)
        self._parents = np.array(parents, dtype=np.intp)
        self._thresholds = np.array([split.threshold for split in splits])
        pairs = np.reshape([split.pair for split in splits], (-1, 2, scene.n_bands))
        self._pairs = scene.to_all_bands(pairs, np.float64)
        means = cluster_means(pixels, labels, self.n_clusters)
        for new, parent in enumerate(parents, 1):
            means[new] = means[new if np.any(labels == new) else parent]
        self.components_ = scene.to_all_bands(means)
        self.labels_ = scene.restore(self._predict(scene))

    def _predict(self, scene: Scene) -> IntArray:
        pairs = self._pairs[:, :, scene.bands]

        def descend(pixels: FloatArray, rows: slice) -> IntArray:
            labels = np.zeros(len(pixels), dtype=np.intp)
            for step, (parent, pair) in enumerate(zip(self._parents, pairs, strict=True)):
                if (here := np.flatnonzero(labels == parent)).size:
                    shares = first_share(pixels[here] @ pair.T, pair)
                    labels[here[shares > self._thresholds[step]]] = step + 1
            return labels

        return np.concatenate(scene.map(descend))

    def _transform(self, scene: Scene) -> FloatArray:
        centres = self._centres(scene)
        return scene.collect(
            lambda pixels: np.column_stack([row_norms(pixels - centre) for centre in centres]),
            len(centres),
        )
