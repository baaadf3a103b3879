"""``overview.png``: a run's results on one page."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import plotting
from .._numerics.starts.counting import Count
from .._runtime.extras import require
from .._runtime.record import Record
from ..io._files import report_write_errors
from ._bands import axis_of
from ._methods import kind_of_shares
from ._stream import Previews
from ._summary import label_for

_MOST_MAPS, _MAPS_A_ROW, _MATCHES_A_ROW, _MOST_BARS = 15, 5, 4, 60


def new_figure(height: float) -> Any:
    """A figure that needs no display."""
    return require("matplotlib.figure", "plot").Figure((13, height), dpi=90, layout="constrained")


def _save(figure: Any, path: Path) -> None:
    with report_write_errors(path):
        figure.savefig(path, pil_kwargs={"compress_level": 2})


def _show_scene(ax: Any, colors: np.ndarray, title: str) -> None:
    """The few pixels that are shown may all lack data."""
    colors = np.zeros_like(colors) if np.isnan(colors).all() else colors
    plotting.plot_false_color(colors, bands=[0, 1, 2], ax=ax).set_title(title)


def _row(figure: Any, widths: list[float], count: Count | None) -> Any:
    """A row of axes, and after them the evidence for a count that the user did not give."""
    if count is None:
        return figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    *axes, ax = figure.subplots(1, len(widths) + 1, width_ratios=[*widths, sum(widths) / 4])
    sizes = count.first + np.arange(len(count.values))
    ax.bar(sizes, count.values, color=np.where(sizes <= count.materials, "C0", "0.7"), log=True)
    ax.axhline(count.threshold, color="k", linestyle=":")
    ax.set(
        title=f"distinct materials: {count.materials}",
        xticks=sizes[:: 1 + len(sizes) // 10],
        xlabel="number tried",
        ylabel="last signal over noise" if count.is_linear else "least angle to the others (°)",
    )
    ax.set_ylim(bottom=min(count.values.min(initial=1), count.threshold) / 2 + 1e-3)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", labelleft=False)
    return axes


def _parts(heights: list[float], scene: Record, model: Any, names: list[str], shown: Any) -> Any:
    """A figure and its parts. Below them, each endmember lies over the spectrum that it matches."""
    if scene.get("matches") is None:
        figure = new_figure(sum(heights))
        return figure, figure.subfigures(len(heights), height_ratios=heights)
    n_rows = -(-len(shown) // _MATCHES_A_ROW)
    figure = new_figure(sum(heights := [*heights, 2.5 * n_rows]))
    *parts, last = figure.subfigures(len(heights), height_ratios=heights)
    for place, row in enumerate(shown, 1):
        own = np.where(model.used_bands_, model.components_[row], np.nan)
        best, pair = scene.matches[row], {"found": own}
        if (shared := ~np.isnan(own + best)).any():
            gain = own[shared] @ best[shared] / (best[shared] @ best[shared])
            pair = {"library, scaled": np.where(shared, gain * best, np.nan)} | pair
        ax = last.add_subplot(n_rows, -(-len(shown) // n_rows), place)
        plotting.plot_endmembers(list(pair.values()), axis_of(scene), list(pair), ax=ax)
        for line, color in zip(ax.lines[::-1], ("k", "C1"), strict=False):
            line.set(color=color, linewidth=1)
        ax.legend(ax.lines, list(pair), fontsize="x-small", frameon=False)
        ax.set_title(names[row][:40], fontsize="medium", parse_math=False)
    return figure, parts


def draw_unmixing(
    path: Path, scene: Record, model: Any, names: list[str], seen: Previews, extra: str
) -> None:
    """The scene, the residual, the spectra and the maps: of a long list, the most abundant."""
    maps, n_kinds = seen.results.image, 1 + (extra == "uncertainty")
    shown = np.sort(np.argsort(-np.nansum(maps, axis=(0, 1)), kind="stable")[:_MOST_MAPS])
    titles, n_rows = [names[i][:40] for i in shown], -(-len(shown) // _MAPS_A_ROW)
    n_rows -= len(shown) == _MAPS_A_ROW + 1
    heights = [3.2] + [2.7 * n_rows] * n_kinds
    figure, (top, bottom, *below) = _parts(heights, scene, model, names, shown)
    left, middle, right = _row(top, [1, 1, 1.9], scene.get("count"))
    _show_scene(left, seen.colors.image, "scene")
    plotting.plot_residuals(seen.residual.image, ax=middle).set_title("residual")
    spectra = np.where(model.used_bands_, model.components_[shown], np.nan)
    plotting.plot_endmembers(spectra, axis_of(scene), titles, ax=right).set_title("endmembers")
    grid = (n_rows, -(-len(shown) // n_rows))
    axes = plotting.plot_abundances(maps[..., shown], titles, axes=bottom.subplots(*grid))
    axes[-1].images[0].colorbar.set_label(label_for(kind_of_shares(model)))
    for part in below:
        spreads = seen.extra.image[..., shown]
        axes = plotting.plot_abundances(spreads, titles, axes=part.subplots(*grid))
        for ax in axes:
            ax.images[0].set_cmap("cividis")
        axes[-1].images[0].colorbar.set_label("uncertainty (one deviation)")
    if len(shown) < len(names):
        bottom.suptitle(f"the {len(shown)} most abundant of {len(names)}")
    _save(figure, path)


def draw_shares(path: Path, table: Record, model: Any, names: list[str], shares: Any) -> None:
    """The spectra, and a bar for each sample: of a long table, the first ones."""
    shown = np.sort(np.argsort(-np.nansum(shares, axis=0), kind="stable")[:_MOST_MAPS])
    figure, (above, below) = _parts([3.5, 3.5], table, model, names, shown)
    bars = np.nan_to_num(shares[:_MOST_BARS, shown])
    (top,), bottom = _row(above, [1], table.get("count")), below.subplots()
    spectra = np.where(model.used_bands_, model.components_[shown], np.nan)
    plotting.plot_endmembers(spectra, axis_of(table), [names[i][:40] for i in shown], ax=top)
    for line, share, end in zip(top.lines, bars.T, bars.cumsum(axis=1).T, strict=True):
        hatch = "" if line.get_linestyle() == "-" else "//"
        bottom.bar(range(len(bars)), share, bottom=end - share, color=line.get_color(), hatch=hatch)
    labels = [name[:24] for name in table.samples[:_MOST_BARS]]
    bottom.set_xticks(range(len(bars)), labels, rotation=90, fontsize="small", parse_math=False)
    part = f"the first {len(bars)} of {len(shares)} " * (len(bars) < len(shares))
    bottom.set(ylabel=label_for(kind_of_shares(model)), title=f"{part}samples")
    top.set_title("endmembers")
    _save(figure, path)


def draw_clusters(path: Path, scene: Record, model: Any, names: list[str], seen: Previews) -> None:
    """The scene, the labels and the centroids."""
    figure, step = new_figure(3.6), seen.colors.step
    left, middle, right = _row(figure, [1, 1, 1.5], scene.get("count"))
    _show_scene(left, seen.colors.image, "scene")
    plotting.plot_labels(model.labels_[::step, ::step], names, ax=middle).set_title("clusters")
    plotting.plot_endmembers(model.components_, axis_of(scene), names, ax=right)
    right.set_title("centroids")
    _save(figure, path)


def draw_denoising(path: Path, seen: Previews) -> None:
    """The scene before and after, and what was removed."""
    figure = new_figure(4.2)
    left, middle, right = figure.subplots(1, 3)
    _show_scene(left, seen.colors.image, "scene")
    _show_scene(middle, seen.results.image, "denoised")
    plotting.plot_residuals(seen.residual.image, ax=right).set_title("removed")
    _save(figure, path)
