"""Draw the scores of a search over parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._axes import draw_image, given_or_new_axes


def plot_sweep(
    search: Any, x: str, y: str, *, score: str = "mean_test_score", ax: Any = None
) -> Any:
    """Draw a search's scores over two parameters.

    Each cell shows the best score over all other parameters. A star marks the best cell.

    Parameters
    ----------
    search : fitted GridSearchCV, or its ``cv_results_``
        The sweep.
    x, y : str
        The parameters along the two axes.
    score : str, default="mean_test_score"
        The column of ``cv_results_`` to show.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    results = search if isinstance(search, Mapping) else getattr(search, "cv_results_", search)
    tried = [
        (params[y], params[x], value)
        for params, value in zip(results["params"], results[score], strict=True)
        if x in params and y in params and np.isfinite(value)
    ]
    if not tried:
        varied = sorted({name for params in results["params"] for name in params})
        raise ValueError(f"No scored candidate has both {x!r} and {y!r}. The search has {varied}.")
    rows = _sorted_ticks(row for row, _, _ in tried)
    cols = _sorted_ticks(col for _, col, _ in tried)
    scores = np.full((len(rows), len(cols)), np.nan)
    for row, col, value in tried:
        place = rows.index(_tick(row)), cols.index(_tick(col))
        scores[place] = np.fmax(scores[place], value)
    ax = given_or_new_axes(ax)
    image = draw_image(ax, scores, cmap="viridis", origin="lower", aspect="auto")
    ax.set_xticks(range(len(cols)), cols, rotation=90)
    ax.set_yticks(range(len(rows)), rows)
    ax.set(xlabel=x, ylabel=y)
    ax.plot(*np.unravel_index(np.nanargmax(scores), scores.shape)[::-1], "*", color="k", ms=12)
    ax.figure.colorbar(image, ax=ax, label="score")
    return ax


def _sorted_ticks(values: Iterable[Any]) -> list[str]:
    """Return the distinct tick labels: first the numbers in rising order, and then the others."""

    def key(value: Any) -> tuple[Any, str]:
        return (value, "") if isinstance(value, int | float | np.number) else (np.inf, str(value))

    return list(dict.fromkeys(map(_tick, sorted(values, key=key))))


def _tick(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float | np.floating) else str(value)
