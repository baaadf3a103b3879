"""The second moment of pixels with so many bands that its matrix must never be formed.

With few pixels, the eigenvalues come exactly from the pixels' Gram matrix. With many, they come
from a block Krylov sketch (Musco and Musco, *Randomized block Krylov methods for stronger and
faster approximate singular value decomposition*). Its random start is fixed, and lies along the
bands. So neither the order of the pixels nor their unit changes the result.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from .._runtime.threads import blocks, interruptible_range, parallel_map, parallel_sum
from .arrays import FloatArray, IntArray
from .subspace import leading_axes, with_fixed_signs

MAX_SIDE = 1024  # The eigenvalues of a larger matrix cost more than a sketch does.
MAX_SKETCHED_POWERS = 512
_N_SPARE_AXES = 8
_N_STEPS = 4  # These find the axis of a clear signal far more precisely than the noise allows.
# A count takes the steps that make this many directions. It then finds a signal that is little
# above the noise's largest eigenvalue.
_N_COUNTING_DIRECTIONS = 160
_MIN_WIDTH = 16  # A thinner product takes as long, since it waits for the memory.
_BLOCK_SIZE = 512


@dataclass(frozen=True)
class WidePixels:
    """The matrix ``Y = pixel_gains · (pixels − origin) · band_gains``, which is never copied."""

    pixels: FloatArray
    origin: FloatArray
    band_gains: FloatArray
    pixel_gains: FloatArray

    @classmethod
    def of(cls, pixels: FloatArray) -> "WidePixels":
        """Return the pixels as they are."""
        n_pixels, n_bands = pixels.shape
        return cls(pixels, np.zeros(n_bands), np.ones(n_bands), np.ones(n_pixels))

    def centered(self, mean: FloatArray) -> "WidePixels":
        """Return Y with ``mean`` taken from each pixel, before any gains."""
        return replace(self, origin=mean)

    def scaled(self, gains: FloatArray) -> "WidePixels":
        """Return Y with a further gain on each band."""
        return replace(self, band_gains=self.band_gains * gains)

    def part(self, rows: slice | IntArray = slice(None), bands: slice = slice(None)) -> FloatArray:
        """Return a copy of these entries of Y."""
        values = self.pixels[rows, bands] - self.origin[bands]
        values *= self.band_gains[bands]
        values *= self.pixel_gains[rows, None]
        return values

    @cached_property
    def diagonal(self) -> FloatArray:
        """The mean square of each band."""

        def squares(bands: slice) -> FloatArray:
            values = self.part(bands=bands)
            return np.einsum("ij,ij->j", values, values)

        parts = parallel_map(squares, blocks(len(self.origin), 128))
        return np.concatenate(parts) / len(self.pixels)

    def products(self, spectra: FloatArray) -> FloatArray:
        """Return ``Y @ spectra.T``."""
        columns = (spectra * self.band_gains).T
        out = np.empty((len(self.pixels), len(spectra)))
        parallel_map(
            lambda rows: np.matmul(self.pixels[rows], columns, out=out[rows]),
            blocks(len(out), _BLOCK_SIZE),
        )
        out -= self.origin @ columns
        out *= self.pixel_gains[:, None]
        return out

    def weighted_sums(self, weights: FloatArray) -> FloatArray:
        """Return ``weights.T @ Y``."""
        rows = weights.T * self.pixel_gains
        parts = parallel_map(
            lambda bands: rows @ self.pixels[:, bands], blocks(len(self.origin), _BLOCK_SIZE)
        )
        return (np.hstack(parts) - np.outer(rows.sum(axis=1), self.origin)) * self.band_gains

    def times(self, spectra: FloatArray) -> FloatArray:
        """Return the product of the spectra with the second moment."""
        return self.weighted_sums(self.products(spectra)) / len(self.pixels)

    @cached_property
    def _gram(self) -> FloatArray:
        """``Y Yᵀ / n_pixels``, which has the same non-zero eigenvalues as the second moment."""

        def gram(bands: slice) -> FloatArray:
            values = self.part(bands=bands)
            return values @ values.T

        return parallel_sum(gram, blocks(len(self.origin), 2 * _BLOCK_SIZE)) / len(self.pixels)

    def leading(self, n_axes: int) -> tuple[FloatArray, FloatArray]:
        """Return the second moment's largest eigenvalues, and their axes, as ``leading_axes``."""
        n_pixels, n_bands = self.pixels.shape
        n_axes = min(n_axes, n_bands)
        if n_axes == 0:
            return np.zeros(0), np.zeros((0, n_bands))
        if n_pixels > MAX_SIDE:
            return self._sketch(n_axes)
        powers, scores = leading_axes(self._gram, n_axes)
        n_lacking = n_axes - len(powers)
        # The axes of eigenvalue zero are arbitrary, but they too must be orthonormal.
        axes = orthonormal_rows(np.pad(self.weighted_sums(scores.T), [(0, n_lacking), (0, 0)]))
        return np.pad(powers, (0, n_lacking)), with_fixed_signs(axes)

    def powers(self, floor: float) -> FloatArray:
        """Return the falling eigenvalues: all that are above ``floor``, and at least three more.

        A sketch gives at most ``MAX_SKETCHED_POWERS``.
        """
        n_pixels, n_bands = self.pixels.shape
        if n_pixels <= MAX_SIDE:
            return np.r_[np.linalg.eigvalsh(self._gram)[::-1], np.zeros(n_bands)][:n_bands]
        for count in (8, 32, 128, MAX_SKETCHED_POWERS):
            powers = self._sketch(min(count, n_bands), _N_COUNTING_DIRECTIONS)[0]
            if powers[-3] <= floor:
                break
        return powers

    def _sketch(self, n_axes: int, n_directions: int = 0) -> tuple[FloatArray, FloatArray]:
        """Return the leading eigenpairs within a block Krylov space."""
        n_bands = len(self.origin)
        width = max(n_axes + _N_SPARE_AXES, _MIN_WIDTH)
        size = width * max(_N_STEPS, n_directions // width)
        if size >= n_bands:  # The space would hold every direction.
            return leading_axes(self.times(np.eye(n_bands)), n_axes)
        basis = np.empty((size, n_bands))
        images = np.empty((size, n_bands))
        block: FloatArray = np.random.default_rng(0).standard_normal((width, n_bands))
        for step in interruptible_range(size // width):
            known = basis[: step * width]
            for _ in range(2):  # The second round removes the first one's rounding error.
                block = orthonormal_rows(block - block @ known.T @ known)
            rows = slice(len(known), len(known) + width)
            basis[rows] = block
            block = images[rows] = self.times(block)
        powers, rotation = leading_axes(basis @ images.T, n_axes)
        return powers, with_fixed_signs(rotation @ basis)


def orthonormal_rows(rows: FloatArray) -> FloatArray:
    """Return orthonormal rows, of which the first j span the first j of ``rows``."""
    return qr(rows.T, mode="economic", check_finite=False)[0].T
