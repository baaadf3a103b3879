"""The B-step of Qin et al.: smooth abundance maps in a graph's eigenvectors.

Both filters project on the eigenvectors, scale each coefficient, and expand. The two halves
are apart because the coefficients are all that couples the pixels: with them stored, the
step can be repeated on any pixel alone.
"""

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, as_readonly
from ..._runtime.compiling import kernel

# These are the paper's values.
N_BITS = 8  # M in eq. 19
TIME_STEP = 0.01  # dτ in eq. 23
N_MBO_STEPS = 5  # T_in in Algorithm 1
_LEVELS = 2**N_BITS - 1
_PLANES = (np.arange(_LEVELS + 1) >> np.arange(N_BITS)[:, None] & 1).astype(np.float64)
_CHUNK_SIZE = 128  # The planes of this many pixels stay in the cache.


@kernel
def _project_planes(
    values: FloatArray, eigenvectors: FloatArray, levels: IntArray, sums: FloatArray,
    coefficients: FloatArray,
) -> None:  # fmt: skip
    """Write the products of each map's bit planes (eq. 19) with the eigenvectors, a row a plane.

    A value's level is the integer whose bits those are. The ``sums`` of the eigenvectors' entries
    for each level take an eighth of the arithmetic that the planes themselves would.
    """
    for i in range(values.size):
        level = np.ceil(_LEVELS * values.flat[i] - 1e-6)  # Rounding error must not lift a level.
        level = level if level > 0 else 0.0
        levels.flat[i] = np.int32(level if level < _LEVELS else _LEVELS)
    for j in range(values.shape[1]):
        for i in range(sums.size):
            sums.flat[i] = 0.0
        for i in range(len(levels)):
            own = levels[i, j]
            for vector in range(eigenvectors.shape[1]):
                sums[own, vector] += eigenvectors[i, vector]
        np.dot(_PLANES, sums, coefficients[N_BITS * j : N_BITS * (j + 1)])


@kernel
def _expand_planes(
    coefficients: FloatArray, eigenvectors: FloatArray, values: FloatArray, scratch: FloatArray,
    column: FloatArray,
) -> None:  # fmt: skip
    """Expand the bit planes, threshold them at 1/2 (the last line of eq. 23), and sum them."""
    n_planes = len(coefficients)
    for first in range(0, len(values), _CHUNK_SIZE):
        chunk = eigenvectors[first : first + _CHUNK_SIZE]
        planes = scratch[: n_planes * len(chunk)].reshape(n_planes, len(chunk))
        np.dot(coefficients, chunk.T, planes)
        for j in range(values.shape[1]):
            for i in range(len(chunk)):  # This loop vectorizes if it writes adjacent values.
                level = 0.0
                for bit in range(N_BITS):
                    level += 2.0**bit if planes[N_BITS * j + bit, i] >= 0.5 else 0.0  # Eq. 19
                column[i] = level / _LEVELS
            for i in range(len(chunk)):
                values[np.uint64(first + i), j] = column[i]


class LaplacianFilter:
    """GraphL (eq. 13): minimize ``tr(Bᵀ L B) + ratio ‖B − values‖²`` in the eigenvectors' span."""

    def __init__(self, eigenvalues: FloatArray, ratio: float) -> None:
        self.gains = ratio / (eigenvalues + ratio)

    @staticmethod
    def project(values: FloatArray, eigenvectors: FloatArray) -> FloatArray:
        """Return these pixels' share of the coefficients, before the gains."""
        return eigenvectors.T @ values

    @staticmethod
    def expand(coefficients: FloatArray, eigenvectors: FloatArray) -> FloatArray:
        """Return the smoothed values of these pixels."""
        return eigenvectors @ coefficients


class MBOFilter:
    """The MBO scheme on each bit plane (eqs. 19 to 23). ``ratio`` is ρ/λ.

    The threshold never feeds back into eq. 23, so its steps collapse into one gain for
    each eigenvalue.
    """

    def __init__(self, eigenvalues: FloatArray, ratio: float) -> None:
        ratio = min(ratio, 1e30)  # This is far into the unstable range, but cannot overflow.
        # The gains are Z of eq. 23 for a coefficient of one, and the force is its D.
        self.gains = np.zeros_like(eigenvalues)
        force = np.zeros_like(eigenvalues)
        for _ in range(N_MBO_STEPS):
            self.gains = self.gains * (1 - TIME_STEP * eigenvalues) - TIME_STEP * force
            force = ratio * (self.gains - 1)

    @staticmethod
    def project(values: FloatArray, eigenvectors: FloatArray) -> FloatArray:
        """Return these pixels' share of the coefficients of each bit plane, before the gains."""
        n_vectors = eigenvectors.shape[1]
        coefficients = np.empty((N_BITS * values.shape[1], n_vectors))
        levels = np.empty(values.shape, np.uint8)
        sums = np.empty((_LEVELS + 1, n_vectors))
        _project_planes(as_readonly(values), as_readonly(eigenvectors), levels, sums, coefficients)
        return coefficients.T

    @staticmethod
    def expand(coefficients: FloatArray, eigenvectors: FloatArray) -> FloatArray:
        """Return the smoothed values of these pixels, from their thresholded bit planes."""
        n_planes = coefficients.shape[1]
        values = np.empty((len(eigenvectors), n_planes // N_BITS))
        scratch = np.empty(n_planes * _CHUNK_SIZE), np.empty(_CHUNK_SIZE)
        _expand_planes(as_readonly(coefficients.T), as_readonly(eigenvectors), values, *scratch)
        return values


GraphFilter = LaplacianFilter | MBOFilter
