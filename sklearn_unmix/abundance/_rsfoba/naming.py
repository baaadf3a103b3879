"""Choose by absorption features, for a library that lacks the very samples of the scene.

Least squares builds such a sample from several wrong minerals as readily as from the right one.
So the scene's own endmembers are found first, and each is named by itself.
"""

import numpy as np

from ..._numerics.absorption import KNOWN, Features
from ..._numerics.arrays import FloatArray, IntArray, row_norms
from ..._numerics.moments import Moment, principal_axes
from ..._numerics.nnls import cone_residuals
from ..._numerics.noise import noise_edge
from ..._numerics.starts.counting import count_distinct
from ..._numerics.starts.min_volume import find_smallest

# A fit is exact if the residual's strongest direction has less than this many times noise's power.
_MAX_RESIDUAL_POWER = 1.5
# A match this poor gets a warning. Keeping it still names more minerals right than dropping it.
_MIN_SCORE = 0.65
_MAX_ENDMEMBERS = 16
_MAX_RARE_ENDMEMBERS = 6
# A block holds a rare material if its squared residual is this many times that of the scene.
_RARE_RESIDUAL_RATIO = 4.0


def is_exact_fit(pixels: FloatArray, moment: Moment, noise: float, atoms: FloatArray) -> bool:
    """Return whether the atoms leave only noise, and are no more than the scene has signals."""
    noise_power = noise * noise_edge(moment.n_bands, len(pixels))
    if len(atoms) > np.count_nonzero(moment.powers(noise_power) > noise_power) + 1:
        return False
    residuals = pixels - pixels @ np.linalg.pinv(atoms) @ atoms
    residual_power = principal_axes(residuals, 1)[0][0]
    return bool(residual_power < _MAX_RESIDUAL_POWER * noise_power)


def count_endmembers(pixels: FloatArray) -> int:
    """Return the number of endmembers to find in the scene.

    Where materials vary, it is twice their count, since a small feature can tell apart two
    materials whose whole spectra are not distinct.
    """
    count = count_distinct(pixels)
    if count.is_linear:
        return count.materials
    return min(2 * count.materials, _MAX_ENDMEMBERS, *pixels.shape)


def name_endmembers(
    pixels: FloatArray, block_ids: IntArray, count: int, library: FloatArray, features: Features
) -> tuple[IntArray, int]:
    """Return the atoms that ``count`` endmembers and any rare ones match, and the poor matches."""
    found = find_smallest(pixels, count, True, np.random.default_rng(0), if_supported=True)
    endmembers = _add_rare_endmembers(pixels, block_ids, found.endmembers, features)
    scores = features.scores(endmembers, library)
    best = scores.max(axis=1)
    is_named = best >= min(_MIN_SCORE, best.max())
    return np.unique(scores[is_named].argmax(axis=1)), int(np.count_nonzero(best < KNOWN))


def _add_rare_endmembers(
    pixels: FloatArray, block_ids: IntArray, endmembers: FloatArray, features: Features
) -> FloatArray:
    """Add an endmember for each block whose features the others leave unexplained."""
    sizes = np.bincount(block_ids)
    starts = np.cumsum(sizes) - sizes
    filtered = pixels @ features.matrix
    for _ in range(_MAX_RARE_ENDMEMBERS):
        atoms = endmembers @ features.matrix
        errors = row_norms(cone_residuals(filtered, atoms)) ** 2
        # A block is judged by its upper quartile, so that one faulty pixel is no material.
        ordered = errors[np.lexsort((errors, block_ids))]
        quartiles = np.where(sizes >= 8, ordered[starts + 3 * sizes // 4], 0)
        limit = _RARE_RESIDUAL_RATIO * np.quantile(errors, 0.75) + 1e-12 * np.mean(filtered**2)
        if quartiles.max() <= limit:
            break
        is_rare = (block_ids == quartiles.argmax()) & (errors >= quartiles.max())
        endmembers = np.vstack([endmembers, np.median(pixels[is_rare], axis=0)])
    return endmembers
