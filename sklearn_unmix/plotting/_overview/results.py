"""Take a fitted model over a scene, and keep a preview of its results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.clusterer import Clusterer
from ..._base.executor import new_scene, report, report_in_strips, traits_of
from ..._numerics.arrays import IntArray
from ..._scene.band_labels import false_color_bands
from ..._scene.data_arrays import aligned
from ..._scene.names import checked_names, names_of
from ...graph._classifier import GraphClassifier, labels_and_confidence
from .preview import Preview

_MIN_SUGGESTED = 20
_SUGGESTED_PER_CLASS = 2


def compute_preview(source: Any, X: Any, model: Any, wavelengths: Any, y: Any) -> Preview:
    """Return the model's results for X. ``source`` has its georeferencing or its samples' names."""
    with new_scene(model, X, in_memory=False) as pixels:
        is_axis = hasattr(wavelengths, "label")
        positions = wavelengths.values if is_axis else wavelengths
        if positions is not None and np.shape(positions) != (len(pixels.bands),):
            raise ValueError(
                f"There are {np.size(positions)} wavelengths for {len(pixels.bands)} bands."
            )
        if is_axis:
            positions = source.get("wavelengths") if isinstance(source, Mapping) else None
        bands = false_color_bands(np.flatnonzero(pixels.bands), positions)
        preview = Preview(source, pixels, bands, len(getattr(model, "components_", [0])))
        if pixels.image_shape is None:
            _add_table(preview, model)
        elif isinstance(model, GraphClassifier):
            _add_classes(preview, model, y)
        elif isinstance(model, Clusterer):
            preview.add_labels(np.reshape(model.predict(pixels), pixels.image_shape))
        else:
            _add_strips(preview, model)
    return preview


def _add_table(preview: Preview, model: Any) -> None:
    pixels = preview.pixels
    if not traits_of(model).shares:
        raise ValueError(
            f"The overview of {type(model).__name__} needs an image, but the scene is a table. "
            "Reshape it to (rows, cols, n_bands)."
        )
    preview.images["abundances"] = report(model, pixels)[0]
    names = names_of(preview.source)
    preview.sample_names = checked_names(names, pixels.n_pixels, "sample")


def _add_strips(preview: Preview, model: Any) -> None:
    traits = traits_of(model)
    for rows, (values, residual, *extras) in report_in_strips(model, preview.pixels):
        images = {"residual": residual}
        if traits.shares:
            images["abundances"] = values
        else:
            images["denoised"] = values[..., preview.color_bands]
        if traits.extra == "uncertainty":
            images["uncertainty"] = extras[0]
        preview.add(rows, **images)


def suggest_pixels(model: GraphClassifier) -> IntArray:
    """Return as many pixels to label next as suit one round."""
    return model.suggest(max(_MIN_SUGGESTED, _SUGGESTED_PER_CLASS * len(model.classes_)))


def _add_classes(preview: Preview, model: GraphClassifier, y: Any) -> None:
    """Add the classes. With ``y``, the scene is the fitted one, whose results the model holds."""
    labels, confidence = labels_and_confidence(model, preview.pixels if y is None else None)
    preview.spectra = model.means_
    if y is not None:
        y = np.ma.asarray(aligned(y, preview.source))
        if not y.shape == labels.shape == preview.pixels.layout:
            raise ValueError(
                f"y has shape {y.shape}, the scene {preview.pixels.layout}, and the fitted scene "
                f"{labels.shape}. Pass the scene and the labels of the fit, or leave y out."
            )
        is_given = np.ma.filled(y == model.transduction_, False) & (labels >= 0)
        places = np.argwhere(is_given.reshape(preview.shape))
        preview.given = np.column_stack([places, labels[is_given]])
        preview.suggested = suggest_pixels(model)
    preview.add_labels(labels.reshape(preview.shape), confidence=confidence.reshape(preview.shape))
