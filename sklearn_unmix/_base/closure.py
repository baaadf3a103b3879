"""Warn if abundances are made to sum to one, although the data say that they do not."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, row_norms
from .._numerics.nnls import make_solver
from .._runtime.hints import InputWarning
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.spectra import scales_differ
from .._scene.statistics import noise_level

_N_FIRST_PIXELS = 32
_N_CHECKED_PIXELS = 1024
# The reference spectra of HySU, Berlin, Samson and Jasper Ridge give 1.0 to 1.5. Three sets of
# measured concentrations give 7 to 21.
_MAX_RATIO = 2.0
_MIN_RESIDUAL = 0.005  # of the signal. A smaller residual is harmless, whatever its ratio.
# Outdoors, nine pixels in ten have a total above the first, and half have one below the second.
_DARKEST_TOTAL = 0.4
_BRIGHTEST_MEDIAN = 1.5
_MILD_SHADE = 0.8  # On a clean image even this little shade doubles the residual.
# Free amounts leave a linear mixture its noise. Berlin's mean spectra leave twice as much.
_MAX_OVER_NOISE = 1.5


def warn_if_amounts_are_free(model: Any, scene: Scene) -> bool:
    """Warn, and return True, if summing to one more than doubles a typical pixel's residual."""
    traits = model._traits
    is_optional = hasattr(model, "sum_to_one") and traits.sum_to_one and not traits.normalize
    # Spectra that were picked from the scene have no unit in which amounts could be given.
    if not is_optional or model._spectra_parameter() is None:
        return False
    spectra = model._components(scene.bands)
    if len(spectra) >= scene.n_bands:  # Free amounts could then fit anything.
        return False
    weigh = getattr(model, "_weigh", lambda rows, _: rows)
    weighted = weigh(spectra, scene.bands)
    # Most scenes pass on a few pixels, by a wide margin.
    for count, limit in ((_N_FIRST_PIXELS, 1.3), (_N_CHECKED_PIXELS, _MAX_RATIO)):
        pixels = scene.subsample(count)
        closed = pixels - _solve(pixels, spectra, weighted, sum_to_one=True) @ spectra
        if np.median(row_norms(closed) / row_norms(pixels)) < _MIN_RESIDUAL:
            return False
        amounts = _solve(pixels, spectra, weighted, sum_to_one=False)
        free = pixels - amounts @ spectra
        energies = [np.sum(part * weigh(part, scene.bands), axis=1) for part in (closed, free)]
        ratios = np.sqrt(energies[0] / np.maximum(energies[1], 1e-12 * energies[0] + 1e-300))
        ratio = np.quantile(ratios, 0.5, method="lower")  # One odd pixel of two is no majority.
        if ratio <= limit:
            return False
    low, median, high = np.quantile(amounts.sum(axis=1), [0.1, 0.5, 0.9])
    may_be_shade = len(scene.layout) == 2 and low > _DARKEST_TOTAL and median < _BRIGHTEST_MEDIAN
    is_mild_shade = may_be_shade and low > _MILD_SHADE and high < 1 / _MILD_SHADE
    # The warning about the scales names the same way out.
    if scales_differ(scene, spectra) or is_mild_shade:
        return False
    if may_be_shade and _do_materials_vary(scene, free):
        return False
    problem = (
        f"Shares that sum to one leave {f'{ratio:.1f}' if ratio < 100 else 'over 100'} times the "
        f"residual of free amounts, whose sums are mostly {low:.2g} to {high:.2g}. Do not trust "
        "these shares. For concentrations, or other amounts that need not sum to one, use"
    )
    hints = ["sum_to_one=False.", "unmix --shares amount."]
    if hasattr(model, "normalize"):
        other = " If only the brightness varies, as with shade or the length of the path, use "
        hints[0] += f'{other}normalize=True, shares="area".'
        hints[1] += f"{other}--shares area."
    warn(InputWarning(problem, *hints))
    return True


def _solve(
    pixels: FloatArray, spectra: FloatArray, weighted: FloatArray, sum_to_one: bool
) -> FloatArray:
    solver = make_solver(spectra, weighted, sum_to_one, few_pixels=True)
    return solver.solve_block(pixels @ weighted.T)


def _do_materials_vary(scene: Scene, residuals: FloatArray) -> bool:
    """Return whether even free amounts leave much more than the noise, as they do outdoors.

    The mean spectra of land cover reach ratios of 2 on Samson and 8 on Berlin. Free amounts are not
    what those scenes need, and the check for a poor fit judges them.
    """
    typical = np.median(row_norms(residuals)) / np.sqrt(scene.n_bands)
    return bool(typical > _MAX_OVER_NOISE * noise_level(scene))
