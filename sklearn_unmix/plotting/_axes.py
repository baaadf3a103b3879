"""What the functions that draw on one set of axes share."""

import math
from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray
from .._runtime.colors import NO_DATA_COLOR
from .._runtime.extras import require
from .._scene.data_arrays import as_floats
from .._scene.names import checked_names
from ._text import find_families, wrap

_LEGEND_WIDTH = 170  # points
_MAX_ASPECT = 12  # of an image's long side to its short one


def given_or_new_axes(ax: Any) -> Any:
    """Return the given axes, or those of a new figure."""
    return ax or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def check_floats(values: Any, ndim: int, name: str, layout: str) -> FloatArray:
    """Return the values as floats. Refuse them unless they have ``ndim`` dimensions."""
    values = as_floats(values)
    if values.ndim != ndim or values.size == 0:
        raise ValueError(f"{name} has shape {values.shape}. Reshape it to {layout}.")
    return values


def display_names(names: Any, count: int, stem: str) -> list[str]:
    """Return the given or numbered names, each on one line."""
    return [" ".join(name.split()) for name in checked_names(names, count, stem)]


def draw_image(ax: Any, image: Any, **options: Any) -> Any:
    """Draw an image without ticks, on the color of no-data. A very thin strip is widened."""
    ax.set(xticks=[], yticks=[], facecolor=NO_DATA_COLOR)
    if max(image.shape[:2]) > _MAX_ASPECT * min(image.shape[:2]):
        ratio = image.shape[0] / image.shape[1]
        options.setdefault("aspect", np.clip(ratio, 1 / _MAX_ASPECT, _MAX_ASPECT) / ratio)
    return ax.imshow(image, interpolation="nearest", **options)


def draw_legend(ax: Any, handles: list[Any], names: list[str]) -> None:
    """Draw a legend beside the axes.

    The names are set afterwards, because matplotlib would parse ``$`` and drop a leading ``_``.
    """
    legend = ax.legend(
        handles, ["name"] * len(names), loc="upper left", bbox_to_anchor=(1, 1), frameon=False,
        fontsize="small", ncols=math.ceil(len(names) / 16),
    )  # fmt: skip
    families = find_families("".join(names))[0]
    for text, name in zip(legend.get_texts(), names, strict=True):
        lines = wrap(name, _LEGEND_WIDTH, text.get_fontsize(), families)
        text.set(text="\n".join(lines), parse_math=False, fontfamily=list(families))
