"""One look at every value of a block, while it is on its way into the cache."""

import numpy as np

from .arrays import FloatArray, frozen
from .compiled import kernel


@kernel
def _scan(pixels: FloatArray, lengths: FloatArray, lows: FloatArray, highs: FloatArray) -> None:
    """The extremes are found on the bit patterns, since an integer maximum vectorises."""
    for row in range(len(pixels)):
        squares, lowest, highest = 0.0, np.uint64(1 << 63), np.int64(0)
        for band in range(pixels.shape[1]):
            value = np.float64(pixels[row, band])
            squares += value * value
            unsigned, signed = value.view(np.uint64), value.view(np.int64)
            lowest = unsigned if unsigned > lowest else lowest
            highest = signed if signed > highest else highest
        lengths[row] = np.sqrt(squares)
        lows[row] = np.uint64(lowest).view(np.float64)
        highs[row] = np.int64(highest).view(np.float64)


class Summary:
    """Each pixel's length, its lowest negative and its highest positive value.

    The length is NaN if a value is. An extreme is zero where there is no such value.
    """

    def __init__(self, n_pixels: int) -> None:
        self.lengths, self.lows, self.highs = (np.empty(n_pixels) for _ in range(3))

    def scan(self, pixels: FloatArray, rows: slice) -> FloatArray:
        """Note these contiguous pixels, and return their lengths."""
        _scan(frozen(pixels, pixels.dtype), self.lengths[rows], self.lows[rows], self.highs[rows])
        return self.lengths[rows]
