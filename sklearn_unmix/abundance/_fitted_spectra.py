"""Rebuild the spectra behind the residual of the unmixers that do not mix their ``components_``.

In each function, ``pixels`` have only the ``bands`` that were unmixed, and so has the result.
"""

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray, reciprocal
from .._numerics.nnls import unmix
from ._calibration import to_shares
from ._classes import ClassUnmixer
from ._hapke import HapkeUnmixer
from ._mesma import MESMA


def best_gains(
    pixels: FloatArray, mixtures: FloatArray, weights: FloatArray | int = 1
) -> FloatArray:
    """Return a column of the factors that bring each mixture nearest to its pixel."""
    weighted = mixtures * weights
    energies = np.sum(weighted * mixtures, axis=1, keepdims=True)
    return np.sum(weighted * pixels, axis=1, keepdims=True) * reciprocal(energies)


def fit_most_used(
    model: ClassUnmixer, pixels: FloatArray, bands: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Return the amounts of the library's most used spectra in each pixel, and those spectra."""
    spectra = model._most_used[:, bands].astype(np.float64)
    return unmix(pixels, spectra, sum_to_one=False), spectra


def mix_chosen(
    model: MESMA, pixels: FloatArray, bands: BoolArray, shares: FloatArray, chosen: IntArray
) -> FloatArray:
    """Return each pixel's mixture of the spectra that ``select`` gave for it, with its shade."""
    if model._pixel_numbers is not None:
        order = np.argsort(model._pixel_numbers)
        chosen = order[np.searchsorted(model._pixel_numbers[order], chosen)]
    spectra = model._spectra[:, bands]
    mixtures = np.zeros_like(pixels)
    for share, rows in zip(shares.T, chosen.T, strict=True):
        mixtures += share[:, None] * spectra[rows]  # a class that is not chosen has no share
    return mixtures * best_gains(pixels, mixtures).clip(0)


def mix_powders(
    model: HapkeUnmixer, pixels: FloatArray, bands: BoolArray, shares: FloatArray
) -> FloatArray:
    """Return the reflectance of powders with these shares, at the total albedo that fits best."""
    mixtures = to_shares(shares, 1 / model.cross_sections_) @ model._albedos(bands)
    totals = best_gains(model._geometry.albedo(pixels), mixtures, model._weights[bands])
    return model._geometry.reflectance(mixtures * totals)
