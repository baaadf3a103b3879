"""One look at every value of a block, on its way into the cache, for no-data and its marks."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, as_readonly
from .._runtime.compiling import kernel
from .._runtime.messages import FillValueWarning, warn

_CUSTOMARY = (-999, -9999, -99999, -32767, -32768, -2147483648, 32767, 65535, 4294967295)
_HUGE = 1e30  # -1.23e34 (USGS), 9.97e36 (netCDF) and ±3.4e38 (GDAL) are all beyond it
_VAST = 1e9  # beyond any count, though not beyond radiance in photons
_ENOUGH_BANDS = 8  # to tell a flat pixel from a real spectrum


@kernel
def _scan(
    pixels: FloatArray, unsigned: np.ndarray, signed: np.ndarray, lengths: FloatArray,
    lows: np.ndarray, highs: np.ndarray,
) -> None:  # fmt: skip
    """The extremes are found on the bit patterns, since an integer maximum vectorises."""
    for row in range(len(pixels)):
        squares, lowest, highest = 0.0, lows[row], highs[row]
        for band in range(pixels.shape[1]):
            value = np.float64(pixels[row, band])
            squares += value * value
            lowest, highest = max(lowest, unsigned[row, band]), max(highest, signed[row, band])
        lengths[row], lows[row], highs[row] = np.sqrt(squares), lowest, highest


class Summary:
    """Each pixel's length, its lowest negative and its highest positive value.

    The length is NaN if a value is. An extreme is zero where there is no such value.
    """

    def __init__(self, n_pixels: int, dtype: Any = np.float64) -> None:
        self.norms = np.empty(n_pixels)
        self.lows, self.highs = np.full(n_pixels, -0.0, dtype), np.zeros(n_pixels, dtype)
        self._unsigned, self._signed = (f"{kind}{self.lows.itemsize}" for kind in "ui")

    def scan(self, pixels: FloatArray, rows: slice) -> FloatArray:
        """Note these pixels, and return their lengths."""
        pixels, low, high = as_readonly(pixels, self.lows.dtype), self._unsigned, self._signed
        _scan(
            pixels, pixels.view(low), pixels.view(high), self.norms[rows],
            self.lows[rows].view(low), self.highs[rows].view(high),
        )  # fmt: skip
        return self.norms[rows]

    def fill_values(self, n_bands: int) -> dict[float, int]:
        """The lowest and the highest value, if they look like marks, each with its pixels."""
        lengths, lows, highs, found = self.norms, self.lows, self.highs, {}
        if (missing := np.isnan(lengths)).all():
            return {}
        if missing.any():
            lengths, lows, highs = lengths[~missing], lows[~missing], highs[~missing]
        for extremes, place in ((lows, lows.argmin()), (highs, highs.argmax())):
            size = abs(value := float(extremes[place]))
            flat = (
                n_bands >= _ENOUGH_BANDS and abs(size * n_bands**0.5 - lengths[place]) < 1e-9 * size
            )
            if size == 0 or not (flat or size >= _VAST or value in _CUSTOMARY):
                continue
            sizes = np.abs(extremes, dtype=np.float64)
            gap = size / max(sizes.max(where=sizes < size, initial=0), 1e-300 * size)
            if value in _CUSTOMARY:  # real counts reach -999 too, but not after a gap
                suspect = size >= 9999 or gap > 2
            else:
                suspect = size >= _HUGE or gap > (2 if value < 0 else 10)
            if suspect:
                found[value] = int(np.count_nonzero(sizes == size))
        return found

    def warn_about_fill_values(self, n_bands: int) -> None:
        """One warning for each."""
        for value, count in self.fill_values(n_bands).items():
            warn(FillValueWarning(value, count))


def find_fill_values(pixels: FloatArray) -> list[float]:
    """Those of a table of pixels, which may have NaN."""
    known = pixels.compress(~np.isnan(pixels).all(axis=0), axis=1)
    if not known.size:
        return []
    known[~np.isfinite(known)] = 0
    summary = Summary(len(known), np.result_type(known, np.float32))
    summary.scan(known, slice(None))
    return list(summary.fill_values(known.shape[1]))
