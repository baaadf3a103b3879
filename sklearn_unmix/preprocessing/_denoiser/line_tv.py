"""Exact total-variation denoising of single spectra, by dynamic programming.

This follows Johnson, *A dynamic programming algorithm for the fused lasso and L0-segmentation*.
The forward pass keeps the derivative of the best cost so far, as a function of the last value. It
is piecewise linear and rising, and is stored as its knots. Each edge clips the derivative to
``±lam``. The backward pass clips each value to the interval in which the derivative was left alone.
"""

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.compiling import kernel


@kernel
def _denoise_lines(lines: FloatArray, lams: FloatArray, knots: FloatArray) -> None:
    """Denoise each row in place. ``knots`` is scratch space, which is used from its middle out."""
    size = lines.shape[1]
    places, slopes, offsets, lows, highs = knots[0], knots[1], knots[2], knots[3], knots[4]
    for line in lines:
        left = size
        right = size - 1
        previous_lam = 0.0
        for i in range(size):
            lam = lams[i] if i < size - 1 else 0.0
            # From the left, pass the knots at which the derivative is below −lam.
            slope = 1.0
            offset = -previous_lam - line[i]
            while left <= right and slope * places[left] + offset < -lam:
                slope += slopes[left]
                offset += offsets[left]
                left += 1
            # From the right, pass those at which it is above lam.
            top_slope = 1.0
            top_offset = previous_lam - line[i]
            while left <= right and top_slope * places[right] + top_offset > lam:
                top_slope -= slopes[right]
                top_offset -= offsets[right]
                right -= 1
            # The two places where it reaches ±lam become the outermost knots.
            lows[i] = (-lam - offset) / slope
            highs[i] = (lam - top_offset) / top_slope
            left -= 1
            right += 1
            places[left], slopes[left], offsets[left] = lows[i], slope, offset + lam
            places[right], slopes[right], offsets[right] = highs[i], -top_slope, lam - top_offset
            previous_lam = lam
        value = lows[size - 1]
        for i in range(size - 1, -1, -1):
            value = lows[i] if value < lows[i] else highs[i] if value > highs[i] else value
            line[i] = value


def denoise_lines(lines: FloatArray, lams: FloatArray) -> FloatArray:
    """Minimize ``‖x − line‖² / 2 + Σ lams |Δx|`` for each row, with one weight for each edge."""
    lines = np.array(lines, dtype=np.float64, order="C")
    # Beyond this the answer is flat anyway, and a larger weight would only lose digits.
    lams = np.minimum(lams, 2.0 * lines.shape[1] * np.abs(lines).max())
    _denoise_lines(lines, lams, np.empty((5, 2 * lines.shape[1] + 1)))
    return lines
