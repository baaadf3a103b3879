"""Shares of a powder, by unmixing single-scattering albedos."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.known_spectra import KnownSpectraUnmixer
from ..._base.parameters import ESTIMATOR, FLAG, NON_NEGATIVE, NONE, POSITIVE, SPECTRA, Rule
from ..._base.protocol import Given, Output, Purpose, Traits
from ..._numerics.arrays import BoolArray, FloatArray, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.products import products
from ..._runtime.messages import warn
from ..._scene import Scene
from ..._scene.data_arrays import bands_last
from .._calibration import calibrate_shares, read_standards, to_shares
from .albedo import Geometry, band_weights, cannot_be_reflectance

_N_PIXELS = 512  # from which the bands' weights are learned
_ANGLE = Rule(
    "from 0 to under 90 degrees", lambda value: NON_NEGATIVE.accepts(value) and value < 90
)
_FACTORS = Rule(
    "a number > 0 for each endmember",
    lambda value: np.ndim(value) == 1 and all(map(POSITIVE.accepts, value)),
)
_HINT = (
    "Hapke's model needs reflectance from 0 to 1. Divide percent by 100 and scaled integers by "
    "their factor, and raw counts by a white panel's."
)


class HapkeUnmixer(KnownSpectraUnmixer):
    """Estimate the shares of known materials in a powder or a soil, where light meets many grains.

    Such mixtures are far from linear in reflectance: a little dark powder hides much of a bright
    one. They are linear in single-scattering albedo, so the spectra are converted, unmixed with
    noisy bands weighted down, and rescaled to sum to one. That gives shares of the grains'
    cross-section. They are shares of the mass only if all grains have the same size and density,
    or with ``cross_sections`` given or calibrated.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), estimator or None, default=None
        The pure powders' reflectance, from 0 to 1; or an extractor such as :class:`VCA`; or None
        for ``SPA(3)``. Values that cannot be reflectance are refused, in X too. With None they
        only get a warning.
    incidence, emission : float, default=30 and 0
        The angles of the lamp and of the sensor from the surface's normal, in degrees.
    cross_sections : array-like of shape (n_components,), optional
        Each material's cross-section for a unit of mass, on any common scale: one over its
        density times its grain size. By default they are equal.
    calibrate : bool, default=False
        Learn them from standards, in ``fit(X, y)``. ``y`` is shaped like the result. It has the
        shares by mass of the mixtures that were weighed, and rows of NaN for the others. If X
        and ``y`` are both a ``DataArray``, they are aligned by their dimensions and coordinates.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers' reflectance.
    cross_sections_ : array of shape (n_components,)
        The cross-sections that are used, whether given or calibrated.
    calibration_error_ : array of shape (n_components,)
        Only with ``calibrate``: each material's root mean square error on standards that are left
        out in turn. Standards of equal composition are left out together.

        .. versionadded:: 0.3.0
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    See Also
    --------
    FCLS : It suits materials that lie side by side.

    References
    ----------
    Hapke, *Bidirectional reflectance spectroscopy: 1. Theory*, Journal of Geophysical Research,
    1981. https://doi.org/10.1029/JB086iB04p03039

    Examples
    --------
    >>> from sklearn_unmix import HapkeUnmixer
    >>> pure = [[0.8, 0.7, 0.8], [0.1, 0.2, 0.1]]
    >>> model = HapkeUnmixer(pure).fit(pure)
    >>> powder = model.inverse_transform([[0.9, 0.1]])
    >>> powder.round(2)
    array([[0.49, 0.55, 0.49]])
    >>> model.transform(powder).round(3)
    array([[0.9, 0.1]])
    """

    _rules = {
        "calibrate": FLAG,
        "cross_sections": _FACTORS | NONE,
        "emission": _ANGLE,
        "endmembers": SPECTRA | ESTIMATOR | NONE,
        "incidence": _ANGLE,
    }

    def __init__(
        self,
        endmembers: Any = None,
        *,
        incidence: float = 30,
        emission: float = 0,
        cross_sections: Any = None,
        calibrate: bool = False,
    ) -> None:
        self.endmembers = endmembers
        self.incidence = incidence
        self.emission = emission
        self.cross_sections = cross_sections
        self.calibrate = calibrate

    @property
    def _geometry(self) -> Geometry:
        return Geometry(*self._angles)

    @property
    def _traits(self) -> Traits:
        is_mass = self.calibrate or self.cross_sections is not None
        # The amounts of the albedos are free, and are rescaled afterward.
        return Traits(
            "mass" if is_mass else "cross-section", trusts_all_bands=True, spare_materials=0
        )

    def _fit(self, scene: Scene, given: Given) -> None:
        super()._fit(scene, given)
        self._angles = (self.incidence, self.emission)
        spectra = self._endmembers(scene.bands)
        self._check_spectra(spectra, "X" if self.endmembers is None else "endmembers")
        pixels = scene.take(scene.sample(_N_PIXELS))
        self._check_scene(pixels)
        weights = band_weights(self._geometry.albedo(pixels), self._albedos(scene.bands))
        self._weights = scene.to_all_bands(weights, np.float64)
        count = len(spectra)
        factors = np.ones(count) if self.cross_sections is None else self.cross_sections
        self.cross_sections_: FloatArray = np.array(factors, dtype=np.float64)
        if len(factors) != count:
            raise ValueError(f"cross_sections has {len(factors)} values for {count} endmembers.")
        self.__dict__.pop("calibration_error_", None)  # An earlier fit may have calibrated.
        if self.calibrate:
            self._calibrate(scene, given)

    def _check_spectra(self, spectra: FloatArray, name: str) -> None:
        """Refuse the spectra if any cannot be reflectance. With no endmembers given, only warn."""
        wrong = spectra[cannot_be_reflectance(spectra)]
        if not len(wrong):
            return
        low, high = np.quantile(wrong, [0.05, 0.95])
        message = f"The values of {name}, {low:.4g} to {high:.4g}, cannot be reflectance. {_HINT}"
        if self.endmembers is not None:
            raise ValueError(message)
        warn(message)  # scikit-learn's checks fit the default estimator on any numbers.

    def _check_scene(self, pixels: FloatArray) -> None:
        """Refuse the scene if at least half of this sample cannot be reflectance."""
        if self.endmembers is not None and cannot_be_reflectance(pixels).mean() >= 0.5:
            self._check_spectra(pixels, "X")

    def _calibrate(self, scene: Scene, given: Given) -> None:
        given = given._replace(y=self._in_own_order(bands_last(given.y)))
        standards, masses = read_standards(given, scene.bands, len(self.components_), True)
        self._check_spectra(standards, "a standard")
        amounts = self._make_solver(scene.bands)(standards)
        self.cross_sections_, self.calibration_error_ = calibrate_shares(
            amounts, masses, self.cross_sections_, self.get_feature_names_out()
        )

    def _albedos(self, bands: BoolArray) -> FloatArray:
        return self._geometry.albedo(self._endmembers(bands))

    def _make_solver(self, bands: BoolArray) -> Callable[[FloatArray], FloatArray]:
        """Return the function that finds the amounts of the endmembers' albedos in pixels."""
        geometry = self._geometry
        albedos = self._albedos(bands)
        weighted = albedos * self._weights[bands]
        solver = NonNegativeSolver(weighted @ albedos.T, sum_to_one=False)
        return lambda pixels: solver.solve_block(products(geometry.albedo(pixels), weighted))

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        solve = self._make_solver(scene.bands)
        shares = np.empty((scene.n_pixels, len(endmembers)))
        totals = np.empty(scene.n_pixels)
        residual = np.empty(scene.n_pixels)

        def work(pixels: FloatArray, rows: slice) -> None:
            amounts = solve(pixels)
            shares[rows] = to_shares(amounts, self.cross_sections_)
            is_wrong = cannot_be_reflectance(pixels)
            if purpose != "transform":
                totals[rows] = amounts.sum(axis=1)
            if purpose == "report":
                errors = pixels - self._reconstruct(shares[rows], endmembers, totals[rows])
                residual[rows] = np.where(is_wrong, np.nan, row_norms(errors) / scene.n_bands**0.5)
            if purpose != "score" and self.endmembers is not None:
                shares[rows][is_wrong] = np.nan

        scene.map(work)
        count = np.count_nonzero(np.isnan(shares[:, 0]))
        if count and purpose == "transform":
            if not scene.is_chunk:
                self._check_scene(scene.subsample(_N_PIXELS))
            warn(f"{count} spectra of X cannot be reflectance, and get NaN. {_HINT}")
        return Output(shares, residual=residual, brightness=totals)

    def _reconstruct(
        self, abundances: FloatArray, endmembers: FloatArray, brightness: Any = None
    ) -> FloatArray:
        amounts = to_shares(abundances, 1 / self.cross_sections_)
        albedos = super()._reconstruct(amounts, self._geometry.albedo(endmembers), brightness)
        albedos[np.isnan(abundances).any(axis=-1)] = np.nan
        return self._geometry.reflectance(albedos).astype(abundances.dtype, copy=False)
