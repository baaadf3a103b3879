"""``unmix``, ``cluster`` and ``denoise``: from files to a folder of results."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import Bunch

from .._runtime.messages import warn
from .._scene import Scene
from .._scene.executor import extra_of, new_scene, solve_in_strips
from .._scene.names import checked_names
from .._scene.reading import as_pixels
from ..io import read_library, write_library
from ..io._files import existing, naming
from ._bands import axis_of
from ._classes import read_classes, suggest_classes
from ._messages import say
from ._methods import give_count, give_spectra, kind_of_shares, make_model, plain_parameters
from ._naming import marked, match, print_names, spectra_to_match, trust_in
from ._output import check_folder, describe, staged, write_record
from ._overview import draw_clusters, draw_denoising, draw_shares, draw_unmixing
from ._picked import pick_endmembers
from ._rasters import band_tags, maps_writer, write_label_map
from ._scenes import begin, plan, require_same_bands
from ._spectra import prepare_spectra
from ._standards import read_standards
from ._stream import Previews
from ._summary import fit_of_clusters, measure_fit, print_fit, print_shares, why_unsolved
from ._tables import switch_off_neighbours, write_shares


def _fit(model: Any, scene: Bunch, y: Any = None) -> Scene:
    """Fit, and return the pixels as the fit checked them, which saves a pass over the file."""
    say(f"Fitting {type(model).__name__}")
    has_bar = "verbose" in model.get_params() and sys.stderr.isatty() and not model.verbose
    if has_bar:
        model.verbose = True
    with naming(scene.path):
        model.fit(checked := Scene(as_pixels(scene.data[:, 0] if scene.samples else scene.data)), y)
    if has_bar:
        model.verbose = False
    return checked


def _count_and_fit(model: Any, scene: Bunch, arguments: Namespace) -> Scene:
    with naming(scene.path):
        scene.count = give_count(model, arguments, scene.data)
    return _fit(model, scene)


def _finish(
    draft: Path, arguments: Namespace, inputs: list[dict[str, Any]], model: Any, **facts: Any
) -> None:
    estimator = type(model).__name__
    write_record(draft, arguments, inputs, estimator=estimator, **plain_parameters(model), **facts)


class _Fitted(NamedTuple):
    """A scene that the model is ready to map, and the ``sources`` of the model's spectra."""

    scene: Bunch
    checked: Scene
    names: list[str]
    sources: list[Path]
    facts: dict[str, Any]


def _fit_the_first(
    model: Any, scenes: list[Bunch], known: Bunch | None, arguments: Namespace
) -> Iterator[_Fitted]:
    """The endmembers are named after the ``known`` spectra, if there are any."""
    require_same_bands(scenes)
    facts, matches, sources = {}, None, scenes[0].files + (known.files if known else [])
    for number, scene in enumerate(begin(scene, arguments) for scene in scenes):
        if number == 0:
            with naming(scene.path):
                spectra = spectra_to_match(known, scene) if known else None
            checked = _count_and_fit(model, scene, arguments)
            if known and spectra is not None:
                facts["identified"], matches = match(model, spectra, known.names)
        else:
            with naming(scene.path), new_scene(model, scene.data, in_memory=False) as checked:
                checked.check()
        names = checked_names(None, len(model.components_), "endmember")
        scene.matches = matches
        yield _Fitted(scene, checked, names, sources, dict(facts))


def _fit_each(
    model: Any, scenes: list[Bunch], library: Bunch, arguments: Namespace
) -> Iterator[_Fitted]:
    labels = None
    if "classes" in model.get_params():
        labels = read_classes(library, arguments.classes or model.classes)
    else:
        suggest_classes(library)
    for scene in (begin(scene, arguments) for scene in scenes):
        with naming(scene.path):
            given = prepare_spectra(library, scene, bool(arguments.library), arguments.scale)
        give_spectra(model, given.spectra)
        facts: dict[str, Any] = {"scale": given.scale}
        if labels is None:
            checked = _fit(model, scene, _standards(model, scene, given.names, arguments))
            names = [given.names[i] for i in getattr(model, "support_", range(len(given.names)))]
        else:
            checked = _fit(model.set_params(classes=[labels[row] for row in given.rows]), scene)
            names, facts["library_names"] = list(map(str, model.classes_)), given.names
        if hasattr(model, "stability_"):
            facts["trust"] = trust_in(model, given)
        if hasattr(model, "cross_sections_"):
            facts["cross_sections"] = model.cross_sections_.tolist()
        yield _Fitted(scene, checked, names, library.files, facts)


def _standards(model: Any, scene: Bunch, names: list[str], arguments: Namespace) -> Any:
    """They are in the first scene, whose calibration serves the others."""
    if not arguments.standards:
        return None
    if hasattr(model, "cross_sections_"):
        model.set_params(calibrate=False, cross_sections=model.cross_sections_.tolist())
        return None
    return read_standards(existing(arguments.standards), scene, names, arguments.encoding)


def _given_spectra(source: str, scene: Bunch, arguments: Namespace) -> Bunch:
    may_pick = arguments.endmembers and not scene.samples
    picked = pick_endmembers(existing(source), scene, arguments.encoding) if may_pick else None
    return picked or read_library(source, encoding=arguments.encoding)


def unmix(arguments: Namespace) -> None:
    """Given spectra are prepared for each scene. Otherwise the first scene's serve all."""
    model, source = make_model(arguments), arguments.endmembers or arguments.library
    scenes, inputs = plan(arguments)
    library = _given_spectra(source, scenes[0], arguments) if source else None
    if library and arguments.standards:
        library.files = [*library.files, existing(arguments.standards)]
    known = arguments.identify and read_library(arguments.identify, encoding=arguments.encoding)
    inputs += library.files if library else known.files if known else []
    for scene in scenes:
        check_folder(scene.folder, inputs, arguments.overwrite)
    if scenes[0].samples:
        switch_off_neighbours(model, arguments)
    if library is None:
        fits = _fit_the_first(model, scenes, known, arguments)
    else:
        fits = _fit_each(model, scenes, library, arguments)
    describe_once = cache(describe)
    for scene, checked, names, sources, facts in fits:
        shown = marked(names, facts)
        with staged(scene.folder, inputs, arguments.overwrite) as draft:
            shares, fit = _write_unmixing(draft, scene, checked, model, names, shown)
            used = list(map(describe_once, dict.fromkeys(scene.files + sources)))
            facts |= scene.left_out | {"names": names, "mean_abundances": shares}
            _finish(draft, arguments, used, model, **facts, shares=kind_of_shares(model), fit=fit)
        print_shares(shown, shares, kind_of_shares(model))
        print_names(names, facts)
        print_fit(fit)
        say(f"Wrote {scene.folder}")


def _write_unmixing(
    draft: Path, scene: Bunch, checked: Scene, model: Any, names: list[str], shown: list[str]
) -> tuple[list[float], dict[str, float]]:
    """Write the files, and the picture with the ``shown`` names. Returns the means, and the fit."""
    if not checked.has_data.any():
        raise ValueError(f"{scene.path}: it has no valid pixel in the bands that were fitted.")
    write_library(
        draft / "endmembers.csv", model.components_, wavelengths=axis_of(scene), names=names
    )
    if scene.samples:
        shares, residual, _ = write_shares(draft / "abundances.csv", scene, checked, model, names)
        draw_shares(draft / "overview.png", scene, model, shown, shares)
        means = np.ma.masked_invalid(shares).mean(axis=0).filled(0)
        return means.tolist(), measure_fit(checked, residual, ...)
    say("Mapping")
    size, count = scene.data.shape[:2], len(names)
    seen, totals, extra = Previews(size), np.zeros(count + 1), extra_of(model, checked)
    files = {"abundances": names, "residual": ["RMS residual"]} | ({extra: names} if extra else {})
    tags = {"shares": kind_of_shares(model)}
    with ExitStack() as stack:
        writers = [
            stack.enter_context(maps_writer(draft / f"{stem}.tif", scene, bands, tags=tags))
            for stem, bands in files.items()
        ]
        for strip in solve_in_strips(model, checked):
            for write, values in zip(writers, strip[2:], strict=False):
                write(strip.rows, values)
            seen.add(strip)
            totals[:-1] += np.nansum(strip.results, axis=(0, 1), dtype=np.float64)
            totals[-1] += np.count_nonzero(~np.isnan(strip.results[..., 0]))
    if n_unmodelled := int(checked.has_data.sum() - totals[-1]):
        warn(f"{n_unmodelled:,} pixels {why_unsolved(model)}, and get no shares.")
    draw_unmixing(draft / "overview.png", scene, model, shown, seen, extra)
    return (totals[:-1] / max(totals[-1], 1)).tolist(), _fit_of(checked, seen)


def _fit_of(checked: Scene, seen: Previews) -> dict[str, float]:
    step = seen.residual.step
    return measure_fit(checked, seen.residual.image, np.s_[::step, ::step])


def cluster(arguments: Namespace) -> None:
    """Write a label map and the centroids."""
    model = make_model(arguments)
    (scene,), inputs = plan(arguments)
    scene = begin(scene, arguments)
    with staged(scene.folder, inputs, arguments.overwrite) as draft:
        fit = fit_of_clusters(_count_and_fit(model, scene, arguments), model)
        names = checked_names(None, len(model.components_), "cluster", first=0)
        write_label_map(draft / "labels.tif", scene, model.labels_, names)
        write_library(
            draft / "endmembers.csv", model.components_, wavelengths=axis_of(scene), names=names
        )
        draw_clusters(draft / "overview.png", scene, model, names)
        facts = scene.left_out | {"names": names, "fit": fit}
        _finish(draft, arguments, list(map(describe, inputs)), model, **facts)
    print_fit(fit)
    say(f"Wrote {scene.folder}")


def denoise(arguments: Namespace) -> None:
    """Write the denoised cube, with its wavelengths."""
    model = make_model(arguments)
    (scene,), inputs = plan(arguments)
    scene = begin(scene, arguments)
    shape, tags = scene.data.shape, band_tags(scene)
    names, seen = checked_names(None, shape[2], "band"), Previews(shape)
    with staged(scene.folder, inputs, arguments.overwrite) as draft:
        checked, path = _fit(model, scene), draft / "denoised.tif"
        with maps_writer(path, scene, names, tags) as write:
            for strip in solve_in_strips(model, checked):
                write(strip.rows, strip.results)
                seen.add(strip)
        draw_denoising(draft / "overview.png", scene, seen)
        fit = _fit_of(checked, seen)
        _finish(draft, arguments, list(map(describe, inputs)), model, fit=fit)
    print_fit(fit)
    say(f"Wrote {scene.folder}")
