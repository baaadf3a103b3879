"""Describe each pixel by a few numbers, which come from its spectrum's shape and brightness."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray, reciprocal, row_norms
from ..._numerics.sampling import spread_indices
from ..._numerics.subspace import leading_axes, noise_fraction_axes, second_moment
from ..._scene import Scene
from .._sparse import adjacent_pairs, sample_image

_N_AXES = 20
_N_PIXELS = 2**15  # The axes come from at most this many pixels, and pairs of adjacent pixels.
# The labelled pixels weigh this much beside the sample, so that a rare class gets an axis too.
_LABELED_WEIGHT = 0.02
# These three were tuned on the scenes of benchmarks/classifier.py, except the Urban crop.
_BRIGHTNESS_WEIGHT = 0.2
_REGION_RIDGE = 1e-3
_PIXEL_RIDGE = 1.0


class Features(NamedTuple):
    """Three descriptions of some pixels, each with a row for each pixel."""

    whitened: FloatArray  # Faint features count as much as strong ones. This suits regions.
    plain: FloatArray  # Strong features count more. This suits single pixels.
    shapes: FloatArray  # The spectra at unit length, in orthonormal axes. These can be unmixed.

    def take(self, rows: IntArray | BoolArray) -> "Features":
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

    def apply(self, pixels: FloatArray) -> FloatArray:
        """Return all features of these pixels side by side, in float32."""
        gains, brightness = _gains_and_brightness(pixels)
        values = pixels @ self.axes[:, :-1].T
        values *= gains
        values += brightness * self.axes[:, -1] - self.offsets
        return values.astype(np.float32)

    def split(self, values: FloatArray) -> Features:
        """Return views of the three parts of a result of ``apply``."""
        width = (len(self.axes) - len(self.spreads)) // 2
        return Features(*np.split(values, [width, 2 * width], axis=1))

    def completion(self, is_present: BoolArray) -> FloatArray:
        """Return the matrix that gives a spectrum in all fitted bands from the present ones."""
        basis = self.spreads[:, None] * self.axes[-len(self.spreads) :, :-1]
        matrix = np.eye(len(is_present))[is_present]
        matrix[:, ~is_present] = np.linalg.pinv(basis[:, is_present]) @ basis[:, ~is_present]
        return matrix


def _gains_and_brightness(pixels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return two columns: the factors that give unit length, and the weighted log of the length."""
    norms = row_norms(pixels)[:, None]
    return reciprocal(norms), _BRIGHTNESS_WEIGHT * np.log(np.where(norms > 0, norms, 1))


def _shape_and_brightness(pixels: FloatArray) -> FloatArray:
    gains, brightness = _gains_and_brightness(pixels)
    return np.hstack([pixels * gains, brightness])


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
    points = _shape_and_brightness(scene.take(numbers)) if len(numbers) else labeled
    mean = points.mean(axis=0)
    points = points - mean
    covariance = second_moment(points) + _LABELED_WEIGHT * second_moment(labeled - mean)
    noise = second_moment(points[first] - points[second]) / 2 if len(first) else covariance
    # The floor is for a scene with no noise, or with one distinct pixel.
    level = max(np.trace(noise), 1e-4 * np.trace(covariance), 1e-8) / len(noise)
    whitened, plain = (
        noise_fraction_axes(covariance, noise + ridge * level * np.eye(len(noise)), _N_AXES)
        for ridge in (_REGION_RIDGE, _PIXEL_RIDGE)
    )
    powers, shapes = leading_axes((covariance + np.outer(mean, mean))[:-1, :-1], _N_AXES)
    axes = np.vstack([whitened, plain, np.pad(shapes, [(0, 0), (0, 1)])])
    offsets = np.concatenate([whitened @ mean, plain @ mean, np.zeros(len(shapes))])
    return Projection(axes, offsets, np.sqrt(powers))
