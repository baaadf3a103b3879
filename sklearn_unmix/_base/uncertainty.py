"""``uncertainty`` for the unmixers that are least squares with known spectra."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, reciprocal, row_norms
from .._numerics.error_bars import ErrorModel, band_variances
from .._numerics.products import products
from .._runtime.messages import warn
from .._scene import Scene, executor
from .known_spectra import KnownSpectraUnmixer

_N_PIXELS = 256


class LeastSquaresUnmixer(KnownSpectraUnmixer):
    """Base of those that can say how far noise moves their abundances."""

    _noise: Any = None  # each band's variance; a pickle of 0.1.0 has none

    def _weights(self, scene: Scene) -> FloatArray:
        return np.ones(scene.n_bands)

    def _least_squares(self, scene: Scene) -> tuple[FloatArray, FloatArray, bool]:
        """The spectra, the same with the bands' weights, and whether brightness is fixed."""
        spectra = self._endmembers(scene.bands)
        return spectra, spectra * self._weights(scene), self._sums_to_one and not self._normalizes

    def _measure_noise(self, scene: Scene) -> None:
        variances = band_variances(scene.subsample(_N_PIXELS), *self._least_squares(scene))
        self._noise = scene.to_all_bands(variances, np.float64)

    def uncertainty(self, X: Any) -> Any:
        """One standard deviation of each abundance, from the pixel's own residual.

        It covers noise that is independent from band to band. It does not cover a material that
        the endmembers lack, or that differs from its endmember: on real scenes it is a lower
        bound. Spectra that cannot be told apart get the spread of a blind guess.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array
            Shaped like the result of :meth:`transform`.
        """
        return executor.apply(self, X, "_uncertainty")

    def _noise_of(self, scene: Scene, fitted: FloatArray) -> FloatArray:
        """Return the fitted noise, unless this scene's clearly differs from it."""
        pixels = scene.subsample(_N_PIXELS)
        spectra, weighted, is_bound = self._least_squares(scene)
        measured = band_variances(pixels, spectra, weighted, is_bound)
        n_residuals = len(pixels) * max(scene.n_bands - len(spectra), 1)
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

    def _uncertainty(self, scene: Scene) -> FloatArray:
        spectra, weighted, is_bound = self._least_squares(scene)
        noise = None if self._noise is None else self._noise[scene.bands]
        if noise is not None and scene.usable.any():
            noise = self._noise_of(scene, noise)
        model = ErrorModel(spectra, weighted, is_bound, noise)
        if model.n_spare_bands < 1:
            warn(
                f"{len(spectra)} spectra leave none of X's {scene.n_bands} bands to measure the "
                "noise by, so the uncertainty is NaN. Use fewer spectra, or more bands."
            )
            scene.check()
            return np.full((scene.n_pixels, len(spectra)), np.nan)
        gains: Any = np.ones(len(spectra)) if self._normalizes else None
        if self._gives_areas:
            gains = reciprocal(row_norms(self.components_[:, scene.bands].astype(np.float64)))
        return scene.collect(
            lambda pixels: model.deviations(pixels, products(pixels, weighted), gains), len(spectra)
        )
