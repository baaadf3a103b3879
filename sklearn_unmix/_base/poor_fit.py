"""Warn if an unmixer leaves much of a scene unexplained."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, row_norms
from .._numerics.nnls import make_solver
from .._runtime.hints import InputWarning
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.spectra import scales_differ
from .._scene.statistics import noise_level

# The check looks at a few pixels first, and at more only if those are suspect.
_N_FIRST_PIXELS = 128
_N_CHECKED_PIXELS = 1024
# Each limit says that at most a fraction of the pixels may have a larger relative residual.
# At their best brightness, the reference spectra of HySU, Berlin, Samson, Jasper Ridge, Cuprite and
# the powders leave at most 0.06 in half of the pixels and 0.12 in a fifth. Minerals leave 0.12 or
# more in half of Potsdam.
_SHAPE_LIMITS = {0.5: 0.09, 0.2: 0.25}
# With abundances that sum to one, the same spectra leave at most 0.14 in a fifth of the pixels and
# 0.20 in a twentieth. A cloud over Jasper Ridge leaves 0.32 to 0.52.
_MODEL_LIMITS = {0.2: 0.25, 0.05: 0.3}
# A blind fit may spend its few spectra on the bright pixels of its own scene.
_BLIND_SHAPE_LIMITS = {0.5: 0.2}
_BLIND_MODEL_LIMITS = {0.5: 0.3}
_MAX_DEVIATION = 0.1  # of a material's largest share
_MAX_OVER_LEARNED = 3.0  # A typical residual may be this many times the learned noise and drift.


def warn_if_fit_is_poor(model: Any, scene: Scene) -> None:
    """Warn if an unmixer leaves much more than noise in many of a scene's pixels."""
    if hasattr(model, "band_weights_"):  # A band that the model distrusts may fit poorly.
        weights = model.band_weights_
        scene = scene.with_bands(weights >= 0.1 * weights[scene.bands].max())
    # Each step costs more than the last, and most scenes pass the first.
    is_suspect = _find_misfit(model, scene, _N_FIRST_PIXELS, noise=0.0, leniency=0.4)
    if not (is_suspect and _find_misfit(model, scene, _N_CHECKED_PIXELS, noise=0.0)):
        return
    misfit = _find_misfit(model, scene, _N_CHECKED_PIXELS, noise_level(scene))
    if not misfit or _is_drift_harmless(model, scene):
        return
    problem = f"The spectra do not explain the scene: {misfit}. Do not trust these shares or names."
    if len(scene.layout) == 1:  # A table is most often a laboratory's.
        causes = "a material that the spectra lack; a baseline; or bands that do not match."
    else:
        causes = (
            "materials that the spectra lack, such as clouds, plants or water; radiance or raw "
            "counts against reflectance; wrong wavelengths; bad bands; or undeclared no-data."
        )
    problem += f" Likely causes: {causes}"
    if model._traits.same_scale_as and hasattr(model, "normalize"):
        problem += " If shade or another change of brightness is the cause, remove it with"
        warn(InputWarning(problem, 'normalize=True, shares="area".', "--shares area."))
    elif getattr(model, "noise", None) == "white" and len(scene.layout) == 1:
        problem += " To discount a baseline in a laboratory's spectra, use"
        warn(InputWarning(problem, 'noise="learned".', "--set noise=learned."))
    else:
        warn(problem)


def _is_drift_harmless(model: Any, scene: Scene) -> bool:
    """Return whether the model has learned to discount its residuals, and its shares are sure.

    A baseline may be larger than the peaks on it. Spectra that are simply wrong also leave a smooth
    residual, but then nothing is left to fix their shares. A baseline that the fitted samples did
    not have is not discounted.
    """
    if getattr(model, "_learned_noise", None) is None:
        return False
    pixels = scene.subsample(_N_FIRST_PIXELS)
    learned = np.sqrt(model._noise_model(scene.bands).mean_variance())
    residuals = _nnls_residuals(model._components(scene.bands), pixels)
    if np.median(residuals) > _MAX_OVER_LEARNED * learned:
        return False
    sample = scene.with_pixels(pixels)
    units = model._amount_units(scene.bands)
    shares = model._transform(sample, "transform").values / units
    deviations = model._uncertainty(sample).values / units
    largest = shares.max(axis=0).clip(shares.mean())  # An absent material is judged by the others.
    return bool(np.all(deviations.mean(axis=0) < _MAX_DEVIATION * largest))


def _find_misfit(
    model: Any, scene: Scene, n_pixels: int, noise: float, leniency: float = 1.0
) -> str | None:
    """Describe the first limit that a sample exceeds, in ``leniency`` times the allowed pixels.

    One set of limits is for the model's own residual. A stricter set is for the spectra's shapes,
    so a pixel may have any brightness there.
    """
    pixels = scene.subsample(n_pixels)
    sample = scene.with_pixels(pixels)
    report = model._transform(sample, "report")
    # A pixel that gets no shares has its own warning.
    own = np.where(np.isnan(report.values).any(axis=1), 0, np.nan_to_num(report.residual))
    signals = sample.norms / np.sqrt(scene.n_bands)
    is_blind = model._spectra_parameter() is None
    is_own_scene = is_blind and model._fitted_image in (None, scene.fingerprint)

    items = "samples" if len(scene.layout) == 1 else "pixels"

    def describe(
        residuals: FloatArray, sizes: FloatArray, limits: dict[float, float]
    ) -> str | None:
        beyond_noise = np.sqrt(np.maximum(residuals**2 - (2 * noise) ** 2, 0))
        for fraction, limit in limits.items():
            if np.mean(beyond_noise > limit * sizes) > leniency * fraction:
                return (
                    f"in {fraction:.0%} of the {items} the residual is "
                    f"{np.quantile(residuals / sizes, 1 - fraction):.0%} of the signal or more, "
                    f"where noise is {noise / np.median(signals):.1%}"
                )
        return None

    shape_limits = _BLIND_SHAPE_LIMITS if is_blind else _SHAPE_LIMITS
    model_limits = _BLIND_MODEL_LIMITS if is_own_scene else _MODEL_LIMITS
    # Shade and water are so dark that a harmless residual is a large part of their signal.
    sizes = np.maximum(signals, np.median(signals))
    if not (describe(own, signals, shape_limits) or describe(own, sizes, model_limits)):
        return None
    spectra = model._components(scene.bands)
    free = np.minimum(own, _nnls_residuals(spectra, pixels))
    # What a penalty or a wrong scale adds to the residual is no fault of the spectra.
    traits = model._traits
    if not traits.sum_to_one or (traits.same_scale_as and scales_differ(scene, spectra)):
        own = free
    return describe(free, signals, shape_limits) or describe(own, sizes, model_limits)


def _nnls_residuals(spectra: FloatArray, pixels: FloatArray) -> FloatArray:
    """Return the RMS residuals of non-negative least squares, for a few pixels."""
    solver = make_solver(spectra, spectra, sum_to_one=False, few_pixels=True)
    errors = pixels - solver.solve_block(pixels @ spectra.T) @ spectra
    return row_norms(errors) / np.sqrt(pixels.shape[1])
