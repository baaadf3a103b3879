"""A distance for many classes that look alike, where the paper's distance gives speckle.

It is Euclidean in the minimum noise fraction components of Green et al., *A transformation for
ordering multispectral data in terms of image quality with implications for noise removal*.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._numerics.moments import moment_of
from ..._numerics.products import products
from ..._numerics.sampling import spread_indices
from ..._numerics.subspace import noise_fraction_axes, second_moment
from ..._numerics.wide import MAX_SIDE
from ..._scene import Scene
from ...graph._sparse import adjacent_pairs, sample_image
from .initialization import CentroidInitializer

_N_AXES = 20
_N_WIDE_AXES = 96  # Thousands of bands are first reduced to this many principal components.
_N_PIXELS = 32_768  # The axes come from at most this many pixels, and pairs of adjacent pixels.
_BLUR = 3.0  # In pixels. From 2 to 4, the accuracy on Indian Pines changes by 0.02.


class Whitening(NamedTuple):
    """The axes in which the image varies most, for a variance of one in its ``noise``.

    ``noise`` is the covariance of the change from one pixel to the next, halved. ``centers`` are
    the centroids of k-means on the blurred maps of those axes. With very many bands, ``noise`` is
    that of the principal components, whose axes are the rows of ``basis``.
    """

    axes: FloatArray
    noise: FloatArray
    centers: FloatArray
    basis: FloatArray | None


class Adjacency:
    """The pairs of ``usable`` pixels that lie side by side, as indices among the usable pixels."""

    def __init__(self, usable: BoolArray) -> None:
        self.usable = usable
        self.pairs = adjacent_pairs(usable)

    def agreement(self, labels: IntArray) -> float:
        """Return the share of the pairs whose two pixels have the same label."""
        first, second = labels[self.pairs]
        return float(np.mean(first == second)) if len(first) else 1.0

    def blur(self, values: FloatArray) -> FloatArray:
        """Return each usable pixel's row of ``values``, averaged with the rows around it."""
        image = np.zeros((*self.usable.shape, values.shape[1] + 1))
        image[self.usable] = np.column_stack([values, np.ones(len(values))])
        sums = gaussian_filter(image, (_BLUR, _BLUR, 0), truncate=2.5)[self.usable]
        return sums[:, :-1] / sums[:, -1:]


def fit_whitening(scene: Scene, n_clusters: int) -> Whitening | None:
    """Return the whitening of an image, or None if it is too small to show its noise."""
    n_bands = _N_WIDE_AXES if scene.n_bands > MAX_SIDE else scene.n_bands
    numbers = sample_image(scene, size=_N_PIXELS, side=24)
    is_used = numbers >= 0
    initializer = CentroidInitializer(scene.take(numbers[is_used]), n_clusters)
    is_used[is_used] = initializer.inliers
    adjacency = Adjacency(is_used)
    first, second = adjacency.pairs[:, spread_indices(adjacency.pairs.shape[1], _N_PIXELS)]
    if len(first) < max(10 * n_bands, 1000):
        return None
    pixels = initializer.pixels
    basis = None
    if n_bands < scene.n_bands:
        basis = moment_of(pixels).centered(pixels.mean(axis=0)).leading(n_bands)[1]
        pixels = products(pixels, basis)
    noise = second_moment(pixels[first] - pixels[second]) / 2
    noise += 1e-6 * np.trace(noise) / n_bands * np.eye(n_bands)
    covariance = second_moment(pixels - pixels.mean(axis=0))
    axes = noise_fraction_axes(covariance, noise, _N_AXES)
    # With many classes, a smaller sample would leave the centroids to chance.
    centers = initializer.k_means_on(adjacency.blur(products(pixels, axes)), slice(None))
    return Whitening(axes if basis is None else axes @ basis, noise, centers, basis)
