"""Products of pixels with a few spectra. BLAS would spend most of its time repacking them."""

import numpy as np

from .._runtime.compiling import kernel
from .._runtime.threads import blocks, parallel_map
from .arrays import FloatArray, as_readonly, row_norms

_MAX_WIDTH = 12  # with more spectra than this, the product is left to BLAS
_CACHED_VALUES = 2**17  # a block of this size is still in the cache when it is read again


@kernel
def _products(pixels: FloatArray, spectra: FloatArray, out: FloatArray) -> None:
    """Set ``out = pixels @ spectra.T``, for two pixels and four spectra at a time.

    A block that reaches beyond the last spectrum repeats that one.
    """
    last = len(spectra) - 1
    # The two pixels lie far apart, so that the processor sees two long runs that it can prefetch.
    half = len(pixels) // 2
    for row in range(len(pixels) - half):
        other = row + half
        for a in range(0, len(spectra), 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            xa = xb = xc = xd = ya = yb = yc = yd = 0.0
            for band in range(pixels.shape[1]):
                x, y = np.float64(pixels[row, band]), np.float64(pixels[other, band])
                sa, sb = spectra[a, band], spectra[b, band]
                sc, sd = spectra[c, band], spectra[d, band]
                xa, xb, xc, xd = xa + x * sa, xb + x * sb, xc + x * sc, xd + x * sd
                ya, yb, yc, yd = ya + y * sa, yb + y * sb, yc + y * sc, yd + y * sd
            out[row, a], out[row, b], out[row, c], out[row, d] = xa, xb, xc, xd
            out[other, a], out[other, b], out[other, c], out[other, d] = ya, yb, yc, yd


@kernel
def _weighted_sums(weights: FloatArray, pixels: FloatArray, out: FloatArray) -> None:
    """Add ``weights.T @ pixels`` to ``out``, for all whole groups of four pixels."""
    for row in range(0, len(pixels) - 3, 4):
        p, q, r, s = pixels[row], pixels[row + 1], pixels[row + 2], pixels[row + 3]
        for j in range(len(out)):
            a, b = weights[row, j], weights[row + 1, j]
            c, d = weights[row + 2, j], weights[row + 3, j]
            for band in range(len(p)):
                out[j, band] += a * p[band] + b * q[band] + c * r[band] + d * s[band]


def products(pixels: FloatArray, spectra: FloatArray, out: FloatArray | None = None) -> FloatArray:
    """Return ``pixels @ spectra.T`` in float64. Pixels in float32 are widened as they are read."""
    out = np.empty((len(pixels), len(spectra))) if out is None else out
    if len(spectra) > _MAX_WIDTH:
        return np.matmul(pixels.astype(np.float64, copy=False), spectra.T, out=out)
    _products(as_readonly(pixels, np.result_type(pixels, np.float32)), as_readonly(spectra), out)
    return out


def products_and_norms(pixels: FloatArray, spectra: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return ``pixels @ spectra.T`` and the pixels' lengths, from one pass on the thread pool."""
    out = np.empty((len(pixels), len(spectra)))
    norms = np.empty(len(pixels))

    def work(rows: slice) -> None:
        block = pixels[rows].astype(np.float64, copy=False)
        norms[rows] = row_norms(block)
        products(block, spectra, out[rows])

    parallel_map(work, blocks(len(pixels), max(_CACHED_VALUES // pixels.shape[1], 256)))
    return out, norms


def weighted_sums(weights: FloatArray, pixels: FloatArray) -> FloatArray:
    """Return ``weights.T @ pixels``."""
    if weights.shape[1] > _MAX_WIDTH:
        return weights.T @ pixels
    rest = slice(len(pixels) - len(pixels) % 4, None)
    out = weights[rest].T @ pixels[rest]
    _weighted_sums(as_readonly(weights), as_readonly(pixels), out)
    return out
