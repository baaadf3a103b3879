"""Find a constant that was added to a scene's values, compared with the scene of a model's fit.

A dark endmember can imitate such an offset, so the residual may not show it while the shares move.
"""

import numpy as np
from scipy.spatial.distance import cdist

from .._numerics.arrays import FloatArray, reciprocal, row_norms
from .._runtime.messages import warn
from ._profile import N_EXAMPLES, SceneProfile, describe_origin
from ._state import SceneState

_DARK_QUANTILE = 0.02
_LEVELS = (_DARK_QUANTILE, 0.5, 0.9)  # quantiles of the brightness; each suggests a factor
_MIN_OFFSET = 0.1  # of the typical value
_MIN_PIXELS = 64
# Without the offset, the pixels must be so many times nearer to the fitted ones. This found an
# offset of 0.1 in each of eight real scenes, and none in 200 crops of each.
_MIN_GAIN = 2.0
_ADVICE = "That changes the shares. Take the same baseline or dark signal off all measurements."
_OUTDOOR_ADVICE = (
    "That changes the maps, although the ground may not have changed. Haze can cause it, and so "
    "can the 1,000 that the counts of Sentinel-2 have gained since 2022. Use scenes of the same "
    "processing, with their metadata."
)


def warn_if_values_are_offset(profile: SceneProfile, scene: SceneState) -> None:
    """Warn of an offset, in the unit that the scene had before it was converted."""
    pixels = scene.pixels
    factor = scene.facts["scene_scale"]
    own = pixels.to_all_bands(pixels.subsample(N_EXAMPLES), np.float64)[:, profile.example_bands]
    is_shared = pixels.bands[profile.example_bands]
    if not is_shared.any() or min(len(own), len(profile.examples)) < _MIN_PIXELS:
        return
    offset = find_offset(own[:, is_shared], profile.examples[:, is_shared])
    if abs(offset) > _MIN_OFFSET * profile.brightness.typical:
        size = float(f"{abs(offset) / factor:.2g}")
        warn(
            "The scene seems to have an offset: its values are about "
            f"{size:g} {'higher' if offset > 0 else 'lower'} than in "
            f"{describe_origin(profile)}. {_OUTDOOR_ADVICE if scene.may_be_landscape else _ADVICE}"
        )


def find_offset(pixels: FloatArray, fitted: FloatArray) -> float:
    """Return by how much the darkest values have moved, if that explains the pixels, or else zero.

    They also move if the scene merely lacks a dark material, or has more or less light. But then
    its pixels are like some of the ``fitted`` ones as they are, or once they are multiplied.
    """
    darkest = [np.quantile(values, _DARK_QUANTILE, axis=0) for values in (pixels, fitted)]
    offset = float(np.median(darkest[0] - darkest[1]))
    levels = [np.quantile(row_norms(values), _LEVELS) for values in (pixels, fitted)]
    factors = levels[1] * reciprocal(levels[0])

    def distance(values: FloatArray) -> float:
        return float(np.median(cdist(values, fitted).min(axis=1)))

    rivals = [distance(pixels) / _MIN_GAIN, *(distance(pixels * factor) for factor in factors)]
    return offset if distance(pixels - offset) < min(rivals) else 0.0
