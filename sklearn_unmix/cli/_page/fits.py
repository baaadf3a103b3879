"""Rebuild the model's fit to some pixels, from their shares in the output folder."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.absorption import Features
from ..._numerics.arrays import BoolArray, FloatArray, normalize_rows
from ...abundance import HapkeUnmixer
from ...abundance._fitted_spectra import best_gains, fit_most_used, mix_chosen, mix_powders
from ...io._files import check_path
from ...io._models import MODEL_FILE, read_model
from ...io._text.cells import to_numbers
from .._inputs.folders import ResultFolder
from .results import read_rows

_LINEAR = "The fit is the mixture of the endmembers in these shares"
_AT_BEST = "at the brightness that fits best"


class Fit(NamedTuple):
    """The fitted spectra of some pixels: ``weights @ basis``, or with no basis the ``weights``."""

    weights: FloatArray
    basis: FloatArray | None
    caption: str

    @property
    def spectra(self) -> FloatArray:
        """Return one spectrum for each pixel."""
        return self.weights if self.basis is None else self.weights @ self.basis


class Fitter:
    """What is known of a run's model. Folders from before 0.3.0 have only its endmembers."""

    def __init__(self, folder: ResultFolder, n_bands: int) -> None:
        self._record = folder.record
        heading, *rows = read_rows(check_path(folder.path / "endmembers.csv"))
        if not rows or len(heading) != len(folder.record["names"]) + 1:
            raise ValueError("endmembers.csv has changed since the run.")
        self._endmembers = np.array([to_numbers(row[1:]) for row in rows]).T
        self._model: Any = None
        if MODEL_FILE in folder.record["outputs"]:
            self._model = read_model(folder.path)
        if len(rows) != n_bands:
            raise ValueError("endmembers.csv has other bands than the scene.")

    def fit(
        self, pixels: FloatArray, values: dict[str, FloatArray]
    ) -> tuple[Fit, FloatArray] | None:
        """Return the fit to the pixels and its RMS residual, or None if no pixel has a result.

        Both are NaN for a pixel that has no result. The fit is NaN in bands that were not used.
        """
        if "labels" in values:
            shares = 1.0 * (values["labels"] == np.arange(len(self._endmembers)))
            is_solved = shares.any(axis=1)
        else:
            shares = values["abundances"].astype(np.float64)
            is_solved = np.isfinite(shares).all(axis=1)
        is_solved &= np.isfinite(pixels).any(axis=1)
        if not is_solved.any():
            return None
        pixels = pixels[is_solved].astype(np.float64)
        bands = np.isfinite(self._endmembers).all(axis=0) & np.isfinite(pixels).all(axis=0)
        bands &= getattr(self._model, "used_bands_", True)
        pixels = np.ascontiguousarray(pixels[:, bands])
        chosen = values["chosen"][is_solved] if "chosen" in values else None
        fit = self._fit(pixels, bands, shares[is_solved], chosen, "labels" in values)
        errors = np.sqrt(np.mean((pixels - fit.spectra) ** 2, axis=1))
        if fit.basis is None:
            fit = fit._replace(weights=_spread(fit.weights.T, bands).T)
        else:
            fit = fit._replace(basis=_spread(fit.basis.T, bands).T)
        return fit._replace(weights=_spread(fit.weights, is_solved)), _spread(errors, is_solved)

    def _fit(
        self, pixels: FloatArray, bands: BoolArray, shares: FloatArray, chosen: Any, is_label: bool
    ) -> Fit:
        """Fit pixels that all have data and shares, in the way of the run's estimator."""
        estimator = self._record.get("estimator")
        parameters = self._record.get("parameters", {})
        endmembers = self._endmembers[:, bands]

        def at_best_brightness(spectra: FloatArray, caption: str) -> Fit:
            return Fit(shares * best_gains(pixels, shares @ spectra), spectra, caption)

        if is_label:
            return at_best_brightness(endmembers, f"The fit is the class's mean, {_AT_BEST}.")
        if estimator == "HapkeUnmixer":
            model = self._model or self._refit_hapke(pixels, bands)
            caption = "The fit is Hapke's model of a powder with these shares."
            return Fit(mix_powders(model, pixels, bands, shares), None, caption)
        if estimator == "MESMA" and self._model:
            rows = np.nan_to_num(chosen, nan=-1).astype(int)
            caption = "The fit is the mixture of the spectra chosen for this pixel, with shade."
            return Fit(mix_chosen(self._model, pixels, bands, shares, rows), None, caption)
        if estimator == "ClassUnmixer" and self._model:
            caption = (
                "The fit is the nearest mixture of the library's most used spectra. It gives the "
                "residual. The shares come from a regression, and not from this curve."
            )
            return Fit(*fit_most_used(self._model, pixels, bands), caption)
        if estimator in ("MESMA", "ClassUnmixer"):
            caption = f"This folder keeps only the classes' means. The fit mixes those, {_AT_BEST}."
            return at_best_brightness(endmembers, caption)
        if parameters.get("match") == "features" and not parameters.get("final_estimator"):
            mixtures = shares @ endmembers
            caption = (
                "Only the absorption features were fitted. The fit shows those of the mixture, on "
                "the pixel's own smooth background."
            )
            return Fit(mixtures + Features(bands).continuum(pixels - mixtures), None, caption)
        is_normalized = parameters.get("normalize") or parameters.get("final_estimator__normalize")
        if is_normalized or self._record.get("shares") == "mixture":
            is_signal = self._record.get("shares", "signal") == "signal"
            spectra = normalize_rows(endmembers) if is_signal else endmembers
            return at_best_brightness(spectra, f"{_LINEAR}, {_AT_BEST}.")
        return Fit(shares, endmembers, f"{_LINEAR}.")

    def _refit_hapke(self, pixels: FloatArray, bands: BoolArray) -> HapkeUnmixer:
        """Return the model of an older folder. Only the bands' weights are estimated anew."""
        angles = {name: self._record["parameters"][name] for name in ("incidence", "emission")}
        sections = self._record.get("cross_sections")
        model = HapkeUnmixer(self._endmembers, cross_sections=sections, **angles)
        with warnings.catch_warnings(action="ignore"):
            return model.fit(_spread(pixels.T, bands).T)


def _spread(rows: FloatArray, is_given: BoolArray) -> FloatArray:
    """Return an array that has these rows where ``is_given`` is true, and NaN elsewhere."""
    spread = np.full((len(is_given), *rows.shape[1:]), np.nan)
    spread[is_given] = rows
    return spread
