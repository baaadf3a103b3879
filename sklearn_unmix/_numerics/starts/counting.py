"""Count the distinct materials of a scene."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray, row_norms
from ..bad_bands import noisy_bands
from ..noise import noise_edge
from ..sampling import spread_indices
from .distinctness import angles_from_others, distinct_angle, surplus_dark
from .robust_archetypes import Reduction, find_endmembers, reduce_pixels

N_PIXELS = 16_384
_MAX_MATERIALS = 16
CLOSE = 1.15  # Evidence within this factor of its threshold could have gone the other way.
# In a linear scene the weakest signal exceeds the noise by this factor. It was tuned on generated
# scenes and on noisy real ones.
_MIN_GAP = 2.0


class Count(NamedTuple):
    """The number of ``materials``, and the evidence for it.

    ``values`` has an entry for each count from ``first`` on, which had to pass ``threshold``.
    In a linear scene a value is the power of a direction over the noise. Elsewhere it is the least
    angle, in degrees, between one of that many archetypes and the mixtures of the others.
    Where the evidence is close, the count could be anything from ``fewest`` to ``most``. All three
    numbers include ``n_rare`` materials that only a search of every pixel shows. ``archetypes``
    are the spectra of the others, if the count found them on all bands.
    """

    materials: int
    fewest: int
    most: int
    is_linear: bool
    first: int
    values: FloatArray
    threshold: float
    archetypes: FloatArray | None = None
    n_rare: int = 0


def count_distinct(pixels: FloatArray) -> Count:
    """Count the signals if the scene is linear down to its noise, and else distinct archetypes."""
    is_noisy = noisy_bands(pixels[spread_indices(len(pixels), 2048)])
    if is_noisy.any():
        pixels = pixels[:, ~is_noisy]
    reduction = reduce_pixels(pixels, 1)
    signals = count_signals(reduction)
    if signals.is_linear:
        return signals
    found = _count_archetypes(reduction, min(signals.materials, _MAX_MATERIALS))
    return found._replace(archetypes=None) if is_noisy.any() else found


def count_signals(reduction: Reduction) -> Count:
    """Count the directions that hold more than noise. That is a limit if the scene is not linear.

    A linear scene's signals end at once, and those of a real scene fade into the noise. Where
    abundances sum to one, centring removes a signal, and the others may be clearer.
    """
    n_pixels, n_bands = reduction.pixels.shape
    mean = reduction.pixels.mean(axis=0)
    edge = 1.1 * noise_edge(n_bands, n_pixels)
    powers, centred = (moment.powers(edge) for moment in reduction.moment.whitened(mean))
    count = max(1, int(np.count_nonzero(powers > edge)))
    is_noise_known = 2 * count < min(n_bands, n_pixels)
    sums_to_one = 1 < count <= _MAX_MATERIALS and centred[count - 1] < edge
    last = centred[count - 2] if sums_to_one else powers[count - 1]
    is_linear = bool(is_noise_known and last > _MIN_GAP * edge)
    count = count if is_noise_known else min(n_bands, n_pixels)
    return Count(count, count, count, is_linear, 1, np.maximum(powers[: count + 3], 1e-3), edge)


def _count_archetypes(reduction: Reduction, max_count: int) -> Count:
    """Add archetypes until one is clearly needless, or two in a row are narrowly so."""
    count = 1
    archetypes = None
    angles = []
    threshold = distinct_angle(reduction.reduced)
    for size in range(2, max_count + 1):
        rng = np.random.default_rng(size)
        runs = [_try_count(reduction, size, rng)]
        # One run may pass or fail narrowly by chance.
        if threshold / CLOSE < runs[0][0] < 1.5 * threshold:
            runs += [_try_count(reduction, size, rng) for _ in range(4)]
        angle, found = sorted(runs, key=lambda run: run[0])[len(runs) // 2]
        angles.append(angle)
        if angle > threshold:
            count = size
            archetypes = found
        elif angle < threshold / 2 or size == count + 2:
            break
    fewest, most = (
        max((size for size, angle in enumerate(angles, 2) if angle > limit), default=1)
        for limit in (threshold * CLOSE, threshold / CLOSE)
    )
    return Count(count, fewest, most, False, 2, np.array(angles), threshold, archetypes)


def _try_count(
    reduction: Reduction, size: int, rng: np.random.Generator
) -> tuple[float, FloatArray]:
    """Find ``size`` archetypes. Return their least angle to mixtures of each other, and them.

    Very dark archetypes count as one, so for each further one another archetype is added.
    """
    options: dict[str, Any] = {"n_starts": 3, "tol": 2e-3, "max_iter": 20}
    n_archetypes = size
    for _ in range(2):
        found = find_endmembers(reduction, n_archetypes, True, rng, offset=rng.random(), **options)
        n_surplus = int(surplus_dark(found.endmembers, reduction.norms).sum())
        if n_archetypes - n_surplus >= size:
            break
        n_archetypes = size + n_surplus
    order = np.argsort(row_norms(found.endmembers))
    kept = found.endmembers[np.delete(order, range(1, 1 + min(n_surplus, len(order) - 2)))]
    return float(angles_from_others(kept).min()), found.endmembers
