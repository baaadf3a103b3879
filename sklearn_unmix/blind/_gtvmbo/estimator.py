"""Blind unmixing with graph total variation."""

from collections.abc import Callable
from functools import cache, partial
from itertools import chain
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from ..._base.blind import INIT, BlindUnmixer, Initialization, InitName
from ..._base.parameters import AUTO, NONE, POSITIVE, RULES, Rule, make_rng, one_of, resolve
from ..._base.protocol import Given, Output, Plan, Purpose, Traits
from ..._numerics.arrays import FloatArray, IntArray, relative_change, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.residual_parts import ResidualParts, split_residual
from ..._numerics.sampling import spread_indices
from ..._runtime.caching import cached
from ..._runtime.messages import warn
from ..._runtime.threads import blocks
from ..._scene import Scene
from ..._scene.survey import MAX_PIXELS
from ...graph import NystromGraph, PatchGraph
from ...graph._sparse import SPARSE_GRAPH, TILING, edges_of, sample_image
from . import admm, sparse_tv
from .filters import TIME_STEP, GraphFilter, LaplacianFilter, MBOFilter

_RATIO = 70.0  # This ρ/λ is in the middle of the range in which MBO both acts and is stable.
# The replay has many short steps. With fewer pixels in a block, threads would queue for the GIL.
_REPLAY_BLOCK = 2752
_STEPS_AT_ONCE = 16  # One wide product is far quicker than many thin ones.
_N_COMPARED = 8192  # These pixels show whether the graph changes anything.
_NYSTROM = Rule("a NystromGraph", lambda value: isinstance(value, NystromGraph))
_GRAPH_DEFAULTS = {"sigma": 5.0, "n_landmarks": "auto"}  # These make the default Nyström graph.
_INFINITY = Rule("inf", lambda value: isinstance(value, float) and value == np.inf)


def _fit_graph(graph: NystromGraph, pixels: FloatArray) -> tuple[NystromGraph, FloatArray]:
    scene = Scene.from_checked(pixels)
    return graph._fit_as_part(scene), graph._transform(scene, "transform").values


class GTVMBOUnmixer(BlindUnmixer):
    """Unmix blindly, so that pixels that look alike get similar abundances.

    This is the method of Qin et al., *Blind hyperspectral unmixing based on graph total variation
    regularization*. It minimizes ``‖X − A S‖² / 2 + lam J(A)``, where J is the maps' total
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
        The ADMM penalty ρ, which ties the abundances to their smoothed copy. ``"auto"`` is twice
        the noise variance, or ``70 * lam`` if that is given. MBO needs ``rho / lam`` between 15
        and 200. For ``"tv"`` it is the inverse step size, and changes only the speed.
    gamma : float or "auto", default="auto"
        The ADMM penalty γ on the endmembers. Larger values make them change more slowly, and
        ``inf`` holds them fixed. ``"auto"`` is small only where the pixels lie farther outside the
        start's simplex than noise and variable materials explain.
    sigma : float or "auto", default=5
        The width σ of the :class:`NystromGraph`'s similarity kernel. Smaller values join only very
        similar pixels. With ``graph`` or ``"tv"`` it does nothing, and gets a warning.
    n_landmarks : int, float or "auto", default="auto"
        That graph's landmarks, as a count or a fraction of the pixels. With ``graph`` or ``"tv"``
        it does nothing, and gets a warning.
    graph : transformer, optional
        A :class:`NystromGraph`, or for ``"tv"`` a :class:`PatchGraph` or :class:`WindowGraph`.
        It is cloned. By default ``"tv"`` joins each pixel to the four beside it, and more weakly
        to those of a :class:`PatchGraph`.
    regularizer : {"mbo", "laplacian", "tv"}, default="mbo"
        ``"mbo"`` is the paper's Merriman-Bence-Osher (MBO) scheme on each bit of the maps.
        ``"laplacian"`` is its quadratic rival, GraphL. ``"tv"`` is total variation itself on a
        sparse graph, which is slower and far more accurate on noisy images. It alone needs the
        geometry, and couples the pixels in ``transform``.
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

        .. versionadded:: 0.2.0
    rare_materials : bool, default=True
        Look through every pixel for small groups that the common materials cannot explain, as
        :class:`ArchetypalAnalysis` does. The iteration holds their spectra fixed. This does nothing
        with ``"vca"``, ``"vca-bundles"`` or given spectra as ``init``.

        .. versionadded:: 0.3.0
    image_shape : (int, int), optional
        The rows and columns of a flat image, for ``"tv"``.
    max_iter : int, default=300
        The maximum number of iterations.
    tol : float, default=1e-3
        Stop when the endmembers and the abundances keep changing by less than this fraction.
        If the graph has changed the abundances by less than that, ``transform`` leaves it out.
    memory : str, joblib.Memory or None, default=None
        Where to cache starts and graphs, so that a sweep with a fixed ``random_state``
        computes each once.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the start and the landmarks.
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
    https://doi.org/10.1109/TGRS.2020.3020810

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

    _joins_adjacent = False  # A pickle of 0.1.0 lacks this.
    # A pickle of 0.1.0 or 0.2.0 lacks these.
    _graph_acts = True
    rare_materials = True

    def __init__(
        self,
        n_components: int | Literal["auto"] = 3,
        *,
        lam: float | Literal["auto"] = "auto",
        rho: float | Literal["auto"] = "auto",
        gamma: float | Literal["auto"] = "auto",
        sigma: float | Literal["auto"] = 5.0,
        n_landmarks: float | Literal["auto"] = "auto",
        graph: Any = None,
        regularizer: Literal["mbo", "laplacian", "tv"] = "mbo",
        abundance_step: Literal["exact", "projected"] = "exact",
        init: InitName | ArrayLike = "auto",
        normalize: bool = False,
        shares: Literal["signal", "area"] = "signal",
        rare_materials: bool = True,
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
        self.rare_materials = rare_materials
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.memory = memory
        self.random_state = random_state
        self.verbose = verbose

    def set_params(self, **params: Any) -> Self:
        """Set the parameters. A name such as ``graph__sigma`` also works with the default graph.

        ``graph`` then becomes the :class:`NystromGraph` that None stands for. With
        ``regularizer="tv"``, a graph must be given first.

        Parameters
        ----------
        **params : dict
            The new values.

        Returns
        -------
        self
        """
        values = self.get_params(deep=False) | params
        is_nested = any(name.startswith("graph__") for name in params)
        if is_nested and values["graph"] is None and values["regularizer"] != "tv":
            params["graph"] = NystromGraph(values["sigma"], n_landmarks=values["n_landmarks"])
        return super().set_params(**params)

    def _warn_about_unused_parameters(self) -> None:
        """Warn if a parameter of the default Nyström graph is set, but another graph is used."""
        is_sparse = self.regularizer == "tv"
        for name, default in _GRAPH_DEFAULTS.items():
            value = getattr(self, name)
            in_use = default if is_sparse else getattr(self.graph, name, value)
            if value in (default, in_use):
                continue
            cause = 'regularizer="tv"' if self.graph is None else f"graph={self.graph!r}"
            hint = f"Set graph__{name} instead." if hasattr(self.graph, name) else "Leave it out."
            warn(f"{name}={value!r} does nothing with {cause}. {hint}")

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

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(smooths=True)

    def _fit(self, scene: Scene, given: Given) -> bool:
        self._warn_about_unused_parameters()
        start_seed, graph_seed = map(int, make_rng(self.random_state).integers(2**31, size=2))
        survey, start = self._initialize(scene, given, start_seed, self.memory)
        sample = survey.sample
        pixels = survey.pixels
        del survey  # Its copy of the pixels is freed when they are replaced below.
        self.graph_: Any = None
        if self._plan(scene).tiling and scene.image_shape is not None:
            numbers = sample_image(scene)
            numbers[np.isin(numbers, sample[~start.inliers])] = -1
            return self._fit_by_tv(scene, numbers, start)
        if not start.inliers.all():
            sample = sample[start.inliers]
            pixels = pixels[start.inliers]
        eigenvectors = np.empty((len(pixels), 0))
        if self.lam != 0 and self.regularizer != "tv":
            graph = self._nystrom(graph_seed, len(pixels), len(start.endmembers))
            self.graph_, eigenvectors = cached(_fit_graph, self.memory)(graph, pixels)
        pixels = self._normalize_sample(pixels, start.endmembers)
        return self._fit_by_admm(scene, sample, pixels, eigenvectors, start)

    def _prepare(
        self, scene: Scene, pixels: FloatArray, start: Initialization
    ) -> tuple[admm.EndmemberStep, Callable[[], ResidualParts]]:
        """Set the weights. Return the S-step for this sample, and a function for the residual.

        That function splits the residual on its first call. A fit with given weights may need none.
        """
        endmembers = start.endmembers
        parts = cache(partial(split_residual, pixels, endmembers))
        n_usable = int(scene.usable.sum())
        if self.regularizer == "tv":
            self.lam_ = resolve(self.lam, sparse_tv.automatic_lam(parts().noise, endmembers))
            self.rho_ = resolve(self.rho, 100 * self.lam_)
        elif isinstance(self.lam, str):
            self.rho_ = 2 * parts().noise if isinstance(self.rho, str) else float(self.rho)
            self.lam_ = self.rho_ / _RATIO
        else:
            self.rho_ = resolve(self.rho, _RATIO * self.lam)
            self.lam_ = float(self.lam)
        if isinstance(self.gamma, str):
            self.gamma_ = 100 * n_usable * parts().stiffness
        else:
            self.gamma_ = float(self.gamma)
        gamma = self.gamma_ * len(pixels) / n_usable
        return admm.EndmemberStep(endmembers, gamma, start.is_rare), parts

    def _fit_by_admm(
        self, scene: Scene, sample: IntArray, pixels: FloatArray, eigenvectors: FloatArray,
        start: Initialization,
    ) -> bool:  # fmt: skip
        """Run Algorithm 1 on the ``sample``, and store the path that ``transform`` repeats."""
        step, parts = self._prepare(scene, pixels, start)
        abundances = start.abundances(pixels)
        self._graph_acts = True
        graph_filter = self._filter()
        allowance = np.inf
        if graph_filter is not None and self.lam == self.rho == "auto" and self.tol:
            allowance = admm.graph_allowance(
                abundances, eigenvectors, start.endmembers, graph_filter, parts()
            )
        if allowance == 0:
            self._graph_acts = False
            graph_filter = None
        if isinstance(graph_filter, MBOFilter):
            self._warn_about_ratio(graph_filter)
        path = admm.fit_path(
            pixels,
            eigenvectors,
            abundances,
            step,
            graph_filter,
            self.rho_ if graph_filter else 0.0,
            self.abundance_step == "exact",
            self.tol,
            allowance or np.inf,
            self._progress(self.max_iter),
        )
        self.n_iter_ = len(path.endmembers)
        if graph_filter is not None and self.tol and self._is_near_least_squares(pixels, path):
            self._graph_acts = False
            graph_filter = None
            path = path._replace(coefficients=[])
        self._start_spectra = scene.to_all_bands(start.spectra, np.float64)
        self._start_groups = start.groups
        kept = path.endmembers if graph_filter else path.endmembers[-1:]
        self._endmember_path = scene.to_all_bands(np.array(kept), np.float64)
        self._coefficient_path = np.array(path.coefficients)
        if graph_filter is not None and self.abundance_step == "exact":
            noise = parts().noise
            automatic = 2 * noise / _RATIO
            self._warn_if_oversmoothed("lam", automatic, noise, pixels, kept[-1], path.abundances)
        self._set_components(scene, path.endmembers[-1], sample, abundances, start)
        return path.converged

    def _is_near_least_squares(self, pixels: FloatArray, path: admm.Path) -> bool:
        """Return whether the graph has changed the abundances by less than ``tol``.

        ``transform`` then need not repeat the path, which takes many times longer than one step.
        """
        few = spread_indices(len(pixels), _N_COMPARED)
        step = admm.AbundanceStep(path.endmembers[-1], 0.0, self.abundance_step == "exact")
        plain = step(pixels[few] @ step.endmembers.T, 0.0)
        return relative_change(path.abundances[few], plain) < self.tol

    def _nystrom(self, seed: int, n_pixels: int, n_components: int) -> NystromGraph:
        """Return the graph that the parameters ask for, not yet fitted."""
        default = NystromGraph(self.sigma, n_landmarks=self.n_landmarks)
        graph = default if self.graph is None else clone(self.graph)
        graph.random_state = seed if graph.random_state is None else graph.random_state
        if AUTO.accepts(graph.n_landmarks):  # The eigenvectors must be able to span the maps.
            graph.n_landmarks = max(graph._count_landmarks(n_pixels), 2 * n_components)
        return graph

    def _filter(self) -> GraphFilter | None:
        if self.graph_ is None or not self._graph_acts:
            return None
        kind = MBOFilter if self.regularizer == "mbo" else LaplacianFilter
        return kind(self.graph_.eigenvalues_, self.rho_ / self.lam_)

    def _warn_about_ratio(self, mbo: MBOFilter) -> None:
        ratio = self.rho_ / self.lam_
        hint = 'Choose a ratio of 30 to 90, or rho="auto".'
        if TIME_STEP * ratio > 2:
            warn(f"MBO is unstable: rho / lam is above {2 / TIME_STEP:g}. {hint}")
        elif mbo.gains.max() < 0.5:
            warn(
                "The graph does nothing: rho / lam is so small that no bit reaches MBO's "
                f"threshold. {hint}"
            )

    def _fit_by_tv(self, scene: Scene, numbers: IntArray, start: Initialization) -> bool:
        """Fit with total variation itself, on the image of these pixel ``numbers``."""
        sample = numbers[numbers >= 0]
        window = self._normalize_pixels(scene.window(numbers), start.endmembers).window()
        pixels = window.take(np.flatnonzero(numbers >= 0))
        step, parts = self._prepare(scene, pixels, start)
        noise = parts().noise
        self._joins_adjacent = self.graph is None
        abundances, self.n_iter_, converged = self._sparse_tv.fit(
            pixels, window, step, self._progress(self.max_iter), cached(edges_of, self.memory)
        )
        automatic = sparse_tv.automatic_lam(noise, start.endmembers)
        self._warn_if_oversmoothed("lam", automatic, noise, pixels, step.endmembers, abundances)
        self._set_components(scene, step.endmembers, sample, abundances, start)
        return converged

    @property
    def _sparse_tv(self) -> sparse_tv.SparseTV:
        graph = PatchGraph() if self.graph is None else self.graph
        return sparse_tv.SparseTV(graph, self.lam_, self.rho_, self.tol, self._joins_adjacent)

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        if self.regularizer == "tv":
            if scene.image_shape is None or not self.lam_:
                return super()._abundances(scene, endmembers, purpose)
            return self._sparse_tv.transform(scene, endmembers, self.max_iter)
        exact = self.abundance_step == "exact"
        graph_filter = self._filter()
        path = np.ascontiguousarray(self._endmember_path[:, :, scene.bands])
        if graph_filter is None:
            step = admm.AbundanceStep(path[-1], 0.0, exact)
            return Output(scene.project(path[-1], lambda targets: step(targets, 0.0)))
        steps = [admm.AbundanceStep(spectra, self.rho_, exact) for spectra in path]
        return Output(self._replay(scene, steps, graph_filter))

    def _replay(
        self, scene: Scene, steps: list[admm.AbundanceStep], graph_filter: GraphFilter
    ) -> FloatArray:
        """Repeat the fit's iterations on any pixels, with its stored B-step coefficients."""
        landmarks, embed = self.graph_._embedding(scene.bands[self.used_bands_])
        start_spectra = self._start_spectra[:, scene.bands]
        start_solver = NonNegativeSolver(start_spectra @ start_spectra.T, True)
        batches = [
            np.concatenate([step.endmembers for step in steps[batch]])
            for batch in blocks(len(steps), _STEPS_AT_ONCE)
        ]
        # A short path then needs only one product with the pixels.
        first_batch = np.vstack([start_spectra, landmarks, batches[0]])
        unscaled, gains = scene.unscaled()
        abundances = np.empty((scene.n_pixels, len(self.components_)))

        def replay_block(pixels: FloatArray, rows: slice) -> None:
            def multiply(spectra: FloatArray) -> FloatArray:
                result = spectra @ pixels.T
                result *= gains[rows]
                return result

            ends = [len(start_spectra), len(start_spectra) + len(landmarks)]
            to_start, to_landmarks, to_first_steps = np.split(multiply(first_batch), ends)
            to_steps = chain([to_first_steps], map(multiply, batches[1:]))
            step_shape = abundances[rows].T.shape
            abundances[rows] = admm.replay(
                start_solver.solve_block(to_start.T) @ self._start_groups,
                embed(to_landmarks.T, row_norms(pixels) * gains[rows]),
                (part.T for batch in to_steps for part in batch.reshape(-1, *step_shape)),
                steps,
                graph_filter,
                self._coefficient_path,
            )

        # Larger blocks are quicker, as long as every thread has some.
        has_many = scene.is_part or scene.n_pixels > 4 * MAX_PIXELS
        unscaled.map(replay_block, _REPLAY_BLOCK * (3 if has_many else 1))
        return abundances
