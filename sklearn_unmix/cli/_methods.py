"""Make the estimator that ``--method``, ``--set`` and the other options ask for."""

import ast
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

import sklearn_unmix as su

from .._base.parameters import check_parameters
from .._numerics.starts.counting import Count
from ..io._files import name_file_in_errors
from ._arguments import METHODS, Options
from ._fitting import ZeroMaskedScene, describe_shares, kind_of_shares
from ._messages import say
from ._state import SceneState

_N_RESAMPLES = 20  # for the stability of the names that RSFoBa chooses
_WORDS = {"true": True, "false": False, "none": None, "inf": np.inf}
_WITHOUT_NEIGHBORS = {"lam_spatial": 0.0, "block_size": 1}


def make_model(options: Options, is_table: bool = False) -> Any:
    """Return the checked estimator, still without the spectra or the count that it needs."""
    options.method = options.method or _default_method(options)  # run.json spells it out
    model = _make_seeded(METHODS[options.command][options.method])
    parameters = model.get_params()
    _check_options(options, set(parameters))
    defaults: dict[str, Any] = {}
    if options.shares == "amount":
        defaults["sum_to_one"] = False
    elif "normalize" in parameters and (options.shares or "endmembers" not in parameters):
        defaults |= {"normalize": True, "shares": options.shares or "signal"}
    if options.spectra:
        defaults["n_resamples"] = _N_RESAMPLES
    if options.standards:
        defaults["calibrate"] = True
    if is_table:  # one row of a table says nothing about the next
        defaults |= _WITHOUT_NEIGHBORS
    model.set_params(**{name: value for name, value in defaults.items() if name in parameters})
    # An inner estimator is set before its own parameters.
    for setting in sorted(options.set, key=lambda text: text.partition("=")[0].count("__")):
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or name not in model.get_params():
            raise ValueError(
                f"--set {setting}: give NAME=VALUE, where NAME is one of {type(model).__name__}'s "
                f"parameters: {', '.join(model.get_params())}."
            )
        model.set_params(**{name: _parse_value(text)})
    check_parameters(model)
    if getattr(model, "calibrate", False) and not options.standards:
        raise ValueError("--set calibrate=true needs the standards. Give them with --standards.")
    if options.shares and kind_of_shares(model) != options.shares:
        suitable = "fcls" + ("" if options.shares == "amount" else " or a blind method")
        if options.set:
            suitable += " with no --set that changes the shares"
        if options.standards:
            suitable = "--shares amount with fcls"
        raise ValueError(
            f"--shares {options.shares}: with these settings {options.method} gives the "
            f"{describe_shares(model)}. Leave --shares out, or use {suitable}."
        )
    return model


def _default_method(options: Options) -> str:
    if not options.spectra:
        return next(iter(METHODS[options.command]))
    if options.standards:
        return "fcls" if options.shares == "amount" else "hapke"
    if options.classes:
        return "classes"
    return "rsfoba" if options.library else "fcls"


def _check_options(options: Options, parameters: set[str]) -> None:
    """Refuse an option that the other options, or a method with these parameters, cannot use."""
    if options.classes and not options.spectra:
        raise ValueError("--classes names a column of a library. Give that with --library.")
    if options.command == "unmix" and options.column and not options.endmembers:
        raise ValueError("--column names a column of labels. Give their file with --endmembers.")
    if options.standards and not (options.spectra and "calibrate" in parameters):
        raise ValueError("--standards calibrates --method hapke or fcls, and needs --endmembers.")
    if options.shares == "amount" and not options.spectra:
        raise ValueError(
            "--shares amount gives amounts in the unit of known spectra. Give those with "
            "--endmembers, or leave --shares out."
        )
    if options.classes and "classes" not in parameters:
        raise ValueError(f"--method {options.method} takes no classes. Use classes or mesma.")
    if options.spectra and not {"library", "endmembers", "init"} & parameters:
        raise ValueError(f"--method {options.method} takes no spectra. Use fcls or rsfoba.")
    if options.k and (options.spectra or "library" in parameters):
        raise ValueError(
            f"-k has no meaning with --endmembers, --library or {options.method}. Leave it out."
        )


def _make_seeded(class_name: str) -> BaseEstimator:
    model = getattr(su, class_name)()
    return model.set_params(random_state=0) if "random_state" in model.get_params() else model


def _parse_value(text: str) -> Any:
    """Return the value of a ``--set``: one of our estimators, a Python literal, or else text."""
    if text in su.__all__ and isinstance(getattr(su, text), type):
        return _make_seeded(text)
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return _WORDS.get(text.lower(), text)


def set_spectra(model: Any, spectra: np.ndarray) -> None:
    """Give the model these spectra: as its library, its endmembers, or a blind method's start."""
    name = next(name for name in ("library", "endmembers", "init") if name in model.get_params())
    model.set_params(**{name: spectra})
    if name == "init":
        model.set_params(n_components=len(spectra))


def set_count(model: Any, scene: SceneState, options: Options) -> None:
    """Give the model a number of materials, unless ``--set`` did. Without ``-k``, count them.

    A method that needs spectra, and was given none, also gets an extractor for them.
    """
    if getattr(model, "endmembers", "") is None:
        model.set_params(endmembers=su.ArchetypalAnalysis(normalize=True, random_state=0))
    names = {"n_components", "n_clusters", "endmembers__n_components"} & set(model.get_params())
    names -= {setting.partition("=")[0].strip() for setting in options.set}
    if names and options.k is None:
        with name_file_in_errors(scene.path):
            scene.pixels = ZeroMaskedScene(scene, model)
            scene.count = scene.pixels.count_materials(_finds_rare_materials(model))
        options.k = max(scene.count.materials, 2)  # run.json spells it out
        _describe_count(scene.count, options.k)
    model.set_params(**dict.fromkeys(names, options.k))


def _finds_rare_materials(model: Any) -> bool:
    """Return whether a method would spend further endmembers on rare materials."""
    finder = getattr(model, "endmembers", model)
    if hasattr(finder, "rare_materials"):
        return finder.rare_materials and not str(getattr(finder, "init", "")).startswith("vca")
    return isinstance(finder, su.VCA | su.SPA)


def _describe_count(count: Count, chosen: int) -> None:
    rare = f", {count.n_rare} of them rare" if count.n_rare else ""
    say(f"Looking for {chosen} materials{rare}; overview.png shows why. Choose with -k.")
    fewest = min(max(count.fewest, 2), chosen)
    most = max(count.most, chosen)
    if fewest < most:
        say(f"The evidence is close: there may be {fewest} to {most} materials. Try those too.")
