"""Read points and polygons from a GeoPackage, a shapefile or GeoJSON, and lay them on a scene."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._cube.grid import grid_of
from .._files import PathLike, check_path, name_file_in_errors
from .columns import Purpose, choose_column
from .finding import is_vector_file
from .layer import Layer
from .placing import place
from .reading import read_layer

__all__ = ["Features", "Layer", "is_vector_file", "lay_on_scene", "read_features", "read_layer"]


class Features(NamedTuple):
    """A file's features, all of them and in its order, in the coordinates of a scene.

    The geometries are valid and have two dimensions. Each is made of points or polygons. It is
    empty if the file has none, and may be cut or empty where it lies far outside the scene.
    """

    geometries: np.ndarray  # of shapely's objects
    names: list[str]  # "" where the cell is empty
    column: str | None  # the heading of the names, or None if the features are just numbered
    columns: dict[str, list[str]]  # all attributes, as text
    files: list[Path]
    # From columns and rows to the geometries' coordinates. For a swath it is that of the look-up
    # table, and for a scene on no map it is the identity.
    transform: Any


def read_features(
    path: PathLike,
    like: Any,
    column: str | None = None,
    *,
    purpose: Purpose = "class",
    encoding: str | None = None,
) -> Features:
    """Read a vector file for the scene ``like``, which is anything that ``grid_of`` takes.

    Without a ``column``, the names come from the one that suits the ``purpose``.
    """
    return lay_on_scene(read_layer(check_path(path), encoding), like, column, purpose=purpose)


def lay_on_scene(
    layer: Layer, like: Any, column: str | None = None, *, purpose: Purpose = "class"
) -> Features:
    """Do as ``read_features`` for a file that was read already, as for one of many scenes."""
    grid = grid_of(like).on_map()
    with name_file_in_errors(layer.path):
        column = choose_column(layer, column, purpose)
        geometries, transform = place(layer, grid)
    numbers = range(1, len(geometries) + 1)
    names = list(map(str, numbers)) if column is None else layer.columns[column]
    return Features(geometries, names, column, layer.columns, layer.files, transform)
