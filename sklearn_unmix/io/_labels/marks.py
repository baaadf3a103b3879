"""The pixels that a file labels, and their way onto the grid of a scene."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, IntArray
from ..._runtime.messages import warn
from ..._scene.names import label_key
from .._cube.grid import Grid


class Marks(NamedTuple):
    """Pixels of ``grid``, and for each one its class as an index into ``names``.

    ``grid`` is the scene, the whole of which it is a window, or the map grid or the swath of
    either. Several classes may have the same name.
    """

    grid: Grid
    rows: IntArray
    cols: IntArray
    classes: IntArray
    names: list[str]
    codes: list[int] | None = None  # each class's value, in a raster that names none

    def take(self, index: BoolArray | IntArray) -> "Marks":
        """Return only these pixels."""
        rows, cols, classes = (values[index] for values in (self.rows, self.cols, self.classes))
        return self._replace(rows=rows, cols=cols, classes=classes)


def to_swath(marks: Marks) -> Marks:
    """Move marks from a swath's map grid to its own pixels. Any others stay as they are."""
    swath = marks.grid.swath
    if swath is None or swath.lookup is None:
        return marks
    lookup = swath.lookup()
    rows = lookup.rows[marks.rows, marks.cols].astype(np.intp)
    cols = lookup.cols[marks.rows, marks.cols].astype(np.intp)
    if np.any(rows < 0):
        warn(f"{np.sum(rows < 0)} labelled places lie beside the swath, and are left out.")
    return marks._replace(grid=swath, rows=rows, cols=cols).take(rows >= 0)


def _to_map(marks: Marks) -> Marks:
    """Move the marks of a swath, which has each pixel once, to all cells that show them."""
    if marks.grid.lookup is None:
        return marks
    lookup = marks.grid.lookup()
    image = np.full(marks.grid.shape, -1, dtype=np.int32)
    image[marks.rows, marks.cols] = marks.classes
    classes = np.where(lookup.rows >= 0, image[lookup.rows, lookup.cols], -1)
    rows, cols = np.nonzero(classes >= 0)
    grid = marks.grid.on_map()
    return marks._replace(grid=grid, rows=rows, cols=cols, classes=classes[rows, cols])


def to_scene(marks: Marks, grid: Grid) -> Marks:
    """Move marks to a scene's own pixels. Each pixel is then listed once."""
    marks = _to_map(marks) if grid.swath else to_swath(marks)
    if grid.whole and not marks.grid.whole:
        rows = marks.rows - grid.corner[0]
        cols = marks.cols - grid.corner[1]
        is_inside = (rows >= 0) & (rows < grid.shape[0]) & (cols >= 0) & (cols < grid.shape[1])
        marks = marks._replace(grid=grid, rows=rows, cols=cols).take(is_inside)
    return without_conflicts(marks)


def without_conflicts(marks: Marks, keeps_them: bool = False) -> Marks:
    """List each pixel once, and leave out those that have two different labels, with a warning.

    With ``keeps_them``, only the warning is given.
    """
    numbers = marks.rows.astype(np.int64, copy=False) * marks.grid.shape[1] + marks.cols
    if np.all(numbers[1:] > numbers[:-1]):  # as in a raster, which is too large to sort in vain
        return marks
    keys = np.unique(list(map(label_key, marks.names)), return_inverse=True)[1][marks.classes]
    order = np.argsort(numbers, kind="stable")
    numbers = numbers[order]
    is_repeat = np.diff(numbers, prepend=-1) == 0
    clashes = np.flatnonzero(is_repeat & (np.diff(keys[order], prepend=0) != 0))
    if len(clashes):
        pair = order[[clashes[0] - 1, clashes[0]]]
        first, second = (marks.names[number] for number in marks.classes[pair])
        fate = "They count for each" if keeps_them else "They are left unlabelled"
        warn(
            f"{len(np.unique(numbers[clashes]))} pixels have two different labels, such as "
            f"{first!r} and {second!r} in row {marks.rows[pair[0]]}, column "
            f"{marks.cols[pair[0]]}. {fate}. Correct the positions or polygons that overlap."
        )
    if keeps_them:
        return marks
    return marks.take(order[~is_repeat & ~np.isin(numbers, numbers[clashes])])
