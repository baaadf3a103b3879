"""A distance for many classes that look alike, where the paper's gives speckle.

It is Euclidean in the minimum noise fraction components of Green et al., *A transformation for
ordering multispectral data in terms of image quality with implications for noise removal*.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import gaussian_filter

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._numerics.products import products
from ..._numerics.subspace import second_moment
from ..._scene import Scene
from ...graph._sparse import sample_image
from .starts import Starts

_N_AXES, _N_PIXELS = 20, 32_768
_BLUR = 3.0  # pixels; from 2 to 4, the accuracy on Indian Pines changes by 0.02


class Adjacency:
    """The pairs of ``usable`` pixels that lie side by side, by their numbers among the usable."""

    def __init__(self, usable: BoolArray) -> None:
        self.usable = usable
        numbers = np.where(usable, np.cumsum(usable).reshape(usable.shape) - 1, -1)
        pairs = np.hstack(
            [[image[1:].ravel(), image[:-1].ravel()] for image in (numbers, numbers.T)]
        )
        self.pairs = pairs[:, (pairs >= 0).all(axis=0)]

    def agreement(self, labels: IntArray) -> float:
        """The share of the pairs that have one label."""
        first, second = labels[self.pairs]
        return float(np.mean(first == second)) if len(first) else 1.0

    def blurred(self, values: FloatArray) -> FloatArray:
        """Each usable pixel's row, averaged with those around it."""
        image = np.zeros((*self.usable.shape, values.shape[1] + 1))
        image[self.usable] = np.column_stack([values, np.ones(len(values))])
        sums = gaussian_filter(image, (_BLUR, _BLUR, 0), truncate=2.5)[self.usable]
        return sums[:, :-1] / sums[:, -1:]


def whitened_start(scene: Scene, count: int, seed: int) -> tuple[FloatArray, ...] | None:
    """The axes, the noise, and k-means' centroids of the blurred image. None for a small image.

    The noise is the covariance from pixel to pixel. It is one along the axes, which are those in
    which the image varies most.
    """
    usable = scene.usable.reshape(scene.image_shape or -1)
    numbers = sample_image(usable, np.random.default_rng(seed), size=_N_PIXELS, side=24)
    pixels, size = scene.take(numbers[numbers >= 0]), scene.n_bands
    starts, kept = Starts(pixels, count, seed), numbers >= 0
    kept[kept] = starts.inliers
    adjacency, pixels = Adjacency(kept), starts.pixels
    first, second = adjacency.pairs[:, :: 1 + adjacency.pairs.shape[1] // _N_PIXELS]
    if len(first) < max(10 * size, 1000):
        return None
    noise = second_moment(pixels[first] - pixels[second]) / 2
    noise += 1e-6 * np.trace(noise) / size * np.eye(size)
    spread, leading = (
        second_moment(pixels - pixels.mean(axis=0)),
        (max(size - _N_AXES, 0), size - 1),
    )
    axes = np.ascontiguousarray(eigh(spread, noise, subset_by_index=leading)[1].T)
    return axes, noise, starts.k_means_on(adjacency.blurred(products(pixels, axes)))
