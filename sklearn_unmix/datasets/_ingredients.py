"""Spectra, textures and noise, from which the generated scenes are made."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import expit
from sklearn.utils import Bunch, check_array

from .._base.parameters import COUNT, NONE, NUMBER
from .._numerics.arrays import FloatArray, normalize_rows

_N_CANDIDATES = 4  # spectra that are drawn for each endmember, of which the most distinct is kept


def choose_endmembers(
    endmembers: Any, n_components: int, n_bands: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray | None]:
    """Return the given endmembers, or else generated ones and their wavelengths in nm."""
    if endmembers is not None:
        return check_array(endmembers, dtype=np.float64, copy=True, input_name="endmembers"), None
    COUNT.check(n_components, "n_components")
    COUNT.check(n_bands, "n_bands")
    wavelengths = np.linspace(400, 2500, n_bands)
    spectra = [_draw_reflectance(wavelengths, rng)]
    while len(spectra) < n_components:
        candidates = np.array([_draw_reflectance(wavelengths, rng) for _ in range(_N_CANDIDATES)])
        similarity = (normalize_rows(candidates) @ normalize_rows(np.array(spectra)).T).max(axis=1)
        spectra.append(candidates[similarity.argmin()])
    return np.array(spectra), wavelengths


def _draw_reflectance(wavelengths: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Draw a spectrum: a curved continuum, an edge in the visible, and six absorption bands."""
    position = (wavelengths - 1450) / 1050
    continuum = expit(np.polyval(rng.normal([-0.3, 0, 0.3], [0.6, 0.7, 0.5]), position))
    edge = expit((rng.uniform(450, 800) - wavelengths) / rng.uniform(20, 80))
    spectrum = continuum * (1 - rng.uniform(0, 0.9) * edge)
    for width in [*rng.uniform(80, 220, 2), *rng.uniform(15, 60, 4)]:
        dip = np.exp(-0.5 * ((wavelengths - rng.uniform(600, 2450)) / width) ** 2)
        spectrum *= 1 - rng.uniform(0.1, 0.55) * dip
    return spectrum


def gaussian_fields(
    shape: tuple[int, int], n_fields: int, widths: list[float], rng: np.random.Generator
) -> FloatArray:
    """Draw smooth fields of unit variance. Each further width adds detail of half the strength."""
    fields = np.zeros((*shape, n_fields))
    for octave, width in enumerate(widths):
        layer = gaussian_filter(rng.standard_normal(fields.shape), (width, width, 0))
        fields += _standardize(layer) / 2**octave
    return _standardize(fields)


def _standardize(fields: FloatArray) -> FloatArray:
    return (fields - fields.mean(axis=(0, 1))) / np.maximum(fields.std(axis=(0, 1)), 1e-12)


def noise_level(clean: FloatArray, snr: float | None) -> float:
    """Return the standard deviation of noise at a signal-to-noise ratio in dB."""
    (NUMBER | NONE).check(snr, "snr")
    return 0.0 if snr is None else float(np.sqrt(np.mean(clean**2)) * 10 ** (-snr / 20))


def assemble(
    abundances: FloatArray,
    endmembers: FloatArray,
    wavelengths: FloatArray | None,
    clean: FloatArray,
    noise_std: FloatArray | float,
    unit_noise: FloatArray,
) -> Bunch:
    """Add the noise, and return the scene's Bunch. ``unit_noise`` is overwritten."""
    unit_noise *= noise_std
    unit_noise += clean
    return Bunch(
        cube=unit_noise,
        abundances=abundances,
        endmembers=endmembers,
        names=[f"material {number + 1}" for number in range(len(endmembers))],
        wavelengths=wavelengths,
        labels=abundances.argmax(axis=-1),
        clean=clean,
        noise_std=np.full(clean.shape[-1], noise_std),
    )
