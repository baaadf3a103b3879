"""Choose the weights that ``"auto"`` stands for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray
from ..._numerics.noise import MIN_BANDS
from ..._numerics.residual_parts import ResidualParts, contrast
from ..._numerics.tv.on_grid import GridTV, mean_gradient
from ..._runtime.threads import interruptible_range

# All factors in this file were tuned on make_scene, the squares and the blocks, from 10 to 30 dB.
# The pilot run is a short one with a part of the largest weight, which shows the maps' gradients.
_PILOT_SHARE = 1 / 3
_PILOT_STEPS = 30
_PILOT_TOL = 2e-3
_MIN_FLATNESS = 0.85  # Maps that are this flat consist of patches.
_FAINT_RANGE = (1.5, 5.0)  # Over this range of signal to noise, a material becomes visible.


class Weights(NamedTuple):
    """The values for the estimator's parameters of the same names."""

    lam_spatial: float
    lam_spectral: float
    anchor: float


def automatic_weights(
    parts: ResidualParts,
    endmembers: FloatArray,
    n_usable: int,
    pixels: FloatArray,
    usable: BoolArray,
    make_maps: Callable[[float], GridTV],
) -> Weights:
    """Return the weights for the ``pixels`` of some tiles, from maps that are smoothed a little.

    The best weight is the noise variance over the maps' mean gradient, but less in heavy noise,
    where that would flatten them. TV lowers the peaks of textured maps, and a simplex that is free
    grows to make up for it. So it is free only if the pixels call for a larger one, or if noise
    hid a material from the start and the maps are flat patches, whose sums can show it.
    """
    noise = np.sqrt(parts.noise)
    flatness = 1.0
    flattening = 0.9 * noise * contrast(endmembers)
    largest = min(12 * parts.noise, flattening)
    if usable[0].size > 1 and largest > 0:
        maps = make_maps(_PILOT_SHARE * largest)
        targets = (pixels @ endmembers.T).reshape(maps.solution.shape)
        maps.solve(
            endmembers @ endmembers.T, targets, _PILOT_TOL, interruptible_range(_PILOT_STEPS)
        )
        flatness = parts.noise / max(largest * mean_gradient(maps.solution, usable), parts.noise)
    spatial = flatness * min(largest, flatness * flattening)
    visibility = (
        np.interp(parts.weakest_signal, _FAINT_RANGE, (0, 1)) if flatness >= _MIN_FLATNESS else 1.0
    )
    hold = max(parts.nonlinearity, min(parts.stiffness, 1) ** 2 * float(visibility) ** 4)
    if endmembers.shape[1] < MIN_BANDS:  # Few bands cannot show that the materials do not vary.
        hold = 1.0
    anchor = min(parts.stiffness, 10) * (0.002 + 2 * hold)
    spectral = 0.5 * noise * np.sqrt(n_usable) / len(endmembers)
    return Weights(float(spatial), float(spectral), max(anchor, 1e-4))
