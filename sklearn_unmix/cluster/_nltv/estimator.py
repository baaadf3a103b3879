"""Clustering with nonlocal total variation."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.clusterer import Clusterer
from ..._base.parameters import AUTO, NON_NEGATIVE, NONE, SPECTRA, make_rng, one_of, resolve
from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.tv.on_graph import Edges
from ..._runtime.threads import blocks, parallel_map
from ..._scene import Scene
from ..._scene.executor import Plan, over_tiles
from ..._scene.spectra import read_start
from ...graph import PatchGraph
from ...graph._sparse import SPARSE_GRAPH, TILING, edges_of, sample_image, with_adjacent
from .alternation import Model, automatic_lam, automatic_mu, cluster, threshold
from .starts import Starts
from .whitening import Adjacency, whitened_start

# The share of adjacent pixels with one label is 0.6 on Indian Pines, and 0.7 once whitened. On
# Salinas-A, Samson and Jasper Ridge it is over 0.85, and the paper's distance is the better.
_SPECKLED, _CLEARER = 0.75, 0.06


class NLTVClusterer(Clusterer):
    """One label a pixel, with pixels whose surroundings look alike pulled together.

    The method of Zhu et al., *Unsupervised classification in hyperspectral imagery with
    nonlocal total variation and primal-dual hybrid gradient algorithm*. Memberships u on the
    simplex minimise their total variation on a graph plus ``lam / 2 · Σ uᵖ d²``, where
    ``d = 1 − cos + mu ‖x − c‖`` is a pixel's distance to a centroid. Labels and centroids are
    then updated in turn.

    With many classes that look alike, that distance gives speckle. If ``lam``, ``mu`` and ``init``
    are all ``"auto"`` and the Euclidean distance in noise-whitened components gives much less, d
    is that instead, and the default graph also joins adjacent pixels.

    ``predict`` solves the model on an image with the centroids fixed, which couples its pixels.
    On a table it takes the nearest centroid. ``transform`` gives the distances d.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters.
    model : {"quadratic", "linear"}, default="quadratic"
        p is 2 or 1. The quadratic model recovers from poor centroids, by stable simplex
        clustering: its borders move to where few pixels are, so a label need not be the
        largest membership.
    lam : float or "auto", default="auto"
        The weight of the fidelity, so *larger* values smooth *less*. Zero, like a table, turns
        the graph off and takes the nearest centroid. ``"auto"`` makes the fidelity at least ten
        times the total variation.
    mu : float or "auto", default="auto"
        The weight of the Euclidean distance, in inverse scene units. ``"auto"`` makes it a tenth
        of the cosine distance between centroids.
    init : {"auto", "k-means++", "k-means", "h2nmf", "random"} or array-like, default="auto"
        The first centroids, or an array ``(n_clusters, n_bands)`` of them. ``"auto"`` takes the
        best by :meth:`score` of two archetypal and two k-means starts, and then updates the
        centroids only while the score rises.
    graph : PatchGraph or WindowGraph, optional
        By default ``PatchGraph()``. It is cloned.
    image_shape : (int, int), optional
        The rows and columns of a flat image.
    max_iter : int, default=100
        The most centroid updates.
    tol : float, default=2e-3
        Stop when at most this share of the labels changes.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the start, and the sample of a large scene.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    labels_ : array of shape (rows, cols) or (n_pixels,)
        Each pixel's cluster, and −1 for no-data.
    memberships_ : array of shape (rows, cols, n_clusters) or (n_pixels, n_clusters)
        The soft labels u.
    components_ : array of shape (n_clusters, n_bands)
        The centroids, also named ``cluster_centers_``.
    lam_, mu_ : float
        The weights that are used.
    whitening_ : array of shape (n_axes, n_bands), or None
        If not None, ``d = ‖whitening_ (x − c)‖``.
    n_iter_ : int
        The number of labellings in the fit.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.

    See Also
    --------
    ArchetypalAnalysis : Its largest share is as good a label for a few distinct materials.
    H2NMF : Needs no geometry.

    References
    ----------
    Zhu, Chayes, Tiard, Sanchez, Dahlberg, Bertozzi, Osher, Zosso and Kuang, *Unsupervised
    classification in hyperspectral imagery with nonlocal total variation and primal-dual hybrid
    gradient algorithm*, IEEE Transactions on Geoscience and Remote Sensing, 2017.

    Examples
    --------
    >>> from sklearn_unmix import NLTVClusterer
    >>> from sklearn_unmix.datasets import make_bilinear_scene
    >>> from sklearn_unmix.metrics import overall_accuracy
    >>> scene = make_bilinear_scene(4, image_shape=(50, 50), random_state=0)
    >>> labels = NLTVClusterer(4, random_state=0).fit_predict(scene.cube)
    >>> labels.shape, overall_accuracy(scene.labels, labels) > 0.85
    ((50, 50), True)
    """

    whitening_: FloatArray | None = None  # for a pickle of 0.1.0
    _is_large = False
    _rules = {
        "graph": SPARSE_GRAPH | NONE,
        "init": one_of("auto", "k-means++", "k-means", "h2nmf", "random") | SPECTRA,
        "model": one_of("quadratic", "linear"),
        "mu": NON_NEGATIVE | AUTO,
    }

    def __init__(
        self,
        n_clusters: int = 3,
        *,
        model: str = "quadratic",
        lam: float | str = "auto",
        mu: float | str = "auto",
        init: Any = "auto",
        graph: Any = None,
        image_shape: tuple[int, int] | None = None,
        max_iter: int = 100,
        tol: float = 2e-3,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.model = model
        self.lam = lam
        self.mu = mu
        self.init = init
        self.graph = graph
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def _plan(self, scene: Scene) -> Plan:
        hint = "Ask for fewer clusters, or fit on a part of the scene and predict the rest."
        plan = super()._plan(scene)
        return plan._replace(
            tiling=TILING if self.lam != 0 else None,
            fit_memory=(8.0 * scene.n_pixels * (2 + 3 * self.n_clusters), hint),
            same_scale_as="the centroids" if self.mu != 0 else "",
        )

    def _has_graph(self, scene: Scene) -> bool:
        return self.lam != 0 and scene.image_shape is not None

    def _edges(self, window: Scene) -> Edges:
        graph = PatchGraph() if self.graph is None else self.graph
        return self._completed(edges_of(graph, window, self._is_large), window)

    def _completed(self, edges: Edges, window: Scene) -> Edges:
        adds = self.graph is None and self.whitening_ is not None
        return with_adjacent(edges, window) if adds else edges

    def _model(self, scene: Scene) -> Model:
        axes = self.whitening_
        if axes is not None and not np.array_equal(scene.bands, self.used_bands_):
            left = scene.bands[self.used_bands_]  # the others are predicted from these
            shared = self._noise[left] @ axes[:, self.used_bands_].T
            axes = np.ascontiguousarray(np.linalg.solve(self._noise[left][:, left], shared).T)
        elif axes is not None:
            axes = axes[:, scene.bands]
        return Model(self.lam_, self.mu_, self.model == "quadratic", axes)

    def _fit(self, scene: Scene) -> bool:
        rng = make_rng(self.random_state)
        seed, edges, self.whitening_ = int(rng.integers(2**31)), None, None
        self._is_large = scene.n_pixels > 16 * TILING.max_pixels
        if self._has_graph(scene):
            numbers = sample_image(scene.usable.reshape(scene.image_shape or -1), rng)
            sample, window = numbers[numbers >= 0], scene.window(numbers)
            edges = self._edges(window)
        else:
            sample = scene.sample(TILING.max_pixels, rng)
        pixels = scene.take(sample)
        starts = Starts(pixels, self.n_clusters, seed)
        self._choose_weights(scene, pixels, starts, edges)
        centres, judge = self._first_centres(scene, pixels, starts), None
        if isinstance(self.init, str) and self.init == "auto":
            judge = starts.judge
            if edges is not None and self.mu == self.lam == "auto":
                adjacency = Adjacency(numbers >= 0)
                if (found := self._whiten(scene, pixels, centres, adjacency, seed)) is not None:
                    centres, judge, edges = (
                        found,
                        adjacency.agreement,
                        self._completed(edges, window),
                    )
                    self.lam_ = automatic_lam(self._model(scene).costs(pixels, centres), edges)
        centres, self._offsets, self.n_iter_, converged = cluster(
            pixels,
            edges,
            centres,
            self._model(scene),
            self.tol,
            self._progress(self.max_iter),
            judge,
        )
        self.components_ = scene.to_all_bands(centres)
        whole = np.array_equal(sample, np.flatnonzero(scene.usable))
        known = edges if whole and scene.n_pixels <= TILING.max_pixels else None
        work = partial(self._memberships, edges=known)
        memberships = over_tiles(self, scene, work, (self.n_clusters,), float)
        self.labels_ = scene.restore(self._labels(scene, memberships))
        self.memberships_ = scene.restore(memberships)
        return converged

    def _choose_weights(
        self, scene: Scene, pixels: FloatArray, starts: Starts, edges: Edges | None
    ) -> None:
        """From k-means' centroids whatever the start, which may be far off."""
        self.lam_, self.mu_ = resolve(self.lam, 0), resolve(self.mu, 0)
        if isinstance(self.mu, str):
            self.mu_ = automatic_mu(starts.k_means)
        if isinstance(self.lam, str):
            self.lam_ = automatic_lam(self._model(scene).costs(pixels, starts.k_means), edges)

    def _first_centres(self, scene: Scene, pixels: FloatArray, starts: Starts) -> FloatArray:
        if not isinstance(self.init, str):
            return read_start(scene, "n_clusters", self.n_clusters)

        def merit(centres: FloatArray) -> float:
            return starts.judge(self._model(scene).costs(pixels, centres).argmin(axis=0))

        return {
            "auto": lambda: max(starts.several(), key=merit),
            "k-means++": starts.k_means_plus_plus,
            "k-means": starts.full_k_means,
            "h2nmf": starts.h2nmf,
            "random": starts.random,
        }[self.init]()

    def _whiten(
        self, scene: Scene, pixels: FloatArray, centres: FloatArray, adjacency: Adjacency, seed: int
    ) -> FloatArray | None:
        """Set ``whitening_`` and give its centroids, if they have less speckle than ``centres``."""
        model = self._model(scene)
        before = adjacency.agreement(model.distances(pixels, centres).argmin(axis=0))
        if before > _SPECKLED or not (found := whitened_start(scene, self.n_clusters, seed)):
            return None
        axes, noise, centres = found
        nearest = model._replace(axes=axes).distances(pixels, centres).argmin(axis=0)
        if adjacency.agreement(nearest) < before + _CLEARER:
            return None
        self.whitening_, self._noise = scene.to_all_bands(axes, np.float64), noise
        return centres

    def _memberships(self, scene: Scene, edges: Edges | None = None) -> FloatArray:
        """``edges`` are those of this scene, if they are known."""
        centres, model, usable = self._centres(scene), self._model(scene), scene.usable
        sizes = np.nan_to_num(scene.norms)
        parts = scene.map(
            lambda pixels, rows: model.distances(pixels, centres, sizes[rows]), 4096, scene.dtype
        )
        costs = np.hstack(parts).T ** 2 / 2
        out = model.memberships(costs.T, None).T
        if self._has_graph(scene) and usable.any():
            edges = self._edges(scene) if edges is None else edges
            out[usable] = model.memberships(np.ascontiguousarray(costs[usable].T), edges).T
        return out

    def _labels(self, scene: Scene, memberships: FloatArray) -> IntArray:
        offsets, parts = self._offsets * self._has_graph(scene), blocks(scene.n_pixels, 2**15)
        return np.concatenate(
            parallel_map(lambda rows: threshold(memberships[rows].T, offsets), parts)
        )

    def _predict(self, scene: Scene) -> IntArray:
        return self._labels(scene, self._memberships(scene))

    def _transform(self, scene: Scene) -> FloatArray:
        centres, model = self._centres(scene), self._model(scene)
        return scene.collect(lambda pixels: model.distances(pixels, centres).T, len(centres))
