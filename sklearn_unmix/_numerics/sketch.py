"""Repeated products with the same pixels, mostly from their leading principal components.

An iteration needs ``X Sᵀ`` and ``Aᵀ X``, and reading X twice is most of its cost. So X is split
into a few components and a small remainder. The remainder's share of each product changes
slowly, and is renewed only now and then. A fixed point is therefore exact.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from .._runtime.threads import blocks, parallel_map
from .arrays import FloatArray
from .moments import principal_axes
from .products import products, weighted_sums
from .sampling import sample_rows

_Product = Callable[[FloatArray], FloatArray]

_BLOCK_SIZE = 2560
_N_EXACT_CALLS = 6  # The first iterations move the most, so their products are exact.
_REFRESH_PERIOD = 10  # After those, the remainder is renewed once in this many calls.
_MIN_VALUES = 500_000  # A smaller array fits in the processor's cache, and needs no sketch.


def sketch_basis(pixels: FloatArray, n_components: int) -> FloatArray | None:
    """Return the axes to keep, or None where a sketch would save nothing."""
    size = n_components + 8
    if pixels.size < _MIN_VALUES or 3 * size > pixels.shape[1]:
        return None
    return principal_axes(pixels[sample_rows(pixels, 1024)], size)[1]


class SketchedPixels:
    """Pixels with quick products. They are ``reduced @ basis`` plus a remainder.

    Without a ``basis`` they are all remainder, and the products are always exact.
    """

    def __init__(self, pixels: FloatArray, basis: FloatArray | None = None) -> None:
        self.values = pixels
        self.basis = pixels[:0] if basis is None else basis
        self.blocks = blocks(len(pixels), _BLOCK_SIZE)
        self.reduced = np.empty((len(pixels), 0)) if basis is None else self._exact_products(basis)
        self.n_calls = Counter[str]()
        self.remainders: dict[str, FloatArray] = {}

    def products(self, spectra: FloatArray) -> FloatArray:
        """Return ``pixels @ spectra.T``."""
        remainder = self.remainder_products(spectra)
        if not len(self.basis):
            return remainder
        rough = self._rough_products(spectra)
        rough += remainder
        return rough

    def weighted_sums(self, weights: FloatArray) -> FloatArray:
        """Return ``weights.T @ pixels``."""
        return self._rough_sums(weights) + self.remainder_sums(weights)

    def remainder_products(self, spectra: FloatArray) -> FloatArray:
        """Return the remainder's share of ``products``. Do not write to it."""
        return self._remainder("products", spectra, self._exact_products, self._rough_products)

    def remainder_sums(self, weights: FloatArray) -> FloatArray:
        """Return the remainder's share of ``weighted_sums``. Do not write to it."""
        return self._remainder("sums", weights, self._exact_sums, self._rough_sums)

    def _rough_products(self, spectra: FloatArray) -> FloatArray:
        return self.reduced @ (self.basis @ spectra.T)

    def _rough_sums(self, weights: FloatArray) -> FloatArray:
        return weights.T @ self.reduced @ self.basis

    def _exact_products(self, spectra: FloatArray) -> FloatArray:
        out = np.empty((len(self.values), len(spectra)))
        parallel_map(lambda rows: products(self.values[rows], spectra, out[rows]), self.blocks)
        return out

    def _exact_sums(self, weights: FloatArray) -> FloatArray:
        parts = parallel_map(
            lambda rows: weighted_sums(weights[rows], self.values[rows]), self.blocks
        )
        return sum(parts[1:], parts[0])

    def _remainder(
        self, kind: str, factor: FloatArray, exact: _Product, rough: _Product
    ) -> FloatArray:
        if not len(self.basis):
            return exact(factor)
        self.n_calls[kind] += 1
        if self.n_calls[kind] <= _N_EXACT_CALLS or self.n_calls[kind] % _REFRESH_PERIOD == 0:
            self.remainders[kind] = exact(factor) - rough(factor)
        return self.remainders[kind]
