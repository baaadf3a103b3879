"""Take a fitted estimator over a scene a strip at a time, so that memory stays small."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._base.progress import Bar
from .._base.reading import open_scene
from .._base.tiles import Tile, Tiling
from .._solvers.arrays import FloatArray, lengths, reciprocal
from .._solvers.threads import run

_PREVIEW_SIDE = 400


def transform_in_strips(
    model: Any, cube: Any, rebuild: Callable[[FloatArray, FloatArray], FloatArray]
) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
    """Yield rows, ``model.transform(cube)[rows]``, and the RMS residual of those rows.

    ``rebuild(pixels, results)`` gives the pixels as the model sees them.
    """
    scene = open_scene(model, cube, reset=False)
    model._use_fitted_bands(scene)
    scene.check()
    model._check_new_scene(scene)

    def of_tile(strip: FloatArray, tile: Tile) -> tuple[FloatArray, FloatArray]:
        pixels = np.ascontiguousarray(strip[:, tile.outer[1]])
        results = model._apply_to_part(pixels, "_transform", scene)[tile.inner]
        errors = pixels[tile.inner] - rebuild(pixels[tile.inner], results)
        errors[..., ~scene.bands] = 0
        return results, lengths(errors) / scene.n_bands**0.5

    tiles = (model._tiling() or Tiling(64, 0)).cut(cube.shape[:2])
    for row in Bar(tiles, desc="strips", disable=None, leave=False):
        results, residuals = zip(*run(partial(of_tile, cube[row[0].outer[0]]), row), strict=True)
        yield row[0].core[0], np.hstack(results), np.hstack(residuals)


def rebuild_mixture(model: Any, pixels: FloatArray, abundances: FloatArray) -> FloatArray:
    """Under ``normalize`` the model leaves brightness free, so each pixel gets its best."""
    rebuilt = np.nan_to_num(model.inverse_transform(abundances), copy=False)
    if getattr(model, "normalize", False):
        rebuilt *= ~np.isnan(pixels)
        matches = np.einsum("...i,...i->...", np.nan_to_num(pixels), rebuilt)
        rebuilt *= (matches * reciprocal(lengths(rebuilt) ** 2))[..., None]
    rebuilt[np.isnan(abundances[..., 0])] = np.nan
    return rebuilt


class Preview:
    """Every few pixels of an image that arrives in strips."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.step = -(-max(shape[:2]) // _PREVIEW_SIDE)
        self._parts: list[np.ndarray] = []

    def add(self, rows: slice, values: np.ndarray) -> None:
        """Keep the share of these rows."""
        self._parts.append(values[-rows.start % self.step :: self.step, :: self.step].copy())

    @property
    def image(self) -> np.ndarray:
        """All that was kept."""
        return np.concatenate(self._parts)
