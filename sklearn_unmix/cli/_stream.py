"""What the command keeps of each strip of a scene, for its picture."""

import numpy as np

from .._numerics.arrays import IntArray
from .._numerics.sampling import spread_indices
from .._scene import Scene
from .._scene.executor import Strip
from .._scene.tiles import pixel_numbers

_PREVIEW_SIDE = 400
_N_RESIDUALS = 160_000


class Preview:
    """Every few pixels of an image that arrives in strips."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.step = -(-max(shape[:2]) // _PREVIEW_SIDE)
        self._height = -(-shape[0] // self.step)
        self.image = np.empty(0, np.float32)

    def thin(self, rows: slice, values: np.ndarray) -> np.ndarray:
        """The share of these rows."""
        return values[-rows.start % self.step :: self.step, :: self.step]

    def store(self, rows: slice, kept: np.ndarray) -> None:
        """Keep what ``thin`` gave. The rows come from top to bottom."""
        if rows.start == 0:
            self.image = np.empty((self._height, *kept.shape[1:]), kept.dtype)
        self.image[-(-rows.start // self.step) :][: len(kept)] = kept

    def add(self, rows: slice, values: np.ndarray) -> None:
        """Both."""
        self.store(rows, self.thin(rows, values))


class Previews:
    """A ``Preview`` of each part of the strips, and of three bands of the scene as ``colors``."""

    def __init__(self, checked: Scene, bands: IntArray, results_are_bands: bool = False) -> None:
        self._checked, self._bands = checked, bands
        self.sampled = spread_indices(checked.n_pixels, _N_RESIDUALS)
        self.sampled_residuals: list[np.ndarray] = []
        self._shown = bands if results_are_bands else slice(None)
        self.colors, self.results, self.residual, self.extra = (
            Preview(checked.layout) for _ in range(4)
        )

    def add(self, strip: Strip) -> None:
        """Keep the share of this strip."""
        self.add_colors(strip.rows)
        self.results.add(strip.rows, strip.results[..., self._shown])
        self.residual.add(strip.rows, strip.residual)
        places = self.sampled - strip.rows.start * self._checked.layout[1]
        places = places[(places >= 0) & (places < strip.residual.size)]
        self.sampled_residuals.append(strip.residual.ravel()[places])
        if strip.extra is not None:
            self.extra.add(strip.rows, strip.extra)

    def add_colors(self, rows: slice) -> None:
        """Read the scene's own pixels."""
        numbers = self.colors.thin(rows, pixel_numbers(self._checked.layout, (rows, slice(None))))
        self.colors.store(rows, self._checked.read_bands(self._bands, numbers))
