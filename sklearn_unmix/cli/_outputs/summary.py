"""Measure how well a model fits, and print that with the mean shares and the names' evidence."""

from typing import Any

import numpy as np

from ..._base.executor import report
from ..._numerics.arrays import FloatArray, IntArray
from ..._scene.statistics import noise_level
from .._fitting import describe_shares, kind_of_shares
from .._messages import say
from .._state import SceneState
from .names import display_names

_MAX_LINES = 20  # of materials in a printed table
_N_MEASURED_PIXELS = 4096
# A pixel fits badly if its residual, beyond twice the noise, is over this share of its signal.
_BAD_FIT = 0.1


def measure_fit(scene: SceneState, residuals: FloatArray, pixels: IntArray) -> None:
    """Record the residual and the noise, as shares of the median pixel's signal.

    The share of the pixels that fit badly is recorded too.
    ``residuals`` are the root mean square residuals of the ``pixels`` with these numbers.
    """
    signals = scene.pixels.norms[pixels] / np.sqrt(scene.pixels.n_bands)
    is_known = (signals > 0) & ~np.isnan(residuals)
    scene.facts["fit"] = {}
    if is_known.any():
        residuals = residuals[is_known]
        signals = signals[is_known]
        noise = noise_level(scene.pixels)
        # Shade and water are so dark that a harmless residual is a large part of their signal.
        limits = np.hypot(_BAD_FIT * np.maximum(signals, np.median(signals)), 2 * noise)
        scene.facts["fit"] = {
            "residual": float(np.median(residuals / signals)),
            "noise": noise / float(np.median(signals)),
            "badly_fitted": float(np.mean(residuals > limits)),
        }


def measure_sample_fit(scene: SceneState, model: Any) -> None:
    """Do as ``measure_fit`` for a scene that is not mapped, from some of its pixels."""
    chosen = scene.pixels.sample(_N_MEASURED_PIXELS)
    sample = scene.pixels.with_pixels(scene.pixels.take(chosen))
    measure_fit(scene, report(model, sample)[1], chosen)


def print_materials(scene: SceneState, model: Any) -> None:
    """Print the mean shares with the largest first, and any evidence for the names."""
    names = display_names(scene)
    means = scene.facts["mean_abundances"]
    order = np.argsort(np.negative(means), kind="stable")[:_MAX_LINES]
    heading = f"mean {describe_shares(model)}"
    print(f"{heading}  material")
    # Concentrations may be of any size, so they keep three digits.
    style = ".3g" if kind_of_shares(model) == "amount" else ".3f"
    for row in order:
        print(f"{means[row]:{len(heading)}{style}}  {names[row]}")
    if "trust" in scene.facts:
        print("stability  material, and its nearest alternatives")
        for row in order:
            trust = scene.facts["trust"][row]
            print(f"{trust['stability']:9.2f}  {names[row]}")
            if trust["alternatives"]:
                print(f"{'':13}or {_format_matches(trust['alternatives'])}")
    if "identified" in scene.facts:
        print("best matches, with scores up to 1")
        for name, found in zip(scene.names, scene.facts["identified"], strict=True):
            doubt = "" if found["name"] == found["best"][0]["name"] else "unknown. Too poor: "
            print(f"{name}: {doubt}{_format_matches(found['best'])}")


def _format_matches(matches: list[dict[str, Any]]) -> str:
    return ", ".join(f"{match['name']} ({match['score']:z.2f})" for match in matches)


def print_fit_and_folder(scene: SceneState, learns_noise: bool = False) -> None:
    """Print what ``measure_fit`` recorded, and where the results are."""
    fit = scene.facts["fit"]
    kind = scene.row_word
    if fit:
        print("residual   noise")
        print(f"{fit['residual']:8.1%}  {fit['noise']:6.1%}  of the median {kind}'s signal")
    if fit and learns_noise:
        print("That residual includes the noisy bands and the baseline, which the fit discounts.")
    elif fit:
        share = fit["badly_fitted"]
        shown = "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"
        print(f"{shown:>8}  of the {kind}s fit badly, with a residual over {_BAD_FIT:.0%}")
    say(f"Wrote {scene.folder}")
