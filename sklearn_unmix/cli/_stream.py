"""Take a fitted estimator over a scene a strip at a time, so that memory stays small."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.progress import Bar
from .._base.reading import open_scene
from .._base.scene import Scene
from .._base.tiles import Tile, Tiling
from .._solvers.arrays import FloatArray, lengths, reciprocal
from .._solvers.threads import own_threads, run

_PREVIEW_SIDE = 400


class Strip(NamedTuple):
    """Some rows of a cube, the model's results for them, and their RMS residual."""

    rows: slice
    pixels: FloatArray
    results: FloatArray
    residual: FloatArray


def check_new_scene(model: Any, cube: Any) -> Scene:
    """Open a cube that the model was not fitted on, with the warnings of ``transform``."""
    scene = open_scene(model, cube, reset=False)
    model._use_fitted_bands(scene)
    scene.check()
    model._check_new_scene(scene)
    return scene


def transform_in_strips(
    model: Any, cube: Any, checked: Scene, rebuild: Callable[[FloatArray, FloatArray], FloatArray]
) -> Iterator[Strip]:
    """``model.transform(cube)`` from top to bottom. ``checked`` is the cube as the model read it.

    ``rebuild(pixels, results)`` gives the pixels as the model sees them.
    """

    def of_tile(strip: FloatArray, tile: Tile) -> tuple[FloatArray, FloatArray]:
        pixels = np.ascontiguousarray(strip[:, tile.outer[1]])
        part = checked.part(tile.outer, pixels)
        with own_threads():
            results = part.restore(model._transform(part))[tile.inner]
        errors = pixels[tile.inner] - rebuild(pixels[tile.inner], results)
        errors[..., ~checked.bands] = 0
        return results, lengths(errors) / checked.n_bands**0.5

    tiles = (model._tiling() or Tiling(64, 0)).cut(cube.shape[:2])
    for row in Bar(tiles, desc="strips", disable=None, leave=False):
        outer, core, inner = (window[0] for window in row[0])
        strip = cube[outer]
        results, residuals = zip(*run(partial(of_tile, strip), row), strict=True)
        yield Strip(core, strip[inner], np.hstack(results), np.hstack(residuals))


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
        self._height = -(-shape[0] // self.step)
        self.image = np.empty(0, np.float32)

    def add(self, rows: slice, values: np.ndarray) -> None:
        """Keep the share of these rows, which come from top to bottom."""
        kept = values[-rows.start % self.step :: self.step, :: self.step]
        if rows.start == 0:
            self.image = np.empty((self._height, *kept.shape[1:]), values.dtype)
        self.image[-(-rows.start // self.step) :][: len(kept)] = kept


class Previews:
    """A ``Preview`` of each part of the strips."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.pixels, self.results, self.residual = (Preview(shape) for _ in range(3))

    def add(self, strip: Strip) -> None:
        """Keep the share of this strip."""
        self.pixels.add(strip.rows, strip.pixels)
        self.results.add(strip.rows, strip.results)
        self.residual.add(strip.rows, strip.residual)
