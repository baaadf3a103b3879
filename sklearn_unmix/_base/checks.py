"""Warn of a scene that would give a wrong map without any error."""

from typing import Any

import numpy as np

from .._numerics import axes, bad_bands
from .._numerics.arrays import FloatArray
from .._numerics.sampling import spread_indices
from .._numerics.shot_noise import are_photon_counts
from .._runtime.hints import BadBandsWarning
from .._runtime.messages import in_cross_validation, warn
from .._scene import Scene
from .._scene.spectra import warn_if_scales_differ
from .closure import warn_if_amounts_are_free
from .poor_fit import warn_if_fit_is_poor

_N_FIRST_PIXELS = 64  # These are enough to rule out bad bands in most scenes.
_N_CHECKED_PIXELS = 1024
_DOMINANT_SHARE = 0.25  # Bad bands dominate a fit if they hold this share of the variance.
# More than this fraction of pixels with an uncertainty at its cap gets a warning. Berlin, the least
# certain of the measured scenes, has under 0.01.
_MAX_UNCERTAIN = 0.03


def check_geometry(model: Any, scene: Scene, in_fit: bool = False) -> None:
    """Warn if the parameters ask for a spatial term that a table cannot have."""
    plan = model._plan(scene)
    is_spatial = plan.tiling or (plan.fit_needs_geometry and (in_fit or plan.needs_whole_scene))
    if is_spatial and scene.image_shape is None:
        warn(
            f"X is a table of {scene.n_pixels} pixels with no geometry, so "
            f"{type(model).__name__}'s spatial terms are off. Pass a cube "
            "(rows, cols, n_bands), or set image_shape=(rows, cols) to match it."
        )


def check_band_axis(scene: Scene) -> bool:
    """Return whether the bands seem to come last, and warn if they do not.

    rasterio, for one, puts them first. A cube from ``read_cube`` has had its own check.
    """
    if len(scene.layout) != 2 or hasattr(scene.source, "_declared_bad_bands"):
        return True
    rows, cols = (spread_indices(size, axes.N_SAMPLED_STEPS) for size in scene.layout)
    pixels = scene.read_unchecked((rows[:, None] * scene.layout[1] + cols).ravel())
    axis = axes.likely_band_axis(pixels.reshape(len(rows), len(cols), -1))
    if axis != 2:
        warn(
            f"X has shape {(*scene.layout, len(scene.bands))}, and its values look as if axis "
            f"{axis} holds the bands. They must come last: pass np.moveaxis(X, {axis}, -1)."
        )
    return axis == 2


def check_fit(model: Any, scene: Scene, judges_maps: bool) -> None:
    """Give the warnings that follow a fit. With ``judges_maps``, look at its results too."""
    traits = model._traits
    if traits.same_scale_as and (hasattr(model, "endmembers") or hasattr(model, "library")):
        warn_if_scales_differ(scene, model._components(scene.bands), "endmembers")
    is_spoiled = traits.trusts_all_bands and _bad_bands_dominate(model, scene)
    if judges_maps:
        _check_maps(model, scene, is_spoiled)
    if traits.spare_materials is None:
        return
    count = len(model.components_)
    limit = scene.n_bands + traits.spare_materials
    if count > limit:
        warn(
            f"There are more materials ({count}) than X's bands can tell apart ({limit:g}), so "
            "their shares are not unique. Use fewer materials, or more bands."
        )
    elif model._spectra_parameter() is None and count > np.count_nonzero(scene.usable):
        warn(
            f"There are more materials ({count}) than X's pixels can tell apart "
            f"({np.count_nonzero(scene.usable)}). Use fewer."
        )


def check_results(model: Any, scene: Scene) -> None:
    """Give the warnings that follow the use of a fitted model on a scene."""
    name = model._traits.same_scale_as
    if name:
        warn_if_scales_differ(scene, model._components(scene.bands), name)
    _check_maps(model, scene)
    if in_cross_validation() and model._fitted_image and model._fitted_image != scene.fingerprint:
        warn(
            "These folds fit on some rows of the image and score on others, which breaks "
            "its geometry. Search with cv=sklearn_unmix.model_selection.WholeScene(). To "
            "score on labelled pixels, put the estimator in model_selection.OnScene instead."
        )


def _check_maps(model: Any, scene: Scene, is_spoiled: bool = False) -> None:
    """Warn if an unmixer fits a sample of the pixels poorly, or can only guess their shares.

    ``is_spoiled`` says that bad bands, which have had their own warning, explain a poor fit.
    """
    traits = model._traits
    # A search has poor candidates by design, and fits its best one again.
    if not traits.shares or scene.is_chunk or in_cross_validation() or not scene.usable.any():
        return
    are_free = warn_if_amounts_are_free(model, scene)
    if is_spoiled:
        return
    if not are_free or len(scene.layout) == 2:  # A cloud also makes the amounts look free.
        warn_if_fit_is_poor(model, scene)
    # The uncertainty holds only for all of the fitted bands.
    if traits.max_uncertainty is None or not np.array_equal(scene.bands, model.used_bands_):
        return
    sample = scene.with_pixels(scene.subsample(_N_CHECKED_PIXELS))
    is_guess = model._uncertainty(sample).values >= traits.max_uncertainty
    fraction = is_guess.any(axis=1).mean()
    if fraction > _MAX_UNCERTAIN:
        worst = str(model.classes_[is_guess.sum(axis=0).argmax()])
        warn(
            f"In {fraction:.0%} of the pixels a share, most often that of {worst!r}, has the "
            f"largest possible uncertainty, {traits.max_uncertainty}. Do not trust those shares: "
            "the library does not tell this class from the others. Add spectra of it, check the "
            "labels, or merge classes that look alike."
        )


def _are_all_bands_smooth(pixels: FloatArray) -> bool:
    """Return whether every band varies, and mostly as the next one does. That is a quick test."""
    centered = pixels - pixels.mean(axis=0)
    variances = np.einsum("ij,ij->j", centered, centered)
    covariances = np.einsum("ij,ij->j", centered[:, 1:], centered[:, :-1])
    is_smooth = np.abs(covariances).sum() > (1 - _DOMINANT_SHARE / 2) * variances.sum()
    return bool(is_smooth and variances.min() > 1e-20 * variances.max())


def _bad_bands_dominate(model: Any, scene: Scene) -> bool:
    """Return whether noisy bands, or constant ones that the spectra lack, dominate. Warn if so."""
    if _are_all_bands_smooth(scene.subsample(_N_FIRST_PIXELS)):
        return False
    pixels = scene.subsample()
    constant = bad_bands.constant_bands(pixels)
    if constant.any() and are_photon_counts(pixels):
        constant &= pixels[0] != 0  # No count in a line shows that its material is absent.
    bad = constant | bad_bands.noisy_bands(pixels)
    harm = pixels.var(axis=0)
    harm[constant] = np.mean((model._components(scene.bands) - pixels[0]) ** 2, axis=0)[constant]
    dominate = bool(harm[bad].sum() > _DOMINANT_SHARE * harm.sum())
    if dominate:
        problem = (
            f"{bad.sum()} of X's {len(bad)} bands are constant or hold little but noise, and they "
            "dominate the fit. Leave them out with"
        )
        hint = "BandMask: X = BandMask().fit_transform(X)."
        warning = BadBandsWarning(problem, hint, "--bands, or drop --keep-bad-bands.")
        good = scene.bands.copy()
        good[scene.bands] = ~bad
        warning.good_bands = good.tolist()
        warn(warning)
    return dominate
