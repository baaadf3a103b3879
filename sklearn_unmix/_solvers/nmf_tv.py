"""NMF with total variation on the maps and along the spectra (Faivre and Dombry, section 3)."""

from collections.abc import Iterable

import numpy as np

from .arrays import BoolArray, FloatArray, relative_change
from .grid_tv import GridTV, Term
from .thin import products, weighted_sums
from .threads import blocks, run


def factorise(
    pixels: FloatArray,
    weights: BoolArray,
    maps: GridTV,
    start: FloatArray,
    spectral: Term,
    anchor: float,
    tol: float,
    iterations: Iterable[int],
) -> tuple[FloatArray, int, bool]:
    """Alternate one ADMM step on the maps with one on the endmembers.

    The endmembers learn from the pixels with a true weight, and ``anchor / 2`` times their
    squared distance from ``start`` is added to the loss. Returns them, the number of
    iterations, and whether all residuals came within ``tol``.
    """
    spectra = GridTV(np.maximum(start.T, 0), [spectral], "non-negative", None)
    parts, targets = blocks(len(pixels), 2560), np.empty((len(pixels), len(start)))
    n_iter, converged = 0, False

    def project(rows: slice) -> None:
        targets[rows] = products(pixels[rows], spectra.solution.T)

    def moments(rows: slice) -> tuple[FloatArray, FloatArray]:
        abundances = maps.solution.reshape(targets.shape)[rows] * weights[rows, None]
        return abundances.T @ abundances, weighted_sums(abundances, pixels[rows])

    for n_iter, _ in enumerate(iterations, 1):  # noqa: B007
        before = spectra.solution
        run(project, parts)
        maps.set_gram(before.T @ before)
        residual = maps.step(targets.reshape(maps.solution.shape))
        gram, correlation = map(sum, zip(*run(moments, parts), strict=True))
        spectra.set_gram(gram + anchor * np.eye(len(start)))
        residual = max(residual, spectra.step((correlation + anchor * start).T))
        converged = max(residual, relative_change(spectra.solution, before)) <= tol
        if converged:
            break
    return spectra.solution.T, n_iter, converged
