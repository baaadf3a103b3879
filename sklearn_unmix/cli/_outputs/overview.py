"""Draw ``overview.png``, which shows a run's results on one page.

The drawing itself is left for the scene's last steps, which may run beside the next scene.
"""

from copy import copy
from pathlib import Path
from typing import Any

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.extras import require
from ...io._files import report_write_errors
from ...plotting import plot_overview
from ...plotting._overview.page import DPI
from .._state import SceneState
from .names import display_names
from .previews import Previews


def new_figure(**options: Any) -> Any:
    """Return a figure that needs no display."""
    return require("matplotlib.figure", "plot").Figure(**options)


def save_figure(figure: Any, path: Path) -> None:
    """Write the figure, with light compression because that is quicker."""
    from .png import QuickCanvas

    QuickCanvas(figure)
    with report_write_errors(path):
        # The file has no opacity, so a user's settings must not make the page transparent.
        figure.savefig(path, dpi="figure", transparent=False, facecolor="auto")


def _draw(path: Path, scene: SceneState, model: Any, previews: Previews, names: list[str]) -> None:
    """Set ``scene.draw_overview``. By the time that it is called, the model may be fitted anew."""
    fitted = copy(model)

    def draw() -> None:
        options = {"title": scene.name, "matches": scene.matches, "figure": new_figure(dpi=DPI)}
        save_figure(plot_overview(previews, fitted, scene.axis, names, **options), path)

    scene.draw_overview = draw


def draw_unmixing(
    path: Path, scene: SceneState, model: Any, previews: Previews, has_uncertainty: bool
) -> None:
    """Draw the scene, the residual, and the spectra and maps of the most abundant materials."""
    if has_uncertainty:
        previews.images["uncertainty"] = previews["extra"]
    _draw(path, scene, model, previews, display_names(scene))


def draw_shares(path: Path, scene: SceneState, model: Any, shares: FloatArray) -> None:
    """Draw the spectra, and a stacked bar for each of a table's first samples."""
    previews = Previews(scene)
    previews.images["abundances"] = shares
    _draw(path, scene, model, previews, display_names(scene))


def draw_clusters(path: Path, scene: SceneState, model: Any, labels: IntArray) -> None:
    """Draw the scene, the labels and the centroids."""
    previews = Previews(scene)
    previews.add_labels(labels)
    _draw(path, scene, model, previews, scene.names)


def draw_classification(
    path: Path,
    scene: SceneState,
    model: Any,
    labels: IntArray,
    confidence: FloatArray,
    given: IntArray | None,
    suggested: IntArray | None,
) -> None:
    """Draw the scene, the classes, the confidence and the classes' mean spectra.

    ``given`` has the row, column and class of each labelled pixel, and ``suggested`` has the row
    and column of each pixel to label next.
    """
    previews = Previews(scene)
    previews.add_labels(labels, confidence=confidence)
    previews.spectra = scene.spectra
    previews.given = given
    previews.suggested = suggested
    _draw(path, scene, model, previews, scene.names)


def draw_denoising(path: Path, previews: Previews) -> None:
    """Draw the scene before and after, and the size of what was removed."""
    _draw(path, previews.scene, previews.denoiser, previews, [])
