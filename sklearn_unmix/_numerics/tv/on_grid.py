"""Anisotropic total variation on a grid, by ADMM with the discrete cosine transform.

After Faivre and Dombry, *Total variation regularized non-negative matrix factorization for
smooth hyperspectral unmixing*. One splitting serves the cube, the maps and the spectra:

    minimise  Σ x·gram·x / 2 − targets·x  +  Σ lam ‖D x‖₁,   with x constrained

Each gradient ``D x``, and x itself if it is constrained, has a copy z and a scaled dual u.
The paper has a further copy for the quadratic term; here that term is solved with x, in the
Gram matrix's eigenvectors, which takes fewer iterations.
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

_BORDER, _CUT, _LINKED = 0, 1, 2
_RELAXATION = 1.7
_LAST_BALANCING = 200  # rho then stays, as the proof of convergence needs


class Term(NamedTuple):
    """TV along an axis. ``linked`` broadcasts to the differences, and is false on cut ones."""

    axis: int
    lam: float
    linked: BoolArray


def spatial_terms(usable: BoolArray, lam: float) -> list[Term]:
    """TV along the last two axes of ``usable``, with no edge to a pixel that is not."""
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
    """The maps' TV for each pixel and each share that is free. Axes are as in ``spatial_terms``."""
    total = sum(
        np.abs(np.diff(maps, axis=axis))[linked[..., 0]].sum() / max(linked.sum(), 1)
        for axis, _, linked in spatial_terms(usable, 1.0)
    )
    return float(total) / max(maps.shape[-1] - 1, 1)


@cache
def _feasible_directions(size: int, on_simplex: bool) -> FloatArray:
    return helmert(size).T if on_simplex else np.eye(size)


@kernel
def _update_gradient_copy(
    x: FloatArray, ahead: FloatArray, kinds: np.ndarray, threshold: float, rescale: float,
    state: FloatArray, force: FloatArray,
) -> tuple[float, float]:  # fmt: skip
    """Eq. 7 and the dual step. ``state`` is z + u, and ``force`` becomes z − u.

    Returns the squares of the primal residual and of the change in z.
    """
    primal = change = 0.0
    for i in range(len(ahead)):
        exists = 1.0 if kinds[i] != _BORDER else 0.0
        limit = threshold if kinds[i] == _LINKED else 0.0
        gradient, old = (ahead[i] - x[i]) * exists, state[i]
        old_copy = old - (limit if old > limit else -limit if old < -limit else old)
        new = old + _RELAXATION * (gradient - old_copy)
        dual = limit if new > limit else -limit if new < -limit else new
        copy = new - dual  # the soft threshold
        primal += (gradient - copy) ** 2
        change += (copy - old_copy) ** 2
        state[i], force[i] = copy + rescale * dual, copy - rescale * dual
    return primal, change


@kernel
def _add_divergence(force: FloatArray, pull: FloatArray, pull_ahead: FloatArray) -> None:
    """``pull += Dᵀ force``. The two views overlap, hence the two loops."""
    for i in range(len(pull_ahead)):
        pull[i] -= force[i]
    for i in range(len(pull_ahead)):
        pull_ahead[i] += force[i]


@kernel
def _relax(x: FloatArray, old: FloatArray, dual: FloatArray, floor: float, new: FloatArray) -> None:
    """Add the relaxed x to ``dual``, and write that to ``new``, raised to ``floor``."""
    for i in range(len(x)):
        value = dual[i] + _RELAXATION * x[i] + (1 - _RELAXATION) * old[i]
        dual[i], new[i] = value, floor if value < floor else value


@kernel
def _update_dual(
    x: FloatArray, old: FloatArray, new: FloatArray, rescale: float, dual: FloatArray,
    pull: FloatArray,
) -> tuple[float, float]:  # fmt: skip
    """The dual step for the feasible copy. Returns as ``_update_gradient_copy`` does."""
    primal = change = 0.0
    for i in range(len(x)):
        value = (dual[i] - new[i]) * rescale
        primal += (x[i] - new[i]) ** 2
        change += (new[i] - old[i]) ** 2
        dual[i], pull[i] = value, new[i] - value
    return primal, change


class GridTV:
    """The state of the iteration. ``solution`` is feasible after every step.

    Without a constraint there is no Gram matrix: the quadratic term is ``‖x − targets‖² / 2``,
    and every axis may have TV. With both, the last axis holds the components. ``rho=None`` starts
    from the quadratic term's curvature and then balances the residuals.
    """

    def __init__(
        self, start: FloatArray, terms: Sequence[Term], constraint: Constraint, rho: float | None
    ) -> None:
        self.solution = start = np.ascontiguousarray(start)
        self.constraint, self.rho, self.balances = constraint, rho or 0.0, rho is None
        self.terms = [term for term in terms if term.lam > 0 and start.shape[term.axis] > 1]
        grid = start.shape[:-1] if constraint else start.shape
        self.linear = NeumannSolver(grid, [term.axis for term in self.terms])
        self.kinds, self.states = [], []
        self.dual = np.zeros(start.size) if constraint else None
        self.pull = start.copy() if constraint else np.zeros_like(start)  # Σ Dᵀ (z − u)
        self.force = np.empty(start.size)
        size = np.vdot(start, start) * (1.0 if constraint else 1e-12)
        for axis, _, linked in self.terms:
            edges = (slice(None),) * axis + (slice(-1),)
            kinds, state = np.full(start.shape, _BORDER, np.uint8), np.zeros_like(start)
            kinds[edges], state[edges] = np.where(linked, _LINKED, _CUT), np.diff(start, axis=axis)
            self.kinds.append(kinds.ravel())
            self.states.append(state.ravel())
            self._add_to_pull(axis, state.ravel())
            size += np.vdot(state, state)
        self.size = max(float(np.sqrt(size)), 1e-300)
        self.n_steps, self.rescale = 0, 1.0

    def _stride(self, axis: int) -> int:
        return prod(self.solution.shape[axis + 1 :])

    def _add_to_pull(self, axis: int, force: FloatArray) -> None:
        pull = self.pull.ravel()
        _add_divergence(force, pull, pull[self._stride(axis) :])

    def set_gram(self, gram: FloatArray | None) -> None:
        """Set the quadratic term's matrix."""
        self.basis, self.curvatures = None, np.ones(1)
        if gram is not None:
            on_simplex = self.constraint == "simplex" and len(gram) > 1
            plane = _feasible_directions(len(gram), on_simplex)
            values, vectors = np.linalg.eigh(plane.T @ gram @ plane)
            self.basis, self.curvatures = plane @ vectors, np.maximum(values, 0)
            self.centre = np.full(len(gram), on_simplex / len(gram))
            self.centre_slope = self.centre @ gram @ self.basis
        floor = max(1e-3 * self.curvatures[-1], 1e-9 * np.trace(gram) if gram is not None else 0)
        self.curvature = float(np.exp(np.log(np.maximum(self.curvatures, floor or 1.0)).mean()))
        self.rho = self.rho or self.curvature

    def _solve_for_x(self, targets: FloatArray) -> FloatArray:
        """Eqs. 13 and 16."""
        right = self.pull
        right *= self.rho
        right += targets
        if self.basis is None:
            right = right[None]
        else:  # with the components first, NumPy's inner loops are long
            right = self.basis.T @ right.reshape(-1, len(self.basis)).T
            right -= self.centre_slope[:, None]
            right = right.reshape(-1, *targets.shape[:-1])
        shifts = self.curvatures + (self.rho if self.constraint else 0.0)
        x = self.linear.solve(right, shifts, self.rho)
        if self.basis is not None:
            x = x.reshape(len(x), -1).T @ self.basis.T
            x += self.centre[0]
        return x.reshape(targets.shape)

    def _update_feasible_copy(self, x: FloatArray, dual: FloatArray) -> tuple[float, float]:
        old, new = self.solution.ravel(), np.empty(x.size)
        _relax(x, old, dual, -np.inf if self.constraint == "simplex" else 0.0, new)
        if self.constraint == "simplex":
            project_on_simplex(new.reshape(-1, self.solution.shape[-1]))
        self.solution = new.reshape(self.solution.shape)
        return _update_dual(x, old, new, self.rescale, dual, self.pull.ravel())

    def step(self, targets: FloatArray) -> float:
        """One iteration. Returns the larger of the relative primal and dual residuals."""
        x = self._solve_for_x(targets)
        primal = change = 0.0
        if self.dual is None:
            self.solution, self.pull = x, np.zeros_like(x)
        else:
            primal, change = self._update_feasible_copy(x.ravel(), self.dual)
        flat = x.ravel()
        for (axis, lam, _), kinds, state in zip(self.terms, self.kinds, self.states, strict=True):
            ahead = flat[self._stride(axis) :]
            squares = _update_gradient_copy(
                flat, ahead, kinds, lam / self.rho, self.rescale, state, self.force
            )
            self._add_to_pull(axis, self.force)
            primal, change = primal + squares[0], change + squares[1]
        primal, dual = np.sqrt(primal), np.sqrt(change) * self.rho / self.curvature
        self.rho /= self.rescale
        self.n_steps, self.rescale = self.n_steps + 1, 1.0
        if self.balances and self.n_steps % 4 == 0 and self.n_steps < _LAST_BALANCING:
            if primal > 2 * dual and self.rho < 1e4 * self.curvature:
                self.rescale = 0.5
            elif dual > 4 * primal and self.rho > 1e-2 * self.curvature:
                self.rescale = 2.0
        return float(max(primal, dual) / self.size)

    def solve(
        self, gram: FloatArray | None, targets: FloatArray, tol: float, steps: Iterable[int]
    ) -> bool:
        """Step until the residuals are within ``tol``, and say whether they are."""
        self.set_gram(gram)
        return any(self.step(targets) <= tol for _ in steps)
