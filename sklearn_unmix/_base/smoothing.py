"""Abundance maps with total variation between adjacent pixels, for fixed endmembers."""

from collections.abc import Iterable

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray
from .._numerics.nnls import NonNegativeSolver
from .._numerics.tv.on_grid import GridTV, bounding_box, spatial_terms
from .protocol import Output

# Where bands are missing, the weight of TV shrinks with this power of the endmembers' energy. With
# the half of the bands that a score shows, the best weight falls as their contrast does.
WEIGHT_POWERS = {"transform": 1.0, "report": 1.0, "score": 0.5}


def smooth_abundances(
    gram: FloatArray, targets: FloatArray, usable: BoolArray, lam: float, sum_to_one: bool,
    rho: float | None, tol: float, iterations: Iterable[int],
) -> Output:  # fmt: skip
    """Minimize ``Σ (a·gram·a / 2 − target·a) + lam TV(A)``, from the solution without TV.

    ``targets`` has a row for each entry of ``usable``, whose last two axes are an image's.
    """
    box = bounding_box(usable)
    maps = NonNegativeSolver(gram, sum_to_one).solve(targets.copy()).reshape(*usable.shape, -1)
    inside = np.ascontiguousarray(targets.reshape(maps.shape)[box])
    terms = spatial_terms(usable[box], lam)
    solver = GridTV(maps[box], terms, "simplex" if sum_to_one else "non-negative", rho)
    converged = not solver.terms or solver.solve(gram, inside, tol, iterations)
    maps[box] = solver.solution
    return Output(maps.reshape(targets.shape), converged, max(solver.n_steps, 1))
