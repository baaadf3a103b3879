"""Linear systems in the Laplacian of a grid with Neumann boundaries.

The discrete cosine transform (DCT) diagonalizes the Laplacian DᵀD along each axis (Faivre and
Dombry, eqs. 9 and 10). The paper transforms every axis and divides (eq. 13). Here one axis is left
as it is, because along it the system is tridiagonal, and elimination is quicker than a transform.
"""

from collections.abc import Sequence
from math import prod

import numpy as np
from scipy.fft import dctn, idctn

from ..._runtime.compiling import kernel
from ..arrays import FloatArray


@kernel
def _eliminate(
    values: FloatArray, shifts: FloatArray, rho: float, gains: FloatArray, excess: FloatArray
) -> None:
    """Solve ``(shift + rho DᵀD) x = values`` along the middle axis, in place.

    This is Gaussian elimination of a tridiagonal matrix, followed by back substitution.
    Each pivot is kept as its excess over ``rho``, so that a large ``rho`` cancels no digits.
    """
    last = values.shape[1] - 1
    width = values.shape[2]
    for outer in range(len(values)):
        lines = values[outer]
        shift = shifts[outer]
        for j in range(width):
            excess[j] = shift[j]
        for i in range(last):
            here, below = lines[i], lines[i + 1]
            gain = gains[i]
            for j in range(width):
                inverse = 1 / (excess[j] + rho)
                gain[j] = rho * inverse
                excess[j] = shift[j] + excess[j] * gain[j]
                below[j] += gain[j] * here[j]
                here[j] *= inverse
        for j in range(width):
            lines[last, j] /= excess[j]
        for i in range(last - 1, -1, -1):
            here, below = lines[i], lines[i + 1]
            gain = gains[i]
            for j in range(width):
                here[j] += gain[j] * below[j]


class NeumannSolver:
    """A solver for arrays ``(n_systems, *shape)``, with differences D along some ``axes``."""

    def __init__(self, shape: tuple[int, ...], axes: Sequence[int]) -> None:
        first = min(axes, default=0)  # the axis that is eliminated
        self.transformed = [axis + 1 for axis in axes if axis != first]
        self.length = shape[first] if axes else 1
        tail = shape[first + 1 :] if axes else shape
        self.n_outer = prod(shape[:first])
        spectrum = np.zeros(tail)
        for axis in self.transformed:
            count = shape[axis - 1]
            eigenvalues = 2 - 2 * np.cos(np.pi * np.arange(count) / count)  # eq. 10, simplified
            spectrum += eigenvalues.reshape(-1, *[1] * (len(shape) - axis))  # eq. 14
        self.spectrum = spectrum.ravel()
        self.gains = np.empty((self.length, self.spectrum.size))

    def solve(self, values: FloatArray, shifts: FloatArray, rho: float) -> FloatArray:
        """Return the x of ``(shift + rho Σ DᵀD) x = values``, and overwrite ``values``.

        Each system has its own shift. With a shift of one, this is eq. 11.
        """
        if self.transformed:
            values = dctn(values, axes=self.transformed, norm="ortho", overwrite_x=True)
        values = np.ascontiguousarray(values)
        diagonals = np.add.outer(shifts.repeat(self.n_outer), rho * self.spectrum)
        lines = values.reshape(len(diagonals), self.length, -1)
        _eliminate(lines, diagonals, float(rho), self.gains, np.empty(lines.shape[2]))
        if self.transformed:
            values = idctn(values, axes=self.transformed, norm="ortho", overwrite_x=True)
        return values
