"""Warn where two runs or two scenes give maps that look alike, but cannot be compared."""

from typing import Any

from .._base.executor import traits_of
from .._runtime.messages import warn
from ..io._files import check_path
from ._fitting import describe_shares, kind_of_shares
from ._inputs.folders import read_result_folder
from ._state import Run

# With given spectra, these learn nothing from a scene that changes its maps.
_FIXED_METHODS = ("fcls", "hapke")
# The maps of these are those of least squares with their endmembers, or nearly so.
_LEAST_SQUARES = ("FCLS", "ArchetypalAnalysis", "GTVMBOUnmixer", "MinVolume", "SPA", "VCA")


def warn_if_each_scene_is_fitted(run: Run, model: Any) -> None:
    """Warn if a run with given spectra will learn a new model from each of its scenes."""
    learns_noise = getattr(model, "noise", None) == "learned"
    if len(run.scenes) > 1 and (learns_noise or run.options.method not in _FIXED_METHODS):
        warn(
            f"--method {run.options.method} is fitted anew on each scene, so their maps cannot be "
            "compared: the same spectrum can get other shares. Add --together to fit one model on "
            "all of them."
        )


def warn_if_blind_spectra_are_reused(run: Run, model: Any) -> None:
    """Warn if the spectra are a blind run's ``endmembers.csv``, but the settings are not its."""
    path = check_path(run.options.spectra or "")
    if path.name != "endmembers.csv":
        return
    try:
        earlier = read_result_folder(path.parent).record
        parameters = earlier["parameters"]
        was_blind = earlier["names"][0] == "endmember 1" and "scale" not in earlier
        # Release 0.1.0 did not record the kind of shares.
        by_default = parameters.get("shares", "signal") if parameters.get("normalize") else "area"
        settings = (earlier.get("shares", by_default), bool(parameters.get("normalize")))
        methods = {earlier["estimator"], type(model).__name__}
    except (LookupError, OSError, TypeError, ValueError):
        return  # the file is in no output folder of ours
    is_plain = methods <= set(_LEAST_SQUARES) and parameters.get("regularizer") != "tv"
    own = (kind_of_shares(model), traits_of(model).normalize)
    if not was_blind or (is_plain and own == settings):
        return
    shade = {True: "with the shade removed", False: "with the shade left in"}
    warn(
        f"{path.name} is from a blind run of {earlier['estimator']}, which gave the share of the "
        f"{settings[0]} {shade[settings[1]]}. This run of {type(model).__name__} gives the "
        f"{describe_shares(model)} {shade[own[1]]}, so the maps of the two runs cannot be "
        f"compared. To map other scenes as that run did, use: sklearn-unmix apply {path.parent} "
        "SCENE"
    )
