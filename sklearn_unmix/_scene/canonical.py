"""Put an image's pixels in an order that depends only on their values.

A method that cuts an image into blocks, draws a sample or breaks a tie would otherwise change its
answer when the image is flipped, transposed or given a no-data border.
"""

import numpy as np

from .._numerics.arrays import IntArray
from .._numerics.sampling import max_rows, sort_weights, spread_indices
from .._numerics.tv.on_grid import bounding_box
from .scene import Scene
from .tiles import pixel_numbers


def canonical_image(scene: Scene) -> IntArray:
    """Return the image of pixel numbers, cropped to the usable pixels and in a fixed orientation.

    A pixel that is not usable has −1. Of the eight ways to flip and transpose the image, the one
    whose brightness best matches a fixed random pattern is taken. A table counts as one row.
    """
    shape = scene.image_shape or (1, scene.n_pixels)
    usable = scene.usable.reshape(shape)
    rows, cols = bounding_box(usable)
    box = (rows, cols)
    numbers = np.where(usable[box], pixel_numbers(shape, box), -1)

    brightness = scene.norms
    if np.ptp(brightness[usable.ravel()]) < 1e-4 * np.nanmax(brightness):
        # The pixels were scaled to one length, so their lengths differ only by rounding.
        brightness = scene.project(sort_weights(scene.n_bands)[None])
    brightness = np.where(usable[box], brightness.reshape(shape)[box], 0)

    pattern = np.random.default_rng(0).standard_normal(sum(numbers.shape))
    scores = []
    for image in (brightness, brightness.T):
        down, across = np.split(pattern, [len(image)])
        scores.append(np.array([down, down[::-1]]) @ image @ np.array([across, across[::-1]]).T)
    is_transposed, *is_flipped = np.unravel_index(np.argmax(scores), (2, 2, 2))
    return np.flip(numbers.T if is_transposed else numbers, tuple(np.flatnonzero(is_flipped)))


def canonical_sample(scene: Scene, size: int) -> IntArray:
    """Return the numbers of at most ``size`` usable pixels from all over the canonical image."""
    if scene.image_shape is None:
        return scene.sample(size)
    image = canonical_image(scene)
    numbers = image[image >= 0]
    return numbers[spread_indices(len(numbers), min(size, max_rows(scene.n_bands)))]
