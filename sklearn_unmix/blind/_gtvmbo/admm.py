"""Algorithm 1 of Qin et al., *Blind hyperspectral unmixing based on graph total variation*.

The model (eq. 15) is split (eq. 17) into::

    minimize  ‖X − A C‖² / 2 + λ J(B)   with A = B on the simplex, and S = C ≥ 0

Arrays are pixels × bands, the transpose of the paper's. A is ``abundances``, B is ``smoothed``,
S is ``endmembers`` and C is ``unconstrained``. The dual variables B̃ and C̃ are each called ``dual``.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, hold_rows, relative_change
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.noise import MIN_BANDS
from ..._numerics.residual_parts import ResidualParts, abundance_variance
from ..._numerics.simplex import project_on_simplex
from ..._numerics.sketch import SketchedPixels, sketch_basis
from ..._runtime.threads import blocks, parallel_map
from .blocks import Block, Sums
from .filters import GraphFilter

# From a good start nothing moves until the dual variable has grown. So the changes must stay below
# the tolerance for this many iterations, where the paper stops at the first.
_PATIENCE = 8
_BLOCK_SIZE = 2560


class AbundanceStep:
    """The A-step: minimize ``‖x − a S‖² + rho ‖a − anchor‖²`` on the simplex, with anchor B − B̃.

    Eq. 18 projects the unconstrained minimizer on the simplex, which is not the constrained
    minimizer and can ruin a good start. With ``exact``, the problem is solved as stated.
    """

    def __init__(self, endmembers: FloatArray, rho: float, exact: bool) -> None:
        self.rho = rho
        self.endmembers = endmembers
        gram = endmembers @ endmembers.T + rho * np.eye(len(endmembers))
        self.solver = NonNegativeSolver(gram, sum_to_one=True) if exact else None
        if not exact and rho > 1e-10 * np.trace(gram):
            self.inverse = np.linalg.inv(gram)  # It takes a fraction of the pseudoinverse's time.
        elif not exact:
            self.inverse = np.linalg.pinv(gram, hermitian=True)

    def __call__(self, products: FloatArray, anchors: FloatArray | float) -> FloatArray:
        """Return the abundances of a block of pixels, from their products with the endmembers."""
        return self.solve(products + self.rho * anchors)

    def solve(self, targets: FloatArray) -> FloatArray:
        """Return the abundances of a block of pixels, from their ``x Sᵀ + rho anchor``."""
        if self.solver is not None:
            return self.solver.solve_block(targets)
        abundances = targets @ self.inverse
        project_on_simplex(abundances)
        return abundances


class EndmemberStep:
    """The C-step, the S-step and their dual update.

    An infinite ``gamma`` holds S fixed, and ``is_held`` marks single rows that stay fixed.
    """

    def __init__(
        self, endmembers: FloatArray, gamma: float, is_held: BoolArray | bool = False
    ) -> None:
        self.endmembers = endmembers
        self.gamma = gamma
        self.is_held = is_held
        self.dual = np.zeros_like(endmembers)

    def __call__(self, gram: FloatArray, correlation: FloatArray) -> FloatArray:
        """Return new endmembers from ``Aᵀ A`` and ``Aᵀ X``."""
        if self.gamma < np.inf:
            gram, correlation = hold_rows(gram, correlation, self.endmembers, self.is_held)
            # C = (AᵀA + γ I)⁻¹ (AᵀX + γ (S + C̃)). It is solved as a correction to S + C̃, so that
            # a large γ cancels no digits.
            anchor = self.endmembers + self.dual
            damped = gram + max(self.gamma, 1e-12 * np.trace(gram)) * np.eye(len(gram))
            unconstrained = anchor + np.linalg.solve(damped, correlation - gram @ anchor)
            self.endmembers = np.maximum(unconstrained - self.dual, 0)  # S = max(C − C̃, 0)
            self.dual += self.endmembers - unconstrained  # C̃ = C̃ + S − C
        return self.endmembers


class Path(NamedTuple):
    """Each iteration's endmembers, the coefficients of the B-steps between, and the last maps."""

    endmembers: list[FloatArray]
    coefficients: list[FloatArray]
    abundances: FloatArray
    converged: bool


def _sum_over_blocks(terms: Sequence[Sums]) -> Sums:
    return Sums._make(sum(parts[1:], parts[0]) for parts in zip(*terms, strict=True))


def fit_path(
    pixels: FloatArray,
    eigenvectors: FloatArray,
    abundances: FloatArray,
    endmember_step: EndmemberStep,
    graph_filter: GraphFilter | None,
    rho: float,
    exact: bool,
    tol: float,
    allowance: float,
    iterations: Iterable[int],
) -> Path:
    """Run Algorithm 1 from these abundances, with one pass over the pixels in each iteration.

    It stops when both S and A keep changing by less than ``tol``, or when the graph has raised the
    squared residual by ``allowance``. Without a ``graph_filter`` there is no B-step.
    """
    basis = sketch_basis(pixels, len(endmember_step.endmembers))
    parts = parallel_map(
        lambda rows: Block(
            SketchedPixels(pixels[rows], basis), eigenvectors[rows], abundances[rows]
        ),
        blocks(len(pixels), _BLOCK_SIZE),
    )
    history: list[FloatArray] = []
    coefficients: list[FloatArray] = []

    def update_block(step: AbundanceStep, weights: FloatArray, block: Block) -> Sums:
        """Finish the last B-step, take the A-step, and begin the next B-step.

        The B-step is split because its coefficients are a sum over all blocks.
        """
        smoothed = block.abundances  # B starts as A.
        if graph_filter and coefficients:
            smoothed = graph_filter.expand(coefficients[-1], block.eigenvectors)
        targets = block.targets(step.endmembers, weights, smoothed, rho)
        return block.accept(step.solve(targets), graph_filter)

    axes = parts[0].pixels.basis
    sums = _sum_over_blocks(parallel_map(lambda part: part.accept(part.abundances, None), parts))
    gram = sums.gram
    correlation = sums.reduced @ axes + sums.remainder
    lowest_residual = np.inf
    n_quiet = 0
    converged = False
    for _ in iterations:
        previous = endmember_step.endmembers
        squared_norm = np.trace(gram)  # This is ‖A‖² before the A-step.
        endmembers = endmember_step(gram, correlation)
        history.append(endmembers)
        # Algorithm 1 prints the old S in the A-step. The paper's figures need the new one.
        update = partial(update_block, AbundanceStep(endmembers, rho, exact), axes @ endmembers.T)
        sums = _sum_over_blocks(parallel_map(update, parts))
        gram = sums.gram
        correlation = sums.reduced @ axes + sums.remainder
        if graph_filter:
            coefficients.append(graph_filter.gains[:, None] * sums.projected)
        change = max(relative_change(endmembers, previous), np.sqrt(sums.moved / squared_norm))
        n_quiet = n_quiet + 1 if change < tol else 0
        residual = float(np.vdot(endmembers, gram @ endmembers - 2 * correlation))  # less ‖X‖²
        lowest_residual = min(lowest_residual, residual)
        converged = n_quiet == _PATIENCE or residual - lowest_residual > allowance
        if converged:
            break
    # No A-step follows the last B-step.
    return Path(history, coefficients[:-1], np.vstack([p.abundances for p in parts]), converged)


def graph_allowance(
    abundances: FloatArray,
    eigenvectors: FloatArray,
    endmembers: FloatArray,
    graph_filter: GraphFilter,
    parts: ResidualParts,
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
    coefficients = graph_filter.gains[:, None] * graph_filter.project(abundances, eigenvectors)
    smoothed = graph_filter.expand(coefficients, eigenvectors)
    disagreement = np.sum((smoothed - abundances) ** 2) / len(smoothed)
    # The factors 2.5 and 0.45 are empirical. benchmarks/gtvmbo.py measures what they gain.
    expected = 2.5 * abundance_variance(parts.noise, endmembers)
    trust = (expected / max(disagreement, expected, 1e-300)) ** 2
    if trust < 0.1 and parts.nonlinearity > 0.5:
        return 0.0
    n_free = max(len(endmembers) - 1, 1)
    return float(max(0.45 * trust, 0.01) * parts.noise * n_free * len(smoothed))


def replay(
    abundances: FloatArray,
    eigenvectors: FloatArray,
    products: Iterable[FloatArray],
    steps: Sequence[AbundanceStep],
    graph_filter: GraphFilter,
    coefficients: FloatArray,
) -> FloatArray:
    """Repeat a fitted path on any pixels, from their ``products`` with each step's endmembers."""
    dual = np.zeros_like(abundances)
    anchors = abundances  # This is B − B̃, and B starts as A.
    for iteration, (step, part) in enumerate(zip(steps, products, strict=True)):
        if iteration:
            smoothed = graph_filter.expand(coefficients[iteration - 1], eigenvectors)
            dual += abundances - smoothed  # B̃ = B̃ + A − B
            anchors = smoothed - dual
        abundances = step(part, anchors)
    return abundances
