"""Error bars for the unmixers that are least squares with known spectra."""

from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, reciprocal, row_norms
from .._numerics.error_bars import ErrorModel, band_variances
from .._numerics.noise_model import NoiseModel
from .._numerics.products import products
from .._runtime.memory import require_memory
from .._runtime.messages import warn
from .._scene import Scene
from .executor import LIBRARY_HINT, Task, apply
from .known_spectra import KnownSpectraUnmixer
from .protocol import Output

_N_PIXELS = 256  # The noise is measured on this many pixels.


class LeastSquaresUnmixer(KnownSpectraUnmixer):
    """The base of the unmixers that can say how far noise moves their abundances."""

    _noise: Any = None  # Each band's variance. A pickle of 0.1.0 has none.
    _learned_noise: Any = None  # The fields of a `NoiseModel` of the used bands, as a plain tuple.

    def _noise_model(self, bands: BoolArray) -> NoiseModel:
        """Return the learned noise in some of the used bands."""
        return NoiseModel(*self._learned_noise).in_bands(bands[self.used_bands_])

    def _weigh(self, spectra: FloatArray, bands: BoolArray) -> FloatArray:
        """Return spectra that are in these bands, times the weights of the least squares."""
        if self._learned_noise is not None:
            return self._noise_model(bands).weigh(spectra)
        return spectra * getattr(self, "band_weights_", bands)[bands]

    def _amount_units(self, bands: BoolArray) -> FloatArray:
        """Return the amount of each material that has a signal of length one, or ones for shares.

        Each free amount has a unit of its own, such as mol/l beside nmol/l. These make them alike.
        """
        traits = self._traits
        if traits.sum_to_one or traits.normalize:
            return np.ones(len(self.components_))
        lengths = row_norms(self._endmembers(bands))
        return 1 / np.where(lengths > 0, lengths, 1)

    def _least_squares(self, scene: Scene) -> tuple[FloatArray, FloatArray, bool]:
        """Return the spectra, those times the bands' weights, and whether brightness is fixed.

        The spectra are those of one of the ``_amount_units``.
        """
        spectra = self._endmembers(scene.bands) * self._amount_units(scene.bands)[:, None]
        weighted = self._weigh(spectra, scene.bands)
        return spectra, weighted, self._traits.sum_to_one and not self._traits.normalize

    def _measure_noise(self, scene: Scene) -> FloatArray:
        """Return each band's noise variance, on all bands."""
        variances = band_variances(scene.subsample(_N_PIXELS), *self._least_squares(scene))
        return scene.to_all_bands(variances, np.float64)

    def uncertainty(self, X: Any) -> Any:
        """Return one standard deviation of each abundance, from the pixel's own residual.

        It covers noise that is independent from band to band, and with ``noise="learned"`` also a
        drifting baseline. It does not cover a material that the endmembers lack, or that differs
        from its endmember: on real scenes it is a lower bound. Spectra that cannot be told apart
        get the spread of a blind guess.

        .. versionadded:: 0.2.0

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array
            Shaped like the result of :meth:`transform`.
        """
        return apply(self, X, Task(type(self)._uncertainty))

    def _noise_of(self, scene: Scene) -> FloatArray | None:
        """Return the fitted noise in the scene's bands, unless the scene's own clearly differs."""
        if self._noise is None or not scene.usable.any():
            return None
        fitted = self._noise[scene.bands]
        measured = self._measure_noise(scene)[scene.bands]
        n_pixels = min(int(scene.usable.sum()), _N_PIXELS)
        n_residuals = n_pixels * max(scene.n_bands - len(self.components_), 1)
        excess = np.log(measured.sum()) - np.log(fitted.sum())
        chance = 3 * np.sqrt(2 / n_residuals)
        if not scene.is_chunk:
            return measured if abs(excess) > np.log(1.2) + chance else fitted
        # A chunk keeps the fitted noise, or the result would depend on how the scene is cut.
        if excess > np.log(9) + chance:
            warn(
                "A chunk of X is much noisier than the scene that was fitted, so its uncertainty "
                "is too small. Fit on X first."
            )
        return fitted

    def _uncertainty(self, scene: Scene) -> Output:
        spectra, weighted, sum_to_one = self._least_squares(scene)
        count = len(spectra)
        require_memory(48.0 * count**2, f"The uncertainty of {count:,} spectra", LIBRARY_HINT)
        if self._learned_noise is None:
            model = ErrorModel(spectra, weighted, sum_to_one, self._noise_of(scene))
        else:
            noise = self._noise_model(scene.bands)
            model = ErrorModel(spectra, weighted, sum_to_one, noise.variances, noise.drifts())
        if model.n_spare_bands < 1:
            warn(
                f"{len(spectra)} spectra leave none of X's {scene.n_bands} bands to measure the "
                "noise by, so the uncertainty is NaN. Use fewer spectra, or more bands."
            )
            scene.check()
            return Output(np.full((scene.n_pixels, len(spectra)), np.nan))
        gains: Any = np.ones(len(spectra)) if self._traits.normalize else None
        if self._traits.normalize and self._traits.shares != "signal":
            gains = reciprocal(row_norms(self._components(scene.bands)))
        units = self._amount_units(scene.bands)

        def deviations(pixels: FloatArray) -> FloatArray:
            return model.deviations(pixels, products(pixels, weighted), gains) * units

        return Output(scene.collect(deviations, len(spectra)))
