"""Keep a little of each strip of a scene, for the overview and the printed residual."""

from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import spread_indices
from ...plotting._overview.preview import Preview
from .._state import SceneState
from .names import explain_marks

_N_SAMPLED_PIXELS = 400**2


class Previews(Preview):
    """The overview's thinned images of one of the command's scenes, and a sample of residuals."""

    def __init__(self, scene: SceneState, denoiser: Any = None) -> None:
        n_maps = len(getattr(scene, "names", [None]))  # ``denoise`` has no materials
        super().__init__(scene.source, scene.pixels, scene.color_bands, n_maps)
        self.sample_names = scene.sample_names
        self.count = scene.count
        self.note = explain_marks(scene.facts)
        self.scene = scene
        self.denoiser = denoiser
        # A stride will do for a picture. An estimate needs a sample that no stripes can mislead.
        self.sampled_pixels = spread_indices(scene.pixels.n_pixels, _N_SAMPLED_PIXELS)

    def _read_colors(self, numbers: IntArray) -> FloatArray:
        is_zero = self.scene.pixels.is_zero[numbers, None]
        return np.where(is_zero, np.nan, super()._read_colors(numbers))

    def add_residuals(self, rows: slice, residuals: FloatArray) -> None:
        """Keep the residuals of the ``sampled_pixels`` in these rows, as "sampled residuals"."""
        if "sampled residuals" not in self.images:
            self.images["sampled residuals"] = np.full(len(self.sampled_pixels), np.nan)
        places = self.sampled_pixels - rows.start * residuals.shape[1]
        is_here = (places >= 0) & (places < residuals.size)
        self.images["sampled residuals"][is_here] = residuals.ravel()[places[is_here]]
