"""The short list by absorption features, for a library that lacks the scene's very samples.

Least squares builds such a sample from several wrong minerals as readily as from the right one.
So the scene's own endmembers are found first, and each is named alone.
"""

import numpy as np

from ..._numerics.absorption import KNOWN, Features
from ..._numerics.arrays import FloatArray, IntArray, row_norms
from ..._numerics.nnls import unmix
from ..._numerics.noise import noise_edge
from ..._numerics.starts.counting import count_distinct
from ..._numerics.starts.min_volume import find_smallest

_ABOVE_NOISE = 1.5
_PLAUSIBLE = 0.65  # a match this poor is warned of, but names more minerals right than none does
_STANDS_OUT, _MOST_RARE, _MOST_OWN = 4.0, 6, 16


def is_exact(moment: FloatArray, n_pixels: int, noise: float, atoms: FloatArray) -> bool:
    """Whether the atoms leave only noise, and are no more than the scene has signals."""
    edge = noise * noise_edge(len(moment), n_pixels)
    if len(atoms) > np.count_nonzero(np.linalg.eigvalsh(moment) > edge) + 1:
        return False
    outside = np.eye(len(moment)) - np.linalg.pinv(atoms) @ atoms
    return bool(np.linalg.eigvalsh(outside @ moment @ outside)[-1] < _ABOVE_NOISE * edge)


def count_own(pixels: FloatArray) -> int:
    """Where materials vary, a small feature tells apart two that are not distinct as a whole."""
    count = count_distinct(pixels)
    return (
        count.materials if count.is_linear else min(2 * count.materials, _MOST_OWN, *pixels.shape)
    )


def name_own_endmembers(
    pixels: FloatArray, blocks: IntArray, count: int, library: FloatArray, features: Features
) -> tuple[IntArray, int]:
    """The atoms that ``count`` endmembers and any rare ones match, and how many match poorly."""
    own = find_smallest(pixels, count, True, np.random.default_rng(0), if_supported=True).endmembers
    scores = features.scores(
        np.vstack([own, _rare_spectra(pixels, blocks, own, features)]), library
    )
    best = scores.max(axis=1)
    named = best >= min(_PLAUSIBLE, best.max())
    return np.unique(scores[named].argmax(axis=1)), int(np.count_nonzero(best < KNOWN))


def _rare_spectra(
    pixels: FloatArray, blocks: IntArray, own: FloatArray, features: Features
) -> FloatArray:
    """The oddest pixels of each block whose features the endmembers leave unexplained."""
    spectra, sizes, filtered = own, np.bincount(blocks), pixels @ features.matrix
    for _ in range(_MOST_RARE):
        atoms = spectra @ features.matrix
        errors = row_norms(filtered - unmix(filtered, atoms, sum_to_one=False) @ atoms) ** 2
        ordered, starts = errors[np.lexsort((errors, blocks))], np.cumsum(sizes) - sizes
        high = np.where(sizes >= 8, ordered[starts + 3 * sizes // 4], 0)  # no lone wild pixel
        if high.max() <= _STANDS_OUT * np.quantile(errors, 0.75) + 1e-12 * np.mean(filtered**2):
            break
        oddest = (blocks == high.argmax()) & (errors >= high.max())
        spectra = np.vstack([spectra, np.median(pixels[oddest], axis=0)])
    return spectra[len(own) :]
