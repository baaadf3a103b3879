"""Count the distinct materials of a scene."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray, normalize_rows, row_norms
from ..bad_bands import noisy_bands
from ..noise import noise_edge, whitening_factors
from ..sampling import spread_indices
from .robust_archetypes import Reduction, distances_from_others, find_endmembers, reduce_pixels

N_PIXELS = 16_384
_MAX_MATERIALS = 16
# A material lies at least this many degrees from all mixtures of the others. On Samson and HySU the
# last real material lies 4.8 to 10° from them, and the next archetype 0.7 to 3.1°.
_MIN_ANGLE = 4.0
# In a linear scene the weakest signal exceeds the noise by this factor. It was tuned on generated
# scenes and on noisy real ones.
_MIN_GAP = 2.0
# A spectrum below this share of the median brightness is very dark. A trace of light from its
# surroundings changes its shape by many degrees. The two shades of water in Jasper Ridge have 0.14
# and 0.21, and the two darkest materials of HySU have 0.35 and 0.38.
_DARK = 0.28


class Count(NamedTuple):
    """The number of ``materials``, and the evidence for it.

    ``values`` has an entry for each count from ``first`` on, which had to pass ``threshold``.
    In a linear scene a value is the power of a direction over the noise. Elsewhere it is the least
    angle, in degrees, between one of that many archetypes and the mixtures of the others.
    """

    materials: int
    is_linear: bool
    first: int
    values: FloatArray
    threshold: float


def count_distinct(pixels: FloatArray) -> Count:
    """Count the signals if the scene is linear down to its noise, and else distinct archetypes.

    A linear scene's signals end at once, and those of a real scene fade into the noise. Where
    abundances sum to one, centring removes a signal, and the others may be clearer.
    """
    is_noisy = noisy_bands(pixels[spread_indices(len(pixels), 2048)])
    if is_noisy.any():
        pixels = pixels[:, ~is_noisy]
    reduction = reduce_pixels(pixels, 1)
    n_pixels, n_bands = reduction.pixels.shape
    mean = reduction.pixels.mean(axis=0)
    whitening = whitening_factors(reduction.moment, n_pixels)
    powers = np.linalg.eigvalsh(reduction.moment * whitening)[::-1]
    centred = np.linalg.eigvalsh((reduction.moment - np.outer(mean, mean)) * whitening)[::-1]
    edge = 1.1 * noise_edge(n_bands, n_pixels)
    count = max(1, int(np.count_nonzero(powers > edge)))
    is_noise_known = 2 * count < min(n_bands, n_pixels)
    sums_to_one = 1 < count <= _MAX_MATERIALS and centred[count - 1] < edge
    last = centred[count - 2] if sums_to_one else powers[count - 1]
    if is_noise_known and last > _MIN_GAP * edge:
        return Count(count, True, 1, np.maximum(powers[: count + 3], 1e-3), edge)
    max_count = min(count if is_noise_known else n_bands, _MAX_MATERIALS, n_bands, n_pixels)
    return _count_archetypes(reduction, max_count)


def _count_archetypes(reduction: Reduction, max_count: int) -> Count:
    """Add archetypes until one is clearly needless, or two in a row are narrowly so."""
    count = 1
    angles = []
    threshold = _MIN_ANGLE
    for size in range(2, max_count + 1):
        rng = np.random.default_rng(size)
        angles.append(_least_angle(reduction, size, rng))
        # A scene of little contrast, which the first angle shows, gets a lower threshold.
        threshold = float(np.clip(angles[0] / 4, _MIN_ANGLE / 2, _MIN_ANGLE))
        if threshold < angles[-1] < 1.5 * threshold:  # One run may pass narrowly by chance.
            again = [_least_angle(reduction, size, rng) for _ in range(4)]
            angles[-1] = float(np.median([angles[-1], *again]))
        if angles[-1] > threshold:
            count = size
        elif angles[-1] < threshold / 2 or size == count + 2:
            break
    return Count(count, False, 2, np.array(angles), threshold)


def _least_angle(reduction: Reduction, size: int, rng: np.random.Generator) -> float:
    """Return the least angle between one of ``size`` archetypes and mixtures of the others.

    Very dark archetypes count as one, so for each further one another archetype is added.
    """
    options: dict[str, Any] = {"n_starts": 3, "tol": 2e-3, "max_iter": 20}
    dark_norm = _DARK * np.median(reduction.norms)
    n_archetypes = size
    for _ in range(2):
        found = find_endmembers(reduction, n_archetypes, True, rng, offset=rng.random(), **options)
        n_surplus = max(int(np.sum(row_norms(found.endmembers) < dark_norm)) - 1, 0)
        if n_archetypes - n_surplus >= size:
            break
        n_archetypes = size + n_surplus
    order = np.argsort(row_norms(found.endmembers))
    kept = found.endmembers[np.delete(order, range(1, 1 + min(n_surplus, len(order) - 2)))]
    sine = distances_from_others(normalize_rows(kept)).min()
    return float(np.degrees(np.arcsin(min(sine, 1))))
