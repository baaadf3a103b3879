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
    """Pixels with quick products. Without a ``basis`` the products are always exact."""

    def __init__(self, pixels: FloatArray, basis: FloatArray | None = None) -> None:
        self.values = pixels
        self.basis = basis
        self.blocks = blocks(len(pixels), _BLOCK_SIZE)
        self.reduced = pixels if basis is None else self._exact_products(basis)
        self.n_calls = Counter[str]()
        self.remainders: dict[str, FloatArray] = {}

    def products(self, spectra: FloatArray) -> FloatArray:
        """Return ``pixels @ spectra.T``."""
        if self.basis is None:
            return self._exact_products(spectra)
        rough = self.reduced @ (self.basis @ spectra.T)
        return self._add_remainder("products", rough, lambda: self._exact_products(spectra))

    def weighted_sums(self, weights: FloatArray) -> FloatArray:
        """Return ``weights.T @ pixels``."""
        if self.basis is None:
            return self._exact_sums(weights)
        rough = weights.T @ self.reduced @ self.basis
        return self._add_remainder("sums", rough, lambda: self._exact_sums(weights))

    def _exact_products(self, spectra: FloatArray) -> FloatArray:
        out = np.empty((len(self.values), len(spectra)))
        parallel_map(lambda rows: products(self.values[rows], spectra, out[rows]), self.blocks)
        return out

    def _exact_sums(self, weights: FloatArray) -> FloatArray:
        parts = parallel_map(
            lambda rows: weighted_sums(weights[rows], self.values[rows]), self.blocks
        )
        return sum(parts[1:], parts[0])

    def _add_remainder(
        self, kind: str, rough: FloatArray, exact: Callable[[], FloatArray]
    ) -> FloatArray:
        self.n_calls[kind] += 1
        if self.n_calls[kind] <= _N_EXACT_CALLS or self.n_calls[kind] % _REFRESH_PERIOD == 0:
            self.remainders[kind] = exact() - rough
        rough += self.remainders[kind]
        return rough
