"""Warn of a scene that would give a wrong map without any error."""

import numpy as np

from .._numerics import axes, bad_bands
from .._numerics.arrays import FloatArray
from .._numerics.sampling import spread_indices
from .._runtime.hints import InputWarning
from .._runtime.messages import warn
from .scene import Scene

_GLANCE = 64  # pixels
_DOMINANT = 0.25  # of the variance


def warn_if_bands_are_not_last(scene: Scene) -> bool:
    """As in what rasterio reads. A file's cube has had its own check. Returns if so."""
    if len(scene.layout) != 2 or hasattr(scene.source, "_declared_bad_bands"):
        return False
    rows, cols = (spread_indices(n, axes.SIDE) for n in scene.layout)
    pixels = scene.read_unchecked((rows[:, None] * scene.layout[1] + cols).ravel())
    if (axis := axes.likely_band_axis(pixels.reshape(len(rows), len(cols), -1))) != 2:
        warn(
            f"X has shape {(*scene.layout, len(scene.bands))}, and its values look as if axis "
            f"{axis} holds the bands. They must come last: pass np.moveaxis(X, {axis}, -1)."
        )
    return axis != 2


def warn_if_bad_bands_dominate(scene: Scene, spectra: FloatArray) -> bool:
    """Noisy bands, or constant ones that the fitted ``spectra`` do not share. Returns if so."""
    pixels = scene.subsample(_GLANCE)
    centred = pixels - pixels.mean(axis=0)
    variances = np.einsum("ij,ij->j", centred, centred) / len(pixels)
    shared = np.einsum("ij,ij->j", centred[:, 1:], centred[:, :-1]) / len(pixels)
    is_smooth = np.abs(shared).sum() > (1 - _DOMINANT / 2) * variances.sum()
    if is_smooth and variances.min() > 1e-20 * variances.max():  # the usual case, and a quick one
        return False
    pixels = scene.subsample()
    constant = bad_bands.constant_bands(pixels)
    bad, harm = constant | bad_bands.noisy_bands(pixels), pixels.var(axis=0)
    harm[constant] = np.mean((spectra[:, constant] - pixels[0, constant]) ** 2, axis=0)
    if dominate := bool(harm[bad].sum() > _DOMINANT * harm.sum()):
        problem = (
            f"{bad.sum()} of X's {len(bad)} bands are constant or hold little but noise, and they "
            "dominate the fit. Leave them out with"
        )
        hint = "BandMask: X = BandMask().fit_transform(X)."
        warn(InputWarning(problem, hint, "--bands, or drop --keep-bad-bands."))
    return dominate


def warn_if_too_many_materials(scene: Scene, count: int, n_spare: float, is_blind: bool) -> None:
    """A model that sums to one can tell apart ``n_spare`` more materials than there are bands."""
    if count > (most := scene.n_bands + n_spare):
        warn(
            f"There are more materials ({count}) than X's bands can tell apart ({most:g}), so "
            "their shares are not unique. Use fewer materials, or more bands."
        )
    elif is_blind and count > (most := int(scene.usable.sum())):
        warn(
            f"There are more materials ({count}) than X's pixels can tell apart ({most}). Use "
            "fewer."
        )
