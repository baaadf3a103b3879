"""Find groups of pixels that stand out from the background in the same way."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._runtime.threads import blocks, parallel_map
from ..arrays import BoolArray, FloatArray, IntArray, normalize_rows, row_norms
from ..noise import MIN_BANDS
from .background import Background

# A material has at least this many pixels with this contrast. A higher contrast misses more of
# the dark minerals that were put into Samson and Jasper Ridge.
MIN_PIXELS = 4
MIN_CONTRAST = 3.0
# The pixels of a group have at most this share of their energy in other directions, beside the
# energy of an ordinary pixel and their own noise.
# The next three constants were chosen on HySU.
_MAX_DISAGREEMENT = 0.1
_MIN_STRENGTH = 0.6  # Only pixels with this share of the first one's strength make up the four.
_PURITY = 0.9  # The spectrum is the mean of those with this share of the fourth one's strength.
_MAX_SEEDS = 4096
_SEEDS_AT_ONCE = 64
_BLOCK_SIZE = 256  # The intermediate arrays of this many pixels stay in the cache.


class Anomaly(NamedTuple):
    """A group of pixels. Their ``numbers`` are sorted from the purest to the most mixed."""

    spectrum: FloatArray
    numbers: IntArray


def find_anomalies(
    pixels: FloatArray, numbers: IntArray, energies: FloatArray, background: Background
) -> Iterator[Anomaly]:
    """Yield the groups among suspect pixels with these energies, with the most striking first.

    After whitening, the mixtures of one material with the background all point in one direction.
    Each pixel that stands out is tried as the seed of such a direction.
    """
    if len(pixels) < MIN_PIXELS:
        return
    order = np.argsort(-energies, kind="stable")
    energies = energies[order]
    n_seeds = np.count_nonzero(background.contrasts(energies - background.median) >= MIN_CONTRAST)
    if not n_seeds:
        return
    white = np.empty_like(pixels)
    slack = np.empty(len(pixels))

    def prepare(rows: slice) -> None:
        white[rows] = background.whiten(pixels[order[rows]])
        slack[rows] = background.high + _noise_energies(white[rows])

    parallel_map(prepare, blocks(len(pixels), _BLOCK_SIZE))
    is_free = np.ones(len(order), dtype=bool)

    def agreement(
        directions: FloatArray, seeds: IntArray, n_noisy: int
    ) -> tuple[FloatArray, BoolArray, BoolArray]:
        """Return each pixel's strength along each direction, which agree, and which strongly."""
        strengths = normalize_rows(directions) @ white.T
        allowed = np.minimum(_MAX_DISAGREEMENT * energies + n_noisy * slack, energies / 2)
        agrees = is_free & (strengths > np.sqrt(energies - allowed))
        return strengths, agrees, agrees & (strengths**2 > _MIN_STRENGTH**2 * energies[seeds, None])

    for block in blocks(min(int(n_seeds), _MAX_SEEDS), _SEEDS_AT_ONCE):
        seeds = block.start + np.flatnonzero(is_free[block])
        # A seed's own noise adds to the disagreement, until the group's mean takes its place.
        supporters = agreement(white[seeds], seeds, 2)[2]
        for seed, is_supporter in zip(seeds, supporters, strict=True):
            if not is_free[seed] or np.count_nonzero(is_supporter & is_free) < MIN_PIXELS:
                continue
            direction = white[is_supporter & is_free].mean(axis=0, keepdims=True)
            (strengths,), (agrees,), (is_strong,) = agreement(direction, np.array([seed]), 1)
            if np.count_nonzero(is_strong) < MIN_PIXELS:
                continue
            members = np.flatnonzero(agrees)
            members = members[np.argsort(-strengths[members], kind="stable")]
            is_pure = strengths[members] >= _PURITY * strengths[members[MIN_PIXELS - 1]]
            is_free[members] = False
            yield Anomaly(pixels[order[members[is_pure]]].mean(axis=0), numbers[order[members]])


def _noise_energies(white: FloatArray) -> FloatArray | float:
    """Return the energy of each pixel's noise, which may be more than the background has."""
    if white.shape[1] < MIN_BANDS:
        return 0.0
    # The second differences of white noise have six times its variance.
    return row_norms(np.diff(white, 2)) ** 2 / 6
