"""Abundances of known spectra, with total variation on the maps."""

from typing import Any

import numpy as np

from .._base.known_spectra import KnownSpectraUnmixer
from .._base.parameters import resolve
from .._numerics.arrays import BoolArray, FloatArray
from .._numerics.nnls import NonNegativeSolver
from .._numerics.residual_parts import contrast
from .._numerics.sampling import sample_rows
from .._numerics.tv.on_grid import GridTV, bounding_box, mean_gradient, spatial_terms
from .._scene import Plan, Scene, Statistics
from .._scene.tiles import Tiling, sample_tiles
from ._sunsal import automatic_sparsity

_PILOT_PIXELS, _PILOT_STEPS, _PILOT_TOL = 16_384, 30, 2e-3
# Set on DC1, the fractal maps, the patchwork, make_scene and Jasper Ridge's maps, at 10 to 40 dB.
_PILOT, _AUTOMATIC = 4.0, 0.36


class SUnSALTV(KnownSpectraUnmixer):
    """Abundances of known spectra on a noisy image, with neighbouring pixels alike.

    It minimises, over ``A ≥ 0``::

        ‖X − A S‖² / 2 + lam ‖A‖₁ + lam_spatial TV(A)

    where TV sums the absolute differences between pixels that share a side. The image does not
    wrap around, and no-data pixels have no neighbours. On a table this is :class:`SUnSAL`. With a
    large library it is quicker and more accurate as the ``final_estimator`` of :class:`RSFoBa`.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), estimator or None, default=None
        The spectra S; or an extractor such as :class:`VCA`, which is cloned and fitted on the
        scene; or None for ``SPA(3)``. Bands that are NaN in a spectrum are left out.
    lam : float or "auto", default="auto"
        The weight of the ℓ1 term, as in :class:`SUnSAL`.
    lam_spatial : float or "auto", default="auto"
        The weight of TV, in the scene's units times the spectra's. ``"auto"`` grows with the
        noise, and is less where the maps are rough.
    sum_to_one : bool, default=False
        Whether each pixel's abundances sum to one. The ℓ1 term is then constant.
    image_shape : (int, int), optional
        The rows and columns of a flat image.
    max_iter : int, default=2000
        The most iterations of ADMM.
    tol : float, default=1e-4
        Stop when the relative primal and dual residuals are this small.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The spectra.
    lam_, lam_spatial_ : float
        The weights that are used.
    n_iter_ : int
        The iterations of ``fit_transform``; 1 after ``fit``.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    See Also
    --------
    FCLS : Each pixel alone, which is quicker and as good where there is little noise.
    NMFTV : The same term, where the spectra are not known.

    References
    ----------
    Iordache, Bioucas-Dias and Plaza, *Total variation spatial regularization for sparse
    hyperspectral unmixing*, IEEE Transactions on Geoscience and Remote Sensing, 2012.

    Examples
    --------
    >>> from sklearn_unmix import FCLS, SUnSALTV
    >>> from sklearn_unmix.datasets import make_squares_scene
    >>> from sklearn_unmix.metrics import sre
    >>> scene = make_squares_scene(snr=20, random_state=0)
    >>> smooth = SUnSALTV(scene.endmembers, sum_to_one=True).fit_transform(scene.cube)
    >>> plain = FCLS(scene.endmembers).fit_transform(scene.cube)
    >>> sre(scene.abundances, smooth) > sre(scene.abundances, plain) + 5
    True
    """

    _scores_maps = True

    def __init__(
        self,
        endmembers: Any = None,
        *,
        lam: float | str = "auto",
        lam_spatial: float | str = "auto",
        sum_to_one: bool = False,
        image_shape: tuple[int, int] | None = None,
        max_iter: int = 2000,
        tol: float = 1e-4,
        verbose: bool = False,
    ) -> None:
        self.endmembers = endmembers
        self.lam = lam
        self.lam_spatial = lam_spatial
        self.sum_to_one = sum_to_one
        self.image_shape = image_shape
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose

    def _plan(self, scene: Scene) -> Plan:
        tiling = Tiling(side=160, margin=20) if self.lam_spatial != 0 else None
        plan = super()._plan(scene)
        return plan._replace(tiling=tiling, spare_materials=None, iterates_in_transform=True)

    def _fit(self, scene: Scene) -> None:
        super()._fit(scene)
        endmembers, self.n_iter_ = self._endmembers(scene.bands), 1
        is_automatic = "auto" in (self.lam, self.lam_spatial)
        noise = float(Statistics(scene, 4096).noise_variances.mean()) if is_automatic else 0.0
        self.lam_ = resolve(self.lam, automatic_sparsity(noise, endmembers))
        self.lam_spatial_ = resolve(self.lam_spatial, 0.0)
        if self.lam_spatial == "auto" and noise > 0:
            self.lam_spatial_ = self._automatic_weight(scene, endmembers, noise)

    def _automatic_weight(self, scene: Scene, endmembers: FloatArray, noise: float) -> float:
        """Between the weight that the maps' gradients imply, and the one that flattens them.

        The gradients are those of maps that are smoothed a little, in the materials present.
        """
        if scene.image_shape is None:
            return 0.0
        usable = scene.usable.reshape(scene.image_shape)
        tiles = sample_tiles(usable, _PILOT_PIXELS, 16, np.random.default_rng(0))
        usable, products = usable.ravel()[tiles], scene.take(tiles.ravel()) @ endmembers.T
        brightness = self._brightness(products, endmembers, usable)
        flattening = np.sqrt(noise) * (contrast(endmembers) or np.linalg.norm(endmembers[0]))
        lam = min(_PILOT * noise / brightness, flattening / 3)
        maps = self._solve(products, endmembers, usable, lam, _PILOT_TOL, _PILOT_STEPS)[0].solution
        totals = maps[usable].sum(axis=0)
        n_present = int(np.count_nonzero(totals >= 0.1 * totals.max()))
        gradient = mean_gradient(maps, usable) * max(len(totals) - 1, 1) / max(n_present - 1, 1)
        implied = noise / max(gradient, 0.01 * brightness)
        return float(_AUTOMATIC * np.sqrt(min(implied, 2 * flattening) * flattening))

    def _brightness(self, products: FloatArray, endmembers: FloatArray, usable: BoolArray) -> float:
        """What a pixel's abundances add up to: not one, if the spectra are on another scale."""
        few = products[usable.ravel()]
        few = few[sample_rows(few, 256)]
        solver = NonNegativeSolver(endmembers @ endmembers.T, self.sum_to_one)
        return float(solver.solve(few).sum(axis=1).mean()) or 1.0

    def _solve(
        self, products: FloatArray, endmembers: FloatArray, usable: BoolArray, lam_spatial: float,
        tol: float, max_iter: int,
    ) -> tuple[GridTV, bool]:  # fmt: skip
        gram, sparsity = endmembers @ endmembers.T, 0.0 if self.sum_to_one else self.lam_
        targets = products - sparsity * self._share_of_signal(endmembers)
        start = NonNegativeSolver(gram, self.sum_to_one).solve(targets.copy())
        maps = GridTV(
            start.reshape(*usable.shape, -1),
            spatial_terms(usable, lam_spatial),
            "simplex" if self.sum_to_one else "non-negative",
            None,
        )
        if not maps.terms:
            return maps, True
        targets = targets.reshape(maps.solution.shape)
        return maps, maps.solve(gram, targets, tol, self._progress(max_iter))

    def _abundances_to_score(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        """With half of the bands the best weight falls as the contrast does, not as its square."""
        return self._abundances(scene, endmembers, power=0.5)

    def _abundances(self, scene: Scene, endmembers: FloatArray, power: float = 1.0) -> FloatArray:
        products, lam = scene.project(endmembers), self.lam_spatial_
        lam *= (scene.image_shape is not None) * self._share_of_signal(endmembers) ** power
        usable = scene.usable.reshape(scene.image_shape or (-1, 1))
        box = bounding_box(usable)
        inside = products.reshape(*usable.shape, -1)[box].reshape(-1, len(endmembers))
        maps, converged = self._solve(inside, endmembers, usable[box], lam, self.tol, self.max_iter)
        scene.endings.append((max(maps.n_steps, 1), converged))
        abundances = np.zeros((*usable.shape, len(endmembers)))
        abundances[box] = maps.solution
        return abundances.reshape(products.shape)
