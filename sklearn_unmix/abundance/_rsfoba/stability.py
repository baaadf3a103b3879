"""Measure how often an atom is chosen again from other blocks, pixels and bands."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._numerics.absorption import FEWEST_BANDS, LOOK_ALIKE, Features
from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import sample_indices
from .blocks import block_ids, cut_into_blocks
from .selection import PRUNING_PIXELS, Selection, Selector

# A resample keeps this share of the pixels and of the bands. A bootstrap would copy their noise.
_KEPT = 0.8


def stability(
    selector: Selector,
    numbers: IntArray,
    selection: Selection,
    rng: np.random.Generator,
    resamples: Iterable[int],
) -> FloatArray:
    """Return, for each chosen atom, the share of the resamples that choose it or a look-alike.

    ``numbers`` are the pixels as ``cut_into_blocks`` takes them.
    """
    scores = Features(selector.scene.bands).scores(
        selector.library[selection.support], selector.library
    )
    is_alike = scores >= LOOK_ALIKE
    is_alike &= selector.scene.n_bands >= FEWEST_BANDS  # On fewer bands, most spectra look alike.
    is_alike[np.arange(len(is_alike)), selection.support] = True
    supports = [
        _select_on_resample(selector, numbers, selection.key_pixels, rng) for _ in resamples
    ]
    return np.mean([is_alike[:, support].any(axis=1) for support in supports], axis=0)


def _select_on_resample(
    selector: Selector, numbers: IntArray, key_pixels: IntArray, rng: np.random.Generator
) -> IntArray:
    """Choose from shifted blocks: of a large scene, random ones and those of the key pixels."""
    scene = selector.scene
    blocks = cut_into_blocks(
        numbers, selector.block_size, rng.integers(selector.block_size, size=2)
    )
    key_blocks = block_ids(blocks)[np.isin(np.concatenate(blocks), key_pixels)]
    drawn = np.union1d(selector.sample_blocks(blocks, 2 * PRUNING_PIXELS, rng), key_blocks)
    blocks = [blocks[i][_subsample(len(blocks[i]), rng)] for i in drawn]
    columns = _subsample(scene.n_bands, rng)
    bands = np.zeros_like(scene.bands)
    bands[np.flatnonzero(scene.bands)[columns]] = True
    resampled = replace(
        selector,
        scene=scene.with_bands(bands),
        library=selector.library[:, columns],
        features=None if selector.features is None else Features(bands),
    )
    return resampled.select(blocks).support


def _subsample(count: int, rng: np.random.Generator) -> IntArray:
    return sample_indices(count, math.ceil(_KEPT * count), rng)
