"""Give a scene's pictures their shape on the page. A long strip is cut into pieces."""

import math

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from .ground import PixelSize

_MAX_ASPECT = 5  # of the long side to the short one, in a picture that is left whole
_MAX_PIECES = 12  # A strip that would need more is widened as well.
_FOLDED_ASPECT = 0.85  # the height over the width that the pieces should have together
_CELLS_PER_GAP = 8


class Frame:
    """The arrangement of a preview's ``cells``, each of which stands for ``steps`` pixels.

    ``aspect`` is the picture's height over its width. ``span`` is its width in the pixels' unit,
    by the scale along the strip. ``stretch`` says how many times a strip is widened.
    """

    def __init__(self, cells: tuple[int, ...], steps: tuple[int, int], pixel: PixelSize) -> None:
        self._steps = steps
        sizes = [steps[0] * pixel.height, steps[1] * pixel.width]
        self._is_tall = cells[0] * sizes[0] > cells[1] * sizes[1]
        order = slice(None, None, 1 if self._is_tall else -1)
        length, width = cells[:2][order]
        along, across = sizes[order]
        ratio = length * along / (width * across)
        target = _FOLDED_ASPECT if self._is_tall else 1 / _FOLDED_ASPECT
        wanted = round(math.sqrt(ratio / target)) if ratio > _MAX_ASPECT else 1
        self.n_pieces = min(wanted, _MAX_PIECES, length)
        self.stretch = round(ratio / target / self.n_pieces**2) if wanted > self.n_pieces else 1

        # The gap between two pieces is a whole number of cells, so few cells are repeated.
        self._repeats = math.ceil(_CELLS_PER_GAP / width) if self.n_pieces > 1 else 1
        self._length = math.ceil(length / self.n_pieces)
        self._gap = round(width * self._repeats / _CELLS_PER_GAP)
        self._pitch = width * self._repeats + self._gap
        n_across = self.n_pieces * self._pitch - self._gap
        extents = [self._length * along, n_across * across * self.stretch / self._repeats]
        height, self.span = extents[order]
        self.aspect = height / self.span

    def fold(self, picture: np.ndarray) -> np.ndarray:
        """Return the pieces of an RGBA picture side by side, with clear gaps between them."""
        if self.n_pieces == 1:
            return picture
        strip = picture if self._is_tall else picture.swapaxes(0, 1)
        strip = strip.repeat(self._repeats, axis=1)
        missing = self.n_pieces * self._length - len(strip)
        strip = np.pad(strip, [(0, missing), (0, self._gap), (0, 0)])
        folded = np.hstack(np.split(strip, self.n_pieces))[:, : -self._gap]
        return folded if self._is_tall else folded.swapaxes(0, 1)

    def locate(self, pixels: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return x and y in the folded picture, for the rows and columns of the scene's pixels."""
        cells = (pixels + 0.5) / self._steps
        along, across = cells.T if self._is_tall else cells.T[::-1]
        piece, along = np.divmod(along, self._length)
        across = piece * self._pitch + across * self._repeats
        return (across - 0.5, along - 0.5) if self._is_tall else (along - 0.5, across - 0.5)

    def describe(self) -> str:
        """Return a sentence on how to read the pieces, or nothing if the picture is whole."""
        text = ""
        if self.n_pieces > 1:
            order = "left to right" if self._is_tall else "top to bottom"
            text = f"The strip is cut into {self.n_pieces} pieces, which follow from {order}. "
        if self.stretch > 1:
            text += f"It is drawn {self.stretch:,} times too wide."
        return text.strip()
