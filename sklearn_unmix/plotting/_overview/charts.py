"""The overview's charts and its legend."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._numerics.starts.counting import Count
from ..._runtime.extras import require
from .._spectra import axis_label, draw_spectra
from .page import GAP, MARGIN, NORMAL, SMALL, WIDTH, Box, Page, Panel, balance, corners, height_of
from .scales import format_number

_TICK = 2.5  # points, as are the next five
_PAD = 2
_RIGHT_MARGIN = 8  # for half of the last tick's label
_SWATCH = 8
_BAR_PITCH = 11
_MAX_NAME_WIDTH = 230

Ticks = dict[float, str]


def _round_ticks(low: float, high: float, count: float, are_whole: bool = False) -> Ticks:
    """Return up to about this many round numbers in the range, with their labels."""
    locator = require("matplotlib.ticker", "plot").MaxNLocator(
        max(int(count), 2), steps=[1, 2, 5, 10], integer=are_whole
    )
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    return {tick: format_number(0 if abs(tick) < 1e-9 * (high - low) else tick) for tick in ticks}


def _set_axis(page: Page, axis: Any, ticks: Ticks, label: str, place: tuple[float, float]) -> None:
    """Fix an axis's ticks and the place of its label, so that matplotlib measures nothing."""
    axis.set_tick_params(
        length=_TICK, width=0.6, pad=_PAD, direction="out", colors="black", gridOn=False
    )
    # Given the labels, ``set_ticks`` would swap the warning filters, which all threads share. The
    # command draws beside its next scene, whose warnings could then be lost.
    ticker = require("matplotlib.ticker", "plot")
    axis.set_ticks(list(ticks))
    axis.set_major_formatter(ticker.FixedFormatter(list(ticks.values())))
    for tick in axis.get_major_ticks(len(ticks)):
        tick.label1.set(**page.font(SMALL))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_label_text(label, **page.font(NORMAL))
    axis.set_label_coords(*place)


def _label_axes(
    page: Page, ax: Any, room: Box, x_label: str, y_label: str, y_ticks: Ticks, indent: float = 0
) -> float:
    """Fit the axes into the room, beside their labels. Return where the x label ends."""
    y_label = page.wrap(y_label, room.height, NORMAL)
    numbers = max((page.measure(text, SMALL) for text in y_ticks.values()), default=0)
    offset = numbers + _TICK + 2 * _PAD + 1
    indent = indent or offset + height_of(y_label, NORMAL)
    box = Box(room.left + indent, room.top, room.width - indent - _RIGHT_MARGIN, room.height)
    page.place(ax, box)
    ax.spines[["top", "right"]].set_visible(False)
    for side in ("left", "bottom"):
        ax.spines[side].set(linewidth=0.6, color="black")
    _set_axis(page, ax.yaxis, y_ticks, y_label, (-offset / box.width, 0.5))

    low, high = ax.get_xlim()
    are_whole = x_label in ("band", "number tried")
    x_ticks = _round_ticks(low, high, box.width / 26, are_whole)
    widest = max((page.measure(text, SMALL) for text in x_ticks.values()), default=0)
    x_ticks = _round_ticks(low, high, min(box.width / (widest + 7), 12), are_whole)
    drop = _TICK + 2 * _PAD + height_of("", SMALL)
    x_label = page.wrap(x_label, box.width, NORMAL)
    _set_axis(page, ax.xaxis, x_ticks, x_label, (0.5, -drop / box.height))
    return box.top + box.height + drop + height_of(x_label, NORMAL)


def _chart(page: Page, title: str, height: float, fill: Callable[[Any, Box], float]) -> Panel:
    """Return a panel whose axes ``fill(ax, room)`` draws on."""

    def draw(left: float, top: float, width: float) -> tuple[Any, float]:
        room = Box(left, top + 3, width, height)
        ax = page.add_axes(room)
        return ax, fill(ax, room)

    return Panel(title, draw)


def spectra_panel(
    page: Page,
    title: str,
    height: float,
    spectra: FloatArray,
    colors: Any,
    wavelengths: Any,
    quantity: str,
) -> Panel:
    """Return a chart of spectra."""

    def fill(ax: Any, room: Box) -> float:
        ax.margins(0.02, 0.05)
        draw_spectra(ax, spectra, wavelengths, colors, linewidth=1.1, linestyle="-")
        low, high = ax.get_ylim()
        ticks = _round_ticks(low, high, height / 20)
        return _label_axes(page, ax, room, axis_label(wavelengths), quantity, ticks)

    return _chart(page, title, height, fill)


def count_panel(page: Page, count: Count, height: float) -> Panel:
    """Return a chart of the evidence for the number of materials."""
    n_common = count.materials - count.n_rare
    rare = f", and {count.n_rare} rare" if count.n_rare else ""
    title = f"distinct materials: {n_common}{rare}"
    return _chart(page, title, height, partial(_draw_count, page, count, n_common))


def _draw_count(page: Page, count: Count, n_common: int, ax: Any, room: Box) -> float:
    sizes = count.first + np.arange(len(count.values))
    levels = np.append(count.values[np.isfinite(count.values)], count.threshold)
    low = min(levels.min(), 1) / 2 + 1e-3
    high = 1.5 * max(levels.max(), 1)
    ax.set(yscale="log", ylim=(low, high))
    colors = np.where(sizes <= n_common, "0.4", "0.8")
    ax.bar(sizes, np.minimum(count.values, high), color=colors)
    ax.axhline(count.threshold, color="black", linestyle=":", linewidth=1)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    steps = (1, 2, 5) if len(powers) <= 3 else (1,)
    ticks = [step * 10.0**power for power in powers for step in steps]
    ticks = [tick for tick in ticks if low <= tick <= high]
    labels = {tick: format_number(tick) for tick in ticks[:: 1 + len(ticks) // 9]}
    label = "last signal over noise" if count.is_linear else "least angle to the others (°)"
    return _label_axes(page, ax, room, "number tried", label, labels)


def bars_panel(
    page: Page, title: str, shares: FloatArray, colors: Any, samples: Sequence[str], label: str
) -> Panel:
    """Return a chart with a stacked bar for each sample. Negative amounts go to the left."""

    def fill(ax: Any, room: Box) -> float:
        values = np.nan_to_num(shares)
        ends = np.where(values < 0, values.clip(max=0).cumsum(1), values.clip(min=0).cumsum(1))
        rows, columns = np.nonzero(values)
        bars = [
            corners(ends[row, column], row - 0.4, -values[row, column], 0.8)
            for row, column in zip(rows, columns, strict=True)
        ]
        collection = require("matplotlib.collections", "plot").PolyCollection(
            bars, facecolors=colors[columns], edgecolors="0.4", linewidths=0.2
        )
        ax.add_collection(collection, autolim=False)
        high = ends.max() if ends.max() > 0 else 1
        ax.set(xlim=(min(ends.min(), 0), 1.001 * high), ylim=(len(values) - 0.5, -0.5))
        names = [page.wrap(name, _MAX_NAME_WIDTH, SMALL, max_lines=1) for name in samples]
        indent = max(page.measure(name, SMALL) for name in names) + 2 * _PAD
        pitch = room.height / len(names)
        for row, name in enumerate(names):
            top = room.top + (row + 0.5) * pitch - height_of(name, SMALL) / 2
            page.write(room.left + indent - 2 * _PAD, top, name, SMALL, "right")
        return _label_axes(page, ax, room, label, "", {}, indent)

    return _chart(page, title, max(_BAR_PITCH * len(shares), 30), fill)


def add_legend(page: Page, names: Sequence[str], colors: Sequence[Any]) -> None:
    """Draw each name beside its color, in as many columns as fit across the page."""
    indent = _SWATCH + 4
    widest = min(max(page.measure(name, NORMAL) for name in names), WIDTH / 3 - GAP - indent)
    pitch = indent + widest + GAP
    n_columns = balance(len(names), int((WIDTH + GAP) / pitch))
    for first in range(0, len(names), n_columns):
        top = page.top
        for column, name in enumerate(names[first : first + n_columns]):
            left = MARGIN + column * pitch
            page.fill(Box(left, top + 1.5, _SWATCH, _SWATCH), colors[first + column], "0.4")
            bottom = page.write(left + indent, top, page.wrap(name, widest, NORMAL), NORMAL)
            page.top = max(page.top, bottom + 2)
    page.top += 8
