"""What every clusterer shares."""

from typing import Any

import numpy as np
from sklearn.base import ClusterMixin

from .._numerics.arrays import FloatArray, IntArray
from .._numerics.clusters import principal_components, separation
from .._numerics.outliers import find_inliers
from .._scene import Scene
from .._scene.chunked import is_chunked
from .._scene.data_arrays import with_coordinates_of
from .._scene.reading import require_usable_pixels
from .estimator import NamedComponents
from .executor import Task, apply, new_scene, solve
from .protocol import Output, Traits


class Clusterer(ClusterMixin, NamedComponents):
    """The base of the clusterers, whose ``_fit`` sets ``components_`` and ``labels_``."""

    def _predict(self, scene: Scene) -> Output:
        """Return each pixel's label."""
        raise NotImplementedError

    @property
    def _traits(self) -> Traits:
        return Traits(trusts_all_bands=True, spare_materials=np.inf)

    @property
    def cluster_centers_(self) -> FloatArray:
        """The centroids. This is another name for ``components_``."""
        return self.components_

    def predict(self, X: Any) -> IntArray:
        """Label a scene, which need not be the one that was fitted.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array of shape (rows, cols) or (n_pixels,)
            Each pixel's cluster, and −1 for no-data.
        """
        return apply(self, X, Task(type(self)._predict, np.intp, has_columns=False))

    def fit_predict(self, X: Any, y: Any = None) -> IntArray:
        """Learn from a scene and label it.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : ignored

        Returns
        -------
        array of shape (rows, cols) or (n_pixels,)
            As from :meth:`predict`.
        """
        self.fit(X)
        return self.predict(X) if is_chunked(X) else with_coordinates_of(X, self.labels_, self)

    def score(self, X: Any, y: Any = None) -> float:
        """Measure how distinct the predicted clusters are, in dB. This needs no reference.

        It is Wilks' lambda in the scene's leading principal components: the determinant of
        the pixels' scatter over that of the scatter within clusters. It depends on the labels
        alone, so it compares any settings with the same ``n_clusters``.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene.
        y : ignored

        Returns
        -------
        float
            Zero for a single cluster. Greater is better.
        """
        with new_scene(self, X) as scene:
            require_usable_pixels(scene)
            sample = scene.sample(32_768)
            sample = sample[find_inliers(scene.take(sample))]
            points = principal_components(scene.take(sample), len(self.components_))
            labels = solve(self, scene, Task(type(self)._predict, np.intp, has_columns=False))
            return separation(points, labels.values.ravel()[sample])
