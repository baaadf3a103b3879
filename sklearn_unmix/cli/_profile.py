"""What a model must remember of the scene that it was fitted on, to judge other scenes by it."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from .._base.executor import report, traits_of
from .._numerics.arrays import BoolArray, FloatArray, IntArray, row_norms
from .._numerics.nnls import cone_residuals, unmix
from .._numerics.sampling import spread_indices
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.statistics import noise_level
from ..io._cube.stored import Quantity
from ..io._records import BAND_KEYS, quantity_of
from ._state import SceneState

_N_MEASURED_PIXELS = 1024
_N_BRIGHTNESS_PIXELS = 2**17
_N_PIXELS_FOR_BANDS = 256
N_EXAMPLES = 256
_N_EXAMPLE_BANDS = 16
# Each limit says that at most a share of a scene's pixels may have a residual over a multiple of a
# quantile of the fitted scene's residuals. The quantiles are high, so that a part of the fitted
# scene passes. In 40 crops each of six real scenes, the median reached 0.95 of the first limit.
_RESIDUAL_LIMITS = ((0.5, 1.0, 0.95), (0.05, 2.0, 0.99))  # share, multiple, quantile
_MIN_RESIDUAL = 0.01  # of the signal; a smaller residual is harmless, whatever the fit had
_ADVICE = (
    "The shares may then be wrong. Likely causes: a new material, another baseline, a drift of the "
    "instrument, or another unit. Fit on all of the measurements together."
)
_OUTDOOR_ADVICE = (
    "The maps may then change where the ground has not. Likely causes: a new material, clouds, "
    "another season or atmospheric correction, or another unit. Mask the clouds, or fit on all of "
    "the scenes together."
)


class Brightness(NamedTuple):
    """Quantiles of the root mean square value of a scene's pixels."""

    dark: float
    typical: float
    bright: float
    brightest: float


class SceneProfile(NamedTuple):
    """The bands, the unit and the fit of the scene or the scenes that a model was fitted on."""

    names: list[str]  # of those scenes
    bands: dict[str, Any]  # the values of BAND_KEYS
    used_bands: BoolArray
    bad_bands: list[int]  # those that the command left out, counted from one
    quantity: Quantity
    brightness: Brightness
    example_bands: IntArray  # a few of the used bands
    examples: FloatArray  # a few of the pixels, in those bands
    residuals: FloatArray | None = None  # the percentiles 0 to 100, as shares of the signal
    band_residuals: FloatArray | None = None  # from `measure_band_residuals`


def measure_brightness(norms: FloatArray, n_bands: int) -> Brightness:
    """Summarize the pixels' lengths. An undeclared fill value counts only once."""
    norms = norms[norms > 0]
    levels = np.unique(norms[spread_indices(len(norms), _N_BRIGHTNESS_PIXELS)]) / np.sqrt(n_bands)
    if not len(levels):
        raise ValueError("it has no valid pixel in the bands that were fitted.")
    return Brightness(*np.quantile(levels, [0.002, 0.5, 0.9, 0.998]).tolist())


def profile_scene(scene: SceneState, pixels: Scene, names: list[str]) -> SceneProfile:
    """Return the profile of these ``pixels`` of the scene, as yet without residuals."""
    places = np.linspace(0, pixels.n_bands - 1, min(pixels.n_bands, _N_EXAMPLE_BANDS)).astype(int)
    return SceneProfile(
        names,
        {key: scene.source[key] for key in BAND_KEYS},
        pixels.bands.copy(),
        scene.facts["bad_bands"],
        quantity_of(scene.source),
        measure_brightness(pixels.norms, pixels.n_bands),
        np.flatnonzero(pixels.bands)[places],
        pixels.subsample(N_EXAMPLES)[:, places].astype(np.float32),
    )


def add_residuals(
    profile: SceneProfile, pixels: Scene, model: Any, spectra: FloatArray | None
) -> SceneProfile:
    """Return the profile with the residuals that a model leaves on the pixels of its fit."""
    residuals, sizes = _measure_residuals(pixels, model, spectra, profile.brightness)
    if spectra is None or not len(residuals):
        return profile
    sample = pixels.to_all_bands(pixels.subsample(_N_PIXELS_FOR_BANDS), np.float64)
    return profile._replace(
        residuals=np.percentile(residuals / sizes, np.arange(101)),
        band_residuals=measure_band_residuals(sample, spectra, pixels.bands),
    )


def measure_band_residuals(pixels: FloatArray, spectra: FloatArray, is_shown: BoolArray) -> Any:
    """Return each band's RMS error, when mixtures of the spectra are fitted in the shown bands."""
    pixels = pixels[spread_indices(len(pixels), _N_PIXELS_FOR_BANDS)].astype(np.float64)
    spectra = np.nan_to_num(spectra.astype(np.float64))
    shown = pixels.compress(is_shown, axis=1)
    amounts = unmix(shown, spectra.compress(is_shown, axis=1), sum_to_one=False)
    return np.sqrt(np.mean((pixels - amounts @ spectra) ** 2, axis=0))


def _measure_residuals(
    pixels: Scene, model: Any, spectra: FloatArray | None, brightness: Brightness
) -> tuple[FloatArray, FloatArray]:
    """Return the RMS residuals of a sample, and the signals to compare them with.

    A model that does not unmix is judged by the mixtures of its classes' ``spectra``.
    """
    if spectra is None:
        return np.empty(0), np.empty(0)
    sample = pixels.subsample(_N_MEASURED_PIXELS)
    root = np.sqrt(pixels.n_bands)
    if traits_of(model).shares:
        with warnings.catch_warnings(action="ignore"):  # the maps give the same warnings
            residuals = report(model, pixels.with_pixels(sample))[1].astype(np.float64)
    else:
        known = np.nan_to_num(spectra[:, pixels.bands].astype(np.float64))
        residuals = row_norms(cone_residuals(sample, known)) / root
    # Shade and water are so dark that a harmless residual is a large part of their signal.
    sizes = np.maximum(row_norms(sample) / root, brightness.typical)
    is_known = ~np.isnan(residuals)
    return residuals[is_known], sizes[is_known]


def warn_if_fit_is_worse(
    profile: SceneProfile, scene: SceneState, model: Any, spectra: FloatArray | None
) -> None:
    """Warn if a model leaves much more of a scene's pixels unexplained than of those of its fit."""
    if profile.residuals is None:
        return
    pixels = scene.pixels
    residuals, sizes = _measure_residuals(pixels, model, spectra, profile.brightness)
    for share, multiple, quantile in _RESIDUAL_LIMITS if len(residuals) else ():
        limit = max(multiple * profile.residuals[round(100 * quantile)], _MIN_RESIDUAL) * sizes
        # The noise takes longer to estimate, so it is asked for only if the scene is suspect.
        if (
            np.mean(residuals > limit) > share
            and np.mean(residuals > np.hypot(limit, 1.2 * noise_level(pixels))) > share
        ):
            now = np.quantile(residuals / sizes, 1 - share)
            before = profile.residuals[round(100 * (1 - share))]
            warn(
                f"The model fits this scene worse than {describe_origin(profile)}. In {share:.0%} "
                f"of the {scene.row_word}s the residual is {now:.1%} of the signal or more, where "
                f"it was {before:.1%}. {_OUTDOOR_ADVICE if scene.may_be_landscape else _ADVICE}"
            )
            return


def describe_origin(profile: SceneProfile) -> str:
    """Return what a message calls the scene or the scenes of the fit."""
    if len(profile.names) > 1:
        return f"the {len(profile.names)} fitted scenes"
    return f"the fitted scene ({profile.names[0]})"
