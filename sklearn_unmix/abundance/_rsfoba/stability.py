"""How often a choice survives other blocks, pixels and bands."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._numerics.absorption import FEWEST_BANDS, LOOK_ALIKE, Features
from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import sample_indices
from .selection import PRUNING_PIXELS, Selection, Selector, cut_into_blocks

_KEPT = 0.8  # of the pixels and of the bands. Drawing with replacement would copy their noise


def stability(
    selector: Selector, first: Selection, rng: np.random.Generator, rounds: Iterable[int]
) -> FloatArray:
    """For each chosen atom, the share of the rounds that choose it or a look-alike."""
    library = selector.library
    is_alike = Features(selector.scene.bands).scores(library[first.support], library) >= LOOK_ALIKE
    is_alike &= selector.scene.n_bands >= FEWEST_BANDS  # on fewer, most spectra look alike
    is_alike[np.arange(len(is_alike)), first.support] = True
    found = [_choose_again(selector, first.witnesses, rng) for _ in rounds]
    return np.mean([is_alike[:, support].any(axis=1) for support in found], axis=0)


def _choose_again(selector: Selector, witnesses: IntArray, rng: np.random.Generator) -> IntArray:
    """On a large scene, from random blocks and those that vouched for the first choice."""
    scene, side = selector.scene, selector.block_size
    parts = cut_into_blocks(scene, side, (int(rng.integers(side)), int(rng.integers(side))))
    vouches = np.isin(np.concatenate(parts), witnesses)
    owners = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    drawn = np.union1d(
        sample_indices(len(parts), -(-2 * PRUNING_PIXELS // side**2), rng), owners[vouches]
    )
    parts = [parts[number][_most_of(len(parts[number]), rng)] for number in drawn]
    columns, bands = _most_of(scene.n_bands, rng), np.zeros_like(scene.bands)
    bands[np.flatnonzero(scene.bands)[columns]] = True
    again = replace(
        selector,
        scene=scene.with_bands(bands),
        library=selector.library[:, columns],
        features=selector.features and Features(bands),
    )
    return again.select(parts).support


def _most_of(count: int, rng: np.random.Generator) -> IntArray:
    return sample_indices(count, int(np.ceil(_KEPT * count)), rng)
