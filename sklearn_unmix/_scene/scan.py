"""Look once at every value of a scene, to find no-data and undeclared marks for it."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, as_readonly
from .._runtime.compiling import kernel
from .._runtime.messages import FillValueWarning, warn

_USUAL_MARKS = (-999, -9999, -99999, -32767, -32768, -2147483648, 32767, 65535, 4294967295)
_HUGE = 1e30  # The marks of USGS (-1.23e34), netCDF (9.97e36) and GDAL (±3.4e38) are beyond this.
_MAX_COUNT = 1e9  # No sensor counts this high, though radiance in photons does.
_MIN_BANDS = 8  # With fewer, a flat pixel cannot be told from a real spectrum.


@kernel
def _scan(
    pixels: FloatArray, unsigned: np.ndarray, signed: np.ndarray, norms: FloatArray,
    lows: np.ndarray, highs: np.ndarray,
) -> None:  # fmt: skip
    """Write each pixel's norm and extremes.

    The extremes are found on the bit patterns, because an integer maximum vectorizes.
    """
    for row in range(len(pixels)):
        squares = 0.0
        lowest = lows[row]
        highest = highs[row]
        for band in range(pixels.shape[1]):
            value = np.float64(pixels[row, band])
            squares += value * value
            lowest = max(lowest, unsigned[row, band])
            highest = max(highest, signed[row, band])
        norms[row], lows[row], highs[row] = np.sqrt(squares), lowest, highest


class Summary:
    """Each pixel's norm, its lowest negative and its highest positive value.

    The norm is NaN if a value is. An extreme is zero where there is no such value.
    """

    def __init__(self, n_pixels: int, dtype: Any = np.float64) -> None:
        self.norms = np.empty(n_pixels)
        self.lows = np.full(n_pixels, -0.0, dtype)
        self.highs = np.zeros(n_pixels, dtype)

    def scan(self, pixels: FloatArray, rows: slice) -> FloatArray:
        """Record these pixels, and return their norms."""
        pixels = as_readonly(pixels, self.lows.dtype)
        unsigned, signed = (f"{kind}{self.lows.itemsize}" for kind in "ui")
        _scan(
            pixels, pixels.view(unsigned), pixels.view(signed), self.norms[rows],
            self.lows[rows].view(unsigned), self.highs[rows].view(signed),
        )  # fmt: skip
        return self.norms[rows]

    def record(self, rows: slice, norms: FloatArray, extremes: FloatArray) -> None:
        """Record pixels whose norms, and lowest and highest values, are known already."""
        self.norms[rows] = norms
        self.lows[rows] = np.minimum(extremes[:, 0], 0)
        self.highs[rows] = np.maximum(extremes[:, 1], 0)

    def fill_values(self, n_bands: int) -> dict[float, int]:
        """Return the lowest and the highest value if they look like marks, with pixel counts."""
        missing = np.isnan(self.norms)
        if missing.all():
            return {}
        known = ~missing if missing.any() else slice(None)  # A slice saves a copy.
        found = {}
        for extremes, locate in ((self.lows[known], np.argmin), (self.highs[known], np.argmax)):
            place = locate(extremes)
            value = float(extremes[place])
            size = abs(value)
            is_flat = abs(size * n_bands**0.5 - self.norms[known][place]) < 1e-9 * size
            is_unusual = (is_flat and n_bands >= _MIN_BANDS) or size >= _MAX_COUNT
            if not (is_unusual or value in _USUAL_MARKS):
                continue
            sizes = np.abs(extremes, dtype=np.float64)
            gap = size / max(sizes.max(where=sizes < size, initial=0), 1e-300 * size)
            if value in _USUAL_MARKS:  # Real counts reach -999 too, but not after a gap.
                is_mark = size >= 9999 or gap > 2
            else:
                is_mark = size >= _HUGE or gap > (2 if value < 0 else 10)
            if is_mark:
                found[value] = int(np.count_nonzero(sizes == size))
        return found

    def warn_about_fill_values(self, n_bands: int) -> None:
        """Warn about each value that looks like a mark."""
        for value, count in self.fill_values(n_bands).items():
            warn(FillValueWarning(value, count))


def find_fill_values(pixels: FloatArray) -> list[float]:
    """Return the values that look like marks in a table of pixels, which may have NaN."""
    known = pixels.compress(~np.isnan(pixels).all(axis=0), axis=1)
    if not known.size:
        return []
    known[~np.isfinite(known)] = 0
    summary = Summary(len(known), np.result_type(known, np.float32))
    summary.scan(known, slice(None))
    return list(summary.fill_values(known.shape[1]))
