"""Algorithm 1 of Qin et al., *Blind hyperspectral unmixing based on graph total variation*.

Arrays are pixels × bands, the transpose of the paper's. A is ``abundances``, B is
``smoothed``, S is ``endmembers`` and C is ``unconstrained``.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .arrays import FloatArray, relative_change
from .graph_filters import LaplacianFilter, MBOFilter
from .least_squares import NonNegativeSolver
from .simplex import project_on_simplex
from .threads import blocks, run

GraphFilter = LaplacianFilter | MBOFilter


class AbundanceStep:
    """The A-step: ``‖x − a S‖² + rho ‖a − anchor‖²`` on the simplex.

    Exactly, or as eq. 18 does it, by projecting the unconstrained minimiser.
    """

    def __init__(self, endmembers: FloatArray, rho: float, exact: bool) -> None:
        self.rho = rho
        self.columns = np.ascontiguousarray(endmembers.T)
        gram = endmembers @ endmembers.T + rho * np.eye(len(endmembers))
        self.solver = NonNegativeSolver(gram, sum_to_one=True) if exact else None
        if not exact:
            self.inverse = np.linalg.pinv(gram, hermitian=True)

    def __call__(self, products: FloatArray, anchors: FloatArray) -> FloatArray:
        """Abundances from ``products = pixels @ self.columns``."""
        targets = products + self.rho * anchors
        if self.solver is not None:
            return self.solver.solve_block(targets)
        abundances = targets @ self.inverse
        project_on_simplex(abundances)
        return abundances


class EndmemberStep:
    """The C-step, the S-step and their dual update. An infinite ``gamma`` holds S fixed."""

    def __init__(self, endmembers: FloatArray, gamma: float) -> None:
        self.endmembers, self.gamma = endmembers, gamma
        self.dual = np.zeros_like(endmembers)

    def __call__(self, gram: FloatArray, correlation: FloatArray) -> FloatArray:
        """New endmembers from ``Aᵀ A`` and ``Aᵀ X``."""
        if self.gamma < np.inf:
            pull = self.endmembers + self.dual
            damped = gram + max(self.gamma, 1e-12 * np.trace(gram)) * np.eye(len(gram))
            unconstrained = pull + np.linalg.solve(damped, correlation - gram @ pull)
            self.endmembers = np.maximum(unconstrained - self.dual, 0)
            self.dual += self.endmembers - unconstrained
        return self.endmembers


@dataclass
class Block:
    """Some pixels and their part of the iteration's state."""

    pixels: FloatArray
    eigenvectors: FloatArray
    abundances: FloatArray

    def __post_init__(self) -> None:
        self.dual = np.zeros_like(self.abundances)
        self.anchors = self.abundances  # B − dual, with B starting as A

    def smooth(self, graph_filter: GraphFilter, coefficients: FloatArray) -> None:
        """Finish the B-step, and update its dual."""
        smoothed = graph_filter.expand(coefficients, self.eigenvectors)
        self.dual += self.abundances - smoothed
        self.anchors = smoothed - self.dual

    def moments(self) -> tuple[FloatArray, FloatArray]:
        """This block's share of ``Aᵀ A`` and ``Aᵀ X``."""
        return self.abundances.T @ self.abundances, self.abundances.T @ self.pixels


@dataclass
class Path:
    """Each iteration's endmembers, and the coefficients of the B-step before it."""

    endmembers: list[FloatArray]
    coefficients: list[FloatArray]
    converged: bool = False


def fit_path(
    pixels: FloatArray,
    eigenvectors: FloatArray,
    abundances: FloatArray,
    endmember_step: EndmemberStep,
    graph_filter: GraphFilter | None,
    rho: float,
    exact: bool,
    tol: float,
    iterations: Iterable[int],
) -> Path:
    """Run Algorithm 1, with one pass over the pixels an iteration.

    It stops when both S and A change by less than ``tol``, but not in the first iteration,
    whose A-step has not seen the graph.
    """
    parts = [
        Block(pixels[rows], eigenvectors[rows], abundances[rows]) for rows in blocks(len(pixels))
    ]
    path = Path([], [])

    def advance(step: AbundanceStep, block: Block) -> tuple[FloatArray | float, ...]:
        if path.coefficients:
            assert graph_filter is not None
            block.smooth(graph_filter, path.coefficients[-1])
        before = block.abundances
        block.abundances = step(block.pixels @ step.columns, block.anchors)
        moved = block.abundances - before
        share: FloatArray | float = 0.0
        if graph_filter is not None:
            share = graph_filter.project(block.abundances + block.dual, block.eigenvectors)
        return *block.moments(), np.vdot(moved, moved), share

    gram, correlation = map(sum, zip(*run(Block.moments, parts), strict=True))
    for iteration in iterations:
        previous, size = endmember_step.endmembers, np.trace(gram)
        path.endmembers.append(endmember_step(gram, correlation))
        shares = run(partial(advance, AbundanceStep(path.endmembers[-1], rho, exact)), parts)
        gram, correlation, moved, projected = map(sum, zip(*shares, strict=True))
        if graph_filter is not None:
            path.coefficients.append(graph_filter.gains[:, None] * projected)
        change = max(relative_change(path.endmembers[-1], previous), np.sqrt(moved / size))
        if iteration > 0 and change < tol:
            path.converged = True
            break
    del path.coefficients[-1:]  # no A-step followed it
    return path


def replay(
    block: Block,
    steps: Sequence[AbundanceStep],
    graph_filter: GraphFilter,
    coefficients: FloatArray,
) -> FloatArray:
    """Take any pixels along a fitted path, each on its own."""
    for iteration, step in enumerate(steps):
        if iteration:
            block.smooth(graph_filter, coefficients[iteration - 1])
        block.abundances = step(block.pixels @ step.columns, block.anchors)
    return block.abundances
