"""The overview's maps, each with its color bar or its scale bar below it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from .frame import Frame
from .ground import PixelSize, format_length
from .page import GAP, GRAY, SMALL, WIDTH, Box, Page, Panel, balance, column_width
from .scales import Scale, round_down

_MAX_HEIGHT = 250  # points, as are the next two
_MIN_WIDTH = 76  # of a column and of a color bar
_BAR_HEIGHT = 4


@dataclass
class Map:
    """A picture of the preview's cells, as RGBA bytes, and what is drawn around it."""

    title: str
    picture: np.ndarray
    caption: str = ""
    has_scale_bar: bool = False
    color_bar: tuple[Scale, str, str] | None = None  # with the texts for its two ends
    color: Any = None  # the material's, as a band above the map
    marks: tuple[IntArray, dict[str, Any]] | None = None  # pixels, and their style for ``scatter``


def map_of_values(title: str, values: FloatArray, scale: Scale, **options: Any) -> Map:
    """Return a map with a color bar."""
    return Map(title, scale.colors(values), color_bar=(scale, *scale.labels(values)), **options)


class MapDrawer:
    """Draws maps of one scene on a page."""

    def __init__(self, page: Page, frame: Frame, pixel: PixelSize) -> None:
        self._page = page
        self._frame = frame
        self._pixel = pixel

    def add(self, maps: Sequence[Map], side: float) -> None:
        """Draw a grid of maps, each with about the area of a square of this side."""
        wanted = max(side / math.sqrt(self._frame.aspect), _MIN_WIDTH)
        fitting = min(round((WIDTH + GAP) / (wanted + GAP)), int(WIDTH + GAP) // (_MIN_WIDTH + GAP))
        n_columns = balance(len(maps), fitting)
        width = min(column_width(n_columns), 1.4 * wanted, _MAX_HEIGHT / self._frame.aspect)
        panels = [Panel(one.title, partial(self._draw, one, width)) for one in maps]
        self._page.add_grid(panels, n_columns)

    def _draw(
        self, one: Map, width: float, left: float, top: float, room: float
    ) -> tuple[Any, float]:
        from .picture import Picture

        page = self._page
        center = left + room / 2
        if one.color is not None:
            page.fill(Box(center - width / 2, top, width, _BAR_HEIGHT - 1), one.color)
            top += _BAR_HEIGHT
        box = Box(center - width / 2, top, width, width * self._frame.aspect)
        ax = page.add_axes(box)
        ax.set_axis_off()
        Picture(ax, self._frame.fold(one.picture))
        if self._frame.n_pieces == 1:
            page.fill(box, "none", "0.6")
        if one.marks is not None:
            ax.set_autoscale_on(False)
            ax.scatter(*self._frame.locate(one.marks[0]), clip_on=False, **one.marks[1])
        bottom = top + box.height + 3
        bar_width = max(width, _MIN_WIDTH)
        bar = Box(center - bar_width / 2, bottom, bar_width, _BAR_HEIGHT)
        if one.color_bar is not None:
            bottom = self._draw_color_bar(bar, *one.color_bar)
        if one.has_scale_bar and self._pixel.is_in_meters:
            bottom = self._draw_scale_bar(bar, self._frame.span / width)
        if one.caption:
            caption = page.wrap(one.caption, room, SMALL)
            bottom = page.write(center, bottom, caption, SMALL, "center", GRAY)
        return ax, bottom

    def _draw_color_bar(self, bar: Box, scale: Scale, low: str, high: str) -> float:
        self._page.paint(bar, scale.colors(np.linspace(scale.low, scale.high, 128)[None]))
        top = bar.top + bar.height + 1
        self._page.write(bar.left, top, low, SMALL)
        return self._page.write(bar.left + bar.width, top, high, SMALL, "right")

    def _draw_scale_bar(self, bar: Box, meters_per_point: float) -> float:
        meters = round_down(0.45 * bar.width * meters_per_point)
        length = meters / meters_per_point
        self._page.fill(Box(bar.left, bar.top + 4, length, 2.5), "black")
        text = format_length(meters) + (" along the strip" if self._frame.stretch > 1 else "")
        return self._page.write(bar.left + length + 4, bar.top, text, SMALL) + _BAR_HEIGHT + 1
