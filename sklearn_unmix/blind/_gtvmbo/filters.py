"""The B-step of Qin et al.: smooth abundance maps in a graph's eigenvectors.

Both filters project on the eigenvectors, scale each coefficient, and expand. The two halves
are apart because the coefficients are all that couples the pixels: with them stored, the
step can be repeated on any pixel alone.
"""

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.compiling import kernel

# These are the paper's values.
N_BITS = 8  # M in eq. 19
TIME_STEP = 0.01  # dτ in eq. 23
N_MBO_STEPS = 5  # T_in in Algorithm 1
_LEVELS = 2**N_BITS - 1
_PLANES = (np.arange(_LEVELS + 1)[:, None] >> np.arange(N_BITS) & 1).astype(np.float64)


@kernel
def _quantize(values: FloatArray, levels: np.ndarray) -> None:
    """Write the integer whose bits are the bit planes of each value (eq. 19)."""
    for i in range(len(values)):
        level = np.ceil(_LEVELS * values[i] - 1e-6)  # Rounding error must not lift a level.
        levels[i] = _LEVELS if level > _LEVELS else int(level) if level > 0 else 0


@kernel
def _recombine(planes: FloatArray, values: FloatArray) -> None:
    """Threshold each bit plane at 1/2 (the last line of eq. 23), and sum the planes (eq. 19)."""
    for i in range(len(values)):
        level = 0
        for bit in range(N_BITS):
            level |= (planes[N_BITS * i + bit] >= 0.5) << bit
        values[i] = level / _LEVELS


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
        levels = np.empty(values.size, dtype=np.intp)
        _quantize(values.ravel(), levels)
        return eigenvectors.T @ _PLANES.take(levels, axis=0).reshape(len(values), -1)

    @staticmethod
    def expand(coefficients: FloatArray, eigenvectors: FloatArray) -> FloatArray:
        """Return the smoothed values of these pixels, from their thresholded bit planes."""
        values = np.empty((len(eigenvectors), coefficients.shape[1] // N_BITS))
        _recombine((eigenvectors @ coefficients).ravel(), values.ravel())
        return values
