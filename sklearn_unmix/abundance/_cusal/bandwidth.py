"""The bandwidth of a correntropy kernel."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import median_filter

from ..._numerics.arrays import FloatArray, normalize_rows, reciprocal, row_norms
from ..._numerics.bad_bands import MIN_BANDS
from ..._numerics.sampling import sample_indices
from .correntropy import Kernel, Problem, Solution

MAX_TRIALS = 60
_N_PIXELS = 256
# The least at which HySU, Samson, Jasper Ridge and Berlin all came within 2% of FCLS's error.
_WIDEST = 300.0


def first_kernel(problem: Problem, name: str, abundances: FloatArray, rule: str) -> Kernel:
    """Eq. 19 for the Gaussian kernel's ``"auto"``. Otherwise it follows the median band's residual.

    Bad bands spoil the unweighted ``abundances``, and through them every band's residual, so
    the median is taken again after a weighted fit.
    """
    if name == "gaussian" and rule == "auto":
        share = len(problem.endmembers) / (2 * np.count_nonzero(problem.live))
        return Kernel(name, float(np.sqrt(share * problem.unconstrained_error())))

    def from_median(residuals: FloatArray) -> Kernel:
        typical = np.median(residuals[problem.live])
        squares = {"laplacian": typical**0.5, "gaussian": typical / 2}
        return Kernel(name, float(np.sqrt(squares.get(name, typical / 10))))

    residuals = problem.residuals(abundances)
    weighting = problem.weighting(from_median(residuals), residuals)
    abundances = problem.solve(weighting._replace(lam=0.0))
    residuals = problem.residuals(abundances)
    # The bandwidth also sets the strength of ``lam``.
    if name == "laplacian" or problem.lam or rule == "median":
        return from_median(residuals)
    return from_median(residuals * _widening(problem, abundances, residuals[problem.live]))


def _widening(problem: Problem, abundances: FloatArray, residuals: FloatArray) -> float:
    """How much wider than for noise σ² must be, so that only bad bands lose their weight.

    A material that varies leaves a residual too, but one that neighbouring bands share. Among few
    bands, a narrow kernel would fit some exactly and trust those alone.
    """
    rows = sample_indices(len(abundances), _N_PIXELS, np.random.default_rng(0))
    errors = (problem.pixels[rows] - abundances[rows] @ problem.endmembers)[:, problem.live]
    n_bands, typical = errors.shape[1], np.median(residuals)
    directions, shared = normalize_rows(errors.T), np.zeros(n_bands)
    for lag in range(1, min(4, n_bands)):
        squares = np.einsum("ij,ij->i", directions[lag:], directions[:-lag]) ** 2
        shared[lag:] = np.maximum(shared[lag:], squares)
        shared[:-lag] = np.maximum(shared[:-lag], squares)
    foretold = median_filter(errors, (1, 7), mode="mirror")
    own = residuals * row_norms((errors - foretold).T) ** 2 * reciprocal(row_norms(errors.T) ** 2)
    is_bad = (own > residuals / 3) & (own > 2 * typical) & (n_bands >= MIN_BANDS)
    widest = np.median(residuals[is_bad]) / typical if is_bad.any() else _WIDEST
    crowding = np.count_nonzero(abundances > 1e-9 * abundances.max()) / len(abundances) / n_bands
    varying = np.clip(widest, _WIDEST / 30, _WIDEST) * np.median(shared) ** 4
    return float(max(1, varying, _WIDEST * min(crowding, 1) ** 3))


def search_bandwidth(
    problem: Problem, first: Kernel, unweighted: FloatArray, solve: Callable[[Kernel], Solution]
) -> tuple[Kernel, Solution, bool]:
    """Algorithm 4: widen the kernel until the fit is within twice the least-squares error.

    As printed it may never end, since constraints alone can double the error. So the measure
    is the error under the constraints. After ``MAX_TRIALS`` it gives the first kernel, and False.
    The ℓ1 term raises the error by design, and more so under a wider kernel, so the error is that
    of the same band weights without it.
    """
    limit = 4 * problem.residuals(unweighted)[problem.live].sum()
    kernel, divisor, fallback = first, 1, None
    for _ in range(MAX_TRIALS):
        solution = solve(kernel)
        fallback = fallback or solution
        residuals = problem.residuals(solution.abundances)
        if problem.lam:
            weighting = problem.weighting(kernel, residuals)._replace(lam=0.0)
            residuals = problem.residuals(problem.solve(weighting))
        if not solution.diverged and residuals[problem.live].sum() < limit:
            return kernel, solution, True
        if solution.diverged and kernel.sigma > 1000 * first.sigma:
            divisor += 1
            kernel = kernel._replace(sigma=first.sigma / divisor)
        else:
            kernel = kernel._replace(sigma=1.2 * kernel.sigma)
    assert fallback is not None
    return first, fallback, False
