"""Non-negative least squares."""

from .solver import NonNegativeSolver
from .spectra import cone_residuals, make_solver, unmix

__all__ = ["NonNegativeSolver", "cone_residuals", "make_solver", "unmix"]
