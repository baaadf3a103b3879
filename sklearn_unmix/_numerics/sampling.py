"""Choose a few pixels that stand for all of them.

Never take every n-th pixel: where n is a multiple of the image's width, that sees one column.
A check takes ``spread_indices``, which costs almost nothing. Anything that shapes a result takes
``sample_rows`` or ``Scene.sample``. Those choose by the pixels' values and not by their positions,
so an image that is flipped, transposed or given a no-data border gives the same sample.
"""

import sys
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .arrays import FloatArray, IntArray

_MANY_BANDS = 1024
_MAX_VALUES = 2**25  # A sample of this many values takes 256 MiB.
_MIN_ROWS = 2048


def max_rows(n_bands: int) -> int:
    """Return the size of the largest sample. Only very many bands limit it."""
    return max(_MAX_VALUES // n_bands, _MIN_ROWS) if n_bands > _MANY_BANDS else sys.maxsize


@lru_cache(maxsize=16)
def _fixed_fractions(count: int) -> FloatArray:
    return np.random.default_rng(0).random(count)


def sample_indices(n_items: int, n_drawn: int, rng: np.random.Generator) -> IntArray:
    """Return the sorted indices of ``n_drawn`` random items, or of all if there are no more."""
    if n_items <= n_drawn:
        return np.arange(n_items)
    return np.sort(rng.choice(n_items, n_drawn, replace=False))


def spread_indices(n_items: int, n_drawn: int, rng: np.random.Generator | None = None) -> IntArray:
    """Cut the items into ``n_drawn`` equal runs, and return one random index from each.

    This is a stratified sample. Without ``rng`` it is always the same one.
    """
    if n_items <= n_drawn:
        return np.arange(n_items)
    edges = np.arange(n_drawn + 1, dtype=np.int64) * n_items // n_drawn
    fractions = _fixed_fractions(n_drawn) if rng is None else rng.random(n_drawn)
    return edges[:-1] + (fractions * np.diff(edges)).astype(np.int64)


def _class_quotas(members: IntArray, total: int) -> IntArray:
    """Return how many pixels each class may give, so that they are at most about ``total``."""
    counts = np.bincount(members)
    ordered = np.sort(counts)
    # Each entry is the quota if all smaller classes are taken whole.
    quotas = (total - np.cumsum(ordered) + ordered) // np.arange(len(counts), 0, -1)
    return np.minimum(counts, max(quotas.max(), 1))


def thin_classes(members: IntArray, total: int) -> IntArray:
    """Return the indices of about ``total`` pixels at most. The largest classes lose first."""
    chosen = []
    for member, quota in enumerate(_class_quotas(members, total)):
        own = np.flatnonzero(members == member)
        chosen.append(own[spread_indices(len(own), quota)])
    return np.concatenate(chosen)


def sort_weights(n_bands: int) -> FloatArray:
    """Return the weights of the sum over bands by which pixels are sorted.

    The weights are unequal, so that different pixels have different sums even if their values
    are small integers or their lengths are all one.
    """
    return 1 + _fixed_fractions(n_bands)


def sample_rows(pixels: FloatArray, size: int, rng: np.random.Generator | None = None) -> IntArray:
    """Return the indices of at most ``size`` rows, from the darkest row to the brightest.

    Neither the chosen rows nor their order depends on the order of ``pixels``, or on their unit.
    """
    order = np.argsort(pixels @ sort_weights(pixels.shape[1]))
    return order[spread_indices(len(order), size, rng)]


def brightness_order(spectra: FloatArray, names: Sequence[str] | None = None) -> IntArray:
    """Return the order from the darkest spectrum to the brightest. Names order equal spectra."""
    # A matrix product may round two equal rows differently.
    brightness = np.nansum(spectra * sort_weights(spectra.shape[1]), axis=1)
    return np.lexsort([brightness] if names is None else [np.array(names), brightness])
