"""Non-negative matrix factorisation with total variation."""

from functools import partial
from typing import Any

from ..._base.blind import INIT, MAX_PIXELS, BlindUnmixer
from ..._base.parameters import AUTO, NON_NEGATIVE, make_rng, resolve
from ..._numerics.arrays import BoolArray, FloatArray
from ..._numerics.nnls import NonNegativeSolver, unmix
from ..._numerics.residual_parts import split_residual
from ..._numerics.tv.on_grid import GridTV, Term, spatial_terms
from ..._runtime.threads import interruptible_range
from ..._scene import Plan, Scene
from ..._scene.tiles import Tiling, sample_tiles
from .factorisation import factorise
from .weights import automatic_weights


class NMFTV(BlindUnmixer):
    """Blind unmixing with total variation on each map and along each endmember.

    The model of Faivre and Dombry, *Total variation regularized non-negative matrix
    factorization for smooth hyperspectral unmixing*, with one more term::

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
    image_shape : (int, int), optional
        The rows and columns of a flat image.
    max_iter : int, default=1000
        The most iterations, in ``fit`` and in ``transform``.
    tol : float, default=3e-4
        Stop when the relative primal and dual residuals are all this small.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the start, and the sample of a large scene.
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

    _scores_maps = True
    _rules = {"anchor": NON_NEGATIVE | AUTO, "init": INIT}

    def __init__(
        self,
        n_components: int | str = 3,
        *,
        lam_spatial: float | str = "auto",
        lam_spectral: float | str = "auto",
        anchor: float | str = "auto",
        rho: float | str = "auto",
        sum_to_one: bool = True,
        init: Any = "auto",
        normalize: bool = False,
        shares: str = "signal",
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
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def _plan(self, scene: Scene) -> Plan:
        tiling = Tiling(side=160, margin=20) if self.lam_spatial != 0 else None
        return super()._plan(scene)._replace(tiling=tiling)

    def _fit(self, scene: Scene) -> bool:
        rng = make_rng(self.random_state)
        seed, sample = int(rng.integers(2**31)), scene.sample(MAX_PIXELS)
        start = self._start(scene, scene.take(sample), seed)
        endmembers, usable = start.endmembers, scene.usable
        usable[sample[~start.inliers]] = False
        n_usable = int(usable.sum())
        if scene.image_shape is None or self.lam_spatial == 0:
            tiles = sample[start.inliers].reshape(-1, 1, 1)
        else:
            tiles = sample_tiles(usable.reshape(scene.image_shape), MAX_PIXELS, 16, rng)
        pixels = self._normalize_sample(scene.take(tiles.ravel()), endmembers)
        kept = usable[tiles.ravel()]
        make_maps = partial(self._maps, unmix(pixels, endmembers, self.sum_to_one), usable[tiles])
        parts = split_residual(pixels[kept], endmembers)
        automatic = automatic_weights(parts, endmembers, n_usable, pixels, usable[tiles], make_maps)
        self.lam_spatial_ = resolve(self.lam_spatial, automatic.lam_spatial)
        self.lam_spectral_ = resolve(self.lam_spectral, automatic.lam_spectral)
        self.anchor_ = resolve(self.anchor, automatic.anchor)
        maps = make_maps(self.lam_spatial_, self.rho)
        endmembers, self.n_iter_, converged = factorise(
            pixels,
            kept,
            maps,
            endmembers,
            Term(0, self.lam_spectral_ * kept.sum() / n_usable, scene.adjacent_bands[:, None]),
            self.anchor_ * kept.sum(),
            self.tol,
            self._progress(self.max_iter),
        )
        abundances = maps.solution.reshape(len(pixels), -1)[kept]
        self._warn_if_oversmoothed(
            "lam_spatial", automatic.lam_spatial, parts.noise, pixels[kept], endmembers, abundances
        )
        self._set_components(scene, endmembers, tiles.ravel()[kept], abundances, start)
        return converged

    def _maps(
        self, abundances: FloatArray, usable: BoolArray, lam: float, rho: float | str = "auto"
    ) -> GridTV:
        return GridTV(
            abundances.reshape(*usable.shape, -1),
            spatial_terms(usable, lam),
            "simplex" if self.sum_to_one else "non-negative",
            None if isinstance(rho, str) else rho,
        )

    def _abundances_to_score(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        """With half of the bands the best weight falls as the contrast does, not as its square."""
        return self._abundances(scene, endmembers, power=0.5)

    def _abundances(self, scene: Scene, endmembers: FloatArray, power: float = 1.0) -> FloatArray:
        if self.lam_spatial == 0 or scene.image_shape is None or self.lam_spatial_ == 0:
            return super()._abundances(scene, endmembers)
        gram, products = endmembers @ endmembers.T, scene.project(endmembers)
        maps = self._maps(
            NonNegativeSolver(gram, self.sum_to_one).solve(products.copy()),
            scene.usable.reshape(scene.image_shape),
            self.lam_spatial_ * self._share_of_signal(endmembers) ** power,
            self.rho,
        )
        targets = products.reshape(maps.solution.shape)
        converged = maps.solve(gram, targets, self.tol, interruptible_range(self.max_iter))
        scene.endings.append((maps.n_steps, converged))
        return maps.solution.reshape(products.shape)
