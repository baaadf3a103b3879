"""Turn points and polygons into a mask."""

from pathlib import Path

import numpy as np

from ..._numerics.arrays import BoolArray
from ..._runtime.messages import warn
from .._cube.grid import grid_of
from .._cube.ortho import Lookup
from .._cube.stored import StoredCube
from .._files import name_file_in_errors
from .pixels import burn, describe_miss, to_pixel_units
from .placing import place
from .reading import read_layer


def read_vector_mask(path: Path, scene: StoredCube) -> tuple[BoolArray, list[Path]]:
    """Return which of the scene's pixels the features cover, and the files that were read."""
    layer = read_layer(path)
    grid = grid_of(scene).on_map()
    with name_file_in_errors(layer.path):
        covered, (row, col) = burn(to_pixel_units(*place(layer, grid)), grid.shape)
        hidden = np.zeros(grid.shape, dtype=bool)
        hidden[row : row + covered.shape[0], col : col + covered.shape[1]] = covered
        if grid.swath and scene.lookup:
            hidden = _to_swath(hidden, scene.lookup(), grid.swath.shape)
        if hidden.all():
            raise ValueError(
                "its features cover every pixel, and what a mask covers is left out. To read only "
                "a part of a scene, use bounds= or --bounds."
            )
    if not hidden.any():  # this is no error, since one file may serve many scenes
        warn(f"{layer.path} masks nothing: {describe_miss(layer, grid)}")
    return hidden, layer.files


def _to_swath(hidden: BoolArray, lookup: Lookup, shape: tuple[int, ...]) -> BoolArray:
    """Return the pixels of a swath that the hidden cells of its map grid show."""
    from scipy.ndimage import binary_dilation  # ``info`` does not wait for SciPy

    is_inside = lookup.rows >= 0
    is_listed, is_hidden = np.zeros((2, *shape), dtype=bool)
    is_listed[lookup.rows[is_inside], lookup.cols[is_inside]] = True
    is_hidden[lookup.rows[is_inside & hidden], lookup.cols[is_inside & hidden]] = True
    # A look-up table skips some pixels. Each of those is hidden if a neighbor is.
    return binary_dilation(is_hidden, np.ones((3, 3)), mask=~is_listed)
