"""Results that are tables. They print well and go into pandas, which is never imported here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray
from .names import checked_names, distinct


def format_table(columns: Mapping[str, Any], max_rows: int | None = None) -> str:
    """Return the columns as aligned text. A column of names is a list, and any other an array."""
    padded = []
    for heading, values in columns.items():
        is_text = isinstance(values, list)
        shown = values[:max_rows] if is_text else _format_numbers(values[:max_rows])
        cells = [" ".join(cell.split()) for cell in (heading, *shown)]
        width = max(map(len, cells))
        padded.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    n_hidden = len(next(iter(columns.values()))) - (len(lines) - 1)
    return "\n".join([*lines, f"... and {n_hidden:,} more rows"] if n_hidden else lines)


def _format_numbers(values: np.ndarray) -> list[str]:
    """Return three decimals, none for whole numbers, and three digits if all values are small."""
    known = values[np.isfinite(values)]
    if np.allclose(known, known.round(), rtol=0, atol=1e-6) and np.any(known > 1):
        style = "z.0f"
    elif values.dtype.kind == "f":
        style = "z.3g" if 1e-9 < np.abs(known).max(initial=0) < 0.005 else "z.3f"
    else:
        style = "d"
    return ["-" if np.isnan(value) else format(value, style) for value in values.tolist()]


class Table(dict[str, Any]):
    """A dict of columns, of which the first names the rows. A row's name gives that row."""

    _max_rows: int | None = None

    def __missing__(self, key: object) -> dict[str, Any]:
        (_, names), *columns = self.items()
        name = str(key)  # plots are often numbered
        if name not in names:
            raise KeyError(f"{name!r} is neither a row nor one of the columns {list(self)}")
        return {heading: values[names.index(name)].item() for heading, values in columns}

    def __repr__(self) -> str:
        return format_table(self, self._max_rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Keep IPython from showing the table as a dict."""
        printer.text(repr(self))


class ZonalMeans(Table):
    """The result of ``io.zonal_means``. ``names`` is None if the maps had none."""

    _max_rows = 20

    def __init__(
        self, zones: list[str], n_pixels: FloatArray, means: FloatArray, names: list[str] | None
    ) -> None:
        headings = distinct(["zone", "n_pixels", *checked_names(names, means.shape[1], "map")])
        super().__init__(zip(headings, [zones, n_pixels, *means.T], strict=True))
        self.zones = zones
        self.n_pixels = n_pixels
        self.means = means
        self.names = names

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.means.astype(dtype or self.means.dtype, copy=bool(copy))
