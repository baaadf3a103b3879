"""Solve eq. 15 of Qin et al. on a sparse graph, by primal-dual iterations and without MBO."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..._base.protocol import Output
from ..._numerics.arrays import FloatArray, relative_change
from ..._numerics.nnls import NonNegativeSolver, unmix
from ..._numerics.products import products, weighted_sums
from ..._numerics.residual_parts import contrast
from ..._numerics.tv.on_graph import Edges, GraphDual
from ..._runtime.threads import interruptible_range
from ..._scene import Scene
from ...graph._sparse import SparseGraph, edges_of, with_adjacent
from .admm import EndmemberStep

_STEPS = 5  # An iteration takes this many primal-dual steps on the maps.


class GraphTVMaps:
    """Minimize ``‖X − A S‖² / 2 + lam / 2 · Σ W_ij ‖a_i − a_j‖₁`` over A on the simplex.

    The penalty is eq. 14, without its division by the degrees. ``1 / rho`` is the primal step.
    """

    def __init__(self, edges: Edges, start: FloatArray, lam: float, rho: float) -> None:
        self.abundances = self.extrapolated = start
        self.weight = lam / 2
        self.rho = rho
        degrees = edges.degrees
        # The dual steps follow from Gershgorin's bound on each edge's row of ∇ ∇ᵀ.
        bounds = (edges.weights * (degrees + degrees[edges.ends])).max(axis=0)
        step_sizes = min(rho / self.weight, 1e20) / np.maximum(bounds, 1e-6)
        self.dual = GraphDual(edges, start.shape[1], step_sizes, isotropic=False)

    def advance(self, gram: FloatArray, targets: FloatArray) -> float:
        """Take one iteration for ``S Sᵀ`` and ``X Sᵀ``, and return the relative change in A."""
        solver = NonNegativeSolver(gram + self.rho * np.eye(len(gram)), True)
        first = self.abundances
        for _ in range(_STEPS):
            divergence = self.dual.ascend(self.extrapolated.T).T.astype(np.float64, order="C")
            before = self.abundances
            self.abundances = solver.solve(targets + self.rho * before + self.weight * divergence)
            self.extrapolated = 2 * self.abundances - before
        return relative_change(self.abundances, first)


def automatic_lam(noise_variance: float, endmembers: FloatArray) -> float:
    """Return a multiple of the noise times the endmembers' contrast, near the noise variance."""
    noise = np.sqrt(noise_variance)
    return float(noise * np.clip(0.17 * contrast(endmembers), noise / 10, 4 * noise))


class SparseTV(NamedTuple):
    """The model with its settings. ``joins_adjacent`` adds the image's grid to the graph."""

    graph: SparseGraph
    lam: float
    rho: float
    tol: float
    joins_adjacent: bool

    def _add_adjacent(self, edges: Edges, image: Scene) -> Edges:
        return with_adjacent(edges, image) if self.joins_adjacent else edges

    def fit(
        self, pixels: FloatArray, image: Scene, step: EndmemberStep, iterations: Iterable[int],
        find_edges: Callable[[SparseGraph, Scene], Edges],
    ) -> tuple[FloatArray, int, bool]:  # fmt: skip
        """Alternate the maps of the image's usable ``pixels`` with Algorithm 1's S-step.

        Returns the maps, the number of iterations, and whether both factors settled.
        """
        edges = self._add_adjacent(find_edges(self.graph, image), image)
        n_iter = 0
        maps = GraphTVMaps(edges, unmix(pixels, step.endmembers), self.lam, self.rho)
        for n_iter, _ in enumerate(iterations, 1):
            before = step.endmembers
            change = maps.advance(before @ before.T, products(pixels, before))
            shares = maps.abundances
            after = step(shares.T @ shares, weighted_sums(shares, pixels))
            if max(change, relative_change(after, before)) <= self.tol:
                return shares, n_iter, True
        return maps.abundances, n_iter, False

    def transform(self, scene: Scene, endmembers: FloatArray, max_iter: int) -> Output:
        """Return the maps of an image, for fixed endmembers."""
        image = scene.window()
        gram = endmembers @ endmembers.T
        targets = image.project(endmembers)
        abundances = NonNegativeSolver(gram, True).solve(targets.copy())
        usable = image.usable
        if not usable.any():
            return Output(abundances)
        edges = self._add_adjacent(edges_of(self.graph, image), image)
        maps = GraphTVMaps(edges, abundances[usable], self.lam, self.rho)
        targets = targets[usable]
        changes = (maps.advance(gram, targets) for _ in interruptible_range(max_iter))
        converged = any(change <= self.tol for change in changes)
        abundances[usable] = maps.abundances
        return Output(abundances, converged)
