"""Warn if a blind fit shows that it has too many endmembers, or too few."""

from typing import Any

import numpy as np

from ..._base.executor import traits_of
from ..._numerics.arrays import FloatArray, row_norms
from ..._numerics.starts.counting import count_signals
from ..._numerics.starts.distinctness import MIN_ANGLE, residuals_from_others
from ..._numerics.starts.robust_archetypes import reduce_pixels
from ..._runtime.messages import warn
from .._state import SceneState

# Look-alike materials are real if the fit leaves at most this many times the noise, and if they
# differ by more than that.
_NOISE_FACTOR = 1.3
# Shot noise above this share of the signal gets a warning. On generated images of three lines, the
# count of materials was wrong at 0.64 and right at 0.05.
_MAX_SHOT_NOISE = 0.3


def check_count(scene: SceneState, model: Any) -> None:
    """Give the warning that applies, if any. This needs what ``measure_fit`` records."""
    spectra = model.components_[:, model.used_bands_].astype(np.float64)
    fit = scene.facts["fit"]
    if not (fit and row_norms(spectra).all()):
        return
    if scene.has_photon_counts and fit["noise"] > _MAX_SHOT_NOISE:
        warn(
            f"The {scene.row_word}s hold so few counts that the noise is {fit['noise']:.0%} of the "
            "signal. A blind fit may take noise for materials. Give the pure spectra with "
            f"--endmembers, or sum similar or adjacent {scene.row_word}s first. The manual's page "
            "on microscopes has a recipe."
        )
        return
    allowed = _NOISE_FACTOR * fit["noise"] + 1e-4
    is_exact = fit["residual"] <= allowed
    problem = _find_mixture(scene, model, spectra, allowed if is_exact else 1.0)
    if not (problem or is_exact):
        problem = _find_further_signals(scene, len(spectra))
    if problem:
        warn(problem)


def _find_further_signals(scene: SceneState, count: int) -> str | None:
    """Describe a scene that is a linear mixture of more spectra than ``count``."""
    signals = count_signals(reduce_pixels(scene.pixels.subsample(), 1))
    if not signals.is_linear or signals.materials <= count:
        return None
    return (
        f"The data are mixtures of {signals.materials} spectra, and not of {count}, so the shares "
        "are not reliable. A solvent or a baseline counts as a spectrum too. Try -k "
        f"{signals.materials}, or give the pure spectra with --endmembers."
    )


def _find_mixture(scene: SceneState, model: Any, spectra: FloatArray, enough: float) -> str | None:
    """Describe an endmember that is nearly a mixture, unless its distance is ``enough``."""
    if len(spectra) < 2:
        return None
    traits = traits_of(model)
    residuals = residuals_from_others(
        spectra, sum_to_one=traits.sum_to_one and not traits.normalize
    )
    sines = row_norms(residuals) / row_norms(spectra)
    angle = np.degrees(np.arcsin(min(sines.min(), 1)))
    if angle >= MIN_ANGLE or sines.min() > enough:
        return None
    return (
        f"{scene.names[sines.argmin()]} lies only {angle:.1f} degrees from a mixture of the other "
        f"endmembers, so its shares are not reliable. Either {len(spectra)} materials are too "
        f"many, or no {scene.row_word} is pure. Try -k {len(spectra) - 1}, or give the pure "
        "spectra with --endmembers."
    )
