"""Eq. 15 of Qin et al., minimised directly on a sparse graph by primal-dual iterations."""

from collections.abc import Iterable

import numpy as np

from .arrays import FloatArray, relative_change
from .graph_tv import Edges, GraphDual
from .gtv import EndmemberStep
from .least_squares import NonNegativeSolver
from .thin import products, weighted_sums

_STEPS = 5  # primal-dual steps in an iteration


class GraphTVMaps:
    """Minimise ``‖X − A S‖² / 2 + lam / 2 · Σ W_ij ‖a_i − a_j‖₁`` over A on the simplex.

    ``1 / rho`` is the primal step.
    """

    def __init__(self, edges: Edges, start: FloatArray, lam: float, rho: float) -> None:
        self.abundances = self.ahead = start
        self.weight, self.rho = lam / 2, rho
        degrees = edges.degrees
        # Gershgorin's bound on each edge's row of ∇ ∇ᵀ
        bounds = (edges.weights * (degrees + degrees[edges.ends])).max(axis=0)
        steps = min(rho / self.weight, 1e20) / np.maximum(bounds, 1e-6)
        self.dual = GraphDual(edges, start.shape[1], steps, isotropic=False)

    def advance(self, gram: FloatArray, targets: FloatArray) -> float:
        """One iteration for ``S Sᵀ`` and ``X Sᵀ``. Returns the relative change in A."""
        solver, first = (
            NonNegativeSolver(gram + self.rho * np.eye(len(gram)), True),
            self.abundances,
        )
        for _ in range(_STEPS):
            divergence = self.dual.ascend(self.ahead.T).T.astype(np.float64, order="C")
            before = self.abundances
            self.abundances = solver.solve(targets + self.rho * before + self.weight * divergence)
            self.ahead = 2 * self.abundances - before
        return relative_change(self.abundances, first)


def fit_endmembers(
    pixels: FloatArray,
    maps: GraphTVMaps,
    step: EndmemberStep,
    tol: float,
    iterations: Iterable[int],
) -> tuple[int, bool]:
    """Alternate the maps with Algorithm 1's S-step. Returns the count, and if both settled."""
    n_iter = 0
    for n_iter, _ in enumerate(iterations, 1):
        before = step.endmembers
        change = maps.advance(before @ before.T, products(pixels, before))
        after = step(maps.abundances.T @ maps.abundances, weighted_sums(maps.abundances, pixels))
        if max(change, relative_change(after, before)) <= tol:
            return n_iter, True
    return n_iter, False
