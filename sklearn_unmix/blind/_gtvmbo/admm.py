"""Algorithm 1 of Qin et al., *Blind hyperspectral unmixing based on graph total variation*.

Arrays are pixels × bands, the transpose of the paper's. A is ``abundances``, B is
``smoothed``, S is ``endmembers`` and C is ``unconstrained``.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray, relative_change
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.noise import MIN_BANDS
from ..._numerics.residual_parts import ResidualParts, abundance_variance
from ..._numerics.simplex import project_on_simplex
from ..._numerics.sketch import SketchedPixels, sketch_basis
from ..._runtime.threads import blocks, parallel_map
from .filters import LaplacianFilter, MBOFilter

GraphFilter = LaplacianFilter | MBOFilter

_PATIENCE = 8


class AbundanceStep:
    """The A-step: ``‖x − a S‖² + rho ‖a − anchor‖²`` on the simplex.

    Exactly, or as eq. 18 does it, by projecting the unconstrained minimiser.
    """

    def __init__(self, endmembers: FloatArray, rho: float, exact: bool) -> None:
        self.rho = rho
        self.endmembers = endmembers
        gram = endmembers @ endmembers.T + rho * np.eye(len(endmembers))
        self.solver = NonNegativeSolver(gram, sum_to_one=True) if exact else None
        if not exact:
            self.inverse = np.linalg.pinv(gram, hermitian=True)

    def __call__(self, products: FloatArray, anchors: FloatArray | float) -> FloatArray:
        """The abundances of a block of pixels, from their products with the endmembers."""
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

    pixels: SketchedPixels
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
        return self.abundances.T @ self.abundances, self.pixels.weighted_sums(self.abundances)


@dataclass
class Path:
    """Each iteration's endmembers, and the coefficients of the B-step before it; the last maps."""

    endmembers: list[FloatArray]
    coefficients: list[FloatArray]
    abundances: FloatArray
    converged: bool = False


def _totals(shares: Sequence[tuple[Any, ...]]) -> list[Any]:
    return [sum(parts) for parts in zip(*shares, strict=True)]


def fit_path(
    whole: Block,
    endmember_step: EndmemberStep,
    graph_filter: GraphFilter | None,
    rho: float,
    exact: bool,
    tol: float,
    allowance: float,
    iterations: Iterable[int],
) -> Path:
    """Run Algorithm 1, with one pass over the pixels an iteration.

    It stops when both S and A have changed by less than ``tol`` for several iterations: from a
    good start nothing moves until the dual has grown. It also stops when the graph has raised
    the squared residual by ``allowance``.
    """
    pixels = whole.pixels.values
    basis = sketch_basis(pixels, len(endmember_step.endmembers))

    def cut(rows: slice) -> Block:
        sketch = SketchedPixels(pixels[rows], basis)
        return Block(sketch, whole.eigenvectors[rows], whole.abundances[rows])

    parts = parallel_map(cut, blocks(len(pixels), 2560))
    path = Path([], [], whole.abundances)

    def advance(step: AbundanceStep, block: Block) -> tuple[Any, ...]:
        if path.coefficients:
            assert graph_filter is not None
            block.smooth(graph_filter, path.coefficients[-1])
        before = block.abundances
        block.abundances = step(block.pixels.products(step.endmembers), block.anchors)
        moved = block.abundances - before
        share: FloatArray | float = 0.0
        if graph_filter is not None:
            share = graph_filter.project(block.abundances + block.dual, block.eigenvectors)
        return *block.moments(), np.vdot(moved, moved), share

    gram, correlation = _totals(parallel_map(Block.moments, parts))
    lowest, n_quiet = np.inf, 0
    for _ in iterations:
        previous, size = endmember_step.endmembers, np.trace(gram)
        path.endmembers.append(endmember_step(gram, correlation))
        shares = parallel_map(
            partial(advance, AbundanceStep(path.endmembers[-1], rho, exact)), parts
        )
        gram, correlation, moved, projected = _totals(shares)
        if graph_filter is not None:
            path.coefficients.append(graph_filter.gains[:, None] * projected)
        change = max(relative_change(path.endmembers[-1], previous), np.sqrt(moved / size))
        n_quiet = n_quiet + 1 if change < tol else 0
        residual = np.vdot(path.endmembers[-1], gram @ path.endmembers[-1] - 2 * correlation)
        lowest = min(lowest, float(residual))
        if n_quiet == _PATIENCE or residual - lowest > allowance:
            path.converged = True
            break
    del path.coefficients[-1:]  # no A-step followed it
    path.abundances = np.vstack([part.abundances for part in parts])
    return path


def graph_allowance(
    block: Block, endmembers: FloatArray, graph_filter: GraphFilter, parts: ResidualParts
) -> float:
    """Return how far the graph may raise the squared residual. Zero means that it must not act.

    Run on, the iteration forces the maps into the span of a few eigenvectors, which removes
    noise first and detail later. As in James–Stein shrinkage, the graph is trusted as far as
    its disagreement with the least-squares maps could be their noise.

    Two kinds of scene are left alone. With few bands the graph knows no more of a pixel than its
    noisy abundances do. In a clean scene whose materials vary, there is no noise to remove. With
    4 to 30 bands of Samson and Jasper Ridge, the graph raised the error by up to 80%.
    """
    if endmembers.shape[1] < MIN_BANDS:
        return 0.0
    noise = parts.noise
    coefficients = graph_filter.project(block.abundances, block.eigenvectors)
    smoothed = graph_filter.expand(graph_filter.gains[:, None] * coefficients, block.eigenvectors)
    disagreement = np.sum((smoothed - block.abundances) ** 2) / len(smoothed)
    expected = abundance_variance(noise, endmembers)
    trust = (2.5 * expected / max(disagreement, 2.5 * expected, 1e-300)) ** 2
    if trust < 0.1 and parts.nonlinearity > 0.5:
        return 0.0
    return float(max(0.45 * trust, 0.01) * noise * max(len(endmembers) - 1, 1) * len(smoothed))


def replay(
    abundances: FloatArray,
    eigenvectors: FloatArray,
    products: Iterable[FloatArray],
    steps: Sequence[AbundanceStep],
    graph_filter: GraphFilter,
    coefficients: FloatArray,
) -> FloatArray:
    """Take any pixels along a fitted path, from their ``products`` with each step's endmembers."""
    block = Block(SketchedPixels(abundances[:, :0]), eigenvectors, abundances)
    for iteration, (step, part) in enumerate(zip(steps, products, strict=True)):
        if iteration:
            block.smooth(graph_filter, coefficients[iteration - 1])
        block.abundances = step(part, block.anchors)
    return block.abundances
