"""What every unmixer shares: abundances from spectra, spectra from abundances, and a score."""

from typing import Any

import numpy as np
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted

from .._numerics.arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms
from .._numerics.nnls import make_solver
from .._scene import Scene
from .._scene.band_labels import BandLabels
from .._scene.data_arrays import as_floats, bands_last, is_data_array, on_pixels_of
from .._scene.names import names_of
from .._scene.reading import require_usable_pixels
from .estimator import NamedComponents
from .executor import Task, new_scene, over_tiles
from .protocol import Output, Purpose, Traits

_FEW_SPECTRA = 8  # With more, the solver dominates, and needs smaller blocks to share its work.


class Unmixer(NamedComponents):
    """The base of the unmixers, whose ``_fit`` sets ``components_``.

    A subclass writes ``_abundances`` in place of ``_transform``, unless it is plain least squares,
    and ``_reconstruct`` unless it mixes linearly.
    """

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        """Return the abundances. Under ``normalize``, both arguments are already normalized.

        Unless the output has a residual of its own, a report gets that of the linear mixture.
        """
        return Output(least_squares(scene, endmembers, self._traits.sum_to_one))

    def _reconstruct(
        self, abundances: FloatArray, endmembers: FloatArray, brightness: Any = None
    ) -> FloatArray:
        """Return the spectra of these mixtures. ``brightness`` is that of an ``Output``."""
        mixed = abundances @ endmembers.astype(abundances.dtype)
        return mixed if brightness is None else mixed * brightness[:, None]

    @property
    def _traits(self) -> Traits:
        sum_to_one = bool(getattr(self, "sum_to_one", True))
        traits = Traits("amount", sum_to_one, trusts_all_bands=True, spare_materials=0)
        if getattr(self, "normalize", False):
            return traits._replace(shares=getattr(self, "shares", "signal"), normalize=True)
        if sum_to_one:
            return traits._replace(shares="area", same_scale_as="components_", spare_materials=1)
        return traits

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        traits = self._traits
        endmembers = self._endmembers(scene.bands)
        output = self._abundances(self._normalize_pixels(scene, endmembers), endmembers, purpose)
        if purpose == "report" and output.residual is None:
            residual = rms_residuals(scene, output.values, endmembers, traits.normalize)
            output = output._replace(residual=residual)
        if traits.normalize and traits.shares != "signal":
            self._convert_to_areas(output.values, scene.bands)
        return output

    def _convert_to_areas(self, shares: FloatArray, bands: BoolArray) -> FloatArray:
        """Turn shares of the signal into shares of the area, in place, and return them."""
        shares *= reciprocal(row_norms(self.components_[:, bands].astype(shares.dtype)))
        shares *= reciprocal(shares.sum(axis=-1, keepdims=True))
        return shares

    def _normalize_pixels(self, scene: Scene, endmembers: FloatArray) -> Scene:
        """Return the scene, or under ``normalize`` a view with each pixel's brightness divided out.

        A mixture of unit-length spectra is shorter than one. So a unit-length pixel is then
        shrunk onto the endmembers' simplex, or mixed pixels would seem purer than they are.
        """
        if not self._traits.normalize:
            return scene
        totals = least_squares(scene, endmembers, sum_to_one=False).sum(axis=1)
        return scene.scaled(reciprocal(np.maximum(totals, scene.norms / 2)))

    def _normalize_sample(self, pixels: FloatArray, endmembers: FloatArray) -> FloatArray:
        """Normalize pixels that were taken from a scene. That saves a pass over all of it."""
        scene = self._normalize_pixels(Scene.from_checked(pixels), endmembers)
        return scene.take(slice(0, len(pixels)))

    def _endmembers(self, bands: BoolArray) -> FloatArray:
        """Return ``components_`` in these bands, as the model mixes them."""
        endmembers = self._components(bands)
        return normalize_rows(endmembers) if self._traits.normalize else endmembers

    def _energy_share(self, endmembers: FloatArray) -> float:
        """Return the energy of ``endmembers`` that lack some bands, over that in all fitted bands.

        The residual shrinks by this factor. A penalty must shrink with it, or it would be stronger
        in ``score`` than in ``transform``.
        """
        whole = self._endmembers(self.used_bands_)
        return float((np.sum(endmembers**2) + 1e-300) / (np.sum(whole**2) + 1e-300))

    def inverse_transform(self, X: Any) -> Any:
        """Rebuild spectra from abundances. For linear mixing, that is ``X @ components_``.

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
        if self._traits.shares == "signal":
            abundances = self._convert_to_areas(abundances.copy(), self.used_bands_)
        spectra = self._reconstruct(abundances, self.components_)
        bands = BandLabels(*self._band_labels)
        if is_data_array(X):
            return on_pixels_of(X, spectra, bands.dim, dict(bands.coords))
        return spectra

    def _in_own_order(self, maps: Any) -> Any:
        """Put maps that bear this model's names in the order of ``components_``."""
        if not (is_data_array(maps) or hasattr(maps, "iloc")) or maps.ndim < 2:
            return maps
        found = names_of(maps, -1) if is_data_array(maps) else list(map(str, maps.columns))
        own = list(self.get_feature_names_out())
        if not found or found == own or sorted(found) != sorted(set(own)):
            return maps
        return maps.sel({maps.dims[-1]: own}) if is_data_array(maps) else maps[own]

    def score(self, X: Any, y: Any = None) -> float:
        """Measure how well the model predicts hidden bands, in dB. This needs no reference.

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
            Labels are not scored, even if the spectra came from them.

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
        """Return the energy of the ``hidden`` bands, and that of their errors of prediction."""
        endmembers = self._endmembers(scene.bands)
        seen = endmembers[:, shown[scene.bands]]
        unseen = endmembers[:, hidden[scene.bands]]
        task = Task(lambda model, part: model._abundances(part, seen, "score"), np.float64)
        output = over_tiles(self, scene.with_bands(shown), task)
        axes: FloatArray = np.empty((0, unseen.shape[1]))
        weights: FloatArray = np.empty(0)
        if self._traits.smooths:
            axes, weights = _error_weights(unseen, self._traits.sum_to_one)
        usable = scene.usable

        def energies(pixels: FloatArray, rows: slice) -> tuple[Any, Any]:
            brightness = None if output.brightness is None else output.brightness[rows]
            predicted = self._reconstruct(output.values[rows], unseen, brightness)
            errors = (pixels - predicted)[usable[rows]]
            reweighted = row_norms(axes @ errors.T) ** 2 @ (weights - 1)
            return np.vdot(pixels, pixels), np.vdot(errors, errors) + reweighted

        return np.sum(scene.with_bands(hidden).map(energies), axis=0)


def rms_residuals(
    scene: Scene, abundances: FloatArray, endmembers: FloatArray, any_brightness: bool = False
) -> FloatArray:
    """Return each pixel's RMS residual under linear mixing.

    It follows from the pixel's products with the endmembers, far more quickly than from its
    rebuilt spectrum.
    """
    products, energies = mixture_products(scene, abundances, endmembers)
    explained = products**2 * reciprocal(energies) if any_brightness else 2 * products - energies
    return np.sqrt(np.maximum(scene.norms**2 - explained, 0) / scene.n_bands)


def mixture_products(
    scene: Scene, abundances: FloatArray, endmembers: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the product of each pixel's linear mixture with the pixel, and with itself."""
    with_pixel = np.einsum("ij,ij->i", abundances, scene.project(endmembers))
    if len(endmembers) > scene.n_bands:
        return with_pixel, row_norms(abundances @ endmembers) ** 2
    return with_pixel, np.einsum("ij,ij->i", abundances, abundances @ (endmembers @ endmembers.T))


def _error_weights(endmembers: FloatArray, sum_to_one: bool) -> tuple[FloatArray, FloatArray]:
    """Return the directions that the endmembers span, and a weight for the errors along each.

    The weights turn errors of spectra into errors of abundances. Their mean is one, so white noise
    keeps its energy.
    """
    centered = endmembers - endmembers.mean(axis=0) if sum_to_one else endmembers
    _, singular, axes = np.linalg.svd(centered, full_matrices=False)
    is_spanned = singular > 1e-6 * singular[0]
    weights = singular[is_spanned] ** -2.0
    return axes[is_spanned], weights * len(weights) / max(weights.sum(), 1e-300)


def least_squares(
    scene: Scene,
    endmembers: FloatArray,
    sum_to_one: bool,
    lam: float = 0.0,
    weighted: FloatArray | None = None,
) -> FloatArray:
    """Minimize ``‖x − a S‖² / 2 + lam ‖a‖₁`` over ``a ≥ 0``, in one pass over the scene.

    For a weighted norm, ``weighted`` is the endmembers times the matrix of the weights.
    """
    weighted = endmembers if weighted is None else weighted
    solver = make_solver(endmembers, weighted, sum_to_one)
    if len(endmembers) <= _FEW_SPECTRA:
        # The solver's many short calls then find the GIL free, as others are in long ones.
        return scene.project(weighted, lambda targets: solver.solve_block(targets - lam))
    targets = scene.project(weighted)
    targets -= lam
    return solver.solve(targets)
