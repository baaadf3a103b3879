"""Describe each pixel by a few numbers, which come from its spectrum's shape and brightness."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from ..._numerics.arrays import BoolArray, FloatArray, IntArray, row_norms
from ..._numerics.moments import is_wide, principal_axes
from ..._numerics.sampling import spread_indices
from ..._numerics.subspace import leading_axes, noise_fraction_axes, second_moment
from ..._runtime.threads import blocks, parallel_map, parallel_sum
from ..._scene import Scene
from .._sparse import adjacent_pairs, sample_image

_N_AXES = 16
_BLOCK_SIZE = 512  # This many pixels stay in the processor's cache.
_N_PIXELS = 2**15  # The axes come from at most this many pixels, and pairs of adjacent pixels.
_N_WIDE_AXES = 64  # Thousands of bands are first reduced to this many principal components.
# The labelled pixels weigh this much beside the sample, so that a rare class gets an axis too.
_LABELED_WEIGHT = 0.02
# These four were tuned on the scenes of benchmarks/classifier.py, except the Urban crop.
_BRIGHTNESS_WEIGHT = 0.2
_REGION_RIDGE = 1e-3
_PIXEL_RIDGE = 10.0
_N_BLUR_STEPS = 3
# A change of the light by this share counts as noise. Adjacent pixels have the same light, so
# without this a scene that is a tenth brighter could get other classes altogether.
_LIGHT_CHANGE = 0.05


class Features(NamedTuple):
    """Four descriptions of some pixels, each with a row for each pixel."""

    whitened: FloatArray  # Faint features count as much as strong ones. This suits regions.
    plain: FloatArray  # Strong features count more. This suits single pixels.
    shapes: FloatArray  # The spectra at unit length, in orthonormal axes. These can be unmixed.
    blurred: FloatArray  # `whitened`, averaged with the pixels around. This suits a noisy image.

    def take(self, rows: IntArray | BoolArray | slice) -> "Features":
        """Return the features of these pixels."""
        return Features(*(part[rows] for part in self))


class Projection(NamedTuple):
    """The map from spectra to their ``Features``.

    ``axes`` has a row for each feature. It has a column for each band of a spectrum at unit length,
    and a last one for its brightness. ``spreads`` are the RMS values of ``Features.shapes``.
    """

    axes: FloatArray
    offsets: FloatArray
    spreads: FloatArray

    def read(
        self, scene: Scene, numbers: IntArray, pairs: IntArray, is_present: BoolArray
    ) -> Features:
        """Return the features of these sorted, usable pixels, of which ``pairs`` are adjacent.

        ``is_present`` marks the fitted bands that the scene has. The others are estimated.
        """
        values = np.empty((len(numbers), len(self.axes)), scene.dtype)
        completion = None if is_present.all() else self._completion(is_present)
        weights = self.axes[:, :-1].T.astype(scene.dtype)
        shifts = np.array([_BRIGHTNESS_WEIGHT * self.axes[:, -1], -self.offsets], scene.dtype)

        def project(rows: slice) -> None:
            wanted = rows if len(numbers) == scene.n_pixels else numbers[rows]
            pixels = scene.take(wanted, scene.dtype)
            norms = scene.norms[wanted]
            if completion is not None:
                pixels = _complete(pixels, is_present, *completion)
                norms = row_norms(pixels)
            found = np.matmul(pixels, weights, out=values[rows])
            found *= (1 / norms).astype(scene.dtype)[:, None]
            found += np.c_[np.log(norms), np.ones(len(norms))].astype(scene.dtype) @ shifts

        parallel_map(project, blocks(len(numbers)))
        width = (len(self.axes) - len(self.spreads)) // 2
        whitened, plain, shapes = np.split(values, [width, 2 * width], axis=1)
        return Features(whitened, plain, shapes, _blur(whitened, pairs))

    def _completion(self, is_present: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Return two matrices whose product gives all fitted bands from the present ones."""
        basis = self.spreads[:, None] * self.axes[-len(self.spreads) :, :-1]
        return np.linalg.pinv(basis[:, is_present]), basis


def _complete(
    pixels: FloatArray, is_present: BoolArray, to_scores: FloatArray, basis: FloatArray
) -> FloatArray:
    """Return the pixels in all fitted bands."""
    filled = pixels @ to_scores @ basis
    filled[:, is_present] = pixels
    return filled


def _blur(values: FloatArray, pairs: IntArray) -> FloatArray:
    """Average each row with those that it is paired with, a few times."""
    own = np.arange(len(values))
    rows = np.concatenate([own, *pairs])
    columns = np.concatenate([own, *pairs[::-1]])
    averaging = csr_array(((1 / np.bincount(rows))[rows].astype(values.dtype), (rows, columns)))
    for _ in range(_N_BLUR_STEPS):
        values = averaging @ values
    return values


def _shape_and_brightness(pixels: FloatArray) -> FloatArray:
    """Return the pixels at unit length, and in a last column the weighted log of their length."""
    norms = row_norms(pixels)[:, None]
    return np.hstack([pixels / norms, _BRIGHTNESS_WEIGHT * np.log(norms)])


def _read_points(scene: Scene, numbers: IntArray) -> FloatArray:
    """Return ``_shape_and_brightness`` of these pixels, with no large array on the way."""
    pixels = scene.take(numbers, scene.dtype)
    points = np.empty((len(numbers), scene.n_bands + 1))

    def store(rows: slice) -> None:
        points[rows] = _shape_and_brightness(pixels[rows].astype(np.float64, copy=False))

    parallel_map(store, blocks(len(numbers), _BLOCK_SIZE))
    return points


def _scatter(deviations: Callable[[slice], FloatArray], count: int) -> FloatArray:
    """Return the second moment of ``count`` deviations, which are made a block at a time."""

    def multiply(rows: slice) -> FloatArray:
        block = deviations(rows)
        return block.T @ block

    return parallel_sum(multiply, blocks(count, 2 * _BLOCK_SIZE)) / count


def fit_projection(scene: Scene, labeled: FloatArray) -> Projection:
    """Learn the features from a sample of the scene, and from the ``labeled`` spectra.

    The noise is the change from one pixel to the next. In a table, all variance counts as noise.
    """
    if scene.image_shape is None:
        numbers = scene.sample(_N_PIXELS)
        first = second = numbers[:0]
    else:
        image = sample_image(scene, _N_PIXELS, side=24)
        numbers = image[image >= 0]
        pairs = adjacent_pairs(image >= 0)
        first, second = pairs[:, spread_indices(pairs.shape[1], _N_PIXELS)]
    # Sampled tiles can miss all of the few usable pixels in a large image.
    labeled = _shape_and_brightness(labeled)
    points = _read_points(scene, numbers) if len(numbers) else labeled
    if not is_wide(len(points), scene.n_bands):
        return _learn_axes(points, labeled, first, second)
    weight = np.sqrt(_LABELED_WEIGHT * len(points) / len(labeled))
    shapes = principal_axes(np.vstack([points[:, :-1], weight * labeled[:, :-1]]), _N_WIDE_AXES)[1]
    basis = block_diag(shapes, 1.0)
    reduced = _learn_axes(points @ basis.T, labeled @ basis.T, first, second)
    return reduced._replace(axes=reduced.axes @ basis)


def _learn_axes(
    points: FloatArray, labeled: FloatArray, first: IntArray, second: IntArray
) -> Projection:
    """Return the projection for ``points``, of which ``first`` and ``second`` are adjacent."""
    mean = points.mean(axis=0)
    covariance = _scatter(lambda rows: points[rows] - mean, len(points))
    covariance += _LABELED_WEIGHT * second_moment(labeled - mean)
    noise = covariance
    if len(first):
        noise = _scatter(lambda rows: points[first[rows]] - points[second[rows]], len(first)) / 2
    # The floor is for a scene with no noise, or with one distinct pixel.
    level = max(np.trace(noise), 1e-4 * np.trace(covariance), 1e-8) / len(noise)
    floor = level * np.eye(len(noise))
    plain = noise_fraction_axes(covariance, noise + _PIXEL_RIDGE * floor, _N_AXES)
    if len(first):
        noise = noise + _REGION_RIDGE * floor
        noise[-1, -1] += (_BRIGHTNESS_WEIGHT * _LIGHT_CHANGE) ** 2
        whitened = noise_fraction_axes(covariance, noise, _N_AXES)
        # Wiener's filter fades the axes that hold only noise, which has a variance of one.
        variances = np.einsum("ij,ij->i", whitened @ covariance, whitened)
        whitened *= 1 - 1 / np.maximum(variances, 1.1)[:, None]
    else:
        whitened = plain
    powers, shapes = leading_axes((covariance + np.outer(mean, mean))[:-1, :-1], _N_AXES)
    axes = np.vstack([whitened, plain, np.pad(shapes, [(0, 0), (0, 1)])])
    offsets = np.concatenate([whitened @ mean, plain @ mean, np.zeros(len(shapes))])
    return Projection(axes, offsets, np.sqrt(powers))
