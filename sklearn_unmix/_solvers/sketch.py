"""Repeated products with the same pixels, mostly from their leading principal components.

An iteration needs ``X Sᵀ`` and ``Aᵀ X``, and reading X twice is most of its cost. So X is split
into a few components and a small remainder. The remainder's share of each product changes
slowly, and is renewed only now and then. A fixed point is therefore exact.
"""

from collections.abc import Callable

from .arrays import FloatArray
from .subspace import leading_axes, second_moment
from .thin import products, weighted_sums

_EXACT_CALLS, _PERIOD = 6, 10
_SMALL = 500_000  # values, which the cache holds anyway


def sketch_basis(pixels: FloatArray, n_components: int) -> FloatArray | None:
    """The axes to keep, or None where a sketch would save nothing."""
    size = n_components + 8
    if pixels.size < _SMALL or 3 * size > pixels.shape[1]:
        return None
    return leading_axes(second_moment(pixels[:: max(1, len(pixels) // 1024)]), size)[1]


class SketchedPixels:
    """Pixels for ``products`` and ``weighted_sums``. Without a basis both are always exact."""

    def __init__(self, pixels: FloatArray, basis: FloatArray | None = None) -> None:
        self.values, self.basis = pixels, basis
        self.reduced = pixels if basis is None else products(pixels, basis)
        self.calls = [0, 0]
        self.remainders: list[FloatArray | float] = [0.0, 0.0]

    def products(self, spectra: FloatArray) -> FloatArray:
        """``pixels @ spectra.T``."""
        if self.basis is None:
            return products(self.values, spectra)
        rough = self.reduced @ (self.basis @ spectra.T)
        return self._complete(0, rough, lambda: products(self.values, spectra))

    def weighted_sums(self, weights: FloatArray) -> FloatArray:
        """``weights.T @ pixels``."""
        if self.basis is None:
            return weighted_sums(weights, self.values)
        rough = weights.T @ self.reduced @ self.basis
        return self._complete(1, rough, lambda: weighted_sums(weights, self.values))

    def _complete(
        self, kind: int, rough: FloatArray, exact: Callable[[], FloatArray]
    ) -> FloatArray:
        self.calls[kind] += 1
        if self.calls[kind] <= _EXACT_CALLS or self.calls[kind] % _PERIOD == 0:
            self.remainders[kind] = exact() - rough
        rough += self.remainders[kind]
        return rough
