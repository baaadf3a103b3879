"""Unmixing that is robust to bad bands, by correntropy."""

from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ..._base.parameters import NON_NEGATIVE, POSITIVE, one_of
from ..._base.uncertainty import LeastSquaresUnmixer
from ..._base.unmixer import least_squares, unexplained_by
from ..._numerics.arrays import BoolArray, FloatArray
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.products import products
from ..._runtime.messages import warn, warn_not_converged
from ..._scene import Plan, Scene
from .bandwidth import first_kernel, search_bandwidth
from .correntropy import (
    Kernel,
    Problem,
    Solution,
    Weighting,
    admm,
    band_residuals,
    reweight,
)

MAX_PIXELS = 4096


class CUSAL(LeastSquaresUnmixer):
    """Abundances of known spectra, with noisy and broken bands weighted down automatically.

    The method of Zhu et al., *Correntropy maximization via ADMM: application to robust
    hyperspectral unmixing*: minimise ``−Σ κ(r) + lam ‖A‖₁``, where r is a band's squared residual
    over the whole scene. ``fit`` so learns one weight a band, and ``transform`` is least
    squares with those weights, for any pixels.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), estimator or None, default=None
        The spectra; or an extractor such as :class:`VCA`, which is cloned and fitted on the
        scene; or None for ``SPA(3)``. Bands that are NaN in a spectrum are left out.
    sum_to_one : bool, default=True
        The fully constrained form. False is the sparse form, which is only non-negative.
    lam : float, default=0
        The weight of the ℓ1 term, which has no effect under ``sum_to_one``. It has no unit.
    kernel : {"inverse-multiquadric", "gaussian", "laplacian"}, default="inverse-multiquadric"
        κ is ``(1 + r / σ²)^-½``, ``exp(−r / 2σ²)`` or ``exp(−√r / 2σ²)``. The paper uses the
        Gaussian; the default comes closer to weighting by the true noise.
    sigma : float, "auto" or "median", default="auto"
        The bandwidth σ. Since r is a sum, a given value suits one number of pixels. ``"auto"``
        starts from the residuals, and widens until the fit is within twice their size. For the
        default kernel without ``lam``, it is wide enough that only bad bands lose their weight.
        For the Gaussian it starts from the mean band, as the paper does, which bad bands inflate.
        ``"median"`` starts from the median band for every kernel: give it with the Gaussian.
    solver : {"reweighted", "admm"}, default="reweighted"
        Repeated exact weighted least squares, or the paper's slower ADMM.
    rho : float or "auto", default="auto"
        ADMM's penalty.
    max_iter : int, default=1000
        The most iterations.
    tol : float, default=1e-5
        Stop when the abundances change by less than this (RMS).
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers.
    band_weights_ : array of shape (n_bands,)
        From one, for the most trusted band, to zero. Constant and left-out bands get zero.
    sigma_ : float
        The bandwidth that was used.
    n_iter_ : int
        The iterations at that bandwidth.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not left out for NaN.

    See Also
    --------
    FCLS : The same with equal weights.
    BandMask : Leaves bad bands out, for any estimator.

    References
    ----------
    Zhu, Halimi, Honeine, Chen and Zheng, *Correntropy maximization via ADMM: application to robust
    hyperspectral unmixing*, IEEE Transactions on Geoscience and Remote Sensing, 2017.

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
        kernel: str = "inverse-multiquadric",
        sigma: float | str = "auto",
        solver: str = "reweighted",
        rho: float | str = "auto",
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

    def _plan(self, scene: Scene) -> Plan:
        return super()._plan(scene)._replace(trusts_all_bands=False)

    def _fit(self, scene: Scene) -> None:
        super()._fit(scene)
        pixels, endmembers = scene.take(scene.sample(MAX_PIXELS)), self._endmembers(scene.bands)
        problem = Problem(
            pixels,
            endmembers,
            _live_bands(pixels, endmembers),
            self.sum_to_one,
            0.0 if self.sum_to_one else self.lam,
            np.count_nonzero(scene.usable) / len(pixels),
        )
        start = problem.unweighted()

        def solve(kernel: Kernel) -> Solution:
            steps = self._progress(self.max_iter)
            if self.solver == "reweighted":
                return reweight(problem, kernel, start, self.tol, steps)
            rho = None if isinstance(self.rho, str) else self.rho
            return admm(problem, kernel, start, rho, self.tol, steps)

        if isinstance(self.sigma, str):
            first = first_kernel(problem, self.kernel, start, self.sigma)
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
        if problem.multiplicity > 1:  # a band may be broken in a few pixels only
            weighting = problem.weighting(kernel, self._all_residuals(scene, weighting))
        self.band_weights_ = np.nan_to_num(scene.to_all_bands(weighting.weights, np.float64))
        self.sigma_, self.n_iter_, self._lam = kernel.sigma, solution.n_iter, float(weighting.lam)
        self._warn_about_ending(solution, int(problem.live.sum()))
        self._measure_noise(scene)

    def _weights(self, scene: Scene) -> FloatArray:
        return self.band_weights_[scene.bands]

    def _unexplained(self, pixels: FloatArray, bands: BoolArray) -> FloatArray:
        roots = np.sqrt(self.band_weights_[bands])
        return unexplained_by(self._endmembers(bands) * roots, pixels * roots)

    def _all_residuals(self, scene: Scene, weighting: Weighting) -> FloatArray:
        endmembers, usable = self._endmembers(scene.bands), scene.usable
        weighted = endmembers * weighting.weights
        solver = NonNegativeSolver(weighted @ endmembers.T, self.sum_to_one)

        def of_block(pixels: FloatArray, rows: slice) -> FloatArray:
            abundances = solver.solve_block(products(pixels, weighted) - weighting.lam)
            energies = np.einsum("ij,ij->j", pixels, pixels)
            return band_residuals(pixels, energies, abundances * usable[rows, None], endmembers)

        return np.sum(scene.map(of_block), axis=0)

    def _warn_about_ending(self, solution: Solution, n_live: int) -> None:
        n_trusted, needed = np.count_nonzero(self.band_weights_ > 1e-8), len(self.components_)
        if n_trusted < min(needed, n_live) and not isinstance(self.sigma, str):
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

    def _abundances(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        share = self._share_of_signal(endmembers)
        weights = self._weights(scene)
        return least_squares(scene, endmembers, self.sum_to_one, self._lam * share, weights)


def _live_bands(pixels: FloatArray, endmembers: FloatArray) -> BoolArray:
    """The bands that vary, or that are not zero if none does. A dead band may fit perfectly."""
    live = (pixels[1:32] != pixels[0]).any(axis=0)
    live[~live] = (pixels[:, ~live] != pixels[0, ~live]).any(axis=0)
    if np.count_nonzero(live) < len(endmembers):
        live |= (pixels[0] != 0) | endmembers.any(axis=0)
    return live
