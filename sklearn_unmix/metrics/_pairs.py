"""Pair measured shares with those that were found, by the names of the plots and materials."""

import re
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import FloatArray, IntArray
from .._runtime.messages import warn
from .._scene.containers import unwrap
from .._scene.data_arrays import aligned, as_floats, bands_last, is_data_array
from .._scene.names import checked_names, is_blank, quote_some
from .._scene.pairing import are_numbered, column_names, find_names
from .._scene.tables import ZonalMeans

PLOT_HEADING = re.compile(r"(?i)(zone|plot|sample|site|field|quadrat|name|id)([ _.]?(name|id|no))?")
MAX_FRACTION = 1.5  # measured cover may exceed one a little, where plants overlap
MAX_PERCENT = 150
_FRACTION = re.compile(r"0?[.,]\d+|[\d.,]+ ?%")
_UNIT_RATIO = 10  # halfway, as a factor, between the same unit and percent against fractions


class Shares(NamedTuple):
    """Values with the materials last. The names are None if none came with them."""

    values: FloatArray
    plots: list[str] | None
    materials: list[str] | None


def pair_shares(true: Any, found: Any) -> tuple[FloatArray, FloatArray, list[str]]:
    """Return two tables with the same plots, materials and unit, and the materials' names."""
    if is_data_array(true) and is_data_array(found):
        true = aligned(true, found)
        found = aligned(found, true)
    first = _read_shares(true, "true")
    second = _read_shares(found, "found")
    tables = [side.values.reshape(-1, side.values.shape[-1]) for side in (first, second)]
    shapes = f"true has shape {first.values.shape}, and found {second.values.shape}"

    if first.plots is not None and second.plots is not None:
        rows = _pair_names(first.plots, second.plots, "plots")
        tables = [table[chosen] for table, chosen in zip(tables, rows, strict=True)]
    elif len(tables[0]) != len(tables[1]) or (
        first.values.ndim == second.values.ndim
        and first.values.shape[:-1] != second.values.shape[:-1]
    ):
        raise ValueError(
            f"{shapes}. Give the same plots or pixels, with the materials last, or name the plots "
            "on both sides."
        )

    names = first.materials or second.materials
    if first.materials and second.materials and _are_comparable(first.materials, second.materials):
        columns = _pair_names(first.materials, second.materials, "materials")
        tables = [table[:, chosen] for table, chosen in zip(tables, columns, strict=True)]
        names = [first.materials[column] for column in columns[0]]
    elif tables[0].shape != tables[1].shape:
        raise ValueError(f"{shapes}. Give the same materials, or name them on both sides.")
    true, found = to_same_unit(*tables)
    return true, found, checked_names(names, true.shape[1], "material")


def _read_shares(shares: Any, side: str) -> Shares:
    """Return the values and the names of an array, a cube or a table of any kind."""
    if isinstance(shares, ZonalMeans):
        return Shares(shares.means, shares.zones, shares.names)
    if hasattr(shares, "iloc"):
        read = _read_frame(shares if shares.ndim == 2 else shares.to_frame())
    elif isinstance(shares, Mapping) and unwrap(shares) is shares:
        read = _read_columns(shares, None)
    else:
        values = as_floats(unwrap(shares))
        plots = None
        if is_data_array(shares) and values.ndim < 3:
            plots = shares.indexes.get(bands_last(shares).dims[0])
        names = column_names(shares) if values.ndim > 1 else None
        values = values if values.ndim > 1 else values.reshape(-1, 1)
        read = Shares(values, _as_text(plots), _as_text(names))
    if read.values.size == 0 or np.isinf(read.values).any():
        raise ValueError(f"{side} is empty or contains infinity. Mark a missing value by NaN.")
    return read


def _read_frame(frame: Any) -> Shares:
    """Read a DataFrame. Numbers that pandas gave to its rows or columns are no names."""
    if not frame.columns.is_unique:
        raise ValueError("A table has two columns with one heading. Rename or add them up.")
    index = frame.index
    has_names = index.name is not None or index.inferred_type != "integer"
    columns = {
        heading: cells.to_numpy(float, na_value=np.nan) if cells.dtype.kind == "f" else cells
        for heading, cells in frame.items()
    }
    return _read_columns(columns, _as_text(index) if has_names else None)


def _read_columns(table: Mapping[Any, Any], plots: list[str] | None) -> Shares:
    """Read columns by their headings. One may name the plots, and other text is left out."""
    columns = {key: np.asarray(cells) for key, cells in table.items() if key != "n_pixels"}
    for key, cells in columns.items():
        if cells.dtype.kind not in "biuf" and not PLOT_HEADING.fullmatch(str(key)):
            columns[key] = _convert_numbers(cells, key)
    text = [key for key, cells in columns.items() if cells.dtype.kind not in "biuf"]
    titled = [key for key in columns if PLOT_HEADING.fullmatch(str(key))]
    # Shares are fractional, so such a column is a material, even if it is called "field".
    titled = [key for key in titled if key in text or not np.any(columns[key] % 1 > 0)]
    naming = sorted(titled, key=lambda key: key not in text) or text
    if plots is None and naming:
        plots = _as_text(columns[naming[0]].tolist())
    materials = [key for key in columns if key not in text + titled]
    if not materials:
        raise ValueError(f"None of the columns {quote_some(list(map(str, table)))} holds shares.")
    values = np.stack([as_floats(columns[key]) for key in materials], axis=-1)
    has_names = all(isinstance(key, str) for key in materials)
    return Shares(values, plots, _as_text(materials) if has_names else None)


def _convert_numbers(cells: np.ndarray, heading: Any) -> np.ndarray:
    """Convert a column of numbers and None. Shares that were read as text must not be dropped."""
    filled = [cell for cell in cells.tolist() if not is_blank(cell)]
    if all(isinstance(cell, Real) for cell in filled):
        return np.array(
            [np.nan if is_blank(cell) else cell for cell in cells.tolist()], dtype=float
        )
    if any(_FRACTION.fullmatch(str(cell).strip()) for cell in filled):
        raise ValueError(
            f"The column {heading!r} holds numbers as text. Convert them, and look for decimal "
            "commas or stray words. If it names the plots, head it 'plot'."
        )
    return cells


def _as_text(names: Any) -> list[str] | None:
    """Return names as text, without the quotes in which ``summarize`` writes some of them."""
    return None if names is None else [re.sub(r"^'(.*)'$", r"\1", str(name)) for name in names]


def _are_comparable(true: list[str], found: list[str]) -> bool:
    """Return False, with a warning, if one side only numbers the materials that the other names."""
    is_unnamed = are_numbered(true) or are_numbered(found)
    if is_unnamed and len(true) == len(found) and find_names(true, found).max() < 0:
        warn(
            f"The materials {quote_some(true)} are compared with {quote_some(found)} in that "
            "order. A blind method returns them in any order: see match_components."
        )
        return False
    return True


def _pair_names(true: list[str], found: list[str], kind: str) -> tuple[IntArray, IntArray]:
    """Return the positions on each side of the names that both have."""
    if true == found:
        return np.arange(len(true)), np.arange(len(true))
    for side, names in (("true", true), ("found", found)):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(
                f"{side} repeats the {kind} {quote_some(repeated)}. Give each one its own name, "
                "or pass arrays, which are compared in their order."
            )
    positions = find_names(true, found)
    if positions.max() < 0:
        raise ValueError(
            f"The {kind} have no name in common: true has {quote_some(true)}, and found has "
            f"{quote_some(found)}. Rename them, or pass arrays, which are compared in their order."
        )
    if lacking := [true[index] for index in np.flatnonzero(positions < 0)]:
        warn(f"found lacks these {kind} of true, which are left out: {quote_some(lacking)}.")
    return np.flatnonzero(positions >= 0), positions[positions >= 0]


def to_same_unit(true: FloatArray, found: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return both as fractions if just one is clearly in percent. Warn of that, or of a doubt."""
    is_known = ~np.isnan(true + found)
    if not is_known.any():
        raise ValueError("Nothing to compare: every value is NaN on one side or the other.")
    sizes = {"true": np.abs(true[is_known]), "found": np.abs(found[is_known])}
    smaller, larger = sorted(sizes, key=lambda side: sizes[side].mean())
    highest = sizes[larger].max()
    is_far = 0 < _UNIT_RATIO * sizes[smaller].mean() < sizes[larger].mean()
    if is_far and sizes[smaller].max() <= MAX_FRACTION < highest <= MAX_PERCENT:
        warn(
            f"The {larger} values reach {highest:.3g}, and the {smaller} ones are fractions. So "
            f"the {larger} values are taken as percent, and are divided by 100."
        )
        return (true / 100, found) if larger == "true" else (true, found / 100)
    if is_far or (sizes[smaller].max() <= 1 and highest > MAX_FRACTION):
        warn(
            f"The {larger} values reach {highest:.3g}, and the {smaller} ones only "
            f"{sizes[smaller].max():.3g}. They are compared as they are. If one side is in "
            "percent, divide it by 100."
        )
    return true, found
