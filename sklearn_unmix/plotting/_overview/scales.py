"""Choose the ranges of the maps' colors, and turn values into colors."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.colors import NO_DATA_COLOR
from ..._runtime.extras import require

_NO_DATA = (*bytes.fromhex(NO_DATA_COLOR[1:]), 255)
_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_PERCENTILE = 99.5  # A few outliers must not leave the rest of a map dark.
_SIMILAR = 0.5  # A map that reaches this share of the widest scale is drawn on that scale.


class Scale(NamedTuple):
    """The values at the two ends of a color map."""

    low: float
    high: float
    colormap: str

    def colors(self, values: FloatArray) -> np.ndarray:
        """Return the values' colors as RGBA bytes."""
        colormap = require("matplotlib", "plot").colormaps[self.colormap]
        table = colormap(np.linspace(0, 1, 256), bytes=True)
        levels = (255 * (values - self.low) / (self.high - self.low)).clip(0, 255) + 0.5
        return look_up(table[:, :3], np.where(np.isnan(levels), -1, levels).astype(np.intp))

    def labels(self, values: FloatArray) -> tuple[str, str]:
        """Return the texts for the two ends. A sign tells that some values lie beyond an end."""
        margin = 0.01 * (self.high - self.low)
        below = "≤" if (values < self.low - margin).any() else ""
        above = "≥" if (values > self.high + margin).any() else ""
        return below + format_number(self.low), above + format_number(self.high)


def look_up(table: Any, numbers: np.ndarray) -> np.ndarray:
    """Return the RGBA bytes of these rows of an RGB table. The number −1 stands for no-data."""
    opaque = np.column_stack([table, np.full(len(table), 255)])
    return np.vstack([opaque, _NO_DATA]).astype(np.uint8).take(numbers, axis=0)


def to_bytes(picture: FloatArray) -> np.ndarray:
    """Return an RGBA picture as bytes, with the color of no-data where it is clear."""
    colors = (255 * picture).astype(np.uint8)
    colors[picture[..., 3] == 0] = _NO_DATA
    return colors


def find_dominant(abundances: FloatArray) -> tuple[IntArray, str]:
    """Return the number of each pixel's largest material, or −1, and the legend's name for −1."""
    known = np.nan_to_num(abundances)
    largest = known.argmax(axis=-1, keepdims=True)
    is_empty = np.take_along_axis(known, largest, axis=-1)[..., 0] <= 0
    has_zeros = np.isfinite(abundances[..., 0][is_empty]).any()
    dominant = np.where(is_empty, -1, largest[..., 0])
    return dominant, "none, or no data" if has_zeros else "no data"


def choose_scales(maps: Sequence[FloatArray], colormap: str, are_shares: bool) -> list[Scale]:
    """Return a scale for each map. Those with similar ranges get the same one."""
    tops = [_find_top(values, are_shares) for values in maps]
    widest = max(tops) or 1.0
    return [Scale(0, top if 0 < top < _SIMILAR * widest else widest, colormap) for top in tops]


def _find_top(values: FloatArray, are_shares: bool) -> float:
    """Return a round number near the map's largest values, or zero for an empty map."""
    known = values[np.isfinite(values)]
    largest = float(known.max(initial=0))
    if largest == 0:
        return 0
    top = float(np.percentile(known, _PERCENTILE))
    # A share far above the rest is no outlier but a rare material, and the rest is noise.
    if top <= 0 or (are_shares and 5 * top < largest):
        top = largest
    if are_shares:  # a scale for less would only show rounding errors
        top = 1 if 0.7 < top < 1.1 else max(top, 0.001)
    power = 10.0 ** math.floor(math.log10(top))
    return next(step * power for step in _ROUND_NUMBERS if step * power >= 0.999 * top)


def round_down(value: float) -> float:
    """Return the largest of 1, 2, 5, 10, 20 and so on that is not above the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def format_number(value: float) -> str:
    """Return a round number without the errors of its arithmetic."""
    return f"{value:z.7g}".replace("e-0", "e-").replace("e+0", "e").replace("-", "−")
