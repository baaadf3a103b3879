"""Carry spectra onto another instrument's bands."""

from functools import lru_cache
from typing import Any

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin

from ..._base.estimator import SceneTransformer
from ..._base.parameters import NON_NEGATIVE, NONE, POSITIVE, Rule
from ..._base.pipelines import refuse_nan_bands_for_later_step
from ..._base.protocol import Given, Output, Plan, Purpose
from ..._numerics.arrays import FloatArray
from ..._runtime.messages import warn
from ..._scene import Scene
from ..._scene.names import distinct
from .weights import as_factor, resampling_weights, row_totals


def _are_numbers(values: Any, rule: Rule) -> bool:
    return np.ndim(values) == 1 and len(values) > 0 and all(map(rule.accepts, np.asarray(values)))


_WAVELENGTHS = Rule("a list of finite numbers > 0", lambda v: _are_numbers(v, POSITIVE))
_WIDTHS = Rule("a list of finite numbers ≥ 0", lambda v: _are_numbers(v, NON_NEGATIVE))


class SpectralResampler(ClassNamePrefixFeaturesOutMixin, SceneTransformer):
    """Resample a library, or a scene, onto a sensor's bands.

    Wavelengths may be unsorted, and may overlap or repeat. Each spectrum is resampled from its
    own values that are not NaN. A target band is NaN if its center is outside their range, or in a
    gap. A gap is a step that is wider than the band, and 3.5 times as long as the steps around it.
    Unmixers leave such bands out, and say how many remain.

    Parameters
    ----------
    source_wavelengths : array-like of shape (n_bands,), optional
        The wavelengths of the bands of X.
    target_wavelengths : array-like of shape (n_target_bands,), optional
        The sensor's band centers, in the same unit. If neither is given, X passes unchanged.
    fwhm : float or array-like of shape (n_target_bands,), optional
        The full width at half maximum of each band's Gaussian response. Without it, the spectra
        are interpolated linearly.

    See Also
    --------
    sklearn_unmix.io.read_library : Gives the spectra and their wavelengths.

    References
    ----------
    Schowengerdt, *Remote sensing: models and methods for image processing*, Academic Press, 2007.

    Examples
    --------
    >>> from sklearn_unmix import SpectralResampler
    >>> resampler = SpectralResampler([400, 500, 600], [450, 575, 700])
    >>> resampler.fit_transform([[0.1, 0.3, 0.7]])
    array([[0.2, 0.6, nan]])
    """

    _rules = {
        "source_wavelengths": _WAVELENGTHS | NONE,
        "target_wavelengths": _WAVELENGTHS | NONE,
        "fwhm": NON_NEGATIVE | _WIDTHS | NONE,
    }

    def __init__(
        self, source_wavelengths: Any = None, target_wavelengths: Any = None, fwhm: Any = None
    ) -> None:
        self.source_wavelengths = source_wavelengths
        self.target_wavelengths = target_wavelengths
        self.fwhm = fwhm

    @property
    def _n_features_out(self) -> int:
        return len(self._target)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the target wavelengths as text, or without them the class's name and a number.

        .. versionchanged:: 0.3.0
           The names are the wavelengths.

        Parameters
        ----------
        input_features : array-like of str, optional
            They are only checked against the bands' names in ``fit``.

        Returns
        -------
        array of str objects
        """
        numbered = super().get_feature_names_out(input_features)
        if self.target_wavelengths is None:
            return numbered
        # Seven digits hide the rounding of float32.
        return np.array(distinct([f"{value:.7g}" for value in self._target]), dtype=object)

    def _plan(self, scene: Scene) -> Plan:
        target = scene.bands if self.target_wavelengths is None else self.target_wavelengths
        return Plan(len(target), keeps_gaps=True, n_grams=0)

    def _fit(self, scene: Scene, given: Given) -> None:
        if (self.source_wavelengths is None) != (self.target_wavelengths is None):
            raise ValueError("Give both source_wavelengths and target_wavelengths; one is None.")
        n_bands = len(scene.bands)
        source = target = np.arange(1.0, n_bands + 1)
        if self.source_wavelengths is not None:
            source = np.array(self.source_wavelengths, dtype=np.float64)
            target = np.array(self.target_wavelengths, dtype=np.float64)
        if len(source) != n_bands:
            raise ValueError(f"There are {len(source)} source_wavelengths for {n_bands} bands.")
        if np.ndim(self.fwhm) and len(self.fwhm) != len(target):
            raise ValueError(f"fwhm has {len(self.fwhm)} widths for {len(target)} target bands.")
        if not np.any((target >= source.min()) & (target <= source.max())):
            raise ValueError(
                f"The spectra cover {source.min():g} to {source.max():g}, and the target bands "
                f"{target.min():g} to {target.max():g}: they share no wavelength. Are both in "
                "the same unit?"
            )
        widths = np.zeros(len(target)) + np.asarray(0 if self.fwhm is None else self.fwhm)
        if np.any(widths > target):
            warn("fwhm is larger than the wavelengths themselves. Are both in the same unit?")
        if not scene.collect_with_gaps(lambda x: np.nansum(np.abs(x), 1, keepdims=True), 1).any():
            raise ValueError("X has no valid spectrum: every value is zero, NaN or masked.")
        # A target within rounding of an end is covered.
        is_outside = np.abs(target - target.clip(source.min(), source.max())) > 1e-6 * target
        hint = "Put BandMask([], drop=True) after it, or leave out the bands that X does not cover."
        refuse_nan_bands_for_later_step(self, int(is_outside.sum()), hint)
        self._source = source
        self._target = target
        self._widths = widths

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        # Spectra with NaN in the same bands share their weights.
        @lru_cache(maxsize=8)
        def weights(pattern: bytes) -> tuple[Any, FloatArray]:
            """Return the weights, and a term that is NaN for the targets that they lack."""
            source = self._source[np.frombuffer(pattern, dtype=bool)]
            found = resampling_weights(source, self._target, self._widths)
            return as_factor(found), np.where(row_totals(found) > 0, 0, np.nan)

        def resample(spectra: FloatArray) -> FloatArray:
            known = ~np.isnan(spectra)
            out = np.full((len(spectra), len(self._target)), np.nan)
            groups: dict[bytes, list[int]] = {}
            for row in np.flatnonzero(known.any(axis=1)):
                groups.setdefault(known[row].tobytes(), []).append(int(row))
            for pattern, rows in groups.items():
                factor, gaps = weights(pattern)
                out[rows] = spectra[rows][:, known[rows[0]]] @ factor + gaps
            return out

        return Output(scene.collect_with_gaps(resample, len(self._target)))
