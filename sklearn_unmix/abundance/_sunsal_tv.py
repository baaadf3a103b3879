"""Abundances of known spectra, with total variation on the maps."""

from typing import Any, Literal

import numpy as np

from .._base.known_spectra import KnownSpectraUnmixer
from .._base.parameters import resolve
from .._base.protocol import Given, Output, Plan, Purpose, Traits
from .._base.smoothing import WEIGHT_POWERS, smooth_abundances
from .._numerics.arrays import BoolArray, FloatArray
from .._numerics.nnls import NonNegativeSolver
from .._numerics.residual_parts import contrast
from .._numerics.sampling import max_rows, sample_rows
from .._numerics.tv.on_grid import mean_gradient
from .._scene import Scene, Statistics
from .._scene.canonical import canonical_image
from .._scene.tiles import Tiling, sample_tiles
from ._sunsal import automatic_sparsity

# The automatic weight is chosen from a pilot run, which is short and covers only some tiles.
_PILOT_PIXELS = 16_384
_PILOT_STEPS = 30
_PILOT_TOL = 2e-3
# The factors on the pilot's weight and on the final one were tuned on DC1, the fractal maps, the
# patchwork, make_scene and Jasper Ridge's maps, at 10 to 40 dB.
_PILOT_FACTOR = 4.0
_WEIGHT_FACTOR = 0.36


class SUnSALTV(KnownSpectraUnmixer):
    """Estimate the abundances of known spectra on a noisy image, with smooth maps.

    For the scene X and the spectra S, it minimizes over ``A ≥ 0``::

        ‖X − A S‖² / 2 + lam ‖A‖₁ + lam_spatial TV(A)

    The total variation (TV) sums the absolute differences between pixels that share a side. The
    image does not wrap around, and no-data pixels have no neighbors. On a table this is
    :class:`SUnSAL`. With a large library, it is quicker and more accurate as the
    ``final_estimator`` of :class:`RSFoBa`.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), "labels" or estimator, default=None
        The spectra S. An extractor such as :class:`VCA` is cloned and fitted on the scene, and None
        means ``SPA(3)``. Bands that are NaN in a spectrum are left out.
        With ``"labels"``, ``fit(X, y)`` takes the mean of each class's pixels: see :ref:`labels`.

        .. versionadded:: 0.3.0
           The option ``"labels"``.
    lam : float or "auto", default="auto"
        The weight of the ℓ1 term, as in :class:`SUnSAL`.
    lam_spatial : float or "auto", default="auto"
        The weight of TV, in the scene's units times the spectra's. ``"auto"`` grows with the
        noise, and is smaller where the maps are rough.
    sum_to_one : bool, default=False
        Whether each pixel's abundances sum to one. The ℓ1 term is then constant.
    image_shape : (int, int), optional
        The rows and columns of an image that is passed as a table.
    max_iter : int, default=2000
        The maximum number of iterations of the alternating direction method of multipliers.
    tol : float, default=1e-4
        The iterations stop when the relative primal and dual residuals are this small.
    verbose : bool, default=False
        Whether to show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The spectra.
    classes_ : array of shape (n_components,)
        Only with ``"labels"``: the labels, sorted. The maps come in this order.

        .. versionadded:: 0.3.0
    lam_, lam_spatial_ : float
        The weights that are used.
    n_iter_ : int
        The number of iterations of ``fit_transform``. After ``fit`` alone, it is 1.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    See Also
    --------
    FCLS : Solves each pixel alone, which is quicker and as good where there is little noise.
    NMFTV : Has the same spatial term, where the spectra are not known.

    References
    ----------
    Iordache, Bioucas-Dias and Plaza, *Total variation spatial regularization for sparse
    hyperspectral unmixing*, IEEE Transactions on Geoscience and Remote Sensing, 2012.
    https://doi.org/10.1109/TGRS.2012.2191590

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

    def __init__(
        self,
        endmembers: Any = None,
        *,
        lam: float | Literal["auto"] = "auto",
        lam_spatial: float | Literal["auto"] = "auto",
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
        # TV takes the Gram matrix's eigenvectors.
        n_grams = 5 if tiling and scene.image_shape else 2
        return super()._plan(scene)._replace(tiling=tiling, n_grams=n_grams)

    @property
    def _traits(self) -> Traits:
        traits = super()._traits
        return traits._replace(smooths=True, spare_materials=None, iterates_in_transform=True)

    def _fit(self, scene: Scene, given: Given) -> None:
        super()._fit(scene, given)
        self.n_iter_ = 1
        endmembers = self._endmembers(scene.bands)
        is_automatic = "auto" in (self.lam, self.lam_spatial)
        noise = float(Statistics(scene, 4096).noise_variances.mean()) if is_automatic else 0.0
        self.lam_ = resolve(self.lam, automatic_sparsity(noise, endmembers))
        self.lam_spatial_ = resolve(self.lam_spatial, 0.0)
        if self.lam_spatial == "auto" and noise > 0 and scene.image_shape is not None:
            self.lam_spatial_ = self._automatic_weight(scene, endmembers, noise)

    def _automatic_weight(self, scene: Scene, endmembers: FloatArray, noise: float) -> float:
        """Return a multiple of the geometric mean of two weights for TV.

        One is the weight that the maps' gradients imply, as a Laplace prior. The other is the
        weight at which TV begins to flatten the maps. The gradients are measured on slightly
        smoothed maps, and counted only for the materials that are present.
        """
        size = min(_PILOT_PIXELS, max_rows(scene.n_bands))
        numbers = sample_tiles(canonical_image(scene), size, 16)
        usable = numbers >= 0
        products = np.zeros((numbers.size, len(endmembers)))
        products[usable.ravel()] = scene.take(numbers[usable]) @ endmembers.T
        brightness = self._brightness(products, endmembers, usable)
        flattening = np.sqrt(noise) * (contrast(endmembers) or np.linalg.norm(endmembers[0]))
        lam = min(_PILOT_FACTOR * noise / brightness, flattening / 3)
        maps = self._solve(products, endmembers, usable, lam, _PILOT_TOL, _PILOT_STEPS).values
        maps = maps.reshape(*usable.shape, -1)
        totals = maps[usable].sum(axis=0)
        n_present = int(np.count_nonzero(totals >= 0.1 * totals.max()))
        gradient = mean_gradient(maps, usable) * max(len(totals) - 1, 1) / max(n_present - 1, 1)
        implied = noise / max(gradient, 0.01 * brightness)
        return float(_WEIGHT_FACTOR * np.sqrt(min(implied, 2 * flattening) * flattening))

    def _brightness(self, products: FloatArray, endmembers: FloatArray, usable: BoolArray) -> float:
        """Return the mean sum of a pixel's abundances. It is not one if the scales differ."""
        sample = products[usable.ravel()]
        sample = sample[sample_rows(sample, 256)]
        solver = NonNegativeSolver(endmembers @ endmembers.T, self.sum_to_one)
        return float(solver.solve(sample).sum(axis=1).mean()) or 1.0

    def _solve(
        self, products: FloatArray, endmembers: FloatArray, usable: BoolArray, lam_spatial: float,
        tol: float, max_iter: int,
    ) -> Output:  # fmt: skip
        """Minimize the objective, from each pixel's ``products`` with the endmembers."""
        gram = endmembers @ endmembers.T
        sparsity = 0.0 if self.sum_to_one else self.lam_
        targets = products - sparsity * self._energy_share(endmembers)
        steps = self._progress(max_iter)
        return smooth_abundances(
            gram, targets, usable, lam_spatial, self.sum_to_one, None, tol, steps
        )

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        lam = 0.0 if scene.image_shape is None else self.lam_spatial_
        lam *= self._energy_share(endmembers) ** WEIGHT_POWERS[purpose]
        usable = scene.usable.reshape(scene.image_shape or (-1, 1))
        return self._solve(
            scene.project(endmembers), endmembers, usable, lam, self.tol, self.max_iter
        )
