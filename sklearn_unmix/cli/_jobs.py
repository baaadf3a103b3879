"""``unmix``, ``cluster`` and ``denoise``: from files to a folder of results."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._runtime.messages import warn
from .._runtime.record import Record
from .._scene import Scene
from .._scene.executor import extra_of, new_scene, solve_in_strips
from .._scene.names import checked_names
from .._scene.reading import as_pixels
from ..io import write_library
from ..io._files import check_path, name_file_in_errors
from ..io._read_library import read_libraries
from ._bands import axis_of, check_bands_early
from ._classes import read_classes, suggest_classes
from ._messages import say
from ._methods import give_count, give_spectra, kind_of_shares, make_model, plain_parameters
from ._naming import marked, match, print_names, spectra_to_match, trust_in
from ._output import check_folder, staged, write_record
from ._overview import draw_clusters, draw_denoising, draw_shares, draw_unmixing
from ._picked import pick_endmembers
from ._preparing import begin, require_same_bands
from ._rasters import band_tags, make_cloud_optimised, maps_writer, write_label_map
from ._spectra import prepare_spectra
from ._standards import read_standards
from ._stream import Previews
from ._summary import fit_of_clusters, measure_fit, print_fit, print_shares, why_unsolved
from ._tables import switch_off_neighbours, write_shares


class _Pixels(Scene):
    """A ``Scene`` in which a pixel that is zero in every used band is no-data.

    The first pass over a scene finds each pixel's norm, and a norm of NaN marks no-data. So the
    zeros are found at no cost.
    """

    def __init__(self, scene: Record) -> None:
        super().__init__(as_pixels(scene.data[:, 0] if scene.samples else scene.data))
        self.is_zero = np.zeros(self.n_pixels, dtype=bool)
        self._marked_norms: np.ndarray | None = None

    @property
    def norms(self) -> np.ndarray:
        """Return each pixel's norm, which is NaN for no-data and for zeros."""
        norms = super().norms
        if norms is not self._marked_norms:
            self.is_zero[norms == 0] = True
            norms[self.is_zero] = np.nan
            self._marked_norms = norms
        return norms


def _warn_of_zeros(checked: _Pixels, scene: Record) -> None:
    if count := np.count_nonzero(~checked.has_data & checked.is_zero):
        kind = "samples" if scene.samples else "pixels"
        warn(f"{count} {kind} are zero in every band, and are taken as no-data.")


def _fit(model: Any, scene: Record, y: Any = None) -> Scene:
    """Fit, and return the pixels as the fit checked them, which saves a pass over the file."""
    say(f"Fitting {type(model).__name__}")
    has_bar = "verbose" in model.get_params() and sys.stderr.isatty() and not model.verbose
    if has_bar:
        model.verbose = True
    with name_file_in_errors(scene.path):
        model.fit(checked := _Pixels(scene), y)
    _warn_of_zeros(checked, scene)
    if has_bar:
        model.verbose = False
    return checked


def _count_and_fit(model: Any, scene: Record, arguments: Namespace) -> Scene:
    with name_file_in_errors(scene.path):
        scene.count = give_count(model, arguments, scene.data)
    return _fit(model, scene)


def _finish(
    draft: Path, arguments: Namespace, inputs: list[Path], model: Any, **facts: Any
) -> None:
    for path in sorted(draft.glob("*.tif")) if arguments.cog else ():
        make_cloud_optimised(path)
    estimator, used = type(model).__name__, arguments.digests.describe(inputs)
    write_record(draft, arguments, used, estimator=estimator, **plain_parameters(model), **facts)


class _Fitted(NamedTuple):
    """A scene that the model is ready to map, and the ``sources`` of the model's spectra."""

    scene: Record
    checked: Scene
    names: list[str]
    sources: list[Path]
    facts: dict[str, Any]


def _fit_the_first(
    model: Any, scenes: list[Record], known: Record | None, arguments: Namespace
) -> Iterator[_Fitted]:
    """The endmembers are named after the ``known`` spectra, if there are any."""
    require_same_bands(scenes)
    facts, matches, sources = {}, None, scenes[0].files + (known.files if known else [])
    for number, scene in enumerate(begin(scene, arguments) for scene in scenes):
        if number == 0:
            with name_file_in_errors(scene.path):
                spectra = spectra_to_match(known, scene) if known else None
            checked = _count_and_fit(model, scene, arguments)
            if known and spectra is not None:
                facts["identified"], matches = match(model, spectra, known.names)
        else:
            with (
                name_file_in_errors(scene.path),
                new_scene(model, pixels := _Pixels(scene), in_memory=False) as checked,
            ):
                _warn_of_zeros(pixels, scene)
        names = checked_names(None, len(model.components_), "endmember")
        scene.matches = matches
        yield _Fitted(scene, checked, names, sources, dict(facts))


def _fit_each(
    model: Any, scenes: list[Record], library: Record, arguments: Namespace
) -> Iterator[_Fitted]:
    labels = None
    if "classes" in model.get_params():
        labels = read_classes(library, arguments.classes or model.classes)
    else:
        suggest_classes(library)
    for scene in (begin(scene, arguments) for scene in scenes):
        with name_file_in_errors(scene.path):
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


def _standards(model: Any, scene: Record, names: list[str], arguments: Namespace) -> Any:
    """They are in the first scene, whose calibration serves the others."""
    if not arguments.standards:
        return None
    if hasattr(model, "cross_sections_"):
        model.set_params(calibrate=False, cross_sections=model.cross_sections_.tolist())
        return None
    return read_standards(check_path(arguments.standards), scene, names, arguments.encoding)


def _given_spectra(source: str, scene: Record, arguments: Namespace) -> Record:
    may_pick = arguments.endmembers and not scene.samples
    picked = pick_endmembers(check_path(source), scene, arguments.encoding) if may_pick else None
    return picked or Record(read_libraries([check_path(source)], arguments.encoding))


def unmix(arguments: Namespace, scenes: list[Record], inputs: list[Path]) -> None:
    """Given spectra are prepared for each scene. Otherwise the first scene's serve all."""
    model, source = make_model(arguments), arguments.endmembers or arguments.library
    library = _given_spectra(source, scenes[0], arguments) if source else None
    if library and arguments.standards:
        library.files = [*library.files, check_path(arguments.standards)]
    known = None
    if arguments.identify:
        known = Record(read_libraries([check_path(arguments.identify)], arguments.encoding))
    inputs += library.files if library else known.files if known else []
    for scene in scenes:
        check_folder(scene.folder, inputs, arguments.overwrite)
        if spectra := library or known:
            with name_file_in_errors(scene.path):
                check_bands_early(scene, spectra)
    if scenes[0].samples:
        switch_off_neighbours(model, arguments)
    if library is None:
        fits = _fit_the_first(model, scenes, known, arguments)
    else:
        fits = _fit_each(model, scenes, library, arguments)
    for scene, checked, names, sources, facts in fits:
        shown = marked(names, facts)
        with staged(scene.folder, inputs, arguments.overwrite) as draft:
            shares, fit = _write_unmixing(draft, scene, checked, model, names, shown)
            used = scene.files + sources
            facts |= scene.left_out | {"names": names, "mean_abundances": shares}
            _finish(draft, arguments, used, model, **facts, shares=kind_of_shares(model), fit=fit)
        print_shares(shown, shares, kind_of_shares(model))
        print_names(names, facts)
        print_fit(fit)
        say(f"Wrote {scene.folder}")


def _write_unmixing(
    draft: Path, scene: Record, checked: Scene, model: Any, names: list[str], shown: list[str]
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
        return means.tolist(), measure_fit(checked, residual, slice(None))
    say("Mapping")
    seen, extra = Previews(checked, scene.colors), extra_of(model, checked)
    totals = np.zeros(len(names) + 1)
    files = {"abundances": names, "residual": ["RMS residual"]} | ({extra: names} if extra else {})
    tags = {"shares": kind_of_shares(model)}
    with ExitStack() as stack:
        writers = [
            stack.enter_context(maps_writer(draft / f"{stem}.tif", scene, bands, tags=tags))
            for stem, bands in files.items()
        ]
        for strip in solve_in_strips(model, checked):
            for write, values in zip(writers, strip[1:], strict=False):
                write(strip.rows, values)
            seen.add(strip)
            solved = strip.results.reshape(-1, len(names))
            solved = solved.compress(~np.isnan(solved[:, 0]), axis=0)
            totals += [*np.einsum("ij->j", solved, dtype=np.float64), len(solved)]
    if n_unmodelled := int(checked.has_data.sum() - totals[-1]):
        warn(f"{n_unmodelled:,} pixels {why_unsolved(model)}, and get no shares.")
    draw_unmixing(draft / "overview.png", scene, model, shown, seen, extra)
    return (totals[:-1] / max(totals[-1], 1)).tolist(), _fit_of(checked, seen)


def _fit_of(checked: Scene, seen: Previews) -> dict[str, float]:
    return measure_fit(checked, np.concatenate(seen.sampled_residuals), seen.sampled)


def cluster(arguments: Namespace, scenes: list[Record], inputs: list[Path]) -> None:
    """Write a label map and the centroids."""
    model = make_model(arguments)
    scene = begin(scenes[0], arguments)
    with staged(scene.folder, inputs, arguments.overwrite) as draft:
        fit = fit_of_clusters(checked := _count_and_fit(model, scene, arguments), model)
        names = checked_names(None, len(model.components_), "cluster", first=0)
        write_label_map(draft / "labels.tif", scene, model.labels_, names)
        write_library(
            draft / "endmembers.csv", model.components_, wavelengths=axis_of(scene), names=names
        )
        (seen := Previews(checked, scene.colors)).add_colors(slice(0, len(model.labels_)))
        draw_clusters(draft / "overview.png", scene, model, names, seen)
        facts = scene.left_out | {"names": names, "fit": fit}
        _finish(draft, arguments, inputs, model, **facts)
    print_fit(fit)
    say(f"Wrote {scene.folder}")


def denoise(arguments: Namespace, scenes: list[Record], inputs: list[Path]) -> None:
    """Write the denoised cube, with its wavelengths."""
    model = make_model(arguments)
    scene = begin(scenes[0], arguments)
    names, tags = checked_names(None, scene.data.shape[2], "band"), band_tags(scene)
    with staged(scene.folder, inputs, arguments.overwrite) as draft:
        checked, path = _fit(model, scene), draft / "denoised.tif"
        seen = Previews(checked, scene.colors, results_are_bands=True)
        with maps_writer(path, scene, names, tags) as write:
            for strip in solve_in_strips(model, checked):
                write(strip.rows, strip.results)
                seen.add(strip)
        draw_denoising(draft / "overview.png", seen)
        fit = _fit_of(checked, seen)
        _finish(draft, arguments, inputs, model, fit=fit)
    print_fit(fit)
    say(f"Wrote {scene.folder}")
