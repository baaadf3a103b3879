"""Non-negative least squares from the spectra themselves, however many they are."""

from ..arrays import FloatArray
from ..products import products
from .solver import NonNegativeSolver
from .working_set import WorkingSetSolver

MAX_GRAM_SPECTRA = 8192  # The Gram matrix of this many spectra takes 512 MiB.


def make_solver(
    spectra: FloatArray, weighted: FloatArray, sum_to_one: bool, few_pixels: bool = False
) -> NonNegativeSolver | WorkingSetSolver:
    """Return a solver for a library of any length. Its targets are ``pixels @ weighted.T``."""
    if len(spectra) > MAX_GRAM_SPECTRA:
        return WorkingSetSolver(spectra, weighted, sum_to_one)
    return NonNegativeSolver(weighted @ spectra.T, sum_to_one, few_pixels)


def unmix(pixels: FloatArray, endmembers: FloatArray, sum_to_one: bool = True) -> FloatArray:
    """Return the non-negative least-squares abundances of pixels that are in memory."""
    solver = make_solver(endmembers, endmembers, sum_to_one)
    return solver.solve(products(pixels, endmembers))


def cone_residuals(pixels: FloatArray, spectra: FloatArray) -> FloatArray:
    """Return what is left of each pixel by the nearest mixture of any brightness."""
    return pixels - unmix(pixels, spectra, sum_to_one=False) @ spectra
