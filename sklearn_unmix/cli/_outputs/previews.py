"""Keep a little of each strip of a scene, for the overview and the printed residual."""

import math
from collections import defaultdict

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._numerics.sampling import spread_indices
from ..._scene.tiles import pixel_numbers
from .._state import SceneState

_MAX_SIDE = 400  # pixels of a picture


class Previews:
    """Thinned copies of images that arrive in strips, from top to bottom.

    ``previews["scene"]`` is the scene in its three color bands.
    """

    def __init__(self, scene: SceneState) -> None:
        self._scene = scene
        self._step = math.ceil(max(scene.pixels.layout) / _MAX_SIDE)
        self._strips: dict[str, list[np.ndarray]] = defaultdict(list)
        # A stride will do for a picture. An estimate needs a sample that no stripes can mislead.
        self.sampled_pixels = spread_indices(scene.pixels.n_pixels, _MAX_SIDE**2)

    def add(self, rows: slice, **images: np.ndarray | None) -> None:
        """Keep every few pixels of these rows, of the scene and of each named image."""
        pixels = self._scene.pixels
        kept = np.s_[-rows.start % self._step :: self._step, :: self._step]
        numbers = pixel_numbers(pixels.layout, (rows, slice(None)))[kept]
        colors = pixels.read_bands(self._scene.color_bands, numbers)
        self._strips["scene"].append(np.where(pixels.is_zero[numbers, None], np.nan, colors))
        for name, image in images.items():
            if image is not None:
                self._strips[name].append(image[kept].copy())

    def add_residuals(self, rows: slice, residuals: FloatArray) -> None:
        """Keep the residuals of the ``sampled_pixels`` in these rows, as "sampled residuals"."""
        places = self.sampled_pixels - rows.start * residuals.shape[1]
        places = places[(places >= 0) & (places < residuals.size)]
        self._strips["sampled residuals"].append(residuals.ravel()[places])

    def __getitem__(self, name: str) -> np.ndarray:
        return np.concatenate(self._strips[name])
