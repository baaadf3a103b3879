"""Total-variation denoising of a cube."""

import math
from typing import Literal

import numpy as np
from sklearn.base import OneToOneFeatureMixin

from ..._base.estimator import SceneTransformer
from ..._base.parameters import resolve
from ..._base.protocol import Given, Output, Plan, Purpose, Traits
from ..._numerics.arrays import FloatArray, row_norms
from ..._numerics.tv.on_grid import GridTV, Term, bounding_box, spatial_terms
from ..._scene import Scene, Statistics, Tiling
from ..._scene.tiles import pixel_numbers
from .line_tv import denoise_lines

# The automatic weights, over the noise's standard deviation.
_SPATIAL_FACTOR = 0.3
_SPECTRAL_FACTOR = 0.85
# The solver holds about ten copies of a tile, so with over 1,024 bands the tiles are smaller.
_TILE_VALUES = 2**24
_MARGIN = 8


class TVDenoiser(OneToOneFeatureMixin, SceneTransformer):
    """Remove noise from a cube by spatial and spectral total variation.

    As in section 2.2 of Faivre and Dombry, ``transform`` returns for a cube X the Y that
    minimizes::

        ‖X − Y‖² / 2 + lam_spatial (‖D_rows Y‖₁ + ‖D_cols Y‖₁) + lam_spectral ‖D_bands Y‖₁

    Each D takes the differences between neighbors along one axis. No difference is taken to a
    no-data or all-zero pixel, or across a left-out band. On a table, each spectrum is solved
    exactly and on its own. ``fit`` only chooses the weights.

    Parameters
    ----------
    lam_spatial : float or "auto", default="auto"
        The weight of differences between adjacent pixels, in the scene's units. ``"auto"``
        is 0.3 times the standard deviation from :func:`estimate_noise`.
    lam_spectral : float or "auto", default="auto"
        The weight of differences between adjacent bands. ``"auto"`` is 0.85 times that standard
        deviation.
    rho : float or "auto", default="auto"
        The penalty ρ of the alternating direction method of multipliers. It changes the speed, and
        not the optimum. ``"auto"`` balances the primal and dual residuals.
    image_shape : (int, int), optional
        The rows and columns of an image that is passed as a table.
    max_iter : int, default=300
        The maximum number of iterations in ``transform``.
    tol : float, default=2e-3
        The iterations stop when both residuals are this small, relative to the differences in X.
    verbose : bool, default=False
        Whether to show a progress bar.

    Attributes
    ----------
    lam_spatial_, lam_spectral_ : float
        The weights that are used.
    n_iter_ : int
        The number of iterations that ``fit_transform`` took in its slowest tile. After ``fit``
        alone, it is 1.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere. The others stay NaN.

    See Also
    --------
    NMFTV : Removes more noise where a few materials make up the scene.

    References
    ----------
    Faivre and Dombry, *Total variation regularized non-negative matrix factorization for smooth
    hyperspectral unmixing*, Preprint arXiv:1706.09242, 2017.

    Examples
    --------
    >>> from sklearn_unmix import TVDenoiser
    >>> from sklearn_unmix.datasets import make_blocks_scene
    >>> from sklearn_unmix.metrics import sre
    >>> scene = make_blocks_scene(random_state=0)
    >>> denoised = TVDenoiser().fit_transform(scene.cube)
    >>> sre(scene.clean, denoised) > sre(scene.clean, scene.cube) + 10
    True
    """

    def __init__(
        self,
        lam_spatial: float | Literal["auto"] = "auto",
        lam_spectral: float | Literal["auto"] = "auto",
        *,
        rho: float | Literal["auto"] = "auto",
        image_shape: tuple[int, int] | None = None,
        max_iter: int = 300,
        tol: float = 2e-3,
        verbose: bool = False,
    ) -> None:
        self.lam_spatial = lam_spatial
        self.lam_spectral = lam_spectral
        self.rho = rho
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose

    def _plan(self, scene: Scene) -> Plan:
        side = int(np.clip(math.isqrt(_TILE_VALUES // len(scene.bands)), 4 * _MARGIN, 128))
        return Plan(
            width=len(scene.bands),
            tiling=Tiling(side - 2 * _MARGIN, _MARGIN) if self.lam_spatial != 0 else None,
            bytes_per_pixel=len(scene.bands) * np.dtype(scene.dtype).itemsize,
            n_grams=0,
        )

    @property
    def _traits(self) -> Traits:
        return Traits(iterates_in_transform=True)

    def _fit(self, scene: Scene, given: Given) -> None:
        self.n_iter_ = 1
        automatic = "auto" in (self.lam_spatial, self.lam_spectral)
        noise = np.sqrt(Statistics(scene).noise_variances.mean()) if automatic else 0.0
        self.lam_spatial_ = resolve(self.lam_spatial, _SPATIAL_FACTOR * noise)
        self.lam_spectral_ = resolve(self.lam_spectral, _SPECTRAL_FACTOR * noise)

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        output = self._denoise(scene)
        if purpose != "report":
            return output
        removed = scene.take(slice(0, scene.n_pixels)) - output.values[:, scene.bands]
        return output._replace(residual=row_norms(removed) / np.sqrt(scene.n_bands))

    def _denoise(self, scene: Scene) -> Output:
        if self.lam_spatial == 0 or scene.image_shape is None or self.lam_spatial_ == 0:
            lams = self.lam_spectral_ * scene.adjacent_bands

            def each_spectrum(pixels: FloatArray) -> FloatArray:
                return scene.to_all_bands(denoise_lines(pixels, lams))

            return Output(scene.collect(each_spectrum, len(scene.bands), scene.dtype))
        rows, cols = bounding_box(scene.usable.reshape(scene.image_shape))
        numbers = pixel_numbers(scene.image_shape, (rows, cols))
        usable = scene.usable[numbers]
        cube = scene.take(numbers.ravel()).reshape(*usable.shape, -1)
        # The mean spectrum keeps the differences at no-data small, and so the residuals too.
        cube[~usable] = cube.sum(axis=(0, 1)) / max(usable.sum(), 1)
        spectral = Term(2, self.lam_spectral_, scene.adjacent_bands)
        rho = None if isinstance(self.rho, str) else self.rho
        solver = GridTV(cube, [*spatial_terms(usable, self.lam_spatial_), spectral], None, rho)
        converged = solver.solve(None, cube, self.tol, self._progress(self.max_iter))
        denoised = np.zeros((scene.n_pixels, scene.n_bands), scene.dtype)
        denoised[numbers[usable]] = solver.solution[usable]
        return Output(scene.to_all_bands(denoised), converged, solver.n_steps)
