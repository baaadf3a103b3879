"""Read the spectra that the user gives, and check them against a scene."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._numerics.absorption import FEWEST_BANDS
from .._numerics.arrays import BoolArray, FloatArray, row_norms
from .._numerics.sampling import spread_indices
from .._numerics.shot_noise import are_photon_counts
from .._runtime.hints import InputWarning
from .._runtime.messages import warn
from .band_labels import band_order, labels_of
from .data_arrays import as_floats, is_data_array
from .scene import Scene

_SCALE_TOLERANCE = 5.0  # A smaller mismatch cannot be told from a dark or a bright scene.


def read_spectra(spectra: Any, name: str, scene: Scene, other: str = "X") -> FloatArray:
    """Return a float64 copy of the user's spectra, one in each row. They may hold NaN.

    If both they and the scene label their bands, the spectra get the scene's order.
    """
    order = band_order(labels_of(spectra).values, scene.labels.values, name, other)
    spectra = spectra["spectra"] if isinstance(spectra, Mapping) else spectra
    if np.ma.isMaskedArray(spectra) or is_data_array(spectra):
        spectra = as_floats(spectra)
    try:
        spectra = check_array(
            spectra, dtype=np.float64, order="C", ensure_all_finite="allow-nan", copy=True
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array (n_spectra, n_bands). {error}") from error
    spectra = spectra if order is None else spectra.take(order, axis=1)
    n_bands = len(scene.bands)
    if spectra.shape[1] != n_bands:
        hint = (
            "It needs one spectrum a row: transpose it."
            if len(spectra) == n_bands
            else "Resample the spectra onto the scene's bands first, with SpectralResampler."
        )
        if spectra.shape[1] > n_bands != len(spectra):
            hint += " If a BandMask dropped the other bands, give it drop=False."
        raise ValueError(f"{name} has {spectra.shape[1]} bands, but {other} has {n_bands}. {hint}")
    huge = np.abs(spectra) >= 1e30
    if huge.any():
        raise ValueError(
            f"{name} contains the value {spectra[huge][0]:.6g}, a mark for no-data. Replace it "
            "by NaN: such bands are then left out."
        )
    return spectra


def read_start(spectra: FloatArray, name: str, count: int | str) -> FloatArray:
    """Return the spectra of ``init``, if the parameter ``name`` has their ``count``."""
    size = len(spectra)
    if count not in ("auto", size):
        raise ValueError(f"init has {size} spectra, but {name}={count}. Set {name}={size}.")
    return spectra


def keep_shared_bands(scene: Scene, spectra: FloatArray, name: str) -> None:
    """Narrow the scene to the bands in which no spectrum is NaN, and say how many remain."""
    missing = np.isnan(spectra[:, scene.bands])
    if not missing.any():
        return
    shared = scene.bands & ~np.isnan(spectra).any(axis=0)
    worst = missing.sum(axis=1).argmax()
    detail = f"Spectrum {worst} of {name} is NaN in {missing[worst].sum()} of them"
    if not shared.any():
        raise ValueError(
            f"X and {name} share none of X's {scene.n_bands} bands. {detail}. Drop the "
            "spectra that do not cover the scene's wavelengths."
        )
    warn(f"Using the {shared.sum()} of X's {scene.n_bands} bands that {name} covers. {detail}.")
    scene.use_only(shared)


def select_covering_spectra(missing: BoolArray) -> BoolArray:
    """Mark the spectra that leave the most values, once the bands that any lacks are dropped."""
    order = np.argsort(missing.sum(axis=1), kind="stable")
    n_shared = (~np.logical_or.accumulate(missing[order])).sum(axis=1)
    # A band counts for more than a spectrum: on a few bands, everything looks alike.
    best = np.argmax(n_shared**2.0 * np.arange(1, len(order) + 1))
    return np.isin(np.arange(len(order)), order[: best + 1])


def warn_if_too_few_bands_for_features(n_bands: int) -> None:
    """Warn if the bands are so few that most spectra match something well."""
    if n_bands < FEWEST_BANDS:
        warn(
            f"{n_bands} bands are too few to show absorption features: many materials will match "
            f"equally well. Do not trust these names with fewer than {FEWEST_BANDS}."
        )


def _brightness_levels(scene: Scene, endmembers: FloatArray) -> tuple[float, FloatArray]:
    """Return the RMS value of a typical pixel, and that of each endmember."""
    norms = scene.norms[spread_indices(scene.n_pixels, 512)]
    if np.count_nonzero(norms > 0) < 64:  # The scene is small, or mostly no-data.
        norms = scene.norms
    norms = np.unique(norms[norms > 0])  # An undeclared fill value counts once.
    root = np.sqrt(scene.n_bands)
    return (np.median(norms) / root if norms.size else np.nan), row_norms(endmembers) / root


def scales_differ(scene: Scene, endmembers: FloatArray) -> bool:
    """Return whether no mixture that sums to one can be near a typical pixel's brightness."""
    typical, levels = _brightness_levels(scene, endmembers)
    darkest = min(levels.min(), np.sqrt(np.mean(endmembers.mean(axis=0) ** 2)))
    if typical > _SCALE_TOLERANCE * levels.max() and are_photon_counts(pixels := scene.subsample()):
        # A pixel with one photon is far longer than the spectrum that it is drawn from.
        typical = np.sqrt(np.mean(pixels.mean(axis=0) ** 2))
    return bool(typical > _SCALE_TOLERANCE * levels.max() or typical * _SCALE_TOLERANCE < darkest)


def warn_if_scales_differ(scene: Scene, endmembers: FloatArray, name: str) -> None:
    """Warn if the scene and the spectra, which the user knows as ``name``, differ in scale."""
    if scales_differ(scene, endmembers):
        typical, levels = _brightness_levels(scene, endmembers)
        problem = (
            f"X and {name} are on different scales: a typical value is {typical:.4g} in X and "
            f"{np.median(levels):.4g} in {name}. The result will be wrong."
        )
        hint = "Rescale one of the two, or set sum_to_one=False where the estimator has it."
        command_hint = (
            "Give --scale. For amounts that need not sum to one, use unmix --shares amount."
        )
        warn(InputWarning(problem, hint, command_hint))
