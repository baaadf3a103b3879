"""Pack the spectra of some pixels, and the model's fit to them, for the page's chart."""

import math
from typing import Any

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray
from ...io._records import SceneRecord, quantity_of
from ...plotting._spectra import axis_label
from ...preprocessing._resampler.matching import band_positions
from .._inputs.folders import ResultFolder
from .fits import Fit, Fitter

MAX_BANDS = 4000
_MAX_BASIS_BYTES = 2**20
_MAX_NAMED_BANDS = 13  # enough for Sentinel-2
_NO_DATA = 65535  # the numbers below it are steps between a spectrum's least and largest value


class Chart:
    """The bands that the chart shows, and the way to fit them."""

    def __init__(self, folder: ResultFolder, source: SceneRecord) -> None:
        self._source = source
        n_bands = source.data.shape[2]
        is_bad = np.isin(np.arange(1, n_bands + 1), folder.record.get("bad_bands", []))
        self.bands: BoolArray = source.data.stored.good_bands & ~is_bad
        positions = band_positions(source)
        self._positions = np.arange(1.0, n_bands + 1) if positions is None else positions
        self._factor = folder.record.get("scene_scale", 1)  # the pixels have it, the residual not
        self._fitter = None
        self.problem = ""  # why there is no fit
        if "endmembers.csv" in folder.record["outputs"]:
            try:
                self._fitter = Fitter(folder, n_bands)
            except (OSError, ValueError) as error:
                self.problem = str(error)

    def pack(
        self, pixels: FloatArray, values: dict[str, FloatArray], denoised: FloatArray | None
    ) -> dict[str, Any]:
        """Return the chart's content for these pixels, whose results are ``values``."""
        pixels = np.where(self.bands & np.isfinite(pixels), pixels, np.nan)
        content = self._describe_axis()
        content["spectra"] = _pack(pixels, self._positions, self.bands)
        content["quantity"] = quantity_of(self._source).replace("unknown", "value")
        if denoised is not None:
            squares = np.ma.masked_invalid((pixels.astype(np.float64) - denoised) ** 2)
            errors = np.sqrt(squares.mean(axis=1).filled(np.nan))
            content |= {"fits": _pack(denoised, self._positions, self.bands), "fitName": "denoised"}
            return content | {"misfits": errors.astype(np.float32)}
        found = self._fitter and self._fitter.fit(pixels, values)
        if not found:
            return content
        fit, errors = found
        content |= {"fits": self._pack_fit(fit), "fitName": "fit", "caption": fit.caption}
        content["misfits"] = errors.astype(np.float32)
        if "residual" in values:
            content["isResidual"] = _agree(errors, self._factor * values["residual"][:, 0], pixels)
            if not content["isResidual"]:
                content["caption"] += " It is not exactly the curve that gave the run's residual."
        return content

    def _describe_axis(self) -> dict[str, Any]:
        source = self._source
        positions = source.axis or source.wavelengths
        if positions is not None:
            return {"axis": axis_label(positions)}
        has_names = source.band_names and len(source.band_names) <= _MAX_NAMED_BANDS
        names = [name[:12] for name in source.band_names or ()] if has_names else None
        return {"axis": "band", "bandNames": names}

    def _pack_fit(self, fit: Fit) -> dict[str, Any]:
        """Keep the weights and the basis if that takes less room than the spectra."""
        kept, axis = _pack_axis(self._positions, self.bands)
        basis = None if fit.basis is None else fit.basis[:, kept].astype(np.float32)
        if basis is None or 2 * len(basis) > len(kept) or basis.nbytes > _MAX_BASIS_BYTES:
            return _pack(fit.spectra, self._positions, self.bands)
        return axis | {"weights": fit.weights.astype(np.float32), "basis": basis}


def _agree(errors: FloatArray, residuals: FloatArray, pixels: FloatArray) -> bool:
    """Return whether nearly all errors equal the residuals, as far as float32 can tell."""
    signals = np.nan_to_num(np.abs(pixels)).max(axis=1)
    differs = np.abs(errors - residuals) > 0.01 * residuals + 5e-4 * signals
    return bool(differs.sum() <= 0.01 * np.isfinite(errors).sum())


def _pack_axis(positions: FloatArray, bands: BoolArray) -> tuple[np.ndarray, dict[str, Any]]:
    """Return the bands to keep, their positions, and the places at which a curve is broken."""
    step = max(1, math.ceil(bands.sum() / MAX_BANDS))
    kept = np.flatnonzero(bands)[::step]
    distances = np.abs(np.diff(positions[kept]))
    is_gap = np.zeros(len(distances), dtype=bool)
    if len(kept) > _MAX_NAMED_BANDS:  # a few bands are drawn as dots, and may lie far apart
        is_gap = (np.diff(kept) > step) | (distances > 5 * np.percentile(distances, 90))
    breaks = np.flatnonzero(is_gap) + 1
    return kept, {"x": positions[kept].astype(np.float32), "breaks": breaks.tolist()}


def _pack(spectra: FloatArray, positions: FloatArray, bands: BoolArray) -> dict[str, Any]:
    """Return the spectra in 16 bits, each between its own limits."""
    kept, axis = _pack_axis(positions, bands)
    spectra = spectra[:, kept].astype(np.float64)
    is_known = np.isfinite(spectra)
    low = spectra.min(axis=1, where=is_known, initial=np.inf, keepdims=True)
    high = spectra.max(axis=1, where=is_known, initial=-np.inf, keepdims=True)
    with np.errstate(invalid="ignore", over="ignore"):
        sizes = np.where(high > low, high - low, 1) / (_NO_DATA - 1)
        steps = np.where(is_known, np.rint((spectra - low) / sizes), _NO_DATA)
        scales = np.hstack([low, sizes]).astype(np.float32)
    return axis | {"steps": steps.astype(np.uint16), "scales": scales}
