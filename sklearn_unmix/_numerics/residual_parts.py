"""Why a set of endmembers does not fit a scene exactly."""

from typing import NamedTuple

import numpy as np

from .arrays import FloatArray
from .nnls import unmix
from .noise import noise_edge, noise_variances
from .sampling import sample_rows
from .subspace import second_moment

_N_PIXELS = 4096


class ResidualParts(NamedTuple):
    """The parts of a pixel's squared residual, on average."""

    noise: float
    """The noise variance of one band."""
    outside: float
    """What lies in the plane of the endmembers, but outside their simplex."""
    unavoidable: float
    """What noise in that plane, and all that no linear mixture explains, account for."""
    nonlinearity: float
    """From 0, where some linear mixture of this size leaves only noise, to 1 on real scenes."""
    weakest: float
    """The variance in the faintest direction that the materials need, over that of noise alone."""

    @property
    def stiffness(self) -> float:
        """How firmly to hold the endmembers: below one if the pixels call for a larger simplex.

        Least squares rewards any growth of the simplex. It is real only where the pixels
        outside cannot be put down to noise, or to materials that vary.
        """
        return float(np.clip(self.unavoidable / max(self.outside, 1e-300), 3e-3, 1e2) ** 2)


def split_residual(pixels: FloatArray, endmembers: FloatArray) -> ResidualParts:
    """Split the residuals of a sample of the pixels."""
    pixels = pixels[sample_rows(pixels, _N_PIXELS)]
    moment, mean, origin = second_moment(pixels), pixels.mean(axis=0), endmembers.mean(axis=0)
    noise = max(noise_variances(moment, len(pixels)).mean(), 1e-12 * moment.diagonal().mean())
    _, singular, axes = np.linalg.svd(endmembers - origin, full_matrices=False)
    axes = axes[singular > 1e-9 * singular[0]]
    in_plane = pixels @ axes.T - axes @ origin
    rebuilt = unmix(pixels, endmembers) @ ((endmembers - origin) @ axes.T)
    spread = np.trace(moment) - 2 * mean @ origin + origin @ origin
    off_plane = spread - np.vdot(in_plane, in_plane) / len(pixels)
    unexplained = max(off_plane - (len(mean) - len(axes)) * noise, 0)
    outside = np.sum((in_plane - rebuilt) ** 2) / len(pixels)
    size, powers = len(endmembers), np.linalg.eigvalsh(moment)
    centred = np.linalg.eigvalsh(moment - np.outer(mean, mean))
    faintest = centred[-int(np.clip(size - 1, 1, len(centred)))]
    excess = np.maximum(np.sum(powers[:-size] - noise), 0) / (2 * size * noise)
    return ResidualParts(
        float(noise),
        float(outside),
        float(unexplained + len(axes) * noise),
        float(excess**2 / (1 + excess**2)),
        float(faintest / (noise * noise_edge(len(mean), len(pixels)))),
    )


def contrast(endmembers: FloatArray) -> float:
    """The root-mean-square singular value of the centred endmembers."""
    centred = endmembers - endmembers.mean(axis=0)
    return float(np.linalg.norm(centred) / np.sqrt(max(len(endmembers) - 1, 1)))


def abundance_variance(noise: float, endmembers: FloatArray, sum_to_one: bool = True) -> float:
    """What a noise variance adds to a pixel's least-squares abundances, summed over them."""
    centred = endmembers - sum_to_one * endmembers.mean(axis=0)
    return float(noise * np.trace(np.linalg.pinv(centred @ centred.T, 1e-10, hermitian=True)))
