"""What the command keeps of each strip of a scene, for its picture."""

import numpy as np

from .._scene.executor import Strip

_PREVIEW_SIDE = 400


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
        self.pixels, self.results, self.residual, self.extra = (Preview(shape) for _ in range(4))

    def add(self, strip: Strip) -> None:
        """Keep the share of this strip."""
        self.pixels.add(strip.rows, strip.pixels)
        self.results.add(strip.rows, strip.results)
        self.residual.add(strip.rows, strip.residual)
        if strip.extra is not None:
            self.extra.add(strip.rows, strip.extra)
