"""Split a table in which spectra stand beside their own columns of wavelengths."""

from itertools import pairwise

import numpy as np

from .._units import is_wavelength_heading
from .axes import find_axis, find_further_axes, is_spare_axis, look_like_wavelengths
from .cells import is_number, to_numbers
from .grid import Grid

_MIN_UNTITLED_BANDS = 16  # a shorter series may rise evenly by chance


def split_at_axes(grid: Grid) -> list[Grid]:
    """Return a table for each column of wavelengths, with the spectra that follow it.

    Equal columns of wavelengths leave the table whole. So do adjacent ones, such as wavelengths and
    wavenumbers, which describe the same bands.
    """
    heading = grid.heading or [""] * len(grid.rows[0])
    starts = _find_starts(grid) or _find_untitled_starts(grid)
    if len(starts) < 2:
        return [grid]
    above = grid.above
    # Agilent's Cary writes each name above the wavelengths, and "Abs" or "%T" over the values.
    names = above[-2] if len(above) > 1 else []
    if len(set(heading)) == 2 and [i for i, name in enumerate(names) if name] == starts:
        heading = [names[i - 1] if i - 1 in starts else title for i, title in enumerate(heading)]
        above = []
    axes = [to_numbers([cells[start] for cells in grid.rows]) for start in starts]
    if all(np.array_equal(axis, axes[0]) for axis in axes):
        return [grid._replace(heading=grid.heading and heading, above=above)]
    parts: list[Grid] = []
    for start, stop in pairwise([*starts, len(heading)]):
        # A shorter spectrum leaves its last rows empty.
        filled = [i for i, cells in enumerate(grid.rows) if any(map(is_number, cells[start:stop]))]
        if filled:
            part = grid._replace(
                heading=grid.heading and heading[start:stop],
                rows=[grid.rows[i][start:stop] for i in filled],
                numeric=[i - start for i in grid.numeric if start <= i < stop],
                above=[],
                too_long=[] if parts else grid.too_long,
                lines=[grid.lines[0], *(grid.lines[i + 1] for i in filled)],
            )
            parts.append(part)
    return parts or [grid]


def _find_starts(grid: Grid) -> list[int]:
    """Return the columns of wavelengths that a spectrum follows."""
    titles = [grid.heading[i] for i in grid.numeric] if grid.heading else []
    if sum(map(is_wavelength_heading, titles)) < 2:
        return []
    series = [to_numbers([cells[i] for cells in grid.rows]) for i in grid.numeric]
    axis = find_axis(titles, series, may_be_untitled=False)
    if axis is None:
        return []
    found = sorted([axis, *find_further_axes(titles, series, axis)])
    spectra = [i for i, title in enumerate(titles) if not is_spare_axis(title, series[i])]
    spectra = [i for i in spectra if i not in found]
    # Each spectrum belongs to the run of axes before it, and the first of that run is its own.
    starts: list[int] = []
    for column in found:
        is_new_run = not starts or any(starts[-1] < i < column for i in spectra)
        if is_new_run and column < max(spectra, default=0):
            starts.append(column)
    return [grid.numeric[i] for i in starts]


def _find_untitled_starts(grid: Grid) -> list[int]:
    """Return every other column, if just those look like nanometers and span like ranges."""
    if len(grid.numeric) < 4 or len(grid.numeric) % 2:
        return []
    ranges = []
    for place, column in enumerate(grid.numeric):
        values = to_numbers([cells[column] for cells in grid.rows])
        values = values[~np.isnan(values)]
        is_axis = len(values) >= _MIN_UNTITLED_BANDS and values.min() >= 100
        if (is_axis and look_like_wavelengths(values)) != (place % 2 == 0):
            return []
        ranges += [] if place % 2 else [(values.min(), values.max())]
    lows, highs = zip(*ranges, strict=True)
    return grid.numeric[::2] if max(lows) < min(highs) else []
