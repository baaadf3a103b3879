"""Blind unmixing with graph total variation."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_memory

from .._base.blind import INIT, MAX_PIXELS, BlindUnmixer, compute_start
from .._base.parameters import AUTO, ESTIMATOR, NONE, POSITIVE, Rule, make_rng, one_of
from .._base.scene import Scene
from .._solvers import gtv
from .._solvers.arrays import FloatArray
from .._solvers.graph_filters import LaplacianFilter, MBOFilter
from .._solvers.least_squares import NonNegativeSolver
from .._solvers.misfit import measure_misfit
from ..graph import NystromGraph

RHO, RATIO, GAMMA = 1.0, 50.0, 100.0


def _fit_graph(graph: NystromGraph, pixels: FloatArray) -> tuple[NystromGraph, FloatArray]:
    scene = Scene(pixels)
    return graph._fit_as_part(scene), graph._transform(scene)


class GTVMBOUnmixer(BlindUnmixer):
    """DOC"""

    _rules = {
        "abundance_step": one_of("exact", "projected"),
        "gamma": POSITIVE
        | AUTO
        | Rule("inf", lambda value: np.ndim(value) == 0 and value == np.inf),
        "graph": ESTIMATOR | NONE,
        "init": INIT,
        "regularizer": one_of("mbo", "laplacian"),
    }

    def __init__(
        self,
        n_components: int | str = 3,
        *,
        lam: float | str = "auto",
        rho: float | str = "auto",
        gamma: float | str = "auto",
        sigma: float | str = "auto",
        n_landmarks: float | str = "auto",
        graph: Any = None,
        regularizer: str = "mbo",
        abundance_step: str = "exact",
        init: Any = "archetypes",
        normalize: bool = False,
        image_shape: tuple[int, int] | None = None,
        max_iter: int = 200,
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
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.memory = memory
        self.random_state = random_state
        self.verbose = verbose

    def _fit(self, scene: Scene) -> None:
        rng, memory = make_rng(self.random_state), check_memory(self.memory)
        start_seed, graph_seed = map(int, rng.integers(2**31, size=2))
        sample = scene.sample(MAX_PIXELS, rng)
        pixels = scene.take(sample)
        start = self._start(scene, pixels, start_seed, memory.cache(compute_start))
        self._start_spectra = scene.spread_bands(start.spectra, np.float64)
        self._start_groups, endmembers = start.groups, start.endmembers
        if not start.tame.all():
            sample, pixels = sample[start.tame], pixels[start.tame]
        self.graph_, eigenvectors = None, np.empty((len(pixels), 0))
        if self.lam != 0:
            self.graph_, eigenvectors = memory.cache(_fit_graph)(
                self._new_graph(graph_seed), pixels
            )
        if self.normalize:
            pixels = self._as_modelled(scene, endmembers).take(sample)
        abundances = start.abundances(pixels)
        n_usable = np.count_nonzero(scene.usable)
        self._choose_weights(pixels, endmembers, n_usable)
        path = gtv.fit_path(
            pixels,
            eigenvectors,
            abundances,
            gtv.EndmemberStep(endmembers, self.gamma_ * len(pixels) / n_usable),
            self._checked_filter(),
            self.rho_,
            self.abundance_step == "exact",
            self.tol,
            self._progress(self.max_iter),
        )
        self.n_iter_ = len(path.endmembers)
        self._endmember_path = scene.spread_bands(np.array(path.endmembers), np.float64)
        self._coefficient_path = np.array(path.coefficients)
        self._set_components(scene, path.endmembers[-1], sample, abundances)
        if not path.converged:
            self._warn_not_converged()

    def _new_graph(self, seed: int) -> Any:
        if self.graph is None:
            return NystromGraph(self.sigma, n_landmarks=self.n_landmarks, random_state=seed)
        graph = clone(self.graph)
        if graph.random_state is None:
            graph.random_state = seed
        return graph

    def _choose_weights(self, pixels: FloatArray, endmembers: FloatArray, n_usable: int) -> None:
        misfit = self.misfit = measure_misfit(pixels, endmembers)
        lam, rho = self.lam, self.rho
        if isinstance(rho, str):
            rho = RHO * misfit.noise if isinstance(lam, str) else RATIO * lam
        self.lam_ = float(rho / RATIO if isinstance(lam, str) else lam)
        self.rho_ = float(rho) if self.lam_ else 0.0
        self.gamma_ = float(
            GAMMA * n_usable * misfit.stiffness if isinstance(self.gamma, str) else self.gamma
        )

    def _filter(self) -> gtv.GraphFilter | None:
        if self.graph_ is None:
            return None
        kind = MBOFilter if self.regularizer == "mbo" else LaplacianFilter
        return kind(self.graph_.eigenvalues_, self.rho_ / self.lam_)

    def _checked_filter(self) -> gtv.GraphFilter | None:
        return self._filter()

    def _abundances(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        exact, graph_filter = self.abundance_step == "exact", self._filter()
        path = self._endmember_path[:, :, scene.bands]
        steps = [gtv.AbundanceStep(endmembers, self.rho_, exact) for endmembers in path]
        if graph_filter is None:
            return scene.collect(
                lambda pixels: steps[-1](pixels @ steps[-1].columns, 0), len(endmembers)
            )
        embed = self.graph_._embedding(scene.bands[self.used_bands_])
        spectra = self._start_spectra[:, scene.bands]
        start = NonNegativeSolver(spectra @ spectra.T, True)

        def follow_path(pixels: FloatArray) -> FloatArray:
            abundances = start.solve_block(pixels @ spectra.T) @ self._start_groups
            block = gtv.Block(pixels, embed(pixels), abundances)
            return gtv.replay(block, steps, graph_filter, self._coefficient_path)

        return scene.collect(follow_path, len(endmembers))
