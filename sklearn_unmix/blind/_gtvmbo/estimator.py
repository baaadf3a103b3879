"""Blind unmixing with graph total variation."""

from itertools import chain
from typing import Any, Literal

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_memory

from ..._base.blind import INIT, MAX_PIXELS, BlindUnmixer, Initialization, compute_start
from ..._base.parameters import AUTO, NONE, POSITIVE, RULES, Rule, make_rng, one_of, resolve
from ..._numerics.arrays import FloatArray, IntArray, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.products import products
from ..._numerics.residual_parts import ResidualParts, split_residual
from ..._numerics.sketch import SketchedPixels
from ..._runtime.messages import warn
from ..._runtime.threads import blocks
from ..._scene import Plan, Scene
from ...graph import NystromGraph, PatchGraph
from ...graph._sparse import SPARSE_GRAPH, TILING, edges_of, sample_image
from . import admm, sparse_tv
from .filters import TIME_STEP, LaplacianFilter, MBOFilter

_RATIO = 70.0  # ρ/λ, in the middle of the range in which MBO both acts and is stable
_REPLAY_BLOCK = 2752  # pixels: its many short steps would else wait on each other for the GIL
_STEPS_AT_ONCE = 16  # one wide product is far quicker than many thin ones
_NYSTROM = Rule("a NystromGraph", lambda value: isinstance(value, NystromGraph))
_INFINITY = Rule("inf", lambda value: isinstance(value, float) and value == np.inf)


def _fit_graph(graph: NystromGraph, pixels: FloatArray) -> tuple[NystromGraph, FloatArray]:
    scene = Scene.from_checked(pixels)
    return graph._fit_as_part(scene), graph._transform(scene)


class GTVMBOUnmixer(BlindUnmixer):
    """Blind unmixing in which pixels that look alike get similar abundances.

    The method of Qin et al., *Blind hyperspectral unmixing based on graph total variation
    regularization*: minimise ``‖X − A S‖² / 2 + lam J(A)``, where J is the maps' total
    variation on a graph of the pixels. The graph matters on noisy scenes. On clean ones the
    defaults stay near the start, unless the pixels show that its simplex is too small.

    Parameters
    ----------
    n_components : int or "auto", default=3
        The number of endmembers. ``"auto"`` is the ``"distinct"`` count of
        :func:`estimate_n_endmembers`.
    lam : float or "auto", default="auto"
        The graph term's weight, in the scene's units squared. Zero turns it off. ``"auto"``
        is ``rho / 70``, and for ``"tv"`` follows the noise. With ``lam`` and ``rho`` both
        ``"auto"``, the fit also stops once the graph has removed as much as noise explains.
        The graph then does not act on fewer than 20 bands, or on a clean scene whose materials
        vary.
    rho : float or "auto", default="auto"
        The penalty that ties the abundances to their smoothed copy. ``"auto"`` is twice the
        noise variance, or ``70 * lam`` if that is given. MBO needs ``rho / lam`` between 15
        and 200. For ``"tv"`` it is the inverse step size, and changes only the speed.
    gamma : float or "auto", default="auto"
        The penalty that slows the endmembers; ``inf`` holds them fixed. ``"auto"`` is small only
        where the pixels lie farther outside the start's simplex than noise and variable
        materials explain.
    sigma : float or "auto", default=5
        The width of the :class:`NystromGraph`. Unused with ``graph`` or ``"tv"``.
    n_landmarks : int, float or "auto", default="auto"
        Its landmarks, as a count or a fraction of the pixels. Unused with ``graph`` or ``"tv"``.
    graph : transformer, optional
        A :class:`NystromGraph`, or for ``"tv"`` a :class:`PatchGraph` or :class:`WindowGraph`.
        It is cloned. By default ``"tv"`` joins each pixel to the four beside it, and more weakly
        to those of a :class:`PatchGraph`.
    regularizer : {"mbo", "laplacian", "tv"}, default="mbo"
        The paper's MBO scheme on each bit of the maps; its quadratic GraphL; or total variation
        itself on a sparse graph. ``"tv"`` is slower and far more accurate on noisy
        images. It alone needs the geometry, and couples the pixels in ``transform``.
    abundance_step : {"exact", "projected"}, default="exact"
        Solve on the simplex, or as the paper does, project the unconstrained solution on it.
        ``"tv"`` is always exact.
    init : str or array-like, default="auto"
        ``"archetypes"`` is :class:`ArchetypalAnalysis`, and ``"min-volume"`` :class:`MinVolume`.
        ``"auto"`` takes the second where the scene is a linear mixture down to its noise and
        reaches beyond the archetypes, and else the first. ``"vca"`` is :class:`VCA`, and
        ``"vca-bundles"`` the paper's means of ten runs of it. Or give endmembers
        ``(n_components, n_bands)``.
    normalize : bool, default=False
        Unmix spectra of unit length, which removes shading. Recommended for real scenes.
    shares : {"signal", "area"}, default="signal"
        What an abundance is a share of under ``normalize``: the pixel's signal, in which a dark
        material counts for less, or the ground that it covers.
    image_shape : (int, int), optional
        The rows and columns of a flat image, for ``"tv"``.
    max_iter : int, default=300
        The most iterations.
    tol : float, default=1e-3
        Stop when the endmembers and the abundances keep changing by less than this fraction.
    memory : str, joblib.Memory or None, default=None
        Where to cache starts and graphs, so that a sweep with a fixed ``random_state``
        computes each once.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the start, the landmarks, and the sample of a large scene.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers, on the scene's own scale.
    lam_, rho_, gamma_ : float
        The values that were used.
    graph_ : NystromGraph or None
        The fitted graph. None for ``lam=0`` and for ``"tv"``.
    n_iter_ : int
        The iterations that were run.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.

    See Also
    --------
    ArchetypalAnalysis : Its start, which is as accurate on a clean scene.
    NMFTV : Smooths between adjacent pixels.
    MinVolume : For a scene with no pure pixel.

    References
    ----------
    Qin, Lee, Chi, Drumetz, Chanussot, Lou and Bertozzi, *Blind hyperspectral unmixing based on
    graph total variation regularization*, IEEE Transactions on Geoscience and Remote Sensing, 2021.

    Examples
    --------
    >>> from sklearn_unmix import GTVMBOUnmixer
    >>> from sklearn_unmix.datasets import make_scene
    >>> from sklearn_unmix.metrics import abundance_rmse
    >>> scene = make_scene(4, random_state=0)
    >>> maps = GTVMBOUnmixer(4, random_state=0).fit_transform(scene.cube)
    >>> maps.shape, abundance_rmse(scene.abundances, maps) < 0.02
    ((64, 64, 4), True)
    """

    _scores_maps = True
    _joins_adjacent = False  # for a pickle of 0.1.0
    _graph_acts = True  # for a pickle of 0.1.0 or 0.2.0

    def __init__(
        self,
        n_components: int | str = 3,
        *,
        lam: float | str = "auto",
        rho: float | str = "auto",
        gamma: float | str = "auto",
        sigma: float | Literal["auto"] = 5.0,
        n_landmarks: float | Literal["auto"] = "auto",
        graph: Any = None,
        regularizer: str = "mbo",
        abundance_step: str = "exact",
        init: Any = "auto",
        normalize: bool = False,
        shares: str = "signal",
        image_shape: tuple[int, int] | None = None,
        max_iter: int = 300,
        tol: float = 1e-3,
        memory: Any = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.lam = lam
        self.rho = rho
        self.gamma = gamma
        self.sigma = sigma
        self.n_landmarks = n_landmarks
        self.graph = graph
        self.regularizer = regularizer
        self.abundance_step = abundance_step
        self.init = init
        self.normalize = normalize
        self.shares = shares
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.memory = memory
        self.random_state = random_state
        self.verbose = verbose

    @property
    def _rules(self) -> dict[str, Rule]:
        graph = (SPARSE_GRAPH if self.regularizer == "tv" else _NYSTROM) | NONE
        return {
            "abundance_step": one_of("exact", "projected"),
            "gamma": POSITIVE | AUTO | _INFINITY,
            "graph": Rule(f"{graph.words} with regularizer={self.regularizer!r}", graph.accepts),
            "init": INIT,
            "regularizer": one_of("mbo", "laplacian", "tv"),
        }

    def _plan(self, scene: Scene) -> Plan:
        plan = super()._plan(scene)
        if self.lam == 0 or self.regularizer == "tv":
            return plan._replace(tiling=TILING if self.lam != 0 else None)
        graph = self._nystrom(0, min(scene.n_pixels, MAX_PIXELS), 1)
        RULES["n_landmarks"].check(graph.n_landmarks, "NystromGraph's n_landmarks")
        return plan._replace(fit_memory=graph._plan(scene).fit_memory)

    def _fit(self, scene: Scene) -> bool:
        rng, memory = make_rng(self.random_state), check_memory(self.memory)
        start_seed, graph_seed = map(int, rng.integers(2**31, size=2))
        sample = scene.sample(MAX_PIXELS)
        pixels = scene.take(sample)
        start = self._start(scene, pixels, start_seed, memory.cache(compute_start))
        self.graph_: Any = None
        if self._plan(scene).tiling and scene.image_shape is not None:
            usable = scene.usable
            usable[sample[~start.inliers]] = False
            numbers = sample_image(usable.reshape(scene.image_shape), rng)
            return self._fit_by_tv(scene, numbers, start, memory.cache(edges_of))
        if not start.inliers.all():
            sample, pixels = sample[start.inliers], pixels[start.inliers]
        eigenvectors = np.empty((len(pixels), 0))
        if self.lam != 0 and self.regularizer != "tv":
            graph = self._nystrom(graph_seed, len(pixels), len(start.endmembers))
            self.graph_, eigenvectors = memory.cache(_fit_graph)(graph, pixels)
        pixels = self._normalize_sample(pixels, start.endmembers)
        block = admm.Block(SketchedPixels(pixels), eigenvectors, start.abundances(pixels))
        return self._fit_by_admm(scene, sample, block, start)

    def _prepare(
        self, scene: Scene, pixels: FloatArray, endmembers: FloatArray
    ) -> tuple[admm.EndmemberStep, ResidualParts]:
        """Resolve the weights. Returns the S-step for this sample, and the residual's parts."""
        parts, n_usable = split_residual(pixels, endmembers), int(scene.usable.sum())
        if self.regularizer == "tv":
            self.lam_ = resolve(self.lam, sparse_tv.automatic_lam(parts.noise, endmembers))
            self.rho_ = resolve(self.rho, 100 * self.lam_)
        else:
            automatic = 2 * parts.noise if isinstance(self.lam, str) else _RATIO * self.lam
            self.rho_ = resolve(self.rho, automatic)
            self.lam_ = resolve(self.lam, self.rho_ / _RATIO)
        self.gamma_ = resolve(self.gamma, 100 * n_usable * parts.stiffness)
        return admm.EndmemberStep(endmembers, self.gamma_ * len(pixels) / n_usable), parts

    def _fit_by_admm(
        self, scene: Scene, sample: IntArray, block: admm.Block, start: Initialization
    ) -> bool:
        step, parts = self._prepare(scene, block.pixels.values, start.endmembers)
        noise, self._graph_acts = parts.noise, True
        graph_filter, allowance = self._filter(), np.inf
        if graph_filter is not None and self.lam == self.rho == "auto" and self.tol:
            allowance = admm.graph_allowance(block, start.endmembers, graph_filter, parts)
        if allowance == 0:
            self._graph_acts, graph_filter, allowance = False, None, np.inf
        if isinstance(graph_filter, MBOFilter):
            self._warn_about_ratio(graph_filter)
        path = admm.fit_path(
            block,
            step,
            graph_filter,
            self.rho_ if graph_filter else 0.0,
            self.abundance_step == "exact",
            self.tol,
            allowance,
            self._progress(self.max_iter),
        )
        self.n_iter_ = len(path.endmembers)
        self._start_spectra = scene.to_all_bands(start.spectra, np.float64)
        self._start_groups = start.groups
        kept = path.endmembers if graph_filter else path.endmembers[-1:]
        self._endmember_path = scene.to_all_bands(np.array(kept), np.float64)
        self._coefficient_path = np.array(path.coefficients)
        if graph_filter is not None and self.abundance_step == "exact":
            fitted = block.pixels.values, path.endmembers[-1], path.abundances
            self._warn_if_oversmoothed("lam", 2 * noise / _RATIO, noise, *fitted)
        self._set_components(scene, path.endmembers[-1], sample, block.abundances, start)
        return path.converged

    def _nystrom(self, seed: int, n_pixels: int, n_components: int) -> NystromGraph:
        if self.graph is not None:
            graph = clone(self.graph)
            graph.random_state = seed if graph.random_state is None else graph.random_state
            return graph
        graph = NystromGraph(self.sigma, n_landmarks=self.n_landmarks, random_state=seed)
        if isinstance(self.n_landmarks, str):  # the eigenvectors must be able to span the maps
            graph.n_landmarks = max(graph._count_landmarks(n_pixels), 2 * n_components)
        return graph

    def _filter(self) -> admm.GraphFilter | None:
        if self.graph_ is None or not self._graph_acts:
            return None
        kind = MBOFilter if self.regularizer == "mbo" else LaplacianFilter
        return kind(self.graph_.eigenvalues_, self.rho_ / self.lam_)

    def _warn_about_ratio(self, mbo: MBOFilter) -> None:
        ratio, hint = self.rho_ / self.lam_, 'Choose a ratio of 30 to 90, or rho="auto".'
        if TIME_STEP * ratio > 2:
            warn(f"MBO is unstable: rho / lam is above {2 / TIME_STEP:g}. {hint}")
        elif mbo.gains.max() < 0.5:
            warn(
                "The graph does nothing: rho / lam is so small that no bit reaches MBO's "
                f"threshold. {hint}"
            )

    def _fit_by_tv(
        self, scene: Scene, numbers: IntArray, start: Initialization, edges: Any
    ) -> bool:
        sample = numbers[numbers >= 0]
        window = self._normalize_pixels(scene.window(numbers), start.endmembers).window()
        pixels = window.take(np.flatnonzero(numbers >= 0))
        step, parts = self._prepare(scene, pixels, start.endmembers)
        noise = parts.noise
        self._joins_adjacent = self.graph is None
        abundances, self.n_iter_, converged = self._sparse_tv.fit(
            pixels, window, step, self._progress(self.max_iter), edges
        )
        automatic = sparse_tv.automatic_lam(noise, start.endmembers)
        self._warn_if_oversmoothed("lam", automatic, noise, pixels, step.endmembers, abundances)
        self._set_components(scene, step.endmembers, sample, abundances, start)
        return converged

    @property
    def _sparse_tv(self) -> sparse_tv.SparseTV:
        graph = PatchGraph() if self.graph is None else self.graph
        return sparse_tv.SparseTV(graph, self.lam_, self.rho_, self.tol, self._joins_adjacent)

    def _abundances(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        if self.regularizer == "tv":
            if scene.image_shape is None or not self.lam_:
                return super()._abundances(scene, endmembers)
            return self._sparse_tv.transform(scene, endmembers, self.max_iter)
        exact, graph_filter = self.abundance_step == "exact", self._filter()
        path = np.ascontiguousarray(self._endmember_path[:, :, scene.bands])
        if graph_filter is None:
            step = admm.AbundanceStep(path[-1], 0.0, exact)
            return scene.collect(
                lambda pixels: step(products(pixels, path[-1]), 0.0), len(endmembers)
            )
        solvers = [admm.AbundanceStep(spectra, self.rho_, exact) for spectra in path]
        landmarks, embed = self.graph_._embedding(scene.bands[self.used_bands_])
        spectra = self._start_spectra[:, scene.bands]
        start = NonNegativeSolver(spectra @ spectra.T, True)
        wide = [np.concatenate(path[batch]) for batch in blocks(len(path), _STEPS_AT_ONCE)]
        first, ends = np.vstack([spectra, landmarks, wide[0]]), [len(spectra), -len(wide[0])]
        (plain, gains), out = scene.unscaled(), np.empty((scene.n_pixels, len(endmembers)))

        def follow_path(pixels: FloatArray, rows: slice) -> None:
            def times(spectra: FloatArray) -> FloatArray:
                found = spectra @ pixels.T
                found *= gains[rows]
                return found

            to_start, to_landmarks, to_path = np.split(times(first), ends)
            batches, shape = chain([to_path], map(times, wide[1:])), (-1, *out[rows].T.shape)
            out[rows] = admm.replay(
                start.solve_block(to_start.T) @ self._start_groups,
                embed(to_landmarks.T, row_norms(pixels) * gains[rows]),
                (part.T for batch in batches for part in batch.reshape(shape)),
                solvers, graph_filter, self._coefficient_path,
            )  # fmt: skip

        has_many = scene.is_part or scene.n_pixels > 4 * MAX_PIXELS  # enough for every thread
        plain.map(follow_path, _REPLAY_BLOCK * (3 if has_many else 1))
        return out
