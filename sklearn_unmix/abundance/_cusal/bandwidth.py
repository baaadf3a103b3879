"""Choose the bandwidth σ of the correntropy kernel, after section IV-C of Zhu et al."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import median_filter

from ..._numerics.arrays import FloatArray, normalize_rows, reciprocal, row_norms
from ..._numerics.bad_bands import MIN_BANDS
from ..._numerics.sampling import sample_indices
from .correntropy import Kernel, Problem, Solution

_MAX_TRIALS = 60  # of Algorithm 4; σ needs 38 of them to grow a thousand times
_N_PIXELS = 256  # on which the residuals of neighboring bands are compared
# The largest factor on σ². It is the least at which HySU, Samson, Jasper Ridge and Berlin all came
# within 2% of the error of FCLS.
_MAX_WIDENING = 300.0


def initial_kernel(problem: Problem, name: str, abundances: FloatArray, rule: str) -> Kernel:
    """Return the kernel with the bandwidth σ₀, for line 1 of Algorithm 4.

    The Gaussian kernel with the rule ``"auto"`` gets eq. 19, ``σ₀² = R / 2L · ‖Y − M X_LS‖²``, for
    R endmembers and L bands. Bad bands inflate that, so all others follow the median band.
    """
    if name == "gaussian" and rule == "auto":
        gram, targets = problem.normal_equations(problem.informative.astype(float))
        unconstrained = targets @ np.linalg.pinv(gram, 1e-12, hermitian=True)  # eq. 4
        factor = len(problem.endmembers) / (2 * np.count_nonzero(problem.informative))
        return Kernel(name, float(np.sqrt(factor * problem.error(unconstrained))))  # eq. 19

    def from_median(residuals: FloatArray) -> Kernel:
        # The divisors came close to weighting by the true noise, on generated scenes.
        median = np.median(residuals[problem.informative])
        variances = {"laplacian": median**0.5, "gaussian": median / 2}
        return Kernel(name, float(np.sqrt(variances.get(name, median / 10))))

    # Bad bands spoil the unweighted abundances, and through them the residual of every band. So
    # the median is taken again after one weighted fit.
    residuals = problem.residuals(abundances)
    abundances = problem.solve(problem.weighting(from_median(residuals), residuals).weights)
    residuals = problem.residuals(abundances)
    # With an ℓ1 term σ is not widened, because that would make the term stronger.
    if name == "laplacian" or problem.lam or rule == "median":
        return from_median(residuals)
    return from_median(residuals * _widening(problem, abundances, residuals[problem.informative]))


def _neighbor_correlation(errors: FloatArray) -> float:
    """Return the median band's highest squared correlation with a band at most three away."""
    bands = normalize_rows(errors.T)
    highest = np.zeros(len(bands))
    for lag in range(1, min(4, len(bands))):
        squares = np.einsum("ij,ij->i", bands[lag:], bands[:-lag]) ** 2
        highest[lag:] = np.maximum(highest[lag:], squares)
        highest[:-lag] = np.maximum(highest[:-lag], squares)
    return float(np.median(highest))


def _widening(problem: Problem, abundances: FloatArray, residuals: FloatArray) -> float:
    """Return the factor on σ² at which only bad bands lose their weight. It is not in the paper.

    It is one where the residuals are noise. It is larger for two reasons. A material that varies
    leaves a residual in good bands too, which neighboring bands share. And with few bands, a narrow
    kernel would fit some of them exactly, and then trust only those.
    """
    rows = sample_indices(len(abundances), _N_PIXELS, np.random.default_rng(0))
    errors = (problem.pixels[rows] - abundances[rows] @ problem.endmembers)[:, problem.informative]
    n_bands = errors.shape[1]
    median = np.median(residuals)

    # A band is bad if it has a large residual that its neighbors do not share. The kernel must
    # stay narrow enough to discount such bands.
    unshared = errors - median_filter(errors, (1, 7), mode="mirror")
    own = residuals * row_norms(unshared.T) ** 2 * reciprocal(row_norms(errors.T) ** 2)
    is_bad = (own > residuals / 3) & (own > 2 * median) & (n_bands >= MIN_BANDS)
    limit = np.median(residuals[is_bad]) / median if is_bad.any() else _MAX_WIDENING
    limit = np.clip(limit, _MAX_WIDENING / 30, _MAX_WIDENING)
    for_variability = limit * _neighbor_correlation(errors) ** 4

    n_unknowns = np.count_nonzero(abundances > 1e-9 * abundances.max()) / len(abundances)
    for_few_bands = _MAX_WIDENING * min(n_unknowns / n_bands, 1) ** 3
    return float(max(1, for_variability, for_few_bands))


def search_bandwidth(
    problem: Problem, first: Kernel, unweighted: FloatArray, solve: Callable[[Kernel], Solution]
) -> tuple[Kernel, Solution, bool]:
    """Widen the kernel until the fit is within twice the error of least squares (Algorithm 4).

    Return the kernel, its solution, and whether the search succeeded. If it did not, the kernel is
    the ``first`` one.

    As printed, the search may never end, because the constraints alone can double the error. So
    line 4 compares with the ``unweighted`` abundances, which obey the constraints.
    """
    max_error = 2**2 * problem.error(unweighted)
    kernel = first  # line 1
    p = 1
    for trial in range(_MAX_TRIALS):
        solution = solve(kernel)  # line 2
        if trial == 0:
            first_solution = solution
        abundances = solution.abundances
        if problem.lam:
            # The ℓ1 term raises the error by design, so the band weights are judged without it.
            weighting = problem.weighting(kernel, problem.residuals(abundances))
            abundances = problem.solve(weighting.weights)
        if not solution.diverged and problem.error(abundances) < max_error:  # lines 3 and 4
            return kernel, solution, True
        if solution.diverged and kernel.sigma > 1000 * first.sigma:  # line 10
            p += 1
            kernel = kernel._replace(sigma=first.sigma / p)  # line 12
        else:
            kernel = kernel._replace(sigma=1.2 * kernel.sigma)  # lines 7 and 14
    return first, first_solution, False
