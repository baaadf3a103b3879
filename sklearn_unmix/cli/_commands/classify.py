"""``classify``: give each pixel a class, from a few labelled ones."""

import shlex
from functools import partial
from pathlib import Path

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray, row_norms
from ..._runtime.threads import blocks
from ..._scene import Scene
from ..._scene.reading import as_pixels
from ...graph import GraphClassifier
from ...graph._classifier import cross_validated_labels, labels_and_confidence
from ...io import write_library
from ...io._cube.grid import grid_of
from ...io._labels import read_label_image
from ...io._labels.image import LabelImage
from ...io._write_library import write_rows
from ...plotting._overview.results import suggest_pixels
from .._fitting import fit
from .._folder import CLASSIFY_RESULTS, check_folder
from .._inputs.pixels import read_pixels
from .._messages import say
from .._outputs.class_summary import print_classes, summarize_accuracy
from .._outputs.overview import draw_classification
from .._outputs.rasters import maps_writer, write_label_map, write_legend
from .._outputs.record import recorded_folder
from .._state import Run, SceneState
from .._stored_model import StoredModel, store_model


def main(run: Run) -> None:
    """Read the labels and the scene, fit the classifier, and write the maps."""
    options = run.options
    opened = run.scenes[0]
    given = read_label_image(
        options.labels or "", opened.source, column=options.column, encoding=options.encoding
    )
    if len(given.names) < 2:
        raise ValueError(
            f"{options.labels}: it labels only the class {given.names[0]!r}. Label the others too, "
            "also those that you do not need, since every pixel gets one of the classes."
        )
    run.model_files += given.files
    check_folder(opened.folder, run.inputs, options.overwrite, CLASSIFY_RESULTS)
    model = GraphClassifier(random_state=0)
    with read_pixels(opened, options) as scene:
        _require_data(scene, given)
        fit(model, scene, given.numbers)
        # The fit got numbers, since it would sort names such as "class 10" before "class 2".
        model.classes_ = np.array(given.names)
        scene.names = given.names
        scene.spectra = model.means_
        scene.facts["names"] = scene.names
        stored = store_model(run, scene, model)
        is_labeled = given.numbers >= 0
        labeled = np.column_stack([np.argwhere(is_labeled), given.numbers[is_labeled]])
        scene.facts["accuracy"] = summarize_accuracy(labeled[:, 2], *cross_validated_labels(model))
        suggested = suggest_pixels(model)
        _write(run, scene, stored, *labels_and_confidence(model), labeled, suggested)


def _require_data(scene: SceneState, given: LabelImage) -> None:
    """Refuse, by its name, a class whose pixels are all no-data."""
    pixels = Scene(as_pixels(scene.data))
    bands = np.flatnonzero(scene.used_bands)

    def has_data(numbers: IntArray) -> bool:
        return bool(np.any(row_norms(pixels.read_bands(bands, numbers)) > 0))

    for number, name in enumerate(given.names):
        own = np.flatnonzero(given.numbers == number)
        if not any(has_data(own[part]) for part in blocks(len(own))):
            raise ValueError(
                f"{scene.path}: all pixels with the label {name!r} are no-data or masked. Label "
                "other pixels of this class."
            )


def write_results(run: Run, scene: SceneState, stored: StoredModel) -> None:
    """Classify a scene that the model was not fitted on, and write its folder."""
    _write(run, scene, stored, *labels_and_confidence(stored.estimator, scene.pixels))


def _write(
    run: Run, scene: SceneState, stored: StoredModel, labels: IntArray, confidence: FloatArray,
    labeled: IntArray | None = None, suggested: IntArray | None = None,
) -> None:  # fmt: skip
    counts = np.bincount(labels[labels >= 0], minlength=len(scene.names))
    scene.facts["class_shares"] = (counts / counts.sum()).tolist()
    print_summary = partial(_print, scene, has_suggestions=suggested is not None)
    with recorded_folder(run, scene, stored, print_summary) as draft:
        write_label_map(draft / "labels.tif", scene, labels)
        write_legend(draft / "labels.tif", scene.names)
        with maps_writer(draft / "confidence.tif", scene, ["confidence"]) as write:
            write(slice(0, len(labels)), confidence[..., None])
        path = draft / "endmembers.csv"
        write_library(path, scene.spectra, wavelengths=scene.axis, names=scene.names)
        if suggested is not None:
            _write_suggestions(draft / "suggested.csv", scene, suggested)
        path = draft / "overview.png"
        draw_classification(path, scene, stored.estimator, labels, confidence, labeled, suggested)


def _print(scene: SceneState, has_suggestions: bool) -> None:
    print_classes(scene)
    say(f"Wrote {scene.folder}")
    if has_suggestions:
        folder = shlex.quote(str(scene.folder))
        say(f"To label the suggested pixels, run: sklearn-unmix view {folder}")


def _write_suggestions(path: Path, scene: SceneState, suggested: IntArray) -> None:
    """Write a table of positions whose names the user fills in."""
    grid = grid_of(scene.source)
    heading = ["name", "row", "col"]
    rows = [["", *place] for place in (suggested + grid.corner).tolist()]
    if grid.transform is not None:
        heading += ["x", "y"]
        centers = np.column_stack([suggested[:, ::-1] + 0.5, np.ones(len(suggested))])
        on_map = centers @ np.reshape(grid.transform[:6], (2, 3)).T
        rows = [row + place for row, place in zip(rows, on_map.tolist(), strict=True)]
    write_rows(path, [heading, *rows])
