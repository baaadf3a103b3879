"""Draw ``overview.png``, which shows a run's results on one page."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ... import plotting
from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.extras import require
from ...io._files import report_write_errors
from .._fitting import describe_shares
from .._state import SceneState
from .names import display_names
from .previews import Previews

_MAX_MAPS = 15
_MAX_BARS = 60
_MAPS_PER_ROW = 5
_MATCHES_PER_ROW = 4


def new_figure(height: float) -> Any:
    """Return a figure of this height in inches, which needs no display."""
    return require("matplotlib.figure", "plot").Figure((13, height), dpi=90, layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    """Write the figure, with light compression because that is quicker."""
    with report_write_errors(path):
        figure.savefig(path, pil_kwargs={"compress_level": 2})


def _show_colors(ax: Any, colors: FloatArray, title: str) -> None:
    if np.isnan(colors).all():  # the few pixels that are shown may all lack data
        colors = np.zeros_like(colors)
    plotting.plot_false_color(colors, bands=[0, 1, 2], ax=ax).set_title(title)


def _add_top_row(figure: Any, widths: list[float], scene: SceneState) -> Any:
    """Return a row of axes. If the materials were counted, draw the evidence to their right."""
    count = scene.count
    if count is None:
        return figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    *axes, ax = figure.subplots(1, len(widths) + 1, width_ratios=[*widths, sum(widths) / 4])
    n_common = count.materials - count.n_rare
    sizes = count.first + np.arange(len(count.values))
    ax.bar(sizes, count.values, color=np.where(sizes <= n_common, "C0", "0.7"), log=True)
    ax.axhline(count.threshold, color="k", linestyle=":")
    rare = f",\nand {count.n_rare} rare" if count.n_rare else ""
    ax.set(
        title=f"distinct materials: {n_common}{rare}",
        xticks=sizes[:: 1 + len(sizes) // 10],
        xlabel="number tried",
        ylabel="last signal over noise" if count.is_linear else "least angle to the others (°)",
    )
    ax.set_ylim(bottom=min(count.values.min(initial=1), count.threshold) / 2 + 1e-3)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", labelleft=False)
    return axes


def _choose_materials(
    scene: SceneState, model: Any, shares: FloatArray
) -> tuple[IntArray, list[str], FloatArray]:
    """Return the indices, titles and spectra of the most abundant materials, in their own order."""
    totals = np.nansum(shares.reshape(-1, shares.shape[-1]), axis=0)
    shown = np.sort(np.argsort(-totals, kind="stable")[:_MAX_MAPS])
    names = display_names(scene)
    spectra = np.where(model.used_bands_, model.components_[shown], np.nan)
    return shown, [names[i][:40] for i in shown], spectra


def _new_page(
    heights: list[float], scene: SceneState, shown: IntArray, titles: list[str], spectra: FloatArray
) -> tuple[Any, Any]:
    """Return a figure and its parts. With ``--identify``, draw the matches below those."""
    if scene.matches is None:
        figure = new_figure(sum(heights))
        return figure, figure.subfigures(len(heights), height_ratios=heights)
    n_rows = math.ceil(len(shown) / _MATCHES_PER_ROW)
    heights = [*heights, 2.5 * n_rows]
    figure = new_figure(sum(heights))
    *parts, last = figure.subfigures(len(heights), height_ratios=heights)
    for number, (found, best) in enumerate(zip(spectra, scene.matches[shown], strict=True)):
        curves = {"found": found}
        shared = ~np.isnan(found + best)
        if shared.any():
            gain = found[shared] @ best[shared] / (best[shared] @ best[shared])
            curves = {"library, scaled": np.where(shared, gain * best, np.nan)} | curves
        ax = last.add_subplot(n_rows, math.ceil(len(shown) / n_rows), number + 1)
        plotting.plot_endmembers(list(curves.values()), scene.axis, list(curves), ax=ax)
        for line, color in zip(ax.lines[::-1], ("k", "C1"), strict=False):
            line.set(color=color, linewidth=1)
        ax.legend(ax.lines, list(curves), fontsize="x-small", frameon=False)
        ax.set_title(titles[number], fontsize="medium", parse_math=False)
    return figure, parts


def draw_unmixing(
    path: Path, scene: SceneState, model: Any, previews: Previews, has_uncertainty: bool
) -> None:
    """Draw the scene, the residual, and the spectra and maps of the most abundant materials."""
    maps = previews["abundances"]
    shown, titles, spectra = _choose_materials(scene, model, maps)
    n_rows = 1 if len(shown) <= _MAPS_PER_ROW + 1 else math.ceil(len(shown) / _MAPS_PER_ROW)
    grid = (n_rows, math.ceil(len(shown) / n_rows))
    heights = [3.2] + [2.7 * n_rows] * (2 if has_uncertainty else 1)
    figure, parts = _new_page(heights, scene, shown, titles, spectra)
    left, middle, right = _add_top_row(parts[0], [1, 1, 1.9], scene)
    _show_colors(left, previews["scene"], "scene")
    plotting.plot_residuals(previews["residual"], ax=middle).set_title("residual")
    plotting.plot_endmembers(spectra, scene.axis, titles, ax=right).set_title("endmembers")
    axes = plotting.plot_abundances(maps[..., shown], titles, axes=parts[1].subplots(*grid))
    axes[-1].images[0].colorbar.set_label(describe_shares(model))
    if has_uncertainty:
        deviations = previews["extra"][..., shown]
        axes = plotting.plot_abundances(deviations, titles, axes=parts[2].subplots(*grid))
        for ax in axes:
            ax.images[0].set_cmap("cividis")
        axes[-1].images[0].colorbar.set_label("uncertainty (one deviation)")
    if len(shown) < len(scene.names):
        parts[1].suptitle(f"the {len(shown)} most abundant of {len(scene.names)}")
    save_figure(figure, path)


def draw_shares(path: Path, scene: SceneState, model: Any, shares: FloatArray) -> None:
    """Draw the spectra, and a stacked bar for each of a table's first samples."""
    shown, titles, spectra = _choose_materials(scene, model, shares)
    figure, parts = _new_page([3.5, 3.5], scene, shown, titles, spectra)
    (top,) = _add_top_row(parts[0], [1], scene)
    plotting.plot_endmembers(spectra, scene.axis, titles, ax=top).set_title("endmembers")
    bottom = parts[1].subplots()
    bars = np.nan_to_num(shares[:_MAX_BARS, shown])
    for line, share, end in zip(top.lines, bars.T, bars.cumsum(axis=1).T, strict=True):
        hatch = "" if line.get_linestyle() == "-" else "//"
        bottom.bar(range(len(bars)), share, bottom=end - share, color=line.get_color(), hatch=hatch)
    labels = [name[:24] for name in scene.sample_names or ()][:_MAX_BARS]
    bottom.set_xticks(range(len(bars)), labels, rotation=90, fontsize="small", parse_math=False)
    part = f"the first {len(bars)} of {len(shares)} " if len(bars) < len(shares) else ""
    bottom.set(ylabel=describe_shares(model), title=f"{part}samples")
    save_figure(figure, path)


def draw_clusters(path: Path, scene: SceneState, model: Any, labels: IntArray) -> None:
    """Draw the scene, the labels and the centroids."""
    previews = Previews(scene)
    previews.add(slice(0, len(labels)), labels=labels)
    figure = new_figure(3.6)
    left, middle, right = _add_top_row(figure, [1, 1, 1.5], scene)
    _show_colors(left, previews["scene"], "scene")
    plotting.plot_labels(previews["labels"], scene.names, ax=middle).set_title("clusters")
    plotting.plot_endmembers(model.components_, scene.axis, scene.names, ax=right)
    right.set_title("centroids")
    save_figure(figure, path)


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
    previews.add(slice(0, len(labels)), labels=labels, confidence=confidence)
    figure = new_figure(3.6)
    left, middle, right, last = figure.subplots(1, 4)
    _show_colors(left, previews["scene"], "scene")
    plotting.plot_labels(previews["labels"], scene.names, ax=middle).set_title("classes")
    plotting.plot_abundances(previews["confidence"][..., None], ["confidence"], axes=[right])
    plotting.plot_endmembers(scene.spectra, scene.axis, scene.names, ax=last)
    save_figure(figure, path)


def draw_denoising(path: Path, previews: Previews) -> None:
    """Draw the scene before and after, and the size of what was removed."""
    figure = new_figure(4.2)
    left, middle, right = figure.subplots(1, 3)
    _show_colors(left, previews["scene"], "scene")
    _show_colors(middle, previews["denoised"], "denoised")
    plotting.plot_residuals(previews["residual"], ax=right).set_title("removed")
    save_figure(figure, path)
