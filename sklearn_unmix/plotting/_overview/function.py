"""The public function, which sorts out its arguments and puts the page together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from ..._base.clusterer import Clusterer
from ..._base.executor import traits_of
from ..._base.unmixer import Unmixer
from ..._numerics.arrays import FloatArray
from ..._runtime.extras import require
from ..._scene.containers import unwrap
from ...graph import GraphClassifier
from ...preprocessing import BandMask, SpectralResampler, TVDenoiser
from .._axes import check_floats, display_names
from .page import DPI, Page
from .preview import Preview
from .results import compute_preview
from .sections import MAX_SAMPLES, Sections


def plot_overview(
    scene: Any,
    model: Any,
    wavelengths: Any = None,
    names: Any = None,
    *,
    title: str | None = None,
    y: Any = None,
    matches: Any = None,
    figure: Any = None,
) -> Any:
    """Draw a model's results for a scene on one page, as the command does in ``overview.png``.

    The model is run on the scene, a strip at a time. :doc:`/looking` explains the page.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    scene : Bunch, or array-like of shape (rows, cols, n_bands) or (n_samples, n_bands)
        The scene, or for an unmixer a table of mixtures. The result of
        :func:`~sklearn_unmix.io.read_cube` also brings its name, wavelengths, quantity and
        georeferencing.
    model : estimator or Pipeline
        A fitted unmixer, clusterer, classifier or denoiser of this package, or a pipeline that
        ends in one.
    wavelengths : array-like of shape (n_bands,), optional
        The wavelengths in nm of the bands that the last estimator takes, or a scene's ``axis``.
    names : sequence of str, optional
        The names of the materials or classes, in place of the model's own.
    title : str, optional
        The scene's name, in place of that of its file.
    y : array-like of shape (rows, cols), optional
        The labels that a classifier was fitted with on this scene. They are then drawn, as are the
        pixels to label next.
    matches : array-like of shape (n_components, n_bands), optional
        A library's spectrum to draw under each endmember, as :func:`~sklearn_unmix.identify`
        chooses them. A row of NaN stands for none.
    figure : Figure, optional
        An empty figure to draw on, which is resized. The default is a new one from pyplot, with
        200 dots per inch.

    Returns
    -------
    Figure
        It is 9 inches wide. Its ``savefig`` also writes PDF and SVG.

    Examples
    --------
    >>> from sklearn_unmix import FCLS
    >>> from sklearn_unmix.datasets import make_scene
    >>> scene = make_scene(3, image_shape=(20, 30), random_state=0)
    >>> model = FCLS(scene.endmembers).fit(scene.cube)
    >>> figure = plot_overview(scene, model, names=["soil", "grass", "roof"], title="Plot 7")
    >>> figure.savefig("overview.pdf")  # doctest: +SKIP
    """
    require("matplotlib", "plot")
    *earlier, model = steps = _list_steps(model)
    if isinstance(scene, Preview):  # the command keeps one while it writes the maps
        preview = scene
    else:
        _check_model(model)
        X, own = _prepare_scene(scene, earlier)
        wavelengths = own if wavelengths is None else wavelengths
        preview = compute_preview(scene, X, model, wavelengths, y)
    spectra = _find_spectra(preview, model)
    stem = "cluster" if "labels" in preview.images else "endmember"
    names = display_names(_find_names(model) if names is None else names, len(spectra), stem)
    if matches is not None:
        matches = check_floats(matches, 2, "matches", "(n_components, n_bands)")
        if matches.shape != spectra.shape:
            raise ValueError(f"matches has shape {matches.shape}, but the spectra {spectra.shape}.")
    title = " ".join(str(_find_title(preview.source) if title is None else title).split())
    samples = [" ".join(name.split()) for name in (preview.sample_names or [])[:MAX_SAMPLES]]
    method = ", then ".join(type(step).__name__ for step in steps)

    figure = require("matplotlib.pyplot", "plot").figure(dpi=DPI) if figure is None else figure
    page = Page(figure, [title, method, *names, *samples])
    sections = Sections(page, preview, names, spectra, wavelengths)
    sections.add_header(title, method)
    if "confidence" in preview.images:
        sections.add_labels("classes", "mean spectra")
    elif "labels" in preview.images:
        sections.add_labels("clusters", "centroids")
    elif "denoised" in preview.images:
        sections.add_denoising()
    elif samples:
        sections.add_table(traits_of(model).describe_shares(), samples)
    else:
        traits = traits_of(model)
        sections.add_unmixing(traits.describe_shares(), traits.shares != "amount")
    if matches is not None:
        sections.add_matches(matches)
    sections.add_notes()
    page.finish()
    return figure


def _list_steps(model: Any) -> list[Any]:
    """Return the estimators in a model, in the order in which they are run."""
    if isinstance(model, FrozenEstimator):
        return _list_steps(model.estimator)
    if isinstance(model, Pipeline):
        steps = [step for _, step in model.steps if step not in (None, "passthrough")]
        return [inner for step in steps for inner in _list_steps(step)]
    return [model]


def _check_model(model: Any) -> None:
    if not isinstance(model, Unmixer | Clusterer | GraphClassifier | TVDenoiser):
        raise TypeError(
            "model must be an unmixer, a clusterer, a classifier or a denoiser of sklearn_unmix; "
            f"got {type(model).__name__}. To draw maps without their model, use plot_abundances."
        )


def _prepare_scene(scene: Any, steps: list[Any]) -> tuple[Any, Any]:
    """Return the pixels after a pipeline's earlier steps, and their wavelengths if known."""
    X = unwrap(scene)
    wavelengths = None
    if isinstance(scene, Mapping):
        wavelengths = scene.get("axis") or scene.get("wavelengths")
    for step in steps:
        X = step.transform(X)
        if isinstance(step, SpectralResampler):
            wavelengths = step.target_wavelengths if np.ndim(step.target_wavelengths) else None
        elif isinstance(step, BandMask) and step.drop and wavelengths is not None:
            kept = step.get_support()
            is_axis = hasattr(wavelengths, "label")
            values = np.asarray(wavelengths.values if is_axis else wavelengths)[kept]
            wavelengths = wavelengths._replace(values=values) if is_axis else values
        elif np.shape(X)[-1] != step.n_features_in_:
            wavelengths = None
    return X, wavelengths


def _find_spectra(preview: Preview, model: Any) -> FloatArray:
    """Return the spectra of the materials or classes, with NaN in the bands that were not used."""
    if preview.spectra is not None:
        return preview.spectra
    if "denoised" in preview.images:
        return np.empty((0, len(preview.pixels.bands)))
    return np.where(model.used_bands_, model.components_, np.nan)


def _find_names(model: Any) -> Any:
    """Return the names that the model was given, or the numbers of its clusters, or None."""
    if isinstance(model, Clusterer):
        return [f"cluster {number}" for number in range(len(model.components_))]
    if hasattr(model, "classes_"):
        return model.classes_
    if not hasattr(model, "components_"):
        return None
    names = model.get_feature_names_out()
    return None if names[0] == f"{type(model).__name__.lower()}0" else names


def _find_title(source: Any) -> str:
    """Return the name of the scene's file, or that of the folder of its bands."""
    files = list(map(Path, source.get("files") or ())) if isinstance(source, Mapping) else []
    if not files:
        return "Overview"
    return files[0].stem if len(files) <= 3 else files[0].parent.name
