"""Measure pixels where they lie, if each band's values are adjacent, as in a BIL or BSQ file.

Putting such pixels into a table costs several times more than any sum over their bands. So these
kernels add four bands at a time to the sums of a run of adjacent pixels. Each row of ``runs`` holds
a run's offset in ``flat`` and its length. ``steps`` holds the offsets of the bands.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._runtime.compiling import kernel

MIN_RUN = 32  # pixels; in a narrower image, the loops are too short to pay
_MAX_RUN = 2048  # the sums of so many pixels stay in the cache while the bands are read
MAX_SPECTRA = 24  # with more, a table of the pixels for BLAS is quicker


@kernel
def _sum_squares(
    flat: np.ndarray, runs: IntArray, steps: IntArray, gains: FloatArray, squares: FloatArray,
    lows: FloatArray, highs: FloatArray,
) -> None:  # fmt: skip
    """Add the squares of the values times their gains, and update the values' own extremes."""
    u = np.uint64  # an unsigned index needs no test for a negative one
    real = gains.dtype.type
    top = u(0)
    for start, length in runs:
        for j in range(0, len(steps), 4):
            ja, jb = u(start + steps[j]), u(start + steps[j + 1])
            jc, jd = u(start + steps[j + 2]), u(start + steps[j + 3])
            ga, gb, gc, gd = gains[j], gains[j + 1], gains[j + 2], gains[j + 3]
            for i in range(u(length)):
                a, b = real(flat[ja + i]), real(flat[jb + i])
                c, d = real(flat[jc + i]), real(flat[jd + i])
                low, high = lows[top + i], highs[top + i]
                low, high = a if a < low else low, a if a > high else high
                low, high = b if b < low else low, b if b > high else high
                low, high = c if c < low else low, c if c > high else high
                low, high = d if d < low else low, d if d > high else high
                lows[top + i], highs[top + i] = low, high
                p, q = np.float64(a * ga), np.float64(b * gb)
                r, s = np.float64(c * gc), np.float64(d * gd)
                squares[top + i] += p * p + q * q + r * r + s * s
        top += u(length)


@kernel
def _decode(value: Any, gain: Any) -> Any:
    """Return the value times the gain, rounded to the gain's type as a reader would round it."""
    if gain is None:
        return np.float64(value)
    return np.float64(type(gain)(value) * gain)


@kernel
def _sum_products(
    flat: np.ndarray, runs: IntArray, steps: IntArray, gain: Any, spectra: FloatArray,
    out: FloatArray,
) -> None:  # fmt: skip
    """Add ``spectra @ (pixels * gain).T`` to ``out``, for three spectra at a time.

    A ``gain`` of None stands for one, and is a quarter quicker.
    """
    u = np.uint64
    top = u(0)
    for start, length in runs:
        for j in range(0, len(steps), 4):
            ja, jb = u(start + steps[j]), u(start + steps[j + 1])
            jc, jd = u(start + steps[j + 2]), u(start + steps[j + 3])
            for k in range(0, len(spectra), 3):
                xa, xb, xc, xd = spectra[k, j : j + 4]
                ya, yb, yc, yd = spectra[k + 1, j : j + 4]
                za, zb, zc, zd = spectra[k + 2, j : j + 4]
                x, y, z = out[k], out[k + 1], out[k + 2]
                for i in range(u(length)):
                    a, b = _decode(flat[ja + i], gain), _decode(flat[jb + i], gain)
                    c, d = _decode(flat[jc + i], gain), _decode(flat[jd + i], gain)
                    x[top + i] += xa * a + xb * b + xc * c + xd * d
                    y[top + i] += ya * a + yb * b + yc * c + yd * d
                    z[top + i] += za * a + zb * b + zc * c + zd * d
        top += u(length)


@dataclass(frozen=True)
class Sweeper:
    """Sums over some bands of an image, for a slice of its pixels. Any thread may use it.

    The values are multiplied by ``gain``, in its own floating type.
    """

    flat: np.ndarray
    width: int
    row_step: int
    band_steps: IntArray
    gain: np.floating[Any]
    before_reading: Callable[[IntArray], None]  # it is given the first and the last pixel
    first: int = 0  # the pixel of the image from which the slices count

    def _locate(self, pixels: slice) -> tuple[np.ndarray, IntArray, IntArray, FloatArray]:
        """Return the values, the runs, and the bands' steps and gains."""
        start = self.first + pixels.start
        stop = self.first + pixels.stop
        self.before_reading(np.array([start, stop - 1], dtype=np.int64))
        runs = []
        while start < stop:
            row, col = divmod(start, self.width)
            length = min(stop - start, self.width - col, _MAX_RUN)
            runs.append((row * self.row_step + col, length))
            start += length
        # The last group of four is filled with copies of the last band, which get no weight.
        n_bands = len(self.band_steps)
        places = np.arange(n_bands + -n_bands % 4)
        gains = np.where(places < n_bands, self.gain, 0).astype(self.gain.dtype)
        steps = self.band_steps.take(places, mode="clip")
        return self.flat, np.array(runs, dtype=np.int64), steps, gains

    def measure(self, pixels: slice) -> tuple[FloatArray, FloatArray]:
        """Return each pixel's norm, and a row of its lowest and highest value without the gain.

        Those two ignore NaN, unless all values are.
        """
        squares = np.zeros(pixels.stop - pixels.start)
        lows = np.full(len(squares), np.inf, self.gain.dtype)
        highs = -lows
        _sum_squares(*self._locate(pixels), squares, lows, highs)
        extremes = np.stack([lows, highs])
        extremes[:, lows > highs] = np.nan
        return np.sqrt(squares), extremes.T

    def project(self, pixels: slice, spectra: FloatArray) -> FloatArray:
        """Return ``pixels @ spectra.T``. Nothing is masked."""
        count, n_bands = spectra.shape
        padded = np.zeros((count + -count % 3, n_bands + -n_bands % 4))
        padded[:count, :n_bands] = spectra
        out = np.zeros((len(padded), pixels.stop - pixels.start))
        flat, runs, steps, _ = self._locate(pixels)
        _sum_products(flat, runs, steps, None if self.gain == 1 else self.gain, padded, out)
        return out[:count].T
