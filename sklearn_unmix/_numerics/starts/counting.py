"""How many distinct materials a scene holds."""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, normalize_rows
from ..bad_bands import noisy_bands
from ..noise import noise_edge, whitening_factors
from ..sampling import spread_indices
from .robust_archetypes import Reduction, find_endmembers, novelties, reduce_pixels

N_PIXELS, _MOST = 16_384, 16
# On Samson and HySU the last real material has 4.8 to 10°, and the next 0.7 to 3.1°.
_DEGREES = 4.0
_GAP = 2.0  # between the last signal and the noise; set on generated scenes and noisy real ones


class Count(NamedTuple):
    """The count, and a value for each count from ``first`` on, which had to pass ``threshold``.

    In a linear scene a value is the power of a direction over the noise. Elsewhere it is the least
    angle, in degrees, between one of that many archetypes and the mixtures of the others.
    """

    materials: int
    is_linear: bool
    first: int
    values: FloatArray
    threshold: float


def count_distinct(pixels: FloatArray) -> Count:
    """Signals if the scene is a linear mixture down to its noise, and else distinct archetypes.

    A linear scene's signals end at once, and those of a real scene fade into the noise. Where
    abundances sum to one, centring removes a signal, and the others may be clearer.
    """
    if (is_noisy := noisy_bands(pixels[spread_indices(len(pixels), 2048)])).any():
        pixels = pixels[:, ~is_noisy]
    reduction = reduce_pixels(pixels, 1)
    moment, (n_pixels, n_bands) = reduction.moment, reduction.pixels.shape
    gains, mean = whitening_factors(moment, n_pixels), reduction.pixels.mean(axis=0)
    powers, centred = (
        np.linalg.eigvalsh(some * gains)[::-1] for some in (moment, moment - np.outer(mean, mean))
    )
    edge = 1.1 * noise_edge(n_bands, n_pixels)
    count = max(1, int(np.count_nonzero(powers > edge)))
    has_room = 2 * count < min(n_bands, n_pixels)  # else the noise is not known
    sums_to_one = 1 < count <= _MOST and centred[count - 1] < edge
    last = centred[count - 2] if sums_to_one else powers[count - 1]
    if has_room and last > _GAP * edge:
        return Count(count, True, 1, np.maximum(powers[: count + 3], 1e-3), edge)
    return _count_archetypes(reduction, min(count if has_room else _MOST, _MOST, n_bands, n_pixels))


def _count_archetypes(reduction: Reduction, most: int) -> Count:
    """Add archetypes until one is clearly needless, or two in a row are narrowly so."""
    count, angles, threshold = 1, [], _DEGREES
    for size in range(2, most + 1):
        rng = np.random.default_rng(size)
        angles.append(_least_angle(reduction, size, rng))
        threshold = float(np.clip(angles[0] / 4, _DEGREES / 2, _DEGREES))
        if threshold < angles[-1] < 1.5 * threshold:  # one run may pass narrowly by chance
            again = [_least_angle(reduction, size, rng) for _ in range(4)]
            angles[-1] = float(np.median([angles[-1], *again]))
        if angles[-1] > threshold:
            count = size
        elif angles[-1] < threshold / 2 or size == count + 2:
            break
    return Count(count, False, 2, np.array(angles), threshold)


def _least_angle(reduction: Reduction, size: int, rng: np.random.Generator) -> float:
    found = find_endmembers(
        reduction, size, True, rng, n_starts=3, tol=2e-3, max_iter=20, offset=rng.random()
    )
    return float(np.degrees(np.arcsin(min(novelties(normalize_rows(found.endmembers)).min(), 1))))
