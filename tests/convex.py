"""An independent solver for problems with absolute differences: SciPy's SLSQP on their epigraph."""

import numpy as np
from scipy.optimize import minimize


def differences(shape, axis):
    """The matrix of forward differences along an axis of a flattened array."""
    size = int(np.prod(shape))
    return np.diff(np.eye(size).reshape(*shape, size), axis=axis).reshape(-1, size)


def solve(hessian, targets, penalised, simplex_width=None, non_negative=False):
    """Minimise ``x·hessian·x / 2 − targets·x + ‖penalised x‖₁``."""
    n, m = len(targets), len(penalised)
    above = np.block([[penalised, np.eye(m)], [-penalised, np.eye(m)]])
    constraints = [{"type": "ineq", "fun": lambda v: above @ v, "jac": lambda v: above}]
    if simplex_width:
        sums = np.pad(np.kron(np.eye(n // simplex_width), np.ones(simplex_width)), ((0, 0), (0, m)))
        constraints.append({"type": "eq", "fun": lambda v: sums @ v - 1, "jac": lambda v: sums})
    result = minimize(
        lambda v: v[:n] @ hessian @ v[:n] / 2 - targets @ v[:n] + v[n:].sum(),
        np.full(n + m, 1 / (simplex_width or 1)),
        jac=lambda v: np.r_[hessian @ v[:n] - targets, np.ones(m)],
        bounds=[(0 if simplex_width or non_negative else None, None)] * n + [(None, None)] * m,
        constraints=constraints,
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 2000},
    )
    return result.x[:n]


def on_simplex(points):
    """Euclidean projection of each row, by sorting."""
    ordered = -np.sort(-points, axis=1)
    shifts = (ordered.cumsum(axis=1) - 1) / np.arange(1, points.shape[1] + 1)
    return np.maximum(points - shifts.max(axis=1, keepdims=True), 0)
