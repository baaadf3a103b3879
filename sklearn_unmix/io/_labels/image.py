"""Read a file of labels as an image with the rows and columns of a scene."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import IntArray
from ..._scene.names import merge_spellings
from .._cube.grid import Grid, grid_of
from .._files import PathLike, check_path, name_file_in_errors
from .features import warn_about_lost_classes
from .marks import Marks, to_scene
from .reading import read_marks

_WHOLE_NUMBER = re.compile(r"(0|[1-9][0-9]{0,8})(\.0+)?")


class LabelImage(NamedTuple):
    """The labels of a scene's own pixels. Each of the ``names`` has at least one pixel."""

    numbers: IntArray  # of shape (rows, cols): an index into ``names``, or −1
    names: list[str]
    files: list[Path]


def read_labels(path: PathLike, like: Any, *, column: str | None = None) -> np.ndarray:
    """Read labelled pixels as the ``y`` of a scene, from a table, a raster or a vector file.

    A pixel that has two different labels is left unlabelled, with a warning.
    :ref:`label-files` describes the files.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    path : str or path
        A table of named positions, as text or as a workbook. Or a raster of labels on the scene's
        grid. Or points and polygons in any CRS, as a GeoPackage, a shapefile or GeoJSON.
    like : Bunch or DataArray
        The scene, as from :func:`read_cube`. If it was read with ``bounds``, the rows and columns
        in a table are still those of the whole scene, and labels outside the window are left out.
        A copy of a scene, as by pickle, forgets that it is a window, unless it is lazy.
    column : str, optional
        The column of the table or the vector file that holds the labels. By default it is the one
        with a heading such as ``class``, ``label`` or ``name``.

    Returns
    -------
    y : ndarray of shape (rows, cols)
        If the labels are whole numbers, as in a raster that has no names for its classes, it holds
        those, with −1 for a pixel that has no label. Otherwise it holds text, with ``""`` for such
        a pixel. Text has the type ``object``, so a longer name can be assigned to a pixel.

    Raises
    ------
    FileNotFoundError, ValueError
        The message names the file and the cause.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> from sklearn_unmix.io import read_labels
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "labels.csv")
    ...     _ = path.write_text("name,row,col\\nsoil,0,1\\nwater,1,2\\n")
    ...     read_labels(path, like=np.zeros((2, 3, 10))).tolist()
    [['', 'soil', ''], ['', '', 'water']]
    """
    grid = grid_of(like)
    marks, _ = _read_on_scene(check_path(path), grid, column, None)
    codes = _find_codes(marks)
    values = np.array(marks.names, dtype=object) if codes is None else np.array(codes)
    if codes is not None and values.max() <= np.iinfo(np.int32).max:
        values = values.astype(np.int32)
    y = np.full(grid.shape, "" if codes is None else -1, dtype=values.dtype)
    y[marks.rows, marks.cols] = values[marks.classes]
    return y


def read_label_image(
    path: PathLike, source: Any, *, column: str | None = None, encoding: str | None = None
) -> LabelImage:
    """Do as ``read_labels``, but number the classes in the order of their codes or names.

    Names that differ only in their spelling are one class, as elsewhere in the command.
    """
    grid = grid_of(source)
    marks, files = _read_on_scene(check_path(path), grid, column, encoding)
    codes = _find_codes(marks)
    names = list(map(str, codes)) if codes and not marks.codes else merge_spellings(marks.names)
    keys: dict[str, Any] = dict(zip(names, codes or names, strict=True))
    ranks = {name: rank for rank, name in enumerate(sorted(keys, key=keys.__getitem__))}
    numbers = np.full(grid.shape, -1, dtype=np.int32)
    numbers[marks.rows, marks.cols] = np.array([ranks[name] for name in names])[marks.classes]
    return LabelImage(numbers, list(ranks), files)


def _read_on_scene(
    path: Path, grid: Grid, column: str | None, encoding: str | None
) -> tuple[Marks, list[Path]]:
    """Return the marks on a scene's own pixels, with only the classes that have some."""
    with name_file_in_errors(path):
        marks, files = read_marks(path, grid, encoding, column)
        if marks is None:
            raise ValueError(
                "it holds no labels. Give points or polygons, a raster of labels, or a table with "
                "the headings 'name', 'row' and 'col' (or 'x' and 'y', or 'lon' and 'lat')."
            )
        marks = to_scene(marks, grid)
        if not len(marks.rows):
            where = "within the bounds" if grid.whole else "of the scene"
            raise ValueError(f"it leaves no pixel {where} with a label. Label some there.")
    is_used = np.bincount(marks.classes, minlength=len(marks.names)) > 0
    used = np.flatnonzero(is_used)
    names = [marks.names[number] for number in used]
    warn_about_lost_classes(marks.names, names)
    codes = marks.codes and [marks.codes[number] for number in used]
    classes = marks.classes if is_used.all() else (np.cumsum(is_used) - 1)[marks.classes]
    return marks._replace(classes=classes, names=names, codes=codes), files


def _find_codes(marks: Marks) -> list[int] | None:
    """Return each class as a whole number, or None if the labels are text."""
    if marks.codes is None and all(map(_WHOLE_NUMBER.fullmatch, marks.names)):
        return [int(float(name)) for name in marks.names]
    return marks.codes
