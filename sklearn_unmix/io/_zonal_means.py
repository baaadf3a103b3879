"""Average maps over zones such as field plots."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._runtime.messages import warn
from .._scene.containers import unwrap
from .._scene.data_arrays import aligned, bands_last, is_data_array
from .._scene.pairing import column_names
from .._scene.tables import ZonalMeans
from ._cube.grid import Grid, grid_of
from ._files import PathLike, check_path
from ._zones.means import LazyMaps, average_zones
from ._zones.placing import warn_if_pixels_differ
from ._zones.reading import read_zones

_SAME_PLACE = 0.01  # of a pixel


def zonal_means(maps: Any, zones: PathLike, *, like: Any, column: str | None = None) -> ZonalMeans:
    """Compute each zone's mean of each map.

    A pixel counts by the share of its area that the zone covers, and a point covers the pixel that
    it lies in. No-data is left out. Features with the same name are one zone, in which no place
    counts twice. Different zones may overlap.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    maps : array-like of shape (rows, cols, n_maps) or (rows, cols)
        The maps, with NaN for no-data. The result of :func:`read_cube` and a ``DataArray`` bring
        their names. A lazy cube or a Dask array is read a strip at a time.
    zones : str or path
        Points or polygons in a GeoPackage, a shapefile or GeoJSON, in any coordinate reference
        system. Or a table of named points, with columns ``x`` and ``y``, ``lon`` and ``lat``, or
        ``row`` and ``col``. Or a raster of labels, in which zero and no-data are in no zone.
    like : Bunch or DataArray
        The scene on whose pixels the maps lie, as from :func:`read_cube`.
    column : str, optional
        The attribute that names the zones. By default it is the one with a heading such as
        ``name``, ``plot`` or ``id``. Features without attributes are numbered from 1.

    Returns
    -------
    dict of columns, with a row for each zone
        The columns are ``zone``, ``n_pixels``, and one for each map. It prints as a table.
        ``pandas.DataFrame`` and :func:`~sklearn_unmix.metrics.abundance_report` take it, and a
        zone's name gives its row. It has these attributes:

        means : array of shape (n_zones, n_maps)
            NaN where a zone has no data. ``np.asarray`` also gives this array.
        zones : list of str
            The zones' names, in the file's order. Numbers are text too.
        n_pixels : array of shape (n_zones,)
            The covered area that has data, in pixels. It need not be a whole number.
        names : list of str or None
            The maps' names, if they have any.
    """
    if isinstance(maps, str | os.PathLike) or isinstance(like, str | os.PathLike):
        raise ValueError("maps and like cannot be paths. Read the file first, with read_cube.")
    if not isinstance(zones, str | os.PathLike):
        raise ValueError(
            "zones must be the path of a file. Save an image of labels with write_labels, and a "
            "GeoDataFrame with its to_file."
        )
    values = unwrap(maps)
    values = aligned(bands_last(values), like) if hasattr(values, "shape") else np.asarray(values)
    grid = grid_of(like)
    if len(values.shape) not in (2, 3) or values.shape[:2] != grid.shape or 0 in values.shape:
        raise ValueError(
            f"maps has shape {values.shape}, but the scene has {grid.shape} pixels. Reshape the "
            "maps to (rows, cols, n_maps)."
        )
    if isinstance(maps, Mapping) or is_data_array(maps):
        _check_same_place(grid_of(values if is_data_array(maps) else maps), grid)
    names = column_names(maps) if len(values.shape) == 3 else None

    pixels = LazyMaps.of(values)
    zone_file = read_zones(check_path(zones), column)
    if grid.lookup is not None and zone_file.has_coordinates:
        lookup = grid.lookup()
        pixels = LazyMaps(partial(lookup.gather, pixels), (*lookup.rows.shape, pixels.shape[2]))
        grid = grid.on_map()
    placed = zone_file.place(grid)
    warn_if_pixels_differ(placed, grid)
    n_pixels, means = average_zones(pixels, placed)
    if not n_pixels.any():
        warn(f"No zone in {zones} covers a pixel with data. Check its coordinates and its CRS.")
    return ZonalMeans(placed.names, n_pixels, means, None if names is None else list(names))


def _check_same_place(own: Grid, grid: Grid) -> None:
    """Raise an error if the maps have a place of their own, and the scene lies elsewhere."""
    if own.crs is None or own.transform is None or grid.transform is None:
        return
    shift = np.subtract(own.transform[:6], grid.transform[:6]).reshape(2, 3)
    size = np.sqrt(abs(grid.transform.determinant))
    if (np.abs(shift) @ [*grid.shape[::-1], 1]).max() > _SAME_PLACE * size:
        raise ValueError("The maps lie on another grid than like. Pass the maps as like too.")
