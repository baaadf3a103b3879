"""Choose the pixels that a fit learns from. Their number is bounded, whatever the scene's size."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..._numerics.arrays import BoolArray, IntArray
from ..._numerics.sampling import sort_weights, thin_classes
from ..._runtime.threads import blocks
from ..._scene import Scene
from ..._scene.labels import Labels
from .._sparse import adjacent_pairs, sample_image

MAX_LABELS = 2**14
_MAX_IMAGE_PIXELS = 2**18  # They make about as many regions as a table may have rows.
_MAX_TABLE_ROWS = 2**14
_TILE_SIDE = 32


class Examples(NamedTuple):
    """The labelled pixels that are used, by class and then from dark to bright."""

    numbers: IntArray
    members: IntArray  # Each one's class.
    patches: IntArray  # Labelled pixels of one class that touch each other are one patch.


def choose_examples(scene: Scene, labels: Labels) -> Examples:
    """Return the usable labelled pixels, or a sample of the classes that have very many."""
    is_usable = scene.usable[labels.numbers]
    numbers = labels.numbers[is_usable]
    members = labels.members[is_usable]
    patches = _find_patches(numbers, members, scene)
    weights = sort_weights(scene.n_bands)
    sums = [scene.take(numbers[part]) @ weights for part in blocks(len(numbers), 8192)]
    order = np.argsort(np.concatenate(sums), kind="stable")
    chosen = order[thin_classes(members[order], MAX_LABELS)]
    return Examples(numbers[chosen], members[chosen], patches[chosen])


def pairs_among(numbers: IntArray, shape: tuple[int, int] | None) -> IntArray:
    """Return the adjacent pairs of these sorted pixels, as indices into them. A table has none."""
    if shape is None:
        return np.zeros((2, 0), dtype=np.intp)
    return adjacent_pairs(_mask_of(numbers, shape))


def _find_patches(numbers: IntArray, members: IntArray, scene: Scene) -> IntArray:
    pairs = pairs_among(numbers, scene.image_shape)
    first, second = pairs[:, members[pairs[0]] == members[pairs[1]]]
    links = coo_array((np.ones(len(first)), (first, second)), shape=(len(numbers),) * 2)
    return connected_components(links, directed=False)[1]


def _mask_of(numbers: IntArray, shape: tuple[int, ...]) -> BoolArray:
    mask = np.zeros(shape, dtype=bool)
    mask.reshape(-1)[numbers] = True
    return mask


def choose_pixels(scene: Scene, labeled: IntArray) -> IntArray:
    """Return the sorted numbers of the pixels that the graphs are built on.

    In a large image, these are the surroundings of the labelled pixels, and tiles from all over it.
    """
    if scene.image_shape is None:
        return np.union1d(labeled, scene.sample(_MAX_TABLE_ROWS))
    usable = scene.usable.reshape(scene.image_shape)
    if np.count_nonzero(usable) <= _MAX_IMAGE_PIXELS:
        return np.flatnonzero(usable)
    is_labeled = _mask_of(labeled, scene.image_shape)
    for radius in (32, 16, 8, 4, 2):
        is_chosen = maximum_filter(is_labeled, 2 * radius + 1) & usable
        if np.count_nonzero(is_chosen) <= _MAX_IMAGE_PIXELS // 2:
            break
    tiles = sample_image(scene, _MAX_IMAGE_PIXELS // 2, _TILE_SIDE)
    return np.flatnonzero(is_chosen | _mask_of(tiles[tiles >= 0], scene.image_shape))
