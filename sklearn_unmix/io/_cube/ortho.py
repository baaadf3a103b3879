"""Put a swath on a map grid, by the look-up table that came with it."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.threads import blocks
from .stored import FileCube, StoredCube

_SIDE = 128  # of the squares that are gathered at once: a whole row of the grid crosses the swath


class Lookup(NamedTuple):
    """For each cell of a grid, the swath's row and column. The row is −1 where there is none."""

    rows: np.ndarray
    cols: np.ndarray
    crs: Any
    transform: Any

    def gather(self, swath: Any, rows: slice, cols: slice, fill: float = np.nan) -> np.ndarray:
        """A window of the grid, from a cube that takes slices."""
        down, across = self.rows[rows, cols], self.cols[rows, cols]
        out = np.full((*down.shape, swath.shape[2]), fill, swath.dtype)
        for square in (
            (a, b) for a in blocks(len(down), _SIDE) for b in blocks(down.shape[1], _SIDE)
        ):
            if (known := down[square] >= 0).any():
                i, j = down[square][known], across[square][known]
                part = swath[i.min() : i.max() + 1, j.min() : j.max() + 1]
                out[square][known] = part[i - i.min(), j - j.min()]
        return out


def find_lookup(stored: StoredCube) -> Lookup | None:
    """The table, or None for a scene that is on a grid already."""
    if stored.transform is not None:
        return None
    if stored.lookup is None:
        raise ValueError(
            "it has no look-up table such as EMIT's glt_x and glt_y, so it cannot be put on a "
            "grid. Leave ortho out, and warp the maps by their control points, as gdalwarp does."
        )
    return stored.lookup()  # type: ignore[no-any-return]


def orthorectify(stored: StoredCube) -> StoredCube:
    """The decoded swath on its table's grid."""
    if (lookup := find_lookup(stored)) is None:
        return stored
    swath = FileCube(stored)
    kept = ("good_bands", "wavelengths", "fwhm", "units", "band_names")
    grid = StoredCube(
        partial(lookup.gather, swath), (*lookup.rows.shape, swath.shape[2]), swath.dtype,
        stored.files, _SIDE, crs=lookup.crs, transform=lookup.transform,
    )  # fmt: skip
    return replace(grid, **{name: getattr(stored, name) for name in kept})
