"""Open a run's scene again, and relate the cells of its maps to the scene's pixels."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._numerics.arrays import IntArray
from ...io._cube.grid import grid_of
from ...io._cube.ortho import Lookup, find_lookup
from ...io._files import check_path
from .._inputs.checksums import Checksums
from .._inputs.folders import ResultFolder
from .._inputs.scenes import open_image
from .._inputs.tables import open_table
from .._state import SceneState
from .results import Results


@dataclass
class Frame:
    """How the cells of the maps lie in the scene that was read, which may be a window.

    With ``--ortho``, a cell of the map grid takes its values from one pixel of the swath.
    """

    shape: tuple[int, int]  # of the maps
    origin: tuple[int, int] = (0, 0)  # the window's first row and column in the whole scene
    lookup: Lookup | None = None

    def to_pixels(self, cells: IntArray) -> IntArray:
        """Return the window's row and column for each cell's. They are −1 beside the swath."""
        if self.lookup is None:
            return cells
        return np.column_stack([table[tuple(cells.T)] for table in self.lookup[:2]])

    def to_cells(self, pixels: IntArray) -> IntArray:
        """Return the cell that shows each pixel of the window, or −1 if the maps lack it.

        A map grid skips some pixels of a swath. Those get the cell of a neighbor.
        """
        if self.lookup is None:
            is_inside = ((pixels >= 0) & (pixels < self.shape)).all(axis=1, keepdims=True)
            return np.where(is_inside, pixels, -1)
        cells = np.argwhere(self.lookup.rows >= 0)
        shown = self.to_pixels(cells)
        size = np.maximum(shown.max(axis=0), pixels.max(axis=0, initial=0)) + 1
        inverse = np.full((*size + 2, 2), -1, dtype=np.int32)
        for down, across in [*np.ndindex(3, 3), (1, 1)]:  # a pixel's own cell is written last
            inverse[shown[:, 0] + down, shown[:, 1] + across] = cells
        found = inverse[tuple(pixels.clip(0).T + 1)]
        return np.where((pixels >= 0).all(axis=1, keepdims=True), found, -1)


def find_file(name: str, folder: ResultFolder) -> Path:
    """Return an input of the run. If it has moved, look in the output folder and the two above."""
    with suppress(FileNotFoundError):
        return check_path(name)
    for place in (folder.path, *folder.path.parents[:2]):
        if (place / Path(name).name).exists():
            return place / Path(name).name
    raise ValueError(f"{Path(name).name} has moved or was deleted.")


def reopen_scene(
    folder: ResultFolder, results: Results, checksums: Checksums
) -> tuple[SceneState, Frame]:
    """Open the scene as the run did. Raise an error if it is missing, or is not the same."""
    options = folder.options
    is_table = results.sample_names is not None
    given = options.scenes if is_table and "scene" not in folder.record else None
    options.scenes = [str(find_file(name, folder)) for name in given or folder.find_scene_files()]
    for name in ("mask", "white", "dark", "wavelengths"):
        if (value := getattr(options, name, None)) and Path(value).is_absolute():
            setattr(options, name, str(find_file(value, folder)))
    scene = open_table(options) if is_table else open_image(options.scenes, options)
    check_unchanged(scene.source.files, folder, checksums)
    # A folder or an archive may hold another scene by now, whose files have other names.
    for first in folder.record.get("inputs", [])[:1]:
        if (name := Path(first["path"]).name) not in {file.name for file in scene.source.files}:
            raise ValueError(f"{name} has moved or was deleted.")
    stored = scene.source.data.stored
    lookup = find_lookup(stored) if options.ortho else None
    frame = Frame(results.shape, grid_of(stored).corner, lookup)
    shape = stored.shape[:2] if frame.lookup is None else frame.lookup.rows.shape
    if tuple(shape) != results.shape:
        raise ValueError(f"{scene.path.name} has another size than the maps.")
    return scene, frame


def check_unchanged(files: list[Path], folder: ResultFolder, checksums: Checksums) -> None:
    """Raise an error if a file differs from the input of that name in ``run.json``."""
    inputs = folder.record.get("inputs", [])
    for file in files:
        alike = [one for one in inputs if Path(one["path"]).name == file.name]
        if alike and checksums.describe([file])[0]["sha256"] not in {o["sha256"] for o in alike}:
            raise ValueError(f"{file.name} has changed since the run.")
