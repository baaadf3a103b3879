"""Tell from a file's own words and bands whether its values can be reflectance.

Some rules suit reflectance alone: that runs of zeros are gaps, that values are in percent or times
10,000, and that they are positive and of one size in all bands. Each of them asks here first.
"""

from enum import IntEnum
from typing import Any

from .._numerics.arrays import FloatArray
from .._numerics.shot_noise import are_photon_counts
from ._cube.stored import Quantity
from ._records import quantity_of
from ._units import RAMAN, SpectralAxis

NO_RATIOS = ("absorbance", "intensity")  # the quantities that have no natural scale
_RATIOS = ("reflectance", "transmittance")
_X_RAYS = 100  # nm; shorter waves are X-rays, or nearly so
_REFLECTIVE_RANGE = (400, 2600)  # nm; from visible light to the end of a field spectrometer


class Reflectance(IntEnum):
    """How well a file suits reflectance."""

    RULED_OUT = 0  # The rules never apply.
    UNLIKELY = 1  # They apply only where the values themselves bear them out.
    POSSIBLE = 2


def judge_file(
    quantity: Quantity, wavelengths: FloatArray | None, axis: SpectralAxis | None
) -> Reflectance:
    """Judge by the quantity that a file names, or else by its bands."""
    if quantity in NO_RATIOS or (axis is not None and axis.label == RAMAN):
        return Reflectance.RULED_OUT
    if quantity in _RATIOS or wavelengths is None:
        return Reflectance.POSSIBLE
    if wavelengths.max() < _X_RAYS:
        return Reflectance.RULED_OUT
    shortest, longest = _REFLECTIVE_RANGE
    is_outside = wavelengths.max() <= shortest or wavelengths.min() >= longest
    return Reflectance.UNLIKELY if is_outside or axis is not None else Reflectance.POSSIBLE


def judge_record(source: Any) -> Reflectance:
    """Judge a scene or a library, as the readers return them."""
    return judge_file(quantity_of(source), source.get("wavelengths"), source.get("axis"))


def holds_photon_counts(pixels: FloatArray, *quantities: Quantity) -> bool:
    """Return whether the noise is that of counted photons, and no file names a ratio.

    Reflectance times 10,000 with a noise of 50 has Poisson's variance by chance.
    """
    return set(quantities).isdisjoint(_RATIOS) and are_photon_counts(pixels)
