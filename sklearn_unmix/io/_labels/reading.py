"""Read a file of labels of any kind: a table of positions, a raster, or points and polygons."""

from pathlib import Path

from .._archives.contents import find_scene, find_spectra
from .._archives.unpacker import Unpacker
from .._cube.grid import Grid
from .._read_library import is_library
from .._vectors import is_vector_file, read_layer
from .features import mark_features
from .marks import Marks
from .positions import is_workbook_of_spectra, read_positions
from .raster import read_label_raster


def read_marks(
    path: Path, grid: Grid, encoding: str | None, column: str | None
) -> tuple[Marks | None, list[Path]]:
    """Return the pixels that a file labels, or None if it holds spectra, and the files read.

    For a window, the file refers to the whole scene, unless it is a raster on the window's grid.
    """
    whole = grid.whole or grid
    if is_vector_file(path):
        layer = read_layer(path, encoding)
        return mark_features(layer, whole, column), layer.files
    with Unpacker() as unpacker:
        is_table = is_library(path)
        found = unpacker.locate(path, find_spectra if is_table else find_scene)
        marks = None
        files = [found]
        if not is_table:
            marks, files = read_label_raster(found, grid)
            if marks and column not in (None, "name"):
                raise ValueError(f"it is a raster, and has no column {column!r}. Name no column.")
        elif found.is_file() and not is_workbook_of_spectra(found):
            marks = read_positions(found, whole, encoding, column)
        unpacker.restore(files)
    return marks, files
