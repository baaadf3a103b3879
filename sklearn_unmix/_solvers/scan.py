"""One look at every value of a block, while it is on its way into the cache."""

import numpy as np

from .arrays import FloatArray
from .compiled import kernel


@kernel
def scan_pixels(pixels: FloatArray, out: FloatArray) -> None:
    """Write each pixel's length, lowest negative and highest positive value to ``out``'s rows.

    The length is NaN if a value is. The extremes are zero where there is no such value;
    they are found on the bit patterns, since an integer maximum vectorises.
    """
    for row in range(len(pixels)):
        squares, lowest, highest = 0.0, np.uint64(1 << 63), np.int64(0)
        for band in range(pixels.shape[1]):
            value = np.float64(pixels[row, band])
            squares += value * value
            unsigned, signed = value.view(np.uint64), value.view(np.int64)
            lowest = unsigned if unsigned > lowest else lowest
            highest = signed if signed > highest else highest
        out[row, 0] = np.sqrt(squares)
        out[row, 1] = np.uint64(lowest).view(np.float64)
        out[row, 2] = np.int64(highest).view(np.float64)
