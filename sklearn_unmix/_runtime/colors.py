"""The materials' colors, which are the same in the figures, the label maps and the page."""

from functools import cache
from itertools import product

import numpy as np

NO_DATA_COLOR = "#D9D9D9"
# Okabe and Ito's palette, then those of Paul Tol's muted one that are farthest from it.
_PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000"),
    *("#332288", "#882255", "#999933", "#44AA99"),
)
_N_DISTINCT = 256
_CHANNEL_WEIGHTS = (3, 4, 2)  # of the squared differences in red, green and blue, as the eye sees


def material_colors(count: int) -> np.ndarray:
    """Return a row of red, green and blue bytes for each of ``count`` materials.

    A material's color depends only on its number. Color-blind readers can tell the first eight
    apart, and the colors repeat after 256.
    """
    colors = _to_bytes(*_PALETTE) if count <= len(_PALETTE) else _extended_palette()
    return np.resize(colors, (count, 3))


def _to_bytes(*codes: str) -> np.ndarray:
    return np.array([list(bytes.fromhex(code[1:])) for code in codes], dtype=np.uint8)


@cache
def _extended_palette() -> np.ndarray:
    """Continue the palette, each time with the color that is farthest from all before it."""
    candidates = np.array(list(product(range(30, 241, 30), repeat=3)))

    def distances_to(color: np.ndarray) -> np.ndarray:
        return (candidates - color) ** 2 @ _CHANNEL_WEIGHTS

    colors = list(_to_bytes(*_PALETTE))
    taken = [*colors, *_to_bytes(NO_DATA_COLOR, "#FFFFFF")]
    distances = np.min([distances_to(color) for color in taken], axis=0)
    while len(colors) < _N_DISTINCT:
        colors.append(candidates[distances.argmax()])
        distances = np.minimum(distances, distances_to(colors[-1]))
    return np.array(colors, dtype=np.uint8)
