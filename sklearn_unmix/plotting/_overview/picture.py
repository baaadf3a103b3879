"""An image that is quick to draw. This module needs matplotlib, so import it only for drawing."""

from typing import Any

import numpy as np
from matplotlib.image import AxesImage


class Picture(AxesImage):
    """RGBA bytes that fill their axes.

    matplotlib resamples colors as floats, which takes many times longer than picking the bytes.
    """

    def __init__(self, ax: Any, colors: np.ndarray) -> None:
        super().__init__(ax, interpolation="none", origin="upper")
        self.set_data(colors)
        self.set_extent(self.get_extent())
        ax.add_image(self)
        self.set_clip_path(ax.patch)
        self._ax = ax

    def draw(self, renderer: Any) -> None:
        """Draw the nearest cell at each pixel, except in a vector file or a zoomed view."""
        is_whole = (*self._ax.get_xlim(), *self._ax.get_ylim()) == tuple(self.get_extent())
        if renderer.option_scale_image() or not (is_whole and self.get_visible()):
            super().draw(renderer)
            return
        left, bottom, right, top = np.round(self._ax.bbox.extents).astype(int)
        colors = np.ascontiguousarray(self.get_array())
        rows = _nearest(colors.shape[0], top - bottom)[::-1]
        cols = _nearest(colors.shape[1], right - left)
        pixels = colors.view(np.uint32).take(cols, axis=1).take(rows, axis=0).view(np.uint8)
        context = renderer.new_gc()
        renderer.draw_image(context, left, bottom, pixels)
        context.restore()
        self.stale = False


def _nearest(n_cells: int, n_pixels: int) -> np.ndarray:
    n_pixels = max(n_pixels, 1)
    return (2 * np.arange(n_pixels) + 1) * n_cells // (2 * n_pixels)
