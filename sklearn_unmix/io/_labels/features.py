"""Read labels from points and polygons."""

from itertools import compress

import numpy as np

from ..._runtime.extras import require
from ..._runtime.messages import warn
from ..._scene.names import is_blank, quote_some
from .._cube.grid import Grid
from .._files import name_file_in_errors
from .._vectors import Layer
from .._vectors.columns import name_features
from .._vectors.pixels import burn, describe_miss, find_outside, to_pixel_units
from .._vectors.placing import place
from .marks import Marks


def mark_features(layer: Layer, grid: Grid, column: str | None) -> Marks:
    """Return the pixels that the features cover. For a swath, they are cells of its map grid."""
    grid = grid.on_map()
    column, labels = name_features(layer, column, "class")
    with name_file_in_errors(layer.path):
        geometries = to_pixel_units(*place(layer, grid))
    members: dict[str, list[int]] = {}
    for index, name in enumerate(labels):
        if not is_blank(name):
            members.setdefault(name, []).append(index)
    pixels = []
    for indices in members.values():
        covered, corner = burn(geometries[indices], grid.shape)
        pixels.append(np.argwhere(covered) + corner)
    counts = [len(own) for own in pixels if len(own)]
    if not counts:
        raise ValueError(describe_miss(layer, grid))
    if n_blank := len(geometries) - sum(map(len, members.values())):
        warn(f"{layer.path}: {n_blank} features have no {column!r}, and are left out.")
    names = list(compress(members, map(len, pixels)))
    has_shape = ~require("shapely", "io").is_empty(layer.geometries)
    if n_outside := np.sum(find_outside(geometries, grid.shape) & has_shape):
        warn(f"{layer.path}: {n_outside} of its {len(geometries)} features lie outside the scene.")
    warn_about_lost_classes(list(members), names)
    rows, cols = np.concatenate(pixels).T
    return Marks(grid, rows, cols, np.repeat(np.arange(len(names)), counts), names)


def warn_about_lost_classes(given: list[str], kept: list[str]) -> None:
    """Name the classes of a file that have no pixel in the scene."""
    if lost := sorted(set(given) - set(kept)):
        warn(f"No pixel of the scene has these labels, so they are left out: {quote_some(lost)}.")
