"""What every unmixer shares: abundances out, spectra back, and a score."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted

from .._numerics.arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms
from .._numerics.nnls import NonNegativeSolver
from .._scene import Scene
from .._scene.band_labels import BandLabels
from .._scene.data_arrays import as_floats, bands_last, is_data_array, on_pixels_of
from .._scene.executor import Plan, Report, new_scene, over_tiles
from .._scene.names import names_of
from .._scene.reading import require_usable_pixels
from .estimator import NamedComponents

_FEW_SPECTRA = 8  # with more, the solver dominates, and needs smaller blocks to share its work


class Unmixer(NamedComponents):
    """Base of the unmixers. ``_fit`` sets ``components_``.

    Abundances are by constrained least squares unless a subclass writes ``_abundances``.
    """

    components_: FloatArray
    _scores_maps = False  # true if it smooths, which costs most where the spectra differ least

    def _abundances(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        """Abundances of every pixel. Both arguments are already normalised if asked."""
        return least_squares(scene, endmembers, self._sums_to_one)

    def _abundances_to_score(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        return self._abundances(scene, endmembers)

    def _transform(self, scene: Scene) -> FloatArray:
        endmembers = self._endmembers(scene.bands)
        abundances = self._abundances(self._normalize_pixels(scene, endmembers), endmembers)
        return self._convert_abundances(abundances, scene.bands)

    def _report(self, scene: Scene) -> Report:
        endmembers = self._endmembers(scene.bands)
        abundances = self._abundances(self._normalize_pixels(scene, endmembers), endmembers)
        residual = residuals_of(scene, abundances, endmembers, self._normalizes)
        return Report(self._convert_abundances(abundances, scene.bands), residual)

    def _plan(self, scene: Scene) -> Plan:
        is_bound = self._sums_to_one and not self._normalizes
        kind = (
            "area" if is_bound or self._gives_areas else "signal" if self._normalizes else "amount"
        )
        return Plan(
            super()._plan(scene).width,
            same_scale_as="components_" * is_bound,
            trusts_all_bands=True,
            spare_materials=int(is_bound),
            shares=kind,
        )

    def _unexplained(self, pixels: FloatArray, bands: BoolArray) -> FloatArray:
        """The RMS of what the spectra leave of a few pixels in these bands, at any brightness."""
        return unexplained_by(self._endmembers(bands), pixels)

    @property
    def _sums_to_one(self) -> bool:
        return bool(getattr(self, "sum_to_one", True))

    @property
    def _normalizes(self) -> bool:
        return bool(getattr(self, "normalize", False))

    @property
    def _gives_areas(self) -> bool:
        return self._normalizes and getattr(self, "shares", "signal") == "area"

    def _convert_abundances(self, abundances: FloatArray, bands: BoolArray) -> FloatArray:
        return self._to_areas(abundances, bands) if self._gives_areas else abundances

    def _to_areas(self, signals: FloatArray, bands: BoolArray) -> FloatArray:
        """From shares of the signal, which are overwritten."""
        signals *= reciprocal(row_norms(self.components_[:, bands].astype(signals.dtype)))
        signals *= reciprocal(signals.sum(axis=-1, keepdims=True))
        return signals

    def _normalize_pixels(self, scene: Scene, endmembers: FloatArray) -> Scene:
        """The scene, or under ``normalize`` a view with each pixel's brightness divided out.

        A mixture of unit-length spectra is shorter than one. So a unit-length pixel is then
        shrunk onto the endmembers' simplex, or mixed pixels would seem purer than they are.
        """
        if not self._normalizes:
            return scene
        totals = least_squares(scene, endmembers, sum_to_one=False).sum(axis=1)
        return scene.scaled(reciprocal(np.maximum(totals, scene.norms / 2)))

    def _normalize_sample(self, pixels: FloatArray, endmembers: FloatArray) -> FloatArray:
        """The same for pixels that were taken from a scene, which saves a pass over all of it."""
        if not self._normalizes:
            return pixels
        return self._normalize_pixels(Scene.from_checked(pixels), endmembers).take(
            slice(0, len(pixels))
        )

    def _endmembers(self, bands: BoolArray) -> FloatArray:
        """``components_`` as the model mixes them, in these bands."""
        endmembers = self.components_[:, bands].astype(np.float64)
        return normalize_rows(endmembers) if self._normalizes else endmembers

    def _share_of_signal(self, endmembers: FloatArray) -> float:
        """The energy of ``endmembers`` that lack some bands, over that in all fitted bands.

        The residual shrinks by this factor. A penalty that does not is stronger in ``score`` than
        in ``transform``.
        """
        whole = self._endmembers(self.used_bands_)
        return float((np.sum(endmembers**2) + 1e-300) / (np.sum(whole**2) + 1e-300))

    def inverse_transform(self, X: Any) -> Any:
        """Rebuild spectra from abundances: for linear mixing, ``X @ components_``.

        With ``normalize=True`` the abundances hold no brightness. Shares of the signal are
        first turned into shares of the area, so the result is the scene without its shading:
        each pixel's spectral shape, as bright as ``components_`` make it.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_components) or (n_pixels, n_components)
            Abundances.

        Returns
        -------
        array of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            NaN where the abundances or ``components_`` are. A ``DataArray`` keeps its
            coordinates, and gets those of the fitted bands.
        """
        check_is_fitted(self)
        X = self._in_own_order(bands_last(X))
        has_marks = is_data_array(X) or np.ma.isMaskedArray(X)
        abundances = check_array(
            as_floats(X, np.result_type(X.dtype, np.float32)) if has_marks else X,
            dtype=[np.float64, np.float32],
            allow_nd=True,
            ensure_all_finite="allow-nan",
        )
        if abundances.shape[-1] != len(self.components_):
            raise ValueError(
                f"X has {abundances.shape[-1]} abundances a pixel, but {type(self).__name__} "
                f"has {len(self.components_)} components. Pass what transform returned."
            )
        spectra, bands = self._mix(abundances), BandLabels(*self._band_labels)
        return (
            on_pixels_of(X, spectra, bands.dim, dict(bands.coords)) if is_data_array(X) else spectra
        )

    def _mix(self, abundances: FloatArray) -> FloatArray:
        if self._normalizes and not self._gives_areas:
            abundances = self._to_areas(abundances.copy(), self.used_bands_)
        return abundances @ self.components_.astype(abundances.dtype)

    def _in_own_order(self, maps: Any) -> Any:
        """Maps that bear this model's names, in the order of ``components_``."""
        if not (is_data_array(maps) or hasattr(maps, "iloc")) or maps.ndim < 2:
            return maps
        found = names_of(maps, -1) if is_data_array(maps) else list(map(str, maps.columns))
        own = list(self.get_feature_names_out())
        if not found or found == own or sorted(found) != sorted(set(own)):
            return maps
        return maps.sel({maps.dims[-1]: own}) if is_data_array(maps) else maps[own]

    def score(self, X: Any, y: Any = None) -> float:
        """How well the model predicts bands that it was not shown, in dB. Needs no reference.

        Abundances are estimated from every other band and must predict the rest, and the
        reverse. Unlike the error of a reconstruction, this rewards regularisation that
        removes noise. With ``normalize=True`` it is measured on unit-length pixels. In
        :class:`GTVMBOUnmixer` and :class:`NMFTV`, an error that other abundances would remove
        counts by how far they would have to move, so that look-alike materials matter.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene.
        y : ignored

        Returns
        -------
        float
            The energy of the pixels over that of the prediction errors. Greater is better.
        """
        with new_scene(self, X) as scene:
            require_usable_pixels(scene)
            scene = self._normalize_pixels(scene, self._endmembers(scene.bands))
            odd = np.cumsum(scene.bands) % 2 == 1
            halves = [(odd, ~odd), (~odd, odd)] if scene.n_bands > 1 else [(odd, odd)]
            signal, error = np.sum([self._prediction_energies(scene, *half) for half in halves], 0)
        return float(10 * np.log10(signal / max(error, 1e-30 * signal)))

    def _prediction_energies(self, scene: Scene, shown: BoolArray, hidden: BoolArray) -> FloatArray:
        """The energy of the ``hidden`` bands, and that of their errors."""
        endmembers = self._endmembers(scene.bands)
        work = partial(self._abundances_to_score, endmembers=endmembers[:, shown[scene.bands]])
        abundances = over_tiles(self, scene.with_bands(shown), work, (len(endmembers),), float)
        endmembers = endmembers[:, hidden[scene.bands]]
        stress = _error_weights(endmembers, self._sums_to_one) if self._scores_maps else None
        return _signal_and_error(scene.with_bands(hidden), abundances, endmembers, stress)


def unexplained_by(spectra: FloatArray, pixels: FloatArray) -> FloatArray:
    """The RMS residuals of non-negative least squares, for a few pixels."""
    solver = NonNegativeSolver(spectra @ spectra.T, sum_to_one=False, few_pixels=True)
    errors = pixels - solver.solve_block(pixels @ spectra.T) @ spectra
    return row_norms(errors) / np.sqrt(pixels.shape[1])


def residuals_of(
    scene: Scene, abundances: FloatArray, endmembers: FloatArray, any_brightness: bool = False
) -> FloatArray:
    """Each pixel's RMS residual, from its projections and without rebuilding it."""
    matches = np.einsum("ij,ij->i", abundances, scene.project(endmembers))
    sizes = np.einsum("ij,ij->i", abundances, abundances @ (endmembers @ endmembers.T))
    explained = matches**2 * reciprocal(sizes) if any_brightness else 2 * matches - sizes
    return np.sqrt(np.maximum(scene.norms**2 - explained, 0) / scene.n_bands)


def _error_weights(endmembers: FloatArray, sum_to_one: bool) -> tuple[FloatArray, FloatArray]:
    """The directions that the endmembers span, and weights that make errors those of abundances.

    The weights' mean is one, so white noise keeps its energy.
    """
    _, sizes, axes = np.linalg.svd(endmembers - sum_to_one * endmembers.mean(axis=0), False)
    spans = sizes > 1e-6 * sizes[0]
    weights = sizes[spans] ** -2.0
    return axes[spans], weights * len(weights) / max(weights.sum(), 1e-300)


def _signal_and_error(
    scene: Scene,
    abundances: FloatArray,
    endmembers: FloatArray,
    stress: tuple[FloatArray, FloatArray] | None = None,
) -> FloatArray:
    usable = scene.usable

    def energies(pixels: FloatArray, rows: slice) -> tuple[float, float]:
        errors = (pixels - abundances[rows] @ endmembers)[usable[rows]]
        more = 0.0 if stress is None else row_norms(stress[0] @ errors.T) ** 2 @ (stress[1] - 1)
        return float(np.vdot(pixels, pixels)), float(np.vdot(errors, errors) + more)

    return np.sum(scene.map(energies), axis=0)


def least_squares(
    scene: Scene,
    endmembers: FloatArray,
    sum_to_one: bool,
    lam: float = 0.0,
    band_weights: FloatArray | None = None,
) -> FloatArray:
    """Minimise ``‖x − a S‖² / 2 + lam ‖a‖₁`` over ``a ≥ 0``, in one pass over the scene."""
    weighted = endmembers if band_weights is None else endmembers * band_weights
    solver = NonNegativeSolver(weighted @ endmembers.T, sum_to_one)
    if len(endmembers) <= _FEW_SPECTRA:
        # The solver's many short calls then find the GIL free, since others are in long ones.
        return scene.project(weighted, lambda targets: solver.solve_block(targets - lam))
    targets = scene.project(weighted)
    targets -= lam
    return solver.solve(targets)
