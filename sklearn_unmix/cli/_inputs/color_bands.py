"""Choose the three bands that a picture of a scene shows as red, green and blue."""

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, reciprocal
from ..._numerics.sampling import spread_indices
from ..._scene.band_labels import false_color_bands
from .._state import SceneState

_N_PIXELS = 1024


def choose_color_bands(scene: SceneState, good: IntArray) -> IntArray:
    """Return three of the ``good`` bands. In spectra of peaks, fixed ones would show only noise."""
    if not scene.may_be_reflectance and len(good) > 3:
        pixels = scene.sample[spread_indices(len(scene.sample), _N_PIXELS)][:, good]
        pixels = pixels[(np.abs(pixels) < 1e30).all(axis=1)].astype(np.float64)
        if len(pixels) > 3:
            return good[np.sort(_find_telling_bands(pixels))[::-1]]
    return false_color_bands(good, scene.source.wavelengths)


def _find_telling_bands(pixels: FloatArray) -> list[int]:
    """Return the brightest band, and then twice the one that those before it explain least."""
    chosen: list[int] = []
    for _ in range(3):
        powers = np.einsum("ij,ij->j", pixels, pixels)
        powers[chosen] = -1
        chosen.append(int(powers.argmax()))
        band = pixels[:, chosen[-1]]
        pixels = pixels - np.outer(band, band @ pixels * reciprocal(powers[chosen[-1:]]))
    return chosen
