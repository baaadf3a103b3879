"""``cluster``: give each pixel one label."""

from functools import partial
from typing import Any

import numpy as np

from ..._numerics.arrays import IntArray, normalize_rows, row_norms
from ..._scene.names import checked_names
from ...io import write_library
from .._fitting import fit
from .._inputs.pixels import read_pixels
from .._methods import make_model, set_count
from .._outputs.overview import draw_clusters
from .._outputs.rasters import write_label_map
from .._outputs.record import recorded_folder
from .._outputs.summary import measure_fit, print_fit_and_folder
from .._state import Run, SceneState
from .._stored_model import StoredModel, store_model

_N_MEASURED_PIXELS = 4096


def main(run: Run) -> None:
    """Read the scene, fit a clusterer, and write the labels and the centroids."""
    model = make_model(run.options)
    with read_pixels(run.scenes[0], run.options) as scene:
        set_count(model, scene, run.options)
        fit(model, scene)
        scene.names = checked_names(None, len(model.components_), "cluster", first=0)
        scene.facts["names"] = scene.names
        _write(run, scene, store_model(run, scene, model), model.labels_)


def write_results(run: Run, scene: SceneState, stored: StoredModel) -> None:
    """Label a scene that the model was not fitted on, and write its folder."""
    _write(run, scene, stored, stored.estimator.predict(scene.pixels))


def _write(run: Run, scene: SceneState, stored: StoredModel, labels: IntArray) -> None:
    model = stored.estimator
    _measure_clusters(scene, model, labels)
    with recorded_folder(run, scene, stored, partial(print_fit_and_folder, scene)) as draft:
        write_label_map(draft / "labels.tif", scene, labels)
        path = draft / "endmembers.csv"
        write_library(path, model.components_, wavelengths=scene.axis, names=scene.names)
        draw_clusters(draft / "overview.png", scene, model, labels)


def _measure_clusters(scene: SceneState, model: Any, labels: IntArray) -> None:
    """Record how far some pixels are from their centroids, when brightness is left free."""
    chosen = scene.pixels.sample(_N_MEASURED_PIXELS)
    pixels = scene.pixels.take(chosen)
    labels = labels.ravel()[chosen]
    centroids = normalize_rows(model.components_[:, scene.pixels.bands][labels])
    errors = pixels - centroids * np.einsum("ij,ij->i", pixels, centroids)[:, None]
    measure_fit(scene, row_norms(errors) / np.sqrt(scene.pixels.n_bands), chosen)
