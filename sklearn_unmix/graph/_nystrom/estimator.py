"""The fully connected graph of a scene, by the Nyström method."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, Literal

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin

from ..._base.estimator import SceneTransformer
from ..._base.parameters import make_rng, one_of
from ..._base.pipelines import warn_if_graph_precedes_unmixer
from ..._base.protocol import Given, Output, Plan, Purpose
from ..._numerics.arrays import BoolArray, FloatArray, row_norms
from ..._numerics.products import products
from ..._numerics.sampling import spread_indices
from ..._runtime.threads import blocks, parallel_map
from ..._scene import Scene
from .eigenpairs import decompose, dissimilarities, embed

MAX_PIXELS = 65_536  # A larger scene is fitted on a sample of this size.


class NystromGraph(ClassNamePrefixFeaturesOutMixin, SceneTransformer):
    """Compute eigenvectors of the Laplacian of the graph that joins every pair of pixels.

    The affinity of two pixels is ``exp(−d / sigma)``. It is computed only to a few random
    landmarks, and the rest follows by the Nyström method. The Laplacian is the symmetric
    normalized one. ``transform`` gives each pixel's entries in the eigenvectors, and extends
    to pixels that ``fit`` has not seen. The eigenvectors are orthonormal over the fitted
    pixels, which are a sample of 65,536 in a larger scene.

    Parameters
    ----------
    sigma : float or "auto", default="auto"
        The width σ of the similarity kernel. Smaller values join only very similar pixels.
        ``"auto"`` is the mean of d between pixels and landmarks.
    n_landmarks : int, float or "auto", default="auto"
        The number of landmarks, or as a float their fraction of the fitted pixels (at least
        two). ``"auto"`` grows slowly with the scene, from 8 to 21.
    metric : {"cosine", "euclidean"}, default="cosine"
        The distance d is ``1 − cos``, which ignores brightness, or the squared Euclidean one.
    random_state : int, RandomState, Generator or None, default=None
        The seed for the choice of landmarks. With more landmarks, the result depends less on it.

    Attributes
    ----------
    eigenvalues_ : array of shape (n_eigenvectors,)
        The eigenvalues, which rise from zero. There is one for each landmark, except for those
        that rounding makes meaningless.
    landmarks_ : array of shape (n_landmarks, n_bands)
        The landmarks' spectra.
    sigma_ : float
        The value of ``sigma`` that is used.
    used_bands_ : bool array of shape (n_bands,)
        True for each band that is not NaN everywhere.

    See Also
    --------
    GTVMBOUnmixer : Smooths its maps on this graph.
    PatchGraph : A sparse graph of the nearest neighbors.

    References
    ----------
    Fowlkes, Belongie, Chung and Malik, *Spectral grouping using the Nyström method*, IEEE
    Transactions on Pattern Analysis and Machine Intelligence, 2004.
    https://doi.org/10.1109/TPAMI.2004.1262185

    Examples
    --------
    >>> from sklearn_unmix import NystromGraph
    >>> from sklearn_unmix.datasets import make_scene
    >>> cube = make_scene(random_state=0).cube
    >>> NystromGraph(n_landmarks=10, random_state=0).fit_transform(cube).shape
    (64, 64, 10)
    """

    _rules = {"metric": one_of("cosine", "euclidean")}

    def __init__(
        self,
        sigma: float | Literal["auto"] = "auto",
        *,
        n_landmarks: float | Literal["auto"] = "auto",
        metric: Literal["cosine", "euclidean"] = "cosine",
        random_state: Any = None,
    ) -> None:
        self.sigma = sigma
        self.n_landmarks = n_landmarks
        self.metric = metric
        self.random_state = random_state

    @property
    def _n_features_out(self) -> int:
        return len(self.eigenvalues_)

    def _count_landmarks(self, n_pixels: int) -> int:
        if isinstance(self.n_landmarks, str):
            return int(max(1.35 * n_pixels**0.25, 8))
        if isinstance(self.n_landmarks, Integral):
            return int(self.n_landmarks)
        return max(2, round(self.n_landmarks * n_pixels))

    def _plan(self, scene: Scene) -> Plan:
        n_pixels = min(scene.n_pixels, MAX_PIXELS)
        count = min(self._count_landmarks(n_pixels), n_pixels)
        needed = 8.0 * (count * (3 * n_pixels + 4 * count) + scene.n_pixels)
        return Plan(count, fit_memory=(needed, f"It has {count:,} landmarks: lower n_landmarks."))

    def _fit(self, scene: Scene, given: Given) -> None:
        warn_if_graph_precedes_unmixer(self)
        sample = scene.sample(MAX_PIXELS)
        n_landmarks = self._count_landmarks(len(sample))
        # The sample is sorted by brightness, so the landmarks cover dark and bright pixels alike.
        chosen = spread_indices(len(sample), n_landmarks, make_rng(self.random_state))
        pixels = scene.take(sample)
        landmarks = pixels[chosen]
        landmark_norms = row_norms(landmarks)

        def distances_of(rows: slice) -> FloatArray:
            inner = products(pixels[rows], landmarks)
            return dissimilarities(inner, row_norms(pixels[rows]), landmark_norms, self.metric)

        distances = np.vstack(parallel_map(distances_of, blocks(len(sample))))
        if isinstance(self.sigma, str):
            unit = 1.0 if self.metric == "cosine" else np.vdot(landmarks, landmarks) / len(chosen)
            self.sigma_ = float(max(distances.mean(), 1e-6 * unit))
        else:
            self.sigma_ = float(self.sigma)
        affinities = np.exp(distances / -self.sigma_)
        affinities[chosen, np.arange(len(chosen))] = 1.0  # Rounding may leave a distance to itself.
        self.eigenvalues_, self._degree_weights, self._projection = decompose(
            affinities, affinities[chosen]
        )
        self.landmarks_ = scene.to_all_bands(landmarks, np.float64)

    def _embedding(self, bands: BoolArray) -> tuple[FloatArray, Callable[..., FloatArray]]:
        """Return the landmarks in these bands, and a function that gives the eigenvectors' entries.

        That function takes the pixels' products with the landmarks, and the pixels' lengths.
        """
        landmarks = self.landmarks_[:, bands]
        landmark_norms = row_norms(landmarks)
        rate = -1 / self.sigma_
        if self.metric == "euclidean":  # Fewer bands give shorter distances.
            rate *= self.used_bands_.sum() / bands.sum()

        def entries(inner: FloatArray, norms: FloatArray) -> FloatArray:
            affinities = np.exp(rate * dissimilarities(inner, norms, landmark_norms, self.metric))
            return embed(affinities, self._degree_weights, self._projection)

        return landmarks, entries

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        landmarks, entries = self._embedding(scene.bands)

        def embed_block(pixels: FloatArray) -> FloatArray:
            return entries(products(pixels, landmarks), row_norms(pixels))

        return Output(scene.collect(embed_block, len(self.eigenvalues_)))
