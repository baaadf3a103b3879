"""Weighted archetypal analysis, after Cutler and Breiman.

Minimise ``Σ wᵢ ‖xᵢ − aᵢ Z‖²`` with each aᵢ on the simplex and each archetype, a row of Z,
in the convex hull of the pixels.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..nnls import NonNegativeSolver

_PATIENCE = 3  # One small gain may be an overshoot, so it takes this many in a row to stop.


class Archetypes(NamedTuple):
    """Archetypes as mixtures of a few pixels. Their spectra are ``recipes @ points[members]``."""

    members: IntArray
    recipes: FloatArray
    loss: float = np.inf
    n_iter: int = 0
    converged: bool = False


def from_pixels(indices: IntArray) -> Archetypes:
    """Return archetypes that are single pixels."""
    members, places = np.unique(indices, return_inverse=True)
    return Archetypes(members, np.eye(len(members))[places])


def fit_archetypes(
    points: FloatArray,
    fitted: FloatArray,
    weights: FloatArray,
    start: Archetypes,
    tol: float,
    iterations: Iterable[int],
) -> Archetypes:
    """Alternate exact abundances with a move of each archetype within the hull of ``points``.

    The loss is over the ``fitted`` pixels, which may be a sample. Plain alternation creeps,
    so the abundances are computed a little ahead along the archetypes' last move, for as
    long as that lowers the loss.
    """
    best = start._replace(loss=np.inf)
    extrapolated = current = best.recipes @ points[best.members]
    energy = weights @ np.einsum("ij,ij->i", fitted, fitted)
    # These only propose pixels, so single precision is enough once they are centered.
    columns = np.ascontiguousarray((points - current.mean(axis=0)).T, dtype=np.float32)
    momentum = 0.0
    n_iter = n_stalled = 0
    for _ in iterations:
        n_iter += 1
        solver = NonNegativeSolver(extrapolated @ extrapolated.T, sum_to_one=True)
        abundances = solver.solve(fitted @ extrapolated.T)
        weighted = abundances.T * weights
        gram = weighted @ abundances
        correlation = weighted @ fitted
        members, recipes = _move_archetypes(points, columns, best, gram, correlation)
        moved = recipes @ points[members]
        loss = energy + np.vdot(moved, gram @ moved - 2 * correlation)
        if loss > best.loss and momentum > 0:  # The extrapolation overshot, so restart without it.
            extrapolated = current
            momentum = 0.0
            continue
        n_stalled = n_stalled + 1 if best.loss - loss <= tol * loss + 1e-13 * energy else 0
        momentum = min(0.5 + momentum / 2, 0.95)
        extrapolated = moved + momentum * (moved - current)
        current = moved
        best = Archetypes(members, recipes, loss)
        if n_stalled == _PATIENCE:
            break
    return best._replace(n_iter=n_iter, converged=n_stalled == _PATIENCE)


def _move_archetypes(
    points: FloatArray,
    columns: FloatArray,
    current: Archetypes,
    gram: FloatArray,
    correlation: FloatArray,
) -> tuple[IntArray, FloatArray]:
    """Minimise over each archetype in turn, among its members and the most promising pixels."""
    archetypes = current.recipes @ points[current.members]
    descent = (correlation - gram @ archetypes).astype(np.float32) @ columns
    pool = np.array(sorted({*current.members.tolist(), *descent.argmax(axis=1).tolist()}))
    spectra = points[pool]
    solver = NonNegativeSolver(spectra @ spectra.T, sum_to_one=True, few_pixels=True)
    mixtures = np.zeros((len(archetypes), len(pool)))
    mixtures[:, np.searchsorted(pool, current.members)] = current.recipes
    for j, weight in enumerate(gram.diagonal().tolist()):
        if weight > 0:
            wanted = archetypes[j] + (correlation[j] - gram[j].dot(archetypes)) / weight
            mixtures[j] = solver.solve_block(spectra.dot(wanted)[None])
            archetypes[j] = mixtures[j].dot(spectra)
    used = mixtures.any(axis=0)
    return pool[used], mixtures[:, used]
