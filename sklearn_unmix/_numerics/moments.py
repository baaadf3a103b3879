"""The second moment of some pixels, at a cost that grows in proportion to their bands.

Up to a few hundred bands it is a matrix. Beyond that it is kept as the pixels themselves.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from . import wide_noise
from .arrays import BoolArray, FloatArray
from .noise import noise_variances
from .subspace import leading_axes, second_moment
from .wide import MAX_SIDE, WidePixels

_ALWAYS_NARROW = 512  # Imaging spectrometers have fewer bands, and their matrix costs little.


def is_wide(n_pixels: int, n_bands: int) -> bool:
    """Return whether a matrix of bands by bands is too large, or has too few pixels behind it."""
    return n_bands > MAX_SIDE or (n_bands > _ALWAYS_NARROW and n_pixels < 1.5 * n_bands)


class Moment(ABC):
    """The mean of ``x xᵀ`` over ``n_pixels`` pixels."""

    n_pixels: int
    n_bands: int

    @property
    @abstractmethod
    def diagonal(self) -> FloatArray:
        """The mean square of each band."""

    @property
    def trace(self) -> float:
        """The mean squared length of a pixel."""
        return float(self.diagonal.sum())

    @abstractmethod
    def leading(self, n_axes: int) -> tuple[FloatArray, FloatArray]:
        """Return the largest eigenvalues, falling, and their axes as rows with a fixed sign."""

    @abstractmethod
    def powers(self, floor: float) -> FloatArray:
        """Return the falling eigenvalues: all above ``floor``, and three more if there are."""

    @abstractmethod
    def times(self, spectra: FloatArray) -> FloatArray:
        """Return the product of the spectra, as rows, with the moment."""

    @abstractmethod
    def centered(self, mean: FloatArray) -> "Moment":
        """Return the covariance, given the mean pixel."""

    @abstractmethod
    def scaled(self, gains: FloatArray) -> "Moment":
        """Return the moment after each band is multiplied by its gain."""

    @abstractmethod
    def without(self, pixels: FloatArray, is_dropped: BoolArray) -> "Moment":
        """Return the moment of the rest, given the ``pixels`` that this one comes from."""

    @abstractmethod
    def noise_variances(self, mean: FloatArray | None = None) -> FloatArray:
        """Return each band's noise variance. With few bands, the ``mean`` pixel improves it."""

    @abstractmethod
    def whitened(self, mean: FloatArray) -> tuple["Moment", "Moment"]:
        """Return the moment and the covariance, scaled to a noise variance of one."""

    def _whitening_gains(self) -> FloatArray:
        noise = self.noise_variances()
        floor = max(1e-3 * float(np.median(noise)), 1e-12 * self.diagonal.mean())
        return 1 / np.sqrt(np.maximum(noise, floor))


class MatrixMoment(Moment):
    """A second moment that is held as its matrix."""

    def __init__(self, matrix: FloatArray, n_pixels: int) -> None:
        self._matrix = matrix
        self.n_pixels = n_pixels
        self.n_bands = len(matrix)

    @property
    def diagonal(self) -> FloatArray:
        return self._matrix.diagonal()

    def leading(self, n_axes: int) -> tuple[FloatArray, FloatArray]:
        return leading_axes(self._matrix, n_axes)

    def powers(self, floor: float) -> FloatArray:
        return np.linalg.eigvalsh(self._matrix)[::-1]

    def times(self, spectra: FloatArray) -> FloatArray:
        return spectra @ self._matrix

    def centered(self, mean: FloatArray) -> Moment:
        return MatrixMoment(self._matrix - np.outer(mean, mean), self.n_pixels)

    def scaled(self, gains: FloatArray) -> Moment:
        return MatrixMoment(self._matrix * np.outer(gains, gains), self.n_pixels)

    def without(self, pixels: FloatArray, is_dropped: BoolArray) -> Moment:
        dropped = pixels[is_dropped]
        n_left = len(pixels) - len(dropped)
        return MatrixMoment((len(pixels) * self._matrix - dropped.T @ dropped) / n_left, n_left)

    def noise_variances(self, mean: FloatArray | None = None) -> FloatArray:
        return noise_variances(self._matrix, self.n_pixels, mean)

    def whitened(self, mean: FloatArray) -> tuple[Moment, Moment]:
        gains = self._whitening_gains()
        return self.scaled(gains), self.centered(mean).scaled(gains)


class WideMoment(Moment):
    """A second moment that is held as its pixels."""

    def __init__(self, pixels: WidePixels) -> None:
        self._pixels = pixels
        self.n_pixels, self.n_bands = pixels.pixels.shape

    @property
    def diagonal(self) -> FloatArray:
        return self._pixels.diagonal

    def leading(self, n_axes: int) -> tuple[FloatArray, FloatArray]:
        return self._pixels.leading(n_axes)

    def powers(self, floor: float) -> FloatArray:
        return self._pixels.powers(floor)

    def times(self, spectra: FloatArray) -> FloatArray:
        return self._pixels.times(spectra)

    def centered(self, mean: FloatArray) -> Moment:
        return WideMoment(self._pixels.centered(mean))

    def scaled(self, gains: FloatArray) -> Moment:
        return WideMoment(self._pixels.scaled(gains))

    def without(self, pixels: FloatArray, is_dropped: BoolArray) -> Moment:
        return WideMoment(WidePixels.of(pixels[~is_dropped]))

    @cached_property
    def _noise(self) -> FloatArray:
        return wide_noise.band_variances(self._pixels.pixels) * self._pixels.band_gains**2

    def noise_variances(self, mean: FloatArray | None = None) -> FloatArray:
        return self._noise

    def whitened(self, mean: FloatArray) -> tuple[Moment, Moment]:
        even = wide_noise.within_noise_edge(self._pixels.scaled(self._whitening_gains()))
        return WideMoment(even), WideMoment(even.centered(mean))


def moment_of(pixels: FloatArray) -> Moment:
    """Return the second moment of the pixels, which must not change while it is in use."""
    if is_wide(*pixels.shape):
        return WideMoment(WidePixels.of(np.asarray(pixels, dtype=np.float64)))
    return MatrixMoment(second_moment(pixels).astype(np.float64, copy=False), len(pixels))


def principal_axes(pixels: FloatArray, n_axes: int) -> tuple[FloatArray, FloatArray]:
    """Return the largest eigenvalues of the pixels' second moment, and their axes as rows."""
    return moment_of(pixels).leading(n_axes)
