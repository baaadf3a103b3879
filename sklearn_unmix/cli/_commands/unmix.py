"""``unmix``: map each material's share, with given spectra or with those that a fit finds."""

from collections.abc import Callable
from contextlib import ExitStack
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from ..._scene.names import checked_names
from ...io import write_library
from ...io._files import check_path, name_file_in_errors
from ...io._records import LibraryRecord
from ...preprocessing._resampler.matching import have_other_bands, match_bands
from .._comparability import warn_if_blind_spectra_are_reused, warn_if_each_scene_is_fitted
from .._fitting import fit, kind_of_shares
from .._folder import check_folder
from .._further_scenes import read_for_model
from .._inputs.classes import read_classes, suggest_classes
from .._inputs.pixels import read_pixels
from .._inputs.pooling import pool_scenes
from .._inputs.spectra import check_bands, match_to_scene, read_spectra
from .._inputs.standards import read_standards
from .._methods import make_model, set_count, set_spectra
from .._outputs.calibration import describe_calibration, print_calibration
from .._outputs.count_checks import check_count
from .._outputs.names import describe_trust, identify_endmembers
from .._outputs.record import recorded_folder
from .._outputs.results import write_abundance_maps, write_abundance_table
from .._outputs.summary import measure_sample_fit, print_fit_and_folder, print_materials
from .._state import Run, SceneState
from .._stored_model import StoredModel, store_model

SceneFit = Callable[[SceneState], None]


def main(run: Run) -> None:
    """Read the spectra, fit one model or one for each scene, and write each scene's folder."""
    options = run.options
    model = make_model(options, is_table=bool(run.scenes[0].sample_names))
    prepare = _prepare_with_spectra if options.spectra else _prepare_blindly
    fit_scene = prepare(run, model)
    is_calibrated_fcls = bool(options.standards) and options.method == "fcls"
    # The standards are pixels of the first scene, so the model must be fitted on that.
    if options.together and len(run.scenes) > 1 and not options.standards:
        with ExitStack() as keeper:
            _unmix_together(run, model, fit_scene, keeper)
    elif options.together or not options.spectra or is_calibrated_fcls:
        run.model_files += run.scenes[0].source.files
        stored = _unmix_one(run, run.scenes[0], model, fit_scene)
        for opened in run.scenes[1:]:
            with read_for_model(opened, stored, options) as scene:
                write_results(run, scene, stored)
    else:
        warn_if_each_scene_is_fitted(run, model)
        for opened in run.scenes:
            _unmix_one(run, opened, model, fit_scene)


def _unmix_one(run: Run, opened: SceneState, model: Any, fit_scene: SceneFit) -> StoredModel:
    """Fit the model on one scene, and map that scene."""
    with read_pixels(opened, run.options) as scene:
        fit_scene(scene)
        stored = store_model(run, scene, model)
        write_results(run, scene, stored)
    return stored


def _unmix_together(run: Run, model: Any, fit_scene: SceneFit, keeper: ExitStack) -> None:
    """Fit the model on a sample of all the scenes, and map each as ``apply`` would."""
    run.model_files += [file for scene in run.scenes for file in scene.source.files]
    pooled = pool_scenes(run, keeper)
    fit_scene(pooled)
    stored = store_model(run, pooled, model, [scene.name for scene in run.scenes])
    if not run.options.spectra:
        measure_sample_fit(pooled, model)
        check_count(pooled, model)
    count = pooled.count
    del pooled  # its pixels are not needed any more
    for opened in run.scenes:
        with read_for_model(opened, stored, run.options) as scene:
            scene.count = count
            write_results(run, scene, stored)


def _read_library(run: Run, name: str) -> tuple[Any, bool]:
    """Read a file of spectra. Refuse it before any pixel is read, if it cannot suit every scene."""
    library, is_picked = read_spectra(name, run.scenes[0], run.options)
    run.model_files += library.files
    if run.options.standards:
        run.model_files.append(check_path(run.options.standards))
    for scene in run.scenes:
        check_folder(scene.folder, run.inputs, run.options.overwrite)
        check_bands(library, scene)
    return library, is_picked


def _prepare_with_spectra(run: Run, model: Any) -> SceneFit:
    """Read the spectra. Return a function that matches them to a scene, and fits the model."""
    options = run.options
    library, is_picked = _read_library(run, options.spectra or "")
    # Spectra of the scene have its scale, and the unit of free amounts is the user's to choose.
    scale = options.scale or (1.0 if is_picked or options.shares == "amount" else None)
    warn_if_blind_spectra_are_reused(run, model)
    has_classes = "classes" in model.get_params()
    if has_classes:  # as an attribute, the classes stay with the spectra that a scene keeps
        library.attributes = {"class": read_classes(library, options.classes or model.classes)}
    else:
        suggest_classes(library)

    def fit_scene(scene: SceneState) -> None:
        matched = match_to_scene(library, scene, bool(options.library), scale)
        set_spectra(model, matched.spectra)
        if has_classes:
            _fit_classes(model, scene, matched)
        else:
            _fit_spectra(run, model, scene, matched)
        _record_names(scene, model)

    return fit_scene


def _fit_classes(model: Any, scene: SceneState, library: LibraryRecord) -> None:
    fit(model.set_params(classes=library.attributes["class"]), scene)
    scene.names = list(map(str, model.classes_))
    scene.facts["library_names"] = library.names


def _fit_spectra(run: Run, model: Any, scene: SceneState, library: LibraryRecord) -> None:
    scene.names = library.names
    standards = None
    if run.options.standards and hasattr(model, "cross_sections_"):
        # The standards lie in the first scene, whose calibration serves the others.
        model.set_params(calibrate=False, cross_sections=model.cross_sections_.tolist())
    elif run.options.standards:
        path = check_path(run.options.standards)
        are_amounts = kind_of_shares(model) == "amount"
        standards = read_standards(path, scene, run.options.encoding, are_amounts)
    fit(model, scene, standards)
    if standards is not None and hasattr(model, "calibration_error_"):
        scene.facts["calibration"] = describe_calibration(model, standards)
    if hasattr(model, "support_"):
        scene.names = [library.names[row] for row in model.support_]
    if hasattr(model, "stability_"):
        scene.facts["trust"] = describe_trust(model, library)
    if hasattr(model, "cross_sections_"):
        scene.facts["cross_sections"] = model.cross_sections_.tolist()


def _prepare_blindly(run: Run, model: Any) -> SceneFit:
    """Read any library that is to name the endmembers, and return the function that fits."""
    options = run.options
    library = _read_library(run, options.identify)[0] if options.identify else None
    first, *others = run.scenes
    for scene in () if options.together else others:
        n_bands = {one.source.data.shape[2] for one in (first, scene)}
        if len(n_bands) > 1 or have_other_bands(first.source, scene.source):
            raise ValueError(
                f"{scene.path} has other bands than {first.path}. Add --together, or unmix the "
                "first scene alone and map the others with apply. Both match the bands."
            )
    return partial(_fit_blindly, run, model, library)


def _fit_blindly(run: Run, model: Any, library: LibraryRecord | None, scene: SceneState) -> None:
    if library is not None:  # a library that covers no band is refused before the slow fit
        with name_file_in_errors(scene.path):
            spectra = match_bands(library, scene.source, scene.used_bands)
        if np.isnan(spectra).all():
            raise ValueError(f"{library.files[0]}: its spectra cover none of the scene's bands.")
    set_count(model, scene, run.options)
    fit(model, scene)
    scene.names = checked_names(None, len(model.components_), "endmember")
    if library is not None:
        scene.facts["identified"], scene.matches = identify_endmembers(
            model, spectra, library.names
        )
    _record_names(scene, model)


def _record_names(scene: SceneState, model: Any) -> None:
    scene.facts |= {"names": scene.names, "shares": kind_of_shares(model)}


def write_results(run: Run, scene: SceneState, stored: StoredModel) -> None:
    """Map a scene, write its folder, and print the mean shares."""
    model = stored.estimator
    write_shares = write_abundance_table if scene.sample_names else write_abundance_maps
    is_own_scene = run.options.command == "unmix" and stored.profile.names == [scene.name]
    # By the time of the summary, the model may have been fitted on the next scene.
    print_summary = partial(_print_summary, scene, copy(model), is_own_scene)
    with recorded_folder(run, scene, stored, print_summary) as draft:
        path = draft / "endmembers.csv"
        write_library(path, model.components_, wavelengths=scene.axis, names=scene.names)
        write_shares(draft, scene, model)
        # The count is judged on the pixels that the model was fitted on.
        if is_own_scene and not run.options.spectra:
            check_count(scene, model)


def _print_summary(scene: SceneState, model: Any, is_own_scene: bool) -> None:
    print_materials(scene, model)
    if is_own_scene and "calibration" in scene.facts:
        print_calibration(scene)
    print_fit_and_folder(scene, getattr(model, "noise", None) == "learned")
