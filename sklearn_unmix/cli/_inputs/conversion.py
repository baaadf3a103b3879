"""Bring a scene that has been read onto the bands and the unit of a model's own scene."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from ..._numerics.arrays import FloatArray, row_norms
from ..._numerics.reflectance_scale import USUAL_SCALES, guess_usual_scale
from ..._runtime.messages import warn
from ..._scene.reading import read_scene
from ...io._cube.stored import FileCube, StoredCube
from ...io._records import quantity_of
from ...io._reflectance import NO_RATIOS
from ...preprocessing._resampler.band_map import BandMap, map_bands
from ...preprocessing._resampler.matching import band_positions
from .._profile import Brightness, SceneProfile, describe_origin, measure_brightness
from .._state import SceneState
from .color_bands import choose_color_bands
from .zeros import ZeroKeepingCube

_MIN_COVERED = 0.5  # of the model's bands
_MIN_SAMPLED_PIXELS = 64
_UNLIKE_QUANTITIES = (
    {"radiance", "reflectance"},
    {"absorbance", "reflectance"},
    {"absorbance", "transmittance"},
)
_USUAL_CHANGE = 3.0  # the sun and the ground change a scene's brightness by less than this factor
_MAX_DARKENING = 20.0  # a scene of water or shade is at most so much darker than bright ground


def convert_bands(scene: SceneState, profile: SceneProfile, is_strict: bool = True) -> None:
    """Give the scene the profile's bands.

    If ``is_strict``, refuse a scene that lacks most of those in use, or has them under other names.
    """
    is_used = profile.used_bands
    band_map = map_bands(scene.source, scene.used_bands, profile.bands, is_used, is_strict)
    n_covered = band_map.is_covered.sum()
    if not scene.used_bands.any():
        raise ValueError("it has no valid pixel in the bands that were fitted.")
    if n_covered < (_MIN_COVERED * is_used.sum() if is_strict else 1):
        raise ValueError(
            f"its bands{_describe_range(band_positions(scene.source))} cover only {n_covered} of "
            f"the {is_used.sum()} that the model uses"
            f"{_describe_range(band_positions(profile.bands))}. Fit a model on a scene of this "
            "sensor, or on the bands that all scenes have, with --bands."
        )
    if band_map.weights is not None:
        warn(
            "The scene's bands lie at other wavelengths than the model's, so it is resampled onto "
            "those. A small change in the maps may come from that."
        )
    if n_covered < is_used.sum():
        warn(
            f"The scene lacks {is_used.sum() - n_covered} of the {is_used.sum()} bands that the "
            "model uses, and is mapped without them. That can change the results. To compare "
            "scenes, fit on the bands that all of them have, with --bands or --together."
        )
    if not band_map.changes_nothing(len(scene.used_bands)):
        scene.data = _convert_cube(scene.data, band_map)
    scene.sample = band_map(scene.sample)
    scene.source = copy(scene.source)  # the run's own record keeps the file's bands
    scene.source.update(profile.bands)
    scene.used_bands = band_map.is_covered
    scene.color_bands = choose_color_bands(scene, np.flatnonzero(scene.used_bands))
    lacking = np.flatnonzero(is_used & ~scene.used_bands) + 1
    scene.facts["bad_bands"] = sorted({*profile.bad_bands, *lacking.tolist()})


def _describe_range(positions: FloatArray | None) -> str:
    return "" if positions is None else f" ({positions.min():.4g} to {positions.max():.4g})"


def _convert_cube(cube: np.ndarray | FileCube, band_map: BandMap) -> np.ndarray | FileCube:
    if not isinstance(cube, FileCube):
        return band_map(cube)
    stored = StoredCube(
        partial(_read_converted, cube, band_map),
        (*cube.shape[:2], len(band_map.is_covered)),
        cube.dtype,
        cube.stored.files,
        chunk_rows=cube.stored.chunk_rows,
        good_bands=band_map.is_covered,
    )
    return FileCube(stored)


def _read_converted(cube: FileCube, band_map: BandMap, rows: slice, cols: slice) -> np.ndarray:
    return band_map(cube.read_window(rows, cols, order="K"))


def convert_unit(
    scene: SceneState, profile: SceneProfile, factor: float | None, ignores_brightness: bool
) -> None:
    """Multiply the scene by ``factor``, or by the one that its values call for.

    ``ignores_brightness`` says that the model gives the same results for any factor.
    """
    if factor is None:
        quantities = {quantity_of(scene.source), profile.quantity}
        # Whole numbers are not used for percent, so two scenes of counts share their scale.
        may_differ = "radiance" not in quantities and quantities != {"counts"}
        may_differ &= scene.may_be_reflectance and profile.quantity not in NO_RATIOS
        factor = _guess_factor(_measure(scene), profile, ignores_brightness, may_differ)
    scene.facts["scene_scale"] = factor
    if factor == 1:
        return
    scene.sample = scene.sample * factor
    if isinstance(scene.data, FileCube):
        stored = scene.data.stored
        span = np.asarray(1.0 if stored.span is None else stored.span) / factor
        scene.data = ZeroKeepingCube(replace(stored, span=span))
    else:
        scene.data *= factor


def _measure(scene: SceneState) -> Brightness:
    """Return the brightness of the scene's sample, or of all pixels if the sample has few."""
    norms = row_norms(scene.sample[:, scene.used_bands].astype(np.float64))
    if np.count_nonzero(norms > 0) < _MIN_SAMPLED_PIXELS:
        pixels = read_scene(scene.data)
        pixels.use_only(scene.used_bands)
        norms = pixels.norms
    return measure_brightness(norms, int(scene.used_bands.sum()))


def _guess_factor(
    own: Brightness, profile: SceneProfile, ignores_brightness: bool, may_differ: bool
) -> float:
    """Return the factor between two usual scales of reflectance, or one. Warn of any doubt."""
    fitted = profile.brightness
    ratio = fitted.bright / own.bright
    # A scene may show only the fitted scene's darkest material, or only its brightest.
    is_within = fitted.dark / 1.5 <= own.typical <= 1.5 * fitted.brightest
    is_usual = 1 / _USUAL_CHANGE <= ratio <= _USUAL_CHANGE
    if is_usual or (is_within and ratio < _MAX_DARKENING):
        return 1.0
    reach = (
        f"The scene's values reach about {own.bright:.3g}, and the model expects "
        f"{fitted.bright:.3g}, as in {describe_origin(profile)}."
    )
    own_scale, fitted_scale = map(guess_usual_scale, (own.bright, fitted.bright))
    factor = fitted_scale / own_scale
    if may_differ and not is_within and 1 / _USUAL_CHANGE <= ratio / factor <= _USUAL_CHANGE:
        warn(
            f"{reach} The units are taken as reflectance in {USUAL_SCALES[own_scale]} and in "
            f"{USUAL_SCALES[fitted_scale]}, so the scene is multiplied by {factor:g}. If that is "
            "wrong, map it with apply --scale."
        )
        return factor
    if not ignores_brightness:
        warn(
            f"{reach} If its unit or scale differs, the results are wrong: map it with apply "
            "--scale, which multiplies the scene. --scale 1 says that it is the same."
        )
    return 1.0


def describe_other_quantity(scene: SceneState, profile: SceneProfile) -> str | None:
    """Describe the problem if no factor turns the scene's quantity into the model's."""
    own = quantity_of(scene.source)
    if {own, profile.quantity} not in _UNLIKE_QUANTITIES:
        return None
    kind = "a table" if scene.sample_names else "a product"
    return (
        f"The scene holds {own}, but the model was fitted on {profile.quantity}, and no factor "
        f"turns one into the other. Use {kind} of {profile.quantity}."
    )
