"""Non-negative matrix factorisation with total variation."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base.blind import INIT, BlindUnmixer, InitName
from ..._base.parameters import AUTO, NON_NEGATIVE, make_rng, resolve
from ..._base.protocol import Given, Output, Plan, Purpose, Traits
from ..._base.smoothing import WEIGHT_POWERS, smooth_abundances
from ..._numerics.arrays import FloatArray
from ..._numerics.nnls import unmix
from ..._numerics.residual_parts import split_residual
from ..._numerics.sampling import max_rows
from ..._numerics.tv.on_grid import Constraint, GridTV, Term, spatial_terms
from ..._runtime.threads import interruptible_range
from ..._scene import Scene
from ..._scene.canonical import canonical_image
from ..._scene.survey import MAX_PIXELS
from ..._scene.tiles import Tiling, sample_tiles
from .factorization import factorize
from .weights import automatic_weights


class NMFTV(BlindUnmixer):
    """Unmix blindly, with total variation on each map and along each endmember.

    This is the model of Faivre and Dombry, *Total variation regularized non-negative matrix
    factorization for smooth hyperspectral unmixing*, with one more term. It minimizes::

        ‖X − A S‖² / 2 + lam_spatial TV(A) + lam_spectral TV(S) + anchor n ‖S − S₀‖² / 2

    for n pixels and the start S₀. Without that term nothing bounds the simplex, and on a real
    scene it grows until the maps are wrong. ``transform`` minimises over A alone. On an image
    it couples neighbouring pixels; on a table it is :class:`FCLS`.

    Parameters
    ----------
    n_components : int or "auto", default=3
        The number of endmembers. ``"auto"`` is the ``"distinct"`` count of
        :func:`estimate_n_endmembers`.
    lam_spatial : float or "auto", default="auto"
        The weight of the maps' TV, in the scene's units squared. ``"auto"`` is the noise
        variance over the maps' mean gradient, at most 12 times that variance, and less in heavy
        noise.
    lam_spectral : float or "auto", default="auto"
        The weight of the endmembers' TV, in the scene's units. ``"auto"`` follows the noise.
    anchor : float or "auto", default="auto"
        The pull towards the start, for each pixel. Zero is the paper's model. ``"auto"`` is
        weak only where the pixels lie farther outside the start's simplex than noise and
        variable materials explain, or where the maps are flat patches and noise hides a material.
    rho : float or "auto", default="auto"
        ADMM's penalty for the maps. ``"auto"`` balances the primal and dual residuals.
    sum_to_one : bool, default=True
        Keep abundances on the simplex, as the paper's model does. False only makes them
        non-negative, as its printed updates do.
    init : str or array-like, default="auto"
        ``"auto"``, ``"archetypes"``, ``"min-volume"``, ``"vca"`` or ``"vca-bundles"``, as in
        :class:`GTVMBOUnmixer`; or endmembers ``(n_components, n_bands)``.
    normalize : bool, default=False
        Unmix spectra of unit length, which removes shading. Recommended for real scenes.
    shares : {"signal", "area"}, default="signal"
        What an abundance is a share of under ``normalize``: the pixel's signal, in which a dark
        material counts for less, or the ground that it covers.

        .. versionadded:: 0.2.0
    rare_materials : bool, default=True
        Look through every pixel for small groups that the common materials cannot explain, as
        :class:`ArchetypalAnalysis` does. The iteration holds their spectra fixed. This does nothing
        with ``"vca"``, ``"vca-bundles"`` or given spectra as ``init``.

        .. versionadded:: 0.3.0
    image_shape : (int, int), optional
        The rows and columns of a flat image.
    max_iter : int, default=1000
        The maximum number of iterations, in ``fit`` and in ``transform``.
    tol : float, default=3e-4
        Stop when the relative primal and dual residuals are all this small.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the start.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers, on the scene's own scale.
    lam_spatial_, lam_spectral_, anchor_ : float
        The weights that are used.
    n_iter_ : int
        The iterations of ``fit``.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.

    See Also
    --------
    ArchetypalAnalysis : As accurate on a clean scene, and quicker.
    SUnSALTV : The same smoothing, for known spectra.
    TVDenoiser : Smooths the cube itself.

    References
    ----------
    Faivre and Dombry, *Total variation regularized non-negative matrix factorization for smooth
    hyperspectral unmixing*, Preprint arXiv:1706.09242, 2017.

    Examples
    --------
    >>> from sklearn_unmix import NMFTV
    >>> from sklearn_unmix.datasets import make_blocks_scene
    >>> from sklearn_unmix.metrics import sre
    >>> scene = make_blocks_scene(random_state=0)
    >>> model = NMFTV(5, random_state=0)
    >>> sre(scene.clean, model.inverse_transform(model.fit_transform(scene.cube))) > 33
    True
    """

    _rules = {"anchor": NON_NEGATIVE | AUTO, "init": INIT}
    rare_materials = True  # A pickle of 0.1.0 or 0.2.0 lacks this parameter.

    def __init__(
        self,
        n_components: int | Literal["auto"] = 3,
        *,
        lam_spatial: float | Literal["auto"] = "auto",
        lam_spectral: float | Literal["auto"] = "auto",
        anchor: float | Literal["auto"] = "auto",
        rho: float | Literal["auto"] = "auto",
        sum_to_one: bool = True,
        init: InitName | ArrayLike = "auto",
        normalize: bool = False,
        shares: Literal["signal", "area"] = "signal",
        rare_materials: bool = True,
        image_shape: tuple[int, int] | None = None,
        max_iter: int = 1000,
        tol: float = 3e-4,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.lam_spatial = lam_spatial
        self.lam_spectral = lam_spectral
        self.anchor = anchor
        self.rho = rho
        self.sum_to_one = sum_to_one
        self.init = init
        self.normalize = normalize
        self.shares = shares
        self.rare_materials = rare_materials
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def _plan(self, scene: Scene) -> Plan:
        tiling = Tiling(side=160, margin=20) if self.lam_spatial != 0 else None
        return super()._plan(scene)._replace(tiling=tiling)

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(smooths=True)

    def _fit(self, scene: Scene, given: Given) -> bool:
        seed = int(make_rng(self.random_state).integers(2**31))
        survey, start = self._initialize(scene, given, seed)
        sample = survey.sample
        del survey  # This frees its copy of the pixels.
        endmembers = start.endmembers
        if scene.image_shape is None or self.lam_spatial == 0:
            tiles = sample[start.inliers].reshape(-1, 1, 1)
        else:
            size = min(MAX_PIXELS, max_rows(scene.n_bands))
            tiles = sample_tiles(canonical_image(scene), size, 16)
        outliers = sample[~start.inliers]
        n_usable = int(np.count_nonzero(scene.usable)) - len(outliers)
        usable = (tiles >= 0) & ~np.isin(tiles, outliers)
        kept = usable.ravel()
        pixels = self._normalize_sample(scene.take_or_zero(tiles.ravel()), endmembers)
        abundances = unmix(pixels, endmembers, self.sum_to_one).reshape(*tiles.shape, -1)

        def make_maps(lam: float, rho: float | None = None) -> GridTV:
            constraint: Constraint = "simplex" if self.sum_to_one else "non-negative"
            return GridTV(abundances, spatial_terms(usable, lam), constraint, rho)

        parts = split_residual(pixels[kept], endmembers)
        automatic = automatic_weights(parts, endmembers, n_usable, pixels, usable, make_maps)
        self.lam_spatial_ = resolve(self.lam_spatial, automatic.lam_spatial)
        self.lam_spectral_ = resolve(self.lam_spectral, automatic.lam_spectral)
        self.anchor_ = resolve(self.anchor, automatic.anchor)
        maps = make_maps(self.lam_spatial_, self._given_rho)
        # The terms on the endmembers are scaled to the sample, so they weigh as on the whole scene.
        endmembers, self.n_iter_, converged = factorize(
            pixels,
            kept,
            maps,
            endmembers,
            start.is_rare,
            Term(0, self.lam_spectral_ * kept.sum() / n_usable, scene.adjacent_bands[:, None]),
            self.anchor_ * kept.sum(),
            self.tol,
            self._progress(self.max_iter),
        )
        fitted = maps.solution.reshape(len(pixels), -1)[kept]
        self._warn_if_oversmoothed(
            "lam_spatial", automatic.lam_spatial, parts.noise, pixels[kept], endmembers, fitted
        )
        self._set_components(scene, endmembers, tiles.ravel()[kept], fitted, start)
        return converged

    @property
    def _given_rho(self) -> float | None:
        return None if isinstance(self.rho, str) else self.rho

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        if self.lam_spatial == 0 or scene.image_shape is None or self.lam_spatial_ == 0:
            return super()._abundances(scene, endmembers, purpose)
        return smooth_abundances(
            endmembers @ endmembers.T,
            scene.project(endmembers),
            scene.usable.reshape(scene.image_shape),
            self.lam_spatial_ * self._energy_share(endmembers) ** WEIGHT_POWERS[purpose],
            self.sum_to_one,
            self._given_rho,
            self.tol,
            interruptible_range(self.max_iter),
        )
