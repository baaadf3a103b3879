"""How much of a scene a model leaves unexplained, beside how much is noise."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, row_norms
from .._numerics.subspace import noise_variances, second_moment
from .._runtime.messages import in_cross_validation, warn
from .scene import Scene

_GLANCE = 96  # pixels
# With their own spectra, HySU, Berlin, Samson, Jasper Ridge, Cuprite and the powders leave at most
# 0.06 in half of the pixels and 0.12 in a fifth. Minerals leave 0.12 or more in half of Potsdam.
_LIMITS = {0.5: 0.09, 0.2: 0.25}
_LEARNED_LIMITS = {0.5: 0.2}  # a blind fit may spend its few spectra on the bright pixels
_MAD = 0.6745 * np.sqrt(6)  # the median size of a second difference of unit noise


def noise_level(scene: Scene) -> float:
    """The RMS noise of a band.

    A regression on the other bands takes signal for noise where pixels are few. The spectra's
    roughness does so where bands are far apart, and overlooks a few bad bands. So the second only
    caps the first where pixels are few.
    """
    pixels = scene.subsample()
    level = float(np.sqrt(noise_variances(second_moment(pixels), len(pixels)).mean()))
    if len(pixels) < 1.5 * scene.n_bands and scene.n_bands > 2:
        bends = np.abs(np.diff(pixels, 2))
        rough = np.median(bends, axis=0) if len(pixels) > 8 else np.median(bends)
        level = min(level or np.inf, float(np.sqrt(np.mean(rough**2)) / _MAD))
    return level


def warn_if_fit_is_poor(model: Any, scene: Scene) -> None:
    """By what an unmixer leaves of a few pixels, at any brightness."""
    if scene.is_chunk or in_cross_validation() or not scene.usable.any():
        return  # a search has poor candidates by design, and fits its best one again
    pixels = scene.subsample(_GLANCE)
    errors, signals = (
        model._unexplained(pixels, scene.bands),
        row_norms(pixels) / scene.n_bands**0.5,
    )
    limits = _LIMITS if model._given_spectra() else _LEARNED_LIMITS

    def poor_parts(shares: FloatArray) -> list[float]:
        return [part for part, limit in limits.items() if np.mean(shares > limit) > part]

    if not poor_parts(errors / signals):
        return
    noise = noise_level(scene)
    if parts := poor_parts(np.sqrt(np.maximum(errors**2 - (2 * noise) ** 2, 0)) / signals):
        warn(
            f"The spectra do not explain the scene: in {parts[0]:.0%} of the pixels the residual "
            f"is {np.quantile(errors / signals, 1 - parts[0]):.0%} of the signal or more, where "
            f"noise is {noise / np.median(signals):.1%}. Do not trust these shares or names. "
            "Likely causes: materials that the spectra lack, such as plants or water; radiance or "
            "raw counts against reflectance; wrong wavelengths; bad bands; or undeclared no-data."
        )
