"""Unmixing that is robust to bad bands, by correntropy."""

from typing import Any, Literal

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ..._base.parameters import NON_NEGATIVE, POSITIVE, one_of
from ..._base.protocol import Given, Output, Purpose, Traits
from ..._base.uncertainty import LeastSquaresUnmixer
from ..._base.unmixer import least_squares
from ..._numerics.arrays import BoolArray, FloatArray
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.products import products
from ..._runtime.messages import warn, warn_not_converged
from ..._scene import Scene
from .bandwidth import initial_kernel, search_bandwidth
from .correntropy import Kernel, Problem, Solution, Weighting, admm, band_residuals, reweight

MAX_PIXELS = 4096  # on which the bandwidth is searched


class CUSAL(LeastSquaresUnmixer):
    """Estimate the abundances of known spectra, and give noisy or broken bands less weight.

    This is correntropy-based unmixing by variable splitting and augmented Lagrangian (CUSAL), of
    Zhu et al. Over the abundances ``A ≥ 0`` it minimizes::

        −Σ κ(r) + lam ‖A‖₁

    The sum runs over the bands, r is a band's squared residual over the whole scene, and κ is a
    kernel. ``fit`` therefore learns one weight for each band. ``transform`` is least squares with
    those weights, and works on any pixels.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), "labels" or estimator, default=None
        The spectra. An extractor such as :class:`VCA` is cloned and fitted on the scene, and None
        means ``SPA(3)``. Bands that are NaN in a spectrum are left out.
        With ``"labels"``, ``fit(X, y)`` takes the mean of each class's pixels: see :ref:`labels`.

        .. versionadded:: 0.3.0
           The option ``"labels"``.
    sum_to_one : bool, default=True
        Whether each pixel's abundances sum to one. True is the paper's fully constrained form, and
        False is its sparse form.
    lam : float, default=0
        The weight of the ℓ1 term, which has no effect under ``sum_to_one``. It has no unit.
    kernel : {"inverse-multiquadric", "gaussian", "laplacian"}, default="inverse-multiquadric"
        The kernel κ: ``(1 + r / σ²)^-½``, ``exp(−r / 2σ²)`` or ``exp(−√r / 2σ²)``. The paper uses
        the Gaussian. The default comes closer to weighting the bands by their true noise.
    sigma : float, "auto" or "median", default="auto"
        The bandwidth σ. Because r is a sum, a given value suits only one number of pixels.

        ``"auto"`` starts from the residuals, and widens σ until the error is within twice that of
        least squares. For the default kernel without ``lam``, σ is wide enough that only bad bands
        lose their weight. For the Gaussian kernel it starts from the mean residual of the bands, as
        the paper does, and bad bands inflate that mean.

        ``"median"`` starts from the median residual for every kernel. Use it with the Gaussian.

        .. versionadded:: 0.2.0
           The option ``"median"``.
    solver : {"reweighted", "admm"}, default="reweighted"
        ``"reweighted"`` repeats exact weighted least squares. ``"admm"`` is the paper's alternating
        direction method of multipliers (ADMM), which is slower.
    rho : float or "auto", default="auto"
        The penalty ρ of ADMM. ``"auto"`` follows the curvature of the objective.
    max_iter : int, default=1000
        The maximum number of iterations.
    tol : float, default=1e-5
        The iterations stop when the root-mean-square change of the abundances is below this.
    verbose : bool, default=False
        Whether to show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers.
    classes_ : array of shape (n_components,)
        Only with ``"labels"``: the labels, sorted. The maps come in this order.

        .. versionadded:: 0.3.0
    band_weights_ : array of shape (n_bands,)
        Each band's weight. The most trusted band gets one. Constant and left-out bands get zero.
    sigma_ : float
        The bandwidth that was used.
    n_iter_ : int
        The number of iterations at that bandwidth.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not left out for NaN.

    See Also
    --------
    FCLS : Gives every band the same weight.
    BandMask : Leaves bad bands out, for any estimator.

    References
    ----------
    Zhu, Halimi, Honeine, Chen and Zheng, *Correntropy maximization via ADMM: application to robust
    hyperspectral unmixing*, IEEE Transactions on Geoscience and Remote Sensing, 2017.
    https://doi.org/10.1109/TGRS.2017.2696262

    Examples
    --------
    >>> from sklearn_unmix import CUSAL
    >>> from sklearn_unmix.datasets import make_scene
    >>> scene = make_scene(3, n_bad_bands=40, random_state=0)
    >>> weights = CUSAL(scene.endmembers).fit(scene.cube).band_weights_
    >>> bool(((weights > 0.1) == scene.good_bands).all())
    True
    """

    _rules = {
        "kernel": one_of("inverse-multiquadric", "gaussian", "laplacian"),
        "lam": NON_NEGATIVE,
        "sigma": POSITIVE | one_of("auto", "median"),
        "solver": one_of("reweighted", "admm"),
    }

    def __init__(
        self,
        endmembers: Any = None,
        *,
        sum_to_one: bool = True,
        lam: float = 0.0,
        kernel: Literal["inverse-multiquadric", "gaussian", "laplacian"] = "inverse-multiquadric",
        sigma: float | Literal["auto", "median"] = "auto",
        solver: Literal["reweighted", "admm"] = "reweighted",
        rho: float | Literal["auto"] = "auto",
        max_iter: int = 1000,
        tol: float = 1e-5,
        verbose: bool = False,
    ) -> None:
        self.endmembers = endmembers
        self.sum_to_one = sum_to_one
        self.lam = lam
        self.kernel = kernel
        self.sigma = sigma
        self.solver = solver
        self.rho = rho
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(trusts_all_bands=False)

    def _fit(self, scene: Scene, given: Given) -> None:
        super()._fit(scene, given)
        pixels = scene.take(scene.sample(MAX_PIXELS))
        endmembers = self._endmembers(scene.bands)
        informative = _informative_bands(pixels, endmembers)
        lam = 0.0 if self.sum_to_one else self.lam
        multiplicity = np.count_nonzero(scene.usable) / len(pixels)
        problem = Problem(pixels, endmembers, informative, self.sum_to_one, lam, multiplicity)
        start = problem.unweighted()

        def solve(kernel: Kernel) -> Solution:
            steps = self._progress(self.max_iter)
            if self.solver == "reweighted":
                return reweight(problem, kernel, start, self.tol, steps)
            rho = None if isinstance(self.rho, str) else self.rho
            return admm(problem, kernel, start, rho, self.tol, steps)

        if isinstance(self.sigma, str):
            first = initial_kernel(problem, self.kernel, start, self.sigma)
            kernel, solution, is_found = search_bandwidth(problem, first, start, solve)
            if not is_found:
                warn(
                    "No bandwidth gave a fit within twice the error of least squares, so the first "
                    "is kept. Check band_weights_ and the endmembers, or give sigma.",
                    ConvergenceWarning,
                )
        else:
            kernel = Kernel(self.kernel, float(self.sigma))
            solution = solve(kernel)
        weighting = problem.weighting(kernel, problem.residuals(solution.abundances))
        if multiplicity > 1:  # a band may be broken only in pixels that are outside the sample
            weighting = problem.weighting(kernel, self._scene_residuals(scene, weighting))
        self.band_weights_ = np.nan_to_num(scene.to_all_bands(weighting.weights, np.float64))
        self.sigma_ = kernel.sigma
        self.n_iter_ = solution.n_iter
        self._lam = float(weighting.lam)
        self._warn_about_solution(solution, int(informative.sum()))
        self._noise = self._measure_noise(scene)

    def _scene_residuals(self, scene: Scene, weighting: Weighting) -> FloatArray:
        """Return each band's squared residual over all pixels, under this weighting."""
        endmembers = self._endmembers(scene.bands)
        usable = scene.usable
        weighted = endmembers * weighting.weights
        solver = NonNegativeSolver(weighted @ endmembers.T, self.sum_to_one)

        def block_residuals(pixels: FloatArray, rows: slice) -> FloatArray:
            abundances = solver.solve_block(products(pixels, weighted) - weighting.lam)
            energies = np.einsum("ij,ij->j", pixels, pixels)
            return band_residuals(pixels, energies, abundances * usable[rows, None], endmembers)

        return np.sum(scene.map(block_residuals), axis=0)

    def _warn_about_solution(self, solution: Solution, n_informative: int) -> None:
        """Warn if a given bandwidth leaves too few bands, or if the solver did not converge."""
        n_trusted = np.count_nonzero(self.band_weights_ > 1e-8)
        needed = len(self.components_)
        if n_trusted < min(needed, n_informative) and not isinstance(self.sigma, str):
            warn(
                f"sigma={self.sigma} is so small that only {n_trusted} bands have any weight, too "
                f'few for {needed} endmembers. Raise sigma, or use sigma="auto".'
            )
        if solution.diverged:
            warn(
                "ADMM stopped because its primal residual kept rising. Raise rho or sigma, or "
                'use solver="reweighted".',
                ConvergenceWarning,
            )
        elif not solution.converged:
            warn_not_converged(self)

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        lam = self._lam * self._energy_share(endmembers)
        weighted = self._weigh(endmembers, scene.bands)
        return Output(least_squares(scene, endmembers, self.sum_to_one, lam, weighted))


def _informative_bands(pixels: FloatArray, endmembers: FloatArray) -> BoolArray:
    """Return the bands that vary. If too few do, add the others that are not zero.

    A constant band may fit perfectly, and would then get all the weight.
    """
    varies = (pixels[1:32] != pixels[0]).any(axis=0)  # a few pixels settle most bands
    varies[~varies] = (pixels[:, ~varies] != pixels[0, ~varies]).any(axis=0)
    if np.count_nonzero(varies) >= len(endmembers):
        return varies
    return varies | (pixels[0] != 0) | endmembers.any(axis=0)
