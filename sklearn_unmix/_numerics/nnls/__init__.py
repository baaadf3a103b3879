"""Non-negative least squares."""

from .solver import NonNegativeSolver, cone_residuals, unmix
from .working_set import make_solver

__all__ = ["NonNegativeSolver", "cone_residuals", "make_solver", "unmix"]
