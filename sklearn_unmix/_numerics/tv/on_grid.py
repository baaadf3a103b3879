"""Anisotropic total variation (TV) on a grid, by ADMM with the discrete cosine transform.

This follows Faivre and Dombry, *Total variation regularized non-negative matrix factorization for
smooth hyperspectral unmixing*. One solver serves the cube (section 2.2), and the maps and the
spectra (eq. 15). With D the differences along one axis, it solves::

    minimize  Σ x·gram·x / 2 − targets·x  +  Σ lam ‖D x‖₁,   with x constrained

Each gradient ``D x`` has a copy z and a scaled dual variable u. So has x, if it is constrained.
One iteration of the alternating direction method of multipliers (ADMM) is::

    x = solution of (gram + ρ Σ DᵀD + ρ I) x = targets + ρ Σ Dᵀ(z − u) + ρ (z − u)   eqs. 13, 16
    z = projection of x + u on the constraint                 section 3, fourth sub-problem
    z = soft(D x + u, lam / ρ), for each axis                 eq. 7
    u = u + D x − z, or u + x − z                             eq. 4, in its scaled form

Without a constraint, the last term on each side of the first line is absent. The solver differs
from the paper in three ways, in order to save iterations. The paper gives the quadratic term a
copy of its own (eq. 17), and here it is solved with x, in the Gram matrix's eigenvectors. The z and
u steps are over-relaxed. And ρ may adapt, so that the two residuals stay alike.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from math import prod
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.ndimage import find_objects

from ..._runtime.compiling import kernel
from ..arrays import BoolArray, FloatArray
from ..simplex import project_on_simplex
from .neumann import NeumannSolver

Constraint = Literal["simplex", "non-negative"] | None

# The kinds of edge from a value to the next one along an axis.
_BORDER = 0  # there is no next value
_CUT = 1  # the difference has no penalty, which keeps the grid regular around no-data
_LINKED = 2

_RELAXATION = 1.7  # the over-relaxation factor; 1 would be plain ADMM
_LAST_BALANCING = 200  # after this iteration ρ stays fixed, as the proof of convergence needs


class Term(NamedTuple):
    """The TV along one axis. ``linked`` broadcasts to the differences, and is false on cut ones."""

    axis: int
    lam: float
    linked: BoolArray


def spatial_terms(usable: BoolArray, lam: float) -> list[Term]:
    """Return the TV along the last two axes of ``usable``, with no edge to an unusable pixel."""
    return [
        Term(usable.ndim - 2, lam, (usable[..., 1:, :] & usable[..., :-1, :])[..., None]),
        Term(usable.ndim - 1, lam, (usable[..., 1:] & usable[..., :-1])[..., None]),
    ]


def bounding_box(usable: BoolArray) -> tuple[slice, ...]:
    """Return the smallest window that holds all usable pixels, or the whole image if none is.

    Pixels outside it do not change the optimum. They would change the iterations, and so where
    these stop. A solver that is given only this window is the same with and without a border.
    """
    return find_objects(usable.view(np.uint8))[0] if usable.any() else (slice(None),) * usable.ndim


def mean_gradient(maps: FloatArray, usable: BoolArray) -> float:
    """Return the maps' TV per pixel and per free abundance. The axes are as in ``spatial_terms``.

    Of k abundances that sum to one, k − 1 are free.
    """
    total = sum(
        np.abs(np.diff(maps, axis=axis))[linked[..., 0]].sum() / max(linked.sum(), 1)
        for axis, _, linked in spatial_terms(usable, 1.0)
    )
    return float(total) / max(maps.shape[-1] - 1, 1)


@cache
def _feasible_directions(size: int, on_simplex: bool) -> FloatArray:
    """Return an orthonormal basis, as columns, of the directions in which x may move."""
    return helmert(size).T if on_simplex else np.eye(size)


@kernel
def _update_gradient_copy(
    x: FloatArray, x_next: FloatArray, kinds: np.ndarray, threshold: float, u_scale: float,
    z_plus_u: FloatArray, z_minus_u: FloatArray,
) -> tuple[float, float]:  # fmt: skip
    """Update z and u for one gradient. Return the squared primal residual and change in z.

    Only z + u is stored, because the soft threshold splits it again: u is the part within
    ``±threshold``, and z is the rest. ``z_minus_u`` is written for the next x step.
    """
    primal = change = 0.0
    for i in range(len(x_next)):
        exists = 1.0 if kinds[i] != _BORDER else 0.0
        limit = threshold if kinds[i] == _LINKED else 0.0
        gradient = (x_next[i] - x[i]) * exists
        old = z_plus_u[i]
        old_z = old - (limit if old > limit else -limit if old < -limit else old)
        new = old + _RELAXATION * (gradient - old_z)  # D x + u, over-relaxed
        u = limit if new > limit else -limit if new < -limit else new  # eq. 4
        z = new - u  # eq. 7
        primal += (gradient - z) ** 2
        change += (z - old_z) ** 2
        z_plus_u[i] = z + u_scale * u
        z_minus_u[i] = z - u_scale * u
    return primal, change


@kernel
def _add_adjoint(differences: FloatArray, out: FloatArray, out_next: FloatArray) -> None:
    """Add ``Dᵀ differences`` to ``out``. There are two loops because the two views overlap."""
    for i in range(len(out_next)):
        out[i] -= differences[i]
    for i in range(len(out_next)):
        out_next[i] += differences[i]


@kernel
def _relax(x: FloatArray, old_z: FloatArray, u: FloatArray, floor: float, z: FloatArray) -> None:
    """Add the over-relaxed x to u. Write the sum to z too, raised to at least ``floor``."""
    for i in range(len(x)):
        value = u[i] + _RELAXATION * x[i] + (1 - _RELAXATION) * old_z[i]
        u[i] = value
        z[i] = floor if value < floor else value


@kernel
def _update_dual(
    x: FloatArray, old_z: FloatArray, z: FloatArray, u_scale: float, u: FloatArray,
    z_minus_u: FloatArray,
) -> tuple[float, float]:  # fmt: skip
    """Finish the u step that ``_relax`` began. Return the same as ``_update_gradient_copy``."""
    primal = change = 0.0
    for i in range(len(x)):
        value = (u[i] - z[i]) * u_scale  # eq. 4
        primal += (x[i] - z[i]) ** 2
        change += (z[i] - old_z[i]) ** 2
        u[i] = value
        z_minus_u[i] = z[i] - value
    return primal, change


class GridTV:
    """The state of the ADMM iteration. ``solution`` is feasible after every step.

    With a constraint, the last axis holds the components, and ``solution`` is the constrained copy
    of x. Without one there is no Gram matrix: the quadratic term is ``‖x − targets‖² / 2``, and
    every axis may have TV. With ``rho=None``, ρ starts from the quadratic term's curvature and
    then adapts.
    """

    def __init__(
        self, start: FloatArray, terms: Sequence[Term], constraint: Constraint, rho: float | None
    ) -> None:
        self.solution = start = np.ascontiguousarray(start)
        self.constraint = constraint
        self.terms = [term for term in terms if term.lam > 0 and start.shape[term.axis] > 1]
        self.rho = rho or 0.0
        self.n_steps = 0
        self._adapts_rho = rho is None
        self._u_scale = 1.0  # u is the dual variable over ρ, so it must follow a change of ρ
        grid = start.shape[:-1] if constraint else start.shape
        self._neumann = NeumannSolver(grid, [term.axis for term in self.terms])
        self._u = np.zeros(start.size if constraint else 0)  # that of the constrained copy
        self._rhs = start.copy() if constraint else np.zeros_like(start)  # Σ Dᵀ(z − u) + (z − u)
        self._z_minus_u = np.empty(start.size)
        self._gradients = [self._start_gradient(term) for term in self.terms]
        # The residuals are relative to the size of all copies at the start.
        squares = np.vdot(start, start) * (1.0 if constraint else 1e-12)
        squares = sum((np.vdot(z, z) for _, z in self._gradients), squares)
        self._size = max(float(np.sqrt(squares)), 1e-300)

    def _start_gradient(self, term: Term) -> tuple[np.ndarray, FloatArray]:
        """Return a term's kinds of edge and its z + u, which starts as ``D x``. Both are flat."""
        edges = (slice(None),) * term.axis + (slice(-1),)
        kinds = np.full(self.solution.shape, _BORDER, np.uint8)
        kinds[edges] = np.where(term.linked, _LINKED, _CUT)
        z = np.zeros_like(self.solution)
        z[edges] = np.diff(self.solution, axis=term.axis)
        self._add_to_rhs(term.axis, z.ravel())
        return kinds.ravel(), z.ravel()

    def _shifted(self, flat: FloatArray, axis: int) -> FloatArray:
        """Return the view of a flat array that holds each value's next one along an axis."""
        return flat[prod(self.solution.shape[axis + 1 :]) :]

    def _add_to_rhs(self, axis: int, differences: FloatArray) -> None:
        _add_adjoint(differences, self._rhs.ravel(), self._shifted(self._rhs.ravel(), axis))

    def set_gram(self, gram: FloatArray | None) -> None:
        """Set the matrix of the quadratic term, and diagonalize it in the feasible directions."""
        self._basis = None
        self._eigenvalues = np.ones(1)
        floor = 1.0
        if gram is not None:
            on_simplex = self.constraint == "simplex" and len(gram) > 1
            plane = _feasible_directions(len(gram), on_simplex)
            values, vectors = np.linalg.eigh(plane.T @ gram @ plane)
            self._basis = plane @ vectors
            self._eigenvalues = np.maximum(values, 0)
            # On the simplex, x is the simplex's center plus a combination of the basis.
            self._center = np.full(len(gram), on_simplex / len(gram))
            self._center_slope = self._center @ gram @ self._basis
            floor = max(1e-3 * self._eigenvalues[-1], 1e-9 * np.trace(gram)) or 1.0
        self._curvature = float(np.exp(np.log(np.maximum(self._eigenvalues, floor)).mean()))
        self.rho = self.rho or self._curvature

    def _update_x(self, targets: FloatArray) -> FloatArray:
        """Solve the linear system for x: eq. 13 for a cube, and eq. 16 for maps."""
        rhs = self._rhs
        rhs *= self.rho
        rhs += targets
        shifts = self._eigenvalues + (self.rho if self.constraint else 0.0)
        if self._basis is None:
            return self._neumann.solve(rhs[None], shifts, self.rho).reshape(targets.shape)
        # Each eigenvector has a system of its own. With those first, NumPy's inner loops are long.
        rhs = self._basis.T @ rhs.reshape(-1, len(self._basis)).T
        rhs -= self._center_slope[:, None]
        x = self._neumann.solve(rhs.reshape(-1, *targets.shape[:-1]), shifts, self.rho)
        x = x.reshape(len(x), -1).T @ self._basis.T
        x += self._center[0]
        return x.reshape(targets.shape)

    def _update_constrained_copy(self, x: FloatArray) -> tuple[float, float]:
        """Project x + u on the constraint. Return the squared primal residual and change in z."""
        old_z = self.solution.ravel()
        z = np.empty(x.size)
        _relax(x, old_z, self._u, -np.inf if self.constraint == "simplex" else 0.0, z)
        if self.constraint == "simplex":
            project_on_simplex(z.reshape(-1, self.solution.shape[-1]))
        self.solution = z.reshape(self.solution.shape)
        return _update_dual(x, old_z, z, self._u_scale, self._u, self._rhs.ravel())

    def _balance_residuals(self, primal: float, dual: float) -> None:
        """Apply the change of ρ that u has just followed, and choose the next change."""
        self.rho /= self._u_scale
        self._u_scale = 1.0
        if self._adapts_rho and self.n_steps % 4 == 0 and self.n_steps < _LAST_BALANCING:
            if primal > 2 * dual and self.rho < 1e4 * self._curvature:
                self._u_scale = 0.5
            elif dual > 4 * primal and self.rho > 1e-2 * self._curvature:
                self._u_scale = 2.0

    def step(self, targets: FloatArray) -> float:
        """Make one iteration. Return the larger of the relative primal and dual residuals."""
        x = self._update_x(targets).ravel()
        if self.constraint:
            squares = [self._update_constrained_copy(x)]
        else:
            squares = [(0.0, 0.0)]
            self.solution = x.reshape(targets.shape)
            self._rhs = np.zeros(targets.shape)
        for (axis, lam, _), (kinds, z_plus_u) in zip(self.terms, self._gradients, strict=True):
            x_next = self._shifted(x, axis)
            primal_and_change = _update_gradient_copy(
                x, x_next, kinds, lam / self.rho, self._u_scale, z_plus_u, self._z_minus_u
            )
            squares.append(primal_and_change)
            self._add_to_rhs(axis, self._z_minus_u)
        primal, change = (sum(column) ** 0.5 for column in zip(*squares, strict=True))
        dual = change * self.rho / self._curvature  # in the units of x, as the primal residual is
        self.n_steps += 1
        self._balance_residuals(primal, dual)
        return float(max(primal, dual) / self._size)

    def solve(
        self, gram: FloatArray | None, targets: FloatArray, tol: float, steps: Iterable[int]
    ) -> bool:
        """Iterate until the residuals are within ``tol``, and return whether they are."""
        self.set_gram(gram)
        return any(self.step(targets) <= tol for _ in steps)
