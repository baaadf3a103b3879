"""Search all pixels of a scene for groups that stand out."""

from itertools import compress

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._numerics.sampling import max_rows
from .._numerics.starts.anomalies import MIN_CONTRAST, Anomaly, find_anomalies
from .._numerics.starts.background import UNUSUAL_SHARE, Background, Whitening
from .._numerics.starts.faults import find_faults
from .scene import Scene

# One quick pass ranks all pixels of a large scene on a few axes, and the first ones are read again.
_N_RANKING_AXES = 8
_N_RANKED = 8192
_MAX_ANOMALIES = 24


def search_anomalies(
    scene: Scene, sample: IntArray, pixels: FloatArray, background: Background, everywhere: bool
) -> tuple[list[Anomaly], list[int]]:
    """Return the groups that stand out, with the most striking first, and the pixels of faults.

    ``pixels`` are those with the numbers ``sample``. With ``everywhere``, the others count too.
    """
    parts = [_find_suspects(scene, sample, pixels, background, int(UNUSUAL_SHARE * len(sample)))]
    if everywhere and len(sample) < np.count_nonzero(scene.usable):
        further = _rank_pixels_outside(scene, sample, background)
        parts.append(_find_suspects(scene, further, scene.take(further), background, len(further)))
    suspects, numbers, energies = map(np.concatenate, zip(*parts, strict=True))
    groups = list(find_anomalies(suspects, numbers, energies, background))
    are_faults = find_faults(groups, background.examples, scene.image_shape)
    faults = [number for group in compress(groups, are_faults) for number in group.numbers]
    anomalies = [group for group, is_fault in zip(groups, are_faults, strict=True) if not is_fault]
    return anomalies[:_MAX_ANOMALIES], faults


def _find_suspects(
    scene: Scene, numbers: IntArray, pixels: FloatArray, background: Background, limit: int
) -> tuple[FloatArray, IntArray, FloatArray]:
    """Return the most striking of the pixels that stand out, with their numbers and energies."""
    energies = background.whiten.energies(pixels, scene.norms[numbers])
    rows = np.flatnonzero(background.contrasts(energies - background.median) >= MIN_CONTRAST / 2)
    rows = rows[np.argsort(-energies[rows], kind="stable")[:limit]]
    return pixels[rows], numbers[rows], energies[rows]


def _rank_pixels_outside(scene: Scene, sample: IntArray, background: Background) -> IntArray:
    """Return the numbers of the most unusual pixels that are not in the sample, in rising order."""
    # What is frequent enough to show in the sample counts as ordinary for this ranking. So a cloud
    # or some dead columns cannot take all of its first places.
    whiten = Whitening(background.moment, _N_RANKING_AXES)
    norms = scene.norms
    energies = np.empty(scene.n_pixels)

    def measure(reduced: FloatArray, rows: slice) -> None:
        energies[rows] = whiten.energies_from(reduced, norms[rows])

    scene.map_products(whiten.axes, measure)
    energies[sample] = -np.inf
    energies[~scene.usable] = -np.inf
    n_ranked = min(_N_RANKED, max_rows(scene.n_bands), scene.n_pixels)
    numbers = np.sort(np.argpartition(energies, -n_ranked)[-n_ranked:])
    return numbers[energies[numbers] > -np.inf]
