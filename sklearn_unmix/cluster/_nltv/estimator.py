"""Clustering with nonlocal total variation."""

from functools import partial
from typing import Any, Literal

import numpy as np

from ..._base.clusterer import Clusterer
from ..._base.executor import Task, over_tiles
from ..._base.parameters import AUTO, NON_NEGATIVE, NONE, SPECTRA, make_rng, one_of, resolve
from ..._base.protocol import Given, Output, Plan, Purpose, Traits
from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import brightness_order
from ..._numerics.tv.on_graph import Edges
from ..._runtime.threads import blocks, parallel_map
from ..._scene import Scene
from ..._scene.spectra import read_start
from ...graph import PatchGraph
from ...graph._sparse import SPARSE_GRAPH, TILING, edges_of, sample_image, with_adjacent
from .alternation import Model, automatic_lam, automatic_mu, cluster, threshold
from .initialization import CentroidInitializer
from .whitening import Adjacency, fit_whitening

# The share of adjacent pixels with one label is 0.6 on Indian Pines, and 0.7 once whitened. On
# Salinas-A, Samson and Jasper Ridge it is over 0.85, and the paper's distance is the better.
_MAX_AGREEMENT_TO_WHITEN = 0.75
_MIN_GAIN_IN_AGREEMENT = 0.06
# A graph that joins no pixels for being adjacent needs little more margin than its patches do.
_NONLOCAL_TILING = TILING._replace(margin=2)


class NLTVClusterer(Clusterer):
    """Give each pixel a label, and draw pixels whose surroundings look alike to the same one.

    This is the nonlocal total variation (NLTV) method of Zhu et al. Each pixel has memberships
    u, which are not negative and sum to one. They minimize their total variation on a graph plus
    the fidelity ``lam / 2 · Σ uᵖ d²``, where ``d = 1 − cos + mu ‖x − c‖`` is the distance from a
    pixel x to a centroid c. The labels and the centroids are updated in turn.

    With many classes that look alike, that distance gives speckle. So if ``lam``, ``mu`` and
    ``init`` are all ``"auto"``, the Euclidean distance in noise-whitened components is tried too.
    If it gives much less speckle, it replaces d, and the default graph also joins adjacent pixels.

    On an image, ``predict`` solves the model with the centroids fixed, so a pixel's label depends
    on other pixels. On a table it takes the nearest centroid. ``transform`` gives the distances d.
    A large image is solved in tiles. After a fit on more than 262,144 pixels, the default graph's
    search for neighbors is approximate, as it is in the paper.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters.
    model : {"quadratic", "linear"}, default="quadratic"
        The power p is 2 or 1. The quadratic model recovers from poor centroids by stable simplex
        clustering, which moves the borders between clusters to where few pixels are. So its
        label need not be the largest membership.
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
        The graph of the total variation, by default ``PatchGraph()``. It is cloned.
    image_shape : (int, int), optional
        The numbers of rows and columns, if X is an image that was flattened into a table.
    max_iter : int, default=100
        The largest number of updates of the centroids.
    tol : float, default=2e-3
        The iteration stops when at most this share of the labels changes.
    random_state : int, RandomState, Generator or None, default=None
        The seed for ``init="k-means++"`` and ``init="random"``. The other starts do not use it.
    verbose : bool, default=False
        Whether to show a progress bar.

    Attributes
    ----------
    labels_ : array of shape (rows, cols) or (n_pixels,)
        Each pixel's cluster, and −1 for no-data. The clusters are numbered from the darkest
        to the brightest, or as in ``init`` if that is an array.
    memberships_ : array of shape (rows, cols, n_clusters) or (n_pixels, n_clusters)
        The soft labels u.
    components_ : array of shape (n_clusters, n_bands)
        The centroids, also named ``cluster_centers_``.
    lam_, mu_ : float
        The values of ``lam`` and ``mu`` that are used.
    whitening_ : array of shape (n_axes, n_bands), or None
        The noise-whitened axes, if they are used. Then ``d = ‖whitening_ (x − c)‖``.

        .. versionadded:: 0.2.0
    n_iter_ : int
        The number of times that the fit labelled the pixels.
    used_bands_ : bool array of shape (n_bands,)
        True for each band that is not NaN everywhere.

    See Also
    --------
    ArchetypalAnalysis : Its largest share is as good a label for a few distinct materials.
    H2NMF : Needs no geometry.

    References
    ----------
    Zhu, Chayes, Tiard, Sanchez, Dahlberg, Bertozzi, Osher, Zosso and Kuang, *Unsupervised
    classification in hyperspectral imagery with nonlocal total variation and primal-dual hybrid
    gradient algorithm*, IEEE Transactions on Geoscience and Remote Sensing, 2017.
    https://doi.org/10.1109/TGRS.2017.2654486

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

    whitening_: FloatArray | None = None  # A pickle of 0.1.0 lacks these two.
    _is_large = False
    _takes_shortcuts = False  # A pickle of 0.2.0 lacks this too.
    _basis: Any = None  # A pickle of 0.2.0 has none.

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
        model: Literal["quadratic", "linear"] = "quadratic",
        lam: float | Literal["auto"] = "auto",
        mu: float | Literal["auto"] = "auto",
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
        is_nonlocal = self._takes_shortcuts and self.graph is None and self.whitening_ is None
        tiling = _NONLOCAL_TILING if is_nonlocal else TILING
        return plan._replace(
            tiling=tiling if self.lam != 0 else None,
            fit_memory=(8.0 * scene.n_pixels * (2 + 3 * self.n_clusters), hint),
        )

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(same_scale_as="the centroids" if self.mu != 0 else "")

    def _has_graph(self, scene: Scene) -> bool:
        return self.lam != 0 and scene.image_shape is not None

    def _edges(self, scene: Scene, may_approximate: bool = False) -> Edges:
        """Return the graph's edges among the usable pixels of an image."""
        graph = PatchGraph() if self.graph is None else self.graph
        edges = edges_of(graph, scene, self._is_large, may_approximate and self.graph is None)
        return self._add_adjacent(edges, scene)

    def _add_adjacent(self, edges: Edges, scene: Scene) -> Edges:
        """Join adjacent pixels too, if the graph is the default one and the distance whitened."""
        is_wanted = self.graph is None and self.whitening_ is not None
        return with_adjacent(edges, scene) if is_wanted else edges

    def _model(self, scene: Scene) -> Model:
        """Return the fitted settings of the energy, in this scene's bands."""
        axes = self.whitening_
        if axes is not None:
            axes = axes[:, self.used_bands_]
            is_kept = scene.bands[self.used_bands_]
            if not is_kept.all() and self._basis is not None:  # Fit the components to the others.
                axes = axes @ self._basis.T @ np.linalg.pinv(self._basis[:, is_kept].T)
            elif not is_kept.all():  # The noise of the missing bands is predicted from the others.
                noise = self._noise[is_kept]
                axes = np.ascontiguousarray(np.linalg.solve(noise[:, is_kept], noise @ axes.T).T)
        return Model(self.lam_, self.mu_, self.model == "quadratic", axes)

    def _fit(self, scene: Scene, given: Given) -> bool:
        self.whitening_ = None
        n_usable = int(np.count_nonzero(scene.usable))
        self._is_large = self._takes_shortcuts = n_usable > 16 * TILING.max_pixels
        edges = None
        if self._has_graph(scene):
            numbers = sample_image(scene)
            sample = numbers[numbers >= 0]
            window = scene.window(numbers)
            edges = self._edges(window)
        else:
            sample = scene.sample(TILING.max_pixels)
        pixels = scene.take(sample)

        # The weights come from k-means whatever the start, since the start may be far off.
        initializer = CentroidInitializer(pixels, self.n_clusters)
        self.lam_ = resolve(self.lam, 0)
        self.mu_ = automatic_mu(initializer.k_means) if self.mu == "auto" else float(self.mu)
        if self.lam == "auto":
            self.lam_ = automatic_lam(self._model(scene).costs(pixels, initializer.k_means), edges)

        start = self._initial_centers(scene, given, pixels, initializer)
        score = initializer.score if isinstance(self.init, str) and self.init == "auto" else None
        if score is not None and edges is not None and self.mu == self.lam == "auto":
            adjacency = Adjacency(numbers >= 0)
            start = self._whiten_if_speckled(scene, pixels, start, adjacency)
            if self.whitening_ is not None:
                score = adjacency.agreement
                edges = self._add_adjacent(edges, window)
                self.lam_ = automatic_lam(self._model(scene).costs(pixels, start), edges)

        # The search for δ takes the clusters in turn, so their order must not be arbitrary.
        order = brightness_order(start)
        iterations = self._progress(self.max_iter)
        centers, offsets, self.n_iter_, converged = cluster(
            pixels, edges, start[order], self._model(scene), self.tol, iterations, score
        )
        order = brightness_order(centers) if isinstance(self.init, str) else np.argsort(order)
        self.components_ = scene.to_all_bands(centers[order])
        self._offsets = offsets[order]

        is_whole = edges is not None and len(sample) == n_usable
        can_reuse = is_whole and scene.n_pixels <= TILING.max_pixels
        work = partial(type(self)._memberships, graph=(sample, edges) if can_reuse else None)
        memberships = over_tiles(self, scene, Task(work, np.float64)).values
        self.labels_ = scene.restore(self._labels(scene, memberships))
        self.memberships_ = scene.restore(memberships)
        return converged

    def _initial_centers(
        self, scene: Scene, given: Given, pixels: FloatArray, initializer: CentroidInitializer
    ) -> FloatArray:
        """Return the centroids that ``init`` asks for."""
        if not isinstance(self.init, str):
            return read_start(given.spectra[:, scene.bands], "n_clusters", self.n_clusters)

        def score(centers: FloatArray) -> float:
            return initializer.score(self._model(scene).costs(pixels, centers).argmin(axis=0))

        seed = int(make_rng(self.random_state).integers(2**31))
        return {
            "auto": lambda: max(initializer.candidates(), key=score),
            "k-means++": lambda: initializer.k_means_plus_plus(seed),
            "k-means": initializer.full_k_means,
            "h2nmf": initializer.h2nmf,
            "random": lambda: initializer.random(seed),
        }[self.init]()

    def _whiten_if_speckled(
        self, scene: Scene, pixels: FloatArray, centers: FloatArray, adjacency: Adjacency
    ) -> FloatArray:
        """Set ``whitening_`` if it gives much less speckle, and return the centroids to use."""
        model = self._model(scene)
        before = adjacency.agreement(model.distances(pixels, centers).argmin(axis=0))
        if before > _MAX_AGREEMENT_TO_WHITEN:
            return centers
        whitening = fit_whitening(scene, self.n_clusters)
        if whitening is None:
            return centers
        distances = model._replace(axes=whitening.axes).distances(pixels, whitening.centers)
        if adjacency.agreement(distances.argmin(axis=0)) < before + _MIN_GAIN_IN_AGREEMENT:
            return centers
        self.whitening_ = scene.to_all_bands(whitening.axes, np.float64)
        self._noise = whitening.noise
        self._basis = whitening.basis
        return whitening.centers

    def _memberships(self, scene: Scene, graph: tuple[IntArray, Any] | None = None) -> Output:
        """Return u for the fitted centroids, one row a pixel.

        ``graph`` holds the numbers of the usable pixels and the edges among them, if it is known.
        """
        centers = self._components(scene.bands)
        model = self._model(scene)
        norms = np.nan_to_num(scene.norms)
        parts = scene.map(
            lambda pixels, rows: model.costs(pixels, centers, norms[rows]), 4096, scene.dtype
        )
        costs = np.hstack(parts)
        memberships = model.memberships(costs, None)
        if self._has_graph(scene) and scene.usable.any():
            is_quick = self._takes_shortcuts
            numbers, edges = graph or (np.flatnonzero(scene.usable), self._edges(scene, is_quick))
            memberships[:, numbers] = model.memberships(costs.take(numbers, 1), edges, is_quick)
        return Output(memberships.T)

    def _labels(self, scene: Scene, memberships: FloatArray) -> IntArray:
        """Return each pixel's side of the division δ, or without a graph its largest membership."""
        offsets = self._offsets if self._has_graph(scene) else np.zeros_like(self._offsets)
        parts = blocks(scene.n_pixels, 2**15)
        return np.concatenate(
            parallel_map(lambda rows: threshold(memberships[rows].T, offsets), parts)
        )

    def _predict(self, scene: Scene) -> Output:
        return Output(self._labels(scene, self._memberships(scene).values))

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        centers = self._components(scene.bands)
        model = self._model(scene)
        return Output(scene.collect(lambda x: model.distances(x, centers).T, len(centers)))
