"""What a run prints: the mean shares, and how well the model fits."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from .._scene import Scene
from .._scene.fit_quality import noise_level

_MOST_LINES = 20


def label_for(kind: str) -> str:
    """For what ``Plan.shares`` says that an abundance is."""
    return "amount of the spectrum" if kind == "amount" else f"share of the {kind}"


def why_unsolved(model: Any) -> str:
    """What is wrong with the pixels that have data, but no shares."""
    return "fit no model within max_rmse" if hasattr(model, "max_rmse") else "cannot be reflectance"


def largest_first(means: list[float]) -> IntArray:
    """The materials that a printed table has room for."""
    return np.argsort(np.negative(means), kind="stable")[:_MOST_LINES]


def print_shares(names: list[str], means: list[float], kind: str) -> None:
    """The largest first."""
    heading = f"mean {label_for(kind)}"
    print(f"{heading}  material")
    for row in largest_first(means):
        print(f"{means[row]:{len(heading)}.3f}  {names[row]}")


def measure_fit(checked: Scene, residual: FloatArray, pixels: Any) -> dict[str, float]:
    """Median shares of the signal, from the RMS ``residual`` of these ``pixels``."""
    signals = checked.norms[pixels] / np.sqrt(checked.n_bands)
    if not (known := (signals > 0) & ~np.isnan(residual)).any():
        return {}
    return {
        "residual": float(np.median(residual[known] / signals[known])),
        "noise": noise_level(checked) / float(np.median(signals[known])),
    }


def fit_of_clusters(checked: Scene, model: Any) -> dict[str, float]:
    """Against each pixel's centroid, at any brightness."""
    sample = checked.sample(4096)
    pixels, labels = checked.take(sample), model.labels_.ravel()[sample]
    centroids = normalize_rows(model.components_[:, checked.bands][labels])
    errors = pixels - centroids * np.einsum("ij,ij->i", pixels, centroids)[:, None]
    return measure_fit(checked, row_norms(errors) / np.sqrt(checked.n_bands), sample)


def print_fit(fit: dict[str, float]) -> None:
    """What ``measure_fit`` gave."""
    if fit:
        print("residual   noise")
        print(f"{fit['residual']:8.1%}  {fit['noise']:6.1%}  of the median pixel's signal")
