"""The table that ``summarize`` writes: a row for each zone in each scene."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.messages import warn
from ..._scene.names import distinct, quote_some
from ..._scene.pairing import find_names
from ..._scene.tables import ZonalMeans
from ...io._text.cells import quote_name
from ...io._write_library import encode_rows

_HEADINGS = ["scene", "zone", "n_pixels"]


class ZoneTable(NamedTuple):
    """Each row's scene, zone, area and shares. A share that is not known is NaN."""

    scenes: list[str]
    zones: list[str]
    n_pixels: FloatArray
    shares: FloatArray
    materials: list[str]

    def columns(self) -> dict[str, Any]:
        """Return the columns by their headings."""
        values = [self.scenes, self.zones, self.n_pixels, *self.shares.T]
        return dict(zip(_HEADINGS + self.materials, values, strict=True))


def join_scenes(results: Mapping[str, ZonalMeans]) -> ZoneTable:
    """Put the scenes' rows below each other, with a column for each name of a material.

    Maps of one scene that have the same name are added up.
    """
    materials: list[str] = []
    places = []
    for result in results.values():
        names = list(dict.fromkeys(result.names or ()))
        columns = find_names(names, materials)
        new = np.flatnonzero(columns < 0)
        columns[new] = len(materials) + np.arange(len(new))
        materials += [names[i] for i in new]
        places.append(dict(zip(names, columns.tolist(), strict=True)))
    blocks = []
    partial = set()
    for result, place in zip(results.values(), places, strict=True):
        partial |= set(range(len(materials))) - set(place.values())
        block = np.full((len(result.zones), len(materials)), np.nan)
        for name, column in place.items():
            block[:, column] = result.means[:, np.array(result.names) == name].sum(axis=1)
        blocks.append(block)
    if partial:
        warn(
            f"Not every scene has a map of {quote_some([materials[i] for i in sorted(partial)])}. "
            "The cells of the other scenes are left empty."
        )
    return ZoneTable(
        [scene for scene, result in results.items() for _ in result.zones],
        [zone for result in results.values() for zone in result.zones],
        np.concatenate([result.n_pixels for result in results.values()]),
        np.vstack(blocks),
        distinct(_HEADINGS + materials)[len(_HEADINGS) :],
    )


def to_csv(columns: Mapping[str, Any]) -> bytes:
    """Return a CSV file. Lists hold names, which stay text, and NaN becomes an empty cell."""
    quote = cache(quote_name)
    cells = [
        map(quote, values)
        if isinstance(values, list)
        else [format(value, ".9g").replace("nan", "") for value in values.tolist()]
        for values in columns.values()
    ]
    return encode_rows([list(map(quote, columns)), *zip(*cells, strict=True)])
