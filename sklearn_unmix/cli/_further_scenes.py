"""Prepare a scene for a model that was fitted before, and warn of what differs from that fit."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from .._base.executor import new_scene, traits_of
from .._numerics.arrays import BoolArray
from .._runtime.messages import warn
from ..io._cube.spool import spool_to_disk
from ..io._cube.stored import FileCube
from ..io._files import name_file_in_errors
from ._arguments import Options
from ._fitting import ZeroMaskedScene, warn_about_zeros
from ._folder import nearest_existing
from ._inputs.conversion import convert_bands, convert_unit, describe_other_quantity
from ._inputs.pixels import find_bad_bands, list_bands, read_pixels
from ._offset import warn_if_values_are_offset
from ._profile import measure_band_residuals, warn_if_fit_is_worse
from ._state import SceneState
from ._stored_model import StoredModel

# A band has failed if its residual is over a multiple of the other bands' and of its own in the
# fit, and over a share of the signal.
_FAILED_MULTIPLE = 5.0
_FAILED_SHARE = 0.05


@contextmanager
def read_for_model(
    opened: SceneState, stored: StoredModel, options: Options
) -> Iterator[SceneState]:
    """Do as ``read_pixels``, and yield the scene as it would be after the model's own fit."""
    model = stored.estimator
    is_apply = options.command == "apply"
    factor = options.scale if is_apply else None  # unmix's --scale is for the spectra
    # The model has chosen its bands. Choosing them again would make the maps depend on the crop.
    with read_pixels(opened, options, keeps_bad_bands=True) as scene, ExitStack() as stack:
        with name_file_in_errors(scene.path):
            problem = describe_other_quantity(scene, stored.profile)
            if problem and is_apply and factor is None:
                raise ValueError(f"{problem} If its file is wrong about that, give --scale.")
            if problem:
                warn(problem)
            unconverted = scene.data
            # unmix has compared the scenes' bands before its fit.
            convert_bands(scene, stored.profile, is_strict=is_apply)
            if isinstance(scene.data, FileCube) and scene.data is not unconverted:
                # Each pass over the pixels would convert them again.
                place = nearest_existing(scene.folder)
                scene.data = stack.enter_context(spool_to_disk(scene.data, place))
            factor = factor or (1.0 if stored.keeps_unit else None)
            convert_unit(scene, stored.profile, factor, traits_of(model).normalize)
            if not (options.keep_bad_bands or scene.sample_names):
                _leave_out_failed_bands(scene, stored)
            _check_pixels(scene, stored)
        scene.names = stored.names
        scene.matches = stored.matches
        if stored.spectra is not None:
            scene.spectra = stored.spectra
        scene.facts |= stored.facts
        yield scene


def _check_pixels(scene: SceneState, stored: StoredModel) -> None:
    """Set ``scene.pixels``, and give the estimator's own warnings and those about the fit."""
    scene.pixels = ZeroMaskedScene(scene, stored.estimator)
    scene.pixels.use_only(scene.used_bands)
    with new_scene(stored.estimator, scene.pixels, in_memory=False):
        if not scene.pixels.has_data.any():
            raise ValueError("it has no valid pixel in the bands that were fitted.")
        warn_if_fit_is_worse(stored.profile, scene, stored.estimator, stored.spectra)
        warn_if_values_are_offset(stored.profile, scene)
    warn_about_zeros(scene)


def _leave_out_failed_bands(scene: SceneState, stored: StoredModel) -> None:
    """Leave out the bands that were good in the fit, but are dead or full of noise here."""
    failed = _find_failed_bands(scene, stored)
    if failed.any():
        warn(
            f"{failed.sum()} of the model's bands are constant or hold little but noise in this "
            f"scene, and are left out: {list_bands(failed, scene)}. --keep-bad-bands keeps them."
        )
        scene.used_bands = scene.used_bands & ~failed
        numbers = (np.flatnonzero(failed) + 1).tolist()
        scene.facts["bad_bands"] = sorted(scene.facts["bad_bands"] + numbers)


def _find_failed_bands(scene: SceneState, stored: StoredModel) -> BoolArray:
    """Return the bad bands that the model's spectra cannot predict from the other bands.

    ``BandMask`` alone would not do: on a scene of one material, every band holds mostly noise.
    """
    is_bad = find_bad_bands(scene) & scene.used_bands
    is_good = scene.used_bands & ~is_bad
    before = stored.profile.band_residuals
    if stored.spectra is None or before is None or not (is_bad.any() and is_good.any()):
        return np.zeros_like(is_bad)
    pixels = scene.sample[~np.isnan(scene.sample[:, scene.used_bands]).any(axis=1)]
    errors = measure_band_residuals(pixels, stored.spectra, is_good) if len(pixels) else before
    usual = _FAILED_MULTIPLE * np.maximum(np.median(errors[is_good]), before)
    return is_bad & (errors > np.maximum(usual, _FAILED_SHARE * stored.profile.brightness.typical))
