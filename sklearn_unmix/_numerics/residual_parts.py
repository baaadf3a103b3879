"""Explain why a set of endmembers does not fit a scene exactly."""

from typing import NamedTuple

import numpy as np

from .arrays import FloatArray
from .moments import moment_of
from .nnls import unmix
from .noise import noise_edge
from .sampling import sample_rows

_N_PIXELS = 4096


class ResidualParts(NamedTuple):
    """The parts of a pixel's squared residual, on average.

    Attributes
    ----------
    noise : float
        The noise variance of one band.
    outside : float
        The part that lies in the plane of the endmembers, but outside their simplex.
    unavoidable : float
        The part that is noise in that plane, or that no linear mixture explains.
    nonlinearity : float
        It is 0 where some linear mixture of this size leaves only noise, and near 1 on real scenes.
    weakest_signal : float
        The variance in the faintest direction that the materials need, over that of noise alone.
    """

    noise: float
    outside: float
    unavoidable: float
    nonlinearity: float
    weakest_signal: float

    @property
    def stiffness(self) -> float:
        """Return how firmly to hold the endmembers. Below one, the simplex should grow.

        Least squares rewards any growth of the simplex. It is real only where the pixels
        outside cannot be put down to noise, or to materials that vary.
        """
        return float(np.clip(self.unavoidable / max(self.outside, 1e-300), 3e-3, 1e2) ** 2)


def split_residual(pixels: FloatArray, endmembers: FloatArray) -> ResidualParts:
    """Split the residuals of a sample of the pixels into their parts."""
    pixels = pixels[sample_rows(pixels, _N_PIXELS)]
    moment = moment_of(pixels)
    mean = pixels.mean(axis=0)
    origin = endmembers.mean(axis=0)
    noise = max(moment.noise_variances().mean(), 1e-12 * moment.diagonal.mean())
    _, singular, axes = np.linalg.svd(endmembers - origin, full_matrices=False)
    axes = axes[singular > 1e-9 * singular[0]]
    in_plane = pixels @ axes.T - axes @ origin
    rebuilt = unmix(pixels, endmembers) @ ((endmembers - origin) @ axes.T)
    spread = moment.trace - 2 * mean @ origin + origin @ origin
    off_plane = spread - np.vdot(in_plane, in_plane) / len(pixels)
    unexplained = max(off_plane - (len(mean) - len(axes)) * noise, 0)
    outside = np.sum((in_plane - rebuilt) ** 2) / len(pixels)
    size = len(endmembers)
    faintest = moment.centered(mean).leading(max(size - 1, 1))[0][-1]
    powers = moment.leading(size)[0]
    beyond_noise = moment.trace - powers.sum() - (len(mean) - len(powers)) * noise
    excess = max(beyond_noise, 0) / (2 * size * noise)
    return ResidualParts(
        noise=float(noise),
        outside=float(outside),
        unavoidable=float(unexplained + len(axes) * noise),
        nonlinearity=float(excess**2 / (1 + excess**2)),
        weakest_signal=float(faintest / (noise * noise_edge(len(mean), len(pixels)))),
    )


def contrast(endmembers: FloatArray) -> float:
    """Return the root-mean-square singular value of the centred endmembers."""
    centred = endmembers - endmembers.mean(axis=0)
    return float(np.linalg.norm(centred) / np.sqrt(max(len(endmembers) - 1, 1)))


def abundance_variance(noise: float, endmembers: FloatArray, sum_to_one: bool = True) -> float:
    """Return the total variance that noise gives to a pixel's least-squares abundances."""
    centred = endmembers - sum_to_one * endmembers.mean(axis=0)
    return float(noise * np.trace(np.linalg.pinv(centred @ centred.T, 1e-10, hermitian=True)))
