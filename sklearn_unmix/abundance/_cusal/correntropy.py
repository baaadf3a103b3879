"""The objective of CUSAL, and its two solvers.

The equations and algorithms are those of Zhu et al., *Correntropy maximization via ADMM:
application to robust hyperspectral unmixing*. The paper's Y, M and X are the transposes of
``pixels``, ``endmembers`` and ``abundances``. With r the squared residual of one band over all
pixels, and κ a kernel of Table I, the problem is (eqs. 9, 11 and 12)::

    minimize  −Σ κ(r) + lam ‖X‖₁   over X ≥ 0, with sums of one if asked

Each −κ is concave in r, so its tangent lies above it. Replacing it by the tangent gives least
squares with the band weights ``−2 κ′(r)``. Both solvers are built on that weighted problem.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.products import products, weighted_sums

# The paper stops at the first rise of the primal residual. A run that converges also has a few
# rises, so it takes this many in a row.
_MAX_RISES = 10


class Kernel(NamedTuple):
    """A kernel of Table I, scaled to be one at zero.

    For the inverse multiquadric kernel, ``sigma`` is the table's c.
    """

    name: str
    sigma: float

    def log_weights(self, residuals: FloatArray) -> FloatArray:
        """Return the logarithm of ``−2 κ′(r)``, which stays finite for any bandwidth."""
        log_variance = 2 * np.log(self.sigma)
        log_r = np.log(residuals)
        if self.name == "gaussian":  # κ = exp(−r / 2σ²)
            return -np.exp(np.minimum(log_r - log_variance, 600)) / 2 - log_variance
        if self.name == "laplacian":  # κ = exp(−√r / 2σ²)
            decay = np.exp(np.minimum(log_r / 2 - log_variance, 600)) / 2
            return -decay - np.log(2) - log_variance - log_r / 2
        return -1.5 * np.logaddexp(0, log_r - log_variance) - log_variance  # κ = (1 + r / σ²)^-½


class Weighting(NamedTuple):
    """The band weights and the ℓ1 weight, both divided by the largest band weight."""

    weights: FloatArray
    lam: float


@dataclass
class Problem:
    """The problem on a sample of pixels, each of which stands for ``multiplicity`` of the scene's.

    Only the ``informative`` bands count. ``lam`` is zero under ``sum_to_one``.
    """

    pixels: FloatArray
    endmembers: FloatArray
    informative: BoolArray
    sum_to_one: bool
    lam: float
    multiplicity: float

    def __post_init__(self) -> None:
        self._energies = np.einsum("ij,ij->j", self.pixels, self.pixels)
        # A residual below this is rounding error, and must not earn its band a huge weight.
        typical = np.median(self._energies[self.informative])
        self._floor = max(1e-12 * self.multiplicity * typical, 1e-300)

    def residuals(self, abundances: FloatArray) -> FloatArray:
        """Estimate r, each band's squared residual over the whole scene."""
        squares = band_residuals(self.pixels, self._energies, abundances, self.endmembers)
        return np.maximum(self.multiplicity * squares, self._floor)

    def weighting(self, kernel: Kernel, residuals: FloatArray) -> Weighting:
        """Return the least-squares problem that is tangent to the objective at these residuals."""
        logs = kernel.log_weights(np.maximum(residuals, self._floor))
        logs[~self.informative] = -np.inf
        return Weighting(np.exp(logs - logs.max()), self.lam * np.exp(min(-logs.max(), 200)))

    def normal_equations(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the Gram matrix and the targets of least squares with these band weights."""
        weighted = self.endmembers * weights
        return weighted @ self.endmembers.T, products(self.pixels, weighted)

    def solve(self, weights: FloatArray, lam: float = 0.0) -> FloatArray:
        """Return the exact abundances under the constraints, for fixed band weights."""
        gram, targets = self.normal_equations(weights)
        return NonNegativeSolver(gram, self.sum_to_one).solve(targets - lam)

    def unweighted(self) -> FloatArray:
        """Return the abundances by constrained least squares."""
        return self.solve(self.informative.astype(float))

    def error(self, abundances: FloatArray) -> float:
        """Return ``‖Y − M X‖²``."""
        return float(self.residuals(abundances)[self.informative].sum())


def band_residuals(
    pixels: FloatArray, energies: FloatArray, abundances: FloatArray, endmembers: FloatArray
) -> FloatArray:
    """Return each band's squared residual, without forming the residuals.

    It expands the square. ``energies`` is each band's sum of squares over the pixels.
    """
    slopes = abundances.T @ abundances @ endmembers - 2 * weighted_sums(abundances, pixels)
    return energies + np.einsum("ij,ij->j", slopes, endmembers)


class Solution(NamedTuple):
    """A solver's result. ``converged`` and ``diverged`` are criteria 1 and 2 of section IV-C."""

    abundances: FloatArray
    n_iter: int
    converged: bool
    diverged: bool = False


def _threshold(abundances: FloatArray, tol: float) -> float:
    """Return the paper's ``ε = tol √(RT)``, times the mean sum of a pixel's abundances."""
    return float(tol * np.sqrt(abundances.size) * max(abundances.sum() / len(abundances), 1e-300))


def reweight(
    problem: Problem, kernel: Kernel, abundances: FloatArray, tol: float, iterations: Iterable[int]
) -> Solution:
    """Minimize by iteratively reweighted least squares, which never raises the objective."""
    n_iter = 0
    for n_iter, _ in enumerate(iterations, 1):
        previous = abundances
        weights, lam = problem.weighting(kernel, problem.residuals(previous))
        abundances = problem.solve(weights, lam)
        if np.linalg.norm(abundances - previous) <= _threshold(abundances, tol):
            return Solution(abundances, n_iter, converged=True)
    return Solution(abundances, n_iter, converged=False)


def _choose_rho(
    problem: Problem, kernel: Kernel, start: FloatArray, rho: float | None
) -> tuple[float, float]:
    """Return ADMM's penalty and the objective's curvature, both over the largest band weight.

    The curvature is the geometric mean of the Gram matrix's eigenvalues. It is the default penalty.
    """
    residuals = problem.residuals(start)
    weighted = problem.endmembers * problem.weighting(kernel, residuals).weights
    eigenvalues = np.linalg.eigvalsh(weighted @ problem.endmembers.T)
    eigenvalues = np.maximum(eigenvalues, 1e-6 * eigenvalues[-1] + 1e-300)
    curvature = float(np.exp(np.log(eigenvalues).mean()))
    if rho is None:
        return curvature, curvature
    log_largest = kernel.log_weights(residuals)[problem.informative].max()
    penalty = rho * np.exp(min(-log_largest, 200))
    return float(np.clip(penalty, 1e-9 * curvature, 1e9 * curvature)), curvature


def admm(
    problem: Problem, kernel: Kernel, start: FloatArray, rho: float | None, tol: float,
    iterations: Iterable[int],
) -> Solution:  # fmt: skip
    """Minimize by Algorithm 2 (CUSAL-FC) under ``sum_to_one``, and else Algorithm 3 (CUSAL-SP).

    The line numbers are those of Algorithm 3. Its x step descends the gradient, with a step size
    that the paper does not give. Here it goes to the minimum of the tangent problem, which needs no
    step size. The three stopping criteria are those of section IV-C.
    """
    rho, curvature = _choose_rho(problem, kernel, start, rho)
    epsilon = _threshold(start, tol)
    x = z = start  # line 1
    u = np.zeros_like(start)
    primal = np.inf
    n_iter = n_rises = 0
    for n_iter, _ in enumerate(iterations, 1):
        weights, lam = problem.weighting(kernel, problem.residuals(x))
        gram, targets = problem.normal_equations(weights)
        inverse = np.linalg.inv(gram + rho * np.eye(len(gram)))
        x = (targets + rho * (z + u)) @ inverse  # lines 3 to 5
        if problem.sum_to_one:  # a Lagrange multiplier does what eq. 15 does by elimination
            x += np.outer(1 - x.sum(axis=1), inverse.sum(axis=0) / inverse.sum())
        previous_z = z
        z = np.maximum(x - u - lam / rho, 0)  # line 6; eq. 18 misprints the sign of u
        u = u - (x - z)  # line 7

        previous_primal = primal
        primal = float(np.linalg.norm(x - z))
        dual = float(np.linalg.norm(z - previous_z)) * rho / curvature  # free of the scene's unit
        if max(primal, dual) <= epsilon:  # criterion 1
            return Solution(z, n_iter, converged=True)
        n_rises = n_rises + 1 if primal > max(previous_primal, epsilon) else 0
        if n_rises == _MAX_RISES:  # criterion 2
            return Solution(z, n_iter, converged=False, diverged=True)
    return Solution(z, n_iter, converged=False)  # criterion 3
