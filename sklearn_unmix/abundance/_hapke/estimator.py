"""Shares of a powder, by unmixing single-scattering albedos."""

from typing import Any

import numpy as np

from ..._base.known_spectra import KnownSpectraUnmixer
from ..._base.parameters import FLAG, NON_NEGATIVE, NONE, POSITIVE, Rule
from ..._numerics.arrays import BoolArray, FloatArray, row_norms
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.products import products
from ..._runtime.messages import warn
from ..._scene import Plan, Scene
from ..._scene.executor import Report
from .albedo import Geometry, band_weights, cannot_be_reflectance
from .calibration import fit_cross_sections, read_standards, to_mass, unlinked

_N_PIXELS = 512
_ANGLE = Rule(
    "from 0 to under 90 degrees", lambda value: NON_NEGATIVE.accepts(value) and value < 90
)
_FACTORS = Rule(
    "a number > 0 for each endmember",
    lambda value: np.ndim(value) == 1 and all(map(POSITIVE.accepts, value)),
)
_CURE = (
    "Hapke's model needs reflectance from 0 to 1. Divide percent by 100 and scaled integers by "
    "their factor, and raw counts by a white panel's."
)


class HapkeUnmixer(KnownSpectraUnmixer):
    """Shares of known materials in a powder or a soil, where light meets many grains.

    Such mixtures are far from linear in reflectance: a little dark powder hides much of a bright
    one. They are linear in single-scattering albedo, so the spectra are converted, unmixed with
    noisy bands weighted down, and rescaled to sum to one. That gives shares of the grains'
    cross-section. They are shares of the mass only if all grains have the same size and density,
    or with ``cross_sections`` given or calibrated.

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
        shares by mass of the mixtures that were weighed, and rows of NaN for the others.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers' reflectance.
    cross_sections_ : array of shape (n_components,)
        Those that are used.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    See Also
    --------
    FCLS : For materials that lie side by side.

    References
    ----------
    Hapke, *Bidirectional reflectance spectroscopy: 1. Theory*, Journal of Geophysical Research,
    1981.

    Examples
    --------
    >>> from sklearn_unmix import HapkeUnmixer
    >>> pure = [[0.8, 0.7, 0.8], [0.1, 0.2, 0.1]]
    >>> model = HapkeUnmixer(pure).fit(pure)
    >>> (powder := model.inverse_transform([[0.9, 0.1]])).round(2)
    array([[0.49, 0.55, 0.49]])
    >>> model.transform(powder).round(3)
    array([[0.9, 0.1]])
    """

    _sums_to_one = False  # of the albedos' multiples
    _rules = {
        "calibrate": FLAG,
        "cross_sections": _FACTORS | NONE,
        "emission": _ANGLE,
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

    def _plan(self, scene: Scene) -> Plan:
        is_mass = self.calibrate or self.cross_sections is not None
        return super()._plan(scene)._replace(shares="mass" if is_mass else "cross-section")

    def _fit(self, scene: Scene) -> None:
        super()._fit(scene)
        spectra, count = self._endmembers(scene.bands), len(self.components_)
        pixels, self._angles = scene.subsample(_N_PIXELS), (self.incidence, self.emission)
        if (is_wrong := cannot_be_reflectance(spectra)).any():
            self._refuse("endmembers" if self.endmembers is not None else "X", spectra[is_wrong])
        self._require_reflectance(pixels)
        self._weights = scene.to_all_bands(
            band_weights(*map(self._geometry.albedo, (pixels, spectra))), np.float64
        )
        given = np.ones(count) if self.cross_sections is None else self.cross_sections
        self.cross_sections_: FloatArray = np.array(given, dtype=np.float64)
        if len(given) != count:
            raise ValueError(f"cross_sections has {len(given)} values for {count} endmembers.")
        if self.calibrate:
            self._calibrate(scene)

    def _refuse(self, name: str, values: FloatArray) -> None:
        low, high = np.quantile(values, [0.05, 0.95])
        message = f"The values of {name}, {low:.4g} to {high:.4g}, cannot be reflectance. {_CURE}"
        if self.endmembers is not None:
            raise ValueError(message)
        warn(message)  # scikit-learn's checks give the defaults any numbers

    def _require_reflectance(self, pixels: FloatArray) -> None:
        if self.endmembers is not None and cannot_be_reflectance(pixels).mean() >= 0.5:
            self._refuse("X", pixels)

    def _calibrate(self, scene: Scene) -> None:
        rows, masses = read_standards(self._in_own_order(scene.y), scene, len(self.components_))
        if cannot_be_reflectance(standards := scene.take(rows)).any():
            self._refuse("a standard", standards[cannot_be_reflectance(standards)])
        if len(alone := unlinked(masses)):
            warn(
                f"No standard mixes {', '.join(self.get_feature_names_out()[alone])} with the "
                "other materials, so those shares are not calibrated. Add such a standard."
            )
        amounts = self._amounts(scene.bands)(standards)
        self.cross_sections_ = fit_cross_sections(amounts, masses, self.cross_sections_)

    def _albedos(self, bands: BoolArray) -> FloatArray:
        return self._geometry.albedo(self._endmembers(bands))

    def _amounts(self, bands: BoolArray) -> Any:
        """The function from pixels to the albedos' multiples."""
        albedos, geometry = self._albedos(bands), self._geometry
        weighted = albedos * self._weights[bands]
        solver = NonNegativeSolver(weighted @ albedos.T, sum_to_one=False)
        return lambda pixels: solver.solve_block(products(geometry.albedo(pixels), weighted))

    def _solve(self, scene: Scene, with_residual: bool) -> FloatArray:
        """The shares, and then the RMS residual if it is asked for."""
        amounts_of, albedos = self._amounts(scene.bands), self._albedos(scene.bands)

        def of_block(pixels: FloatArray) -> FloatArray:
            shares = to_mass(amounts := amounts_of(pixels), self.cross_sections_)
            if with_residual:
                errors = row_norms(pixels - self._geometry.reflectance(amounts @ albedos))
                shares = np.c_[shares, errors / np.sqrt(scene.n_bands)]
            if self.endmembers is not None:
                shares[cannot_be_reflectance(pixels)] = np.nan
            return shares

        return scene.collect(of_block, len(albedos) + with_residual, size=1024)

    def _transform(self, scene: Scene) -> FloatArray:
        shares = self._solve(scene, with_residual=False)
        if count := np.count_nonzero(np.isnan(shares[:, 0])):
            if not scene.is_chunk:
                self._require_reflectance(scene.subsample(_N_PIXELS))
            warn(f"{count} spectra of X cannot be reflectance, and get NaN. {_CURE}")
        return shares

    def _report(self, scene: Scene) -> Report:
        solved = self._solve(scene, with_residual=True)
        return Report(solved[:, :-1], solved[:, -1])

    def _unexplained(self, pixels: FloatArray, bands: BoolArray) -> FloatArray:
        rebuilt = self._geometry.reflectance(self._amounts(bands)(pixels) @ self._albedos(bands))
        is_sound = ~cannot_be_reflectance(pixels)  # the others have their own warning
        return is_sound * row_norms(pixels - rebuilt) / np.sqrt(pixels.shape[1])

    def _mix(self, abundances: FloatArray) -> FloatArray:
        albedos = self._geometry.albedo(self.components_.astype(np.float64))
        mixed = to_mass(abundances, 1 / self.cross_sections_) @ albedos
        mixed[np.isnan(abundances).any(axis=-1)] = np.nan
        return self._geometry.reflectance(mixed).astype(abundances.dtype)

    def _prediction_energies(self, scene: Scene, shown: BoolArray, hidden: BoolArray) -> FloatArray:
        amounts_of, albedos = (
            self._amounts(scene.bands & shown),
            self._albedos(scene.bands & hidden),
        )

        def energies(pixels: FloatArray, rows: slice) -> tuple[Any, Any]:
            wanted = pixels[:, hidden[scene.bands]]
            found = self._geometry.reflectance(amounts_of(pixels[:, shown[scene.bands]]) @ albedos)
            return np.sum(wanted**2), np.sum((wanted - found) ** 2)

        return np.sum(scene.map(energies), axis=0)
