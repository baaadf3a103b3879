"""Read the shares in an output folder, and tell whether those of several can be compared."""

import csv
import os
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.messages import warn
from ..._scene.names import distinct
from ..._scene.tables import ZonalMeans
from ...io._cube.grid import Grid, grid_of
from ...io._cube.stored import FileCube
from ...io._files import check_path, name_file_in_errors, read_text, report_damage
from ...io._formats import geotiff
from ...io._read_library import read_libraries
from ...io._text.cells import unquote_name
from ...io._zones.means import LazyMaps
from .folders import ResultFolder
from .naming import name_scenes

_SHARE_FILES = ("abundances.tif", "abundances.csv", "labels.tif")
# Equal endmembers show that two runs of these have one model. The others learn more from a scene.
_KNOWN_BY_ENDMEMBERS = (
    *("FCLS", "HapkeUnmixer"),
    *("ArchetypalAnalysis", "GTVMBOUnmixer", "MinVolume", "NMFTV", "SPA", "VCA"),
)


def find_shares(folder: ResultFolder) -> Path:
    """Return the file that holds a run's shares or labels."""
    for name in _SHARE_FILES:
        if name in folder.record["outputs"] and folder.record.get("names"):
            return check_path(folder.path / name)
    raise ValueError(
        f"{folder.path} is from {folder.command!r}, and holds no shares or labels. Give the output "
        "folder of unmix, cluster, classify or apply."
    )


def open_maps(path: Path, names: list[str]) -> tuple[LazyMaps, Grid]:
    """Return a map for each name, and their grid. A class's map is one in its own pixels."""
    with name_file_in_errors(path):
        cube = FileCube(geotiff.open_scene(path))
        has_labels = path.name == "labels.tif"
        if cube.shape[2] != (1 if has_labels else len(names)):
            raise ValueError("its bands are not those that run.json lists. Repeat that run.")
    if not has_labels:
        return LazyMaps.of(cube), grid_of(cube)

    def read_classes(rows: slice, cols: slice) -> np.ndarray:
        labels = cube[rows, cols]
        return np.where(labels >= 0, labels == np.arange(len(names)), np.float32(np.nan))

    return LazyMaps(read_classes, (*cube.shape[:2], len(names)), cube.chunks), grid_of(cube)


def read_sample_shares(path: Path, names: list[str]) -> ZonalMeans:
    """Read ``abundances.csv``. Each sample is a zone of one pixel."""
    with name_file_in_errors(path), report_damage("CSV"):
        heading, *rows = csv.reader(read_text(path).splitlines(keepends=True))
        columns = slice(1, len(names) + 1)
        if list(map(unquote_name, heading[columns])) != names:
            raise ValueError("its headings are not those that run.json lists")
        cells = [[cell or "nan" for cell in row[columns]] for row in rows]
        shares: FloatArray = np.array(cells, dtype=np.float64).reshape(len(rows), len(names))
    n_pixels = np.where(np.isnan(shares).all(axis=1), 0.0, 1.0)
    return ZonalMeans([unquote_name(row[0]) for row in rows], n_pixels, shares, names)


def name_results(folders: list[ResultFolder]) -> list[str]:
    """Return a distinct name for each folder's scene.

    Equal names are told apart as they are within one run, by the folders that the scenes lie in.
    Several runs on one scene are named after their output folders.
    """
    names = [folder.scene_name for folder in folders]
    for name, count in Counter(names).items():
        if count > 1:
            alike = [i for i, other in enumerate(names) if other == name]
            paths = [Path(folders[i].find_scene_files()[0]).parent / name for i in alike]
            if len(set(paths)) < len(paths):
                paths = [Path(os.path.abspath(folders[i].path)) for i in alike]
            longer = name_scenes([Path(f"{path}.tif") for path in paths])  # it drops a suffix
            for i, new in zip(alike, longer, strict=True):
                names[i] = new
    return distinct(names)


def kind_of_shares(folder: ResultFolder) -> str | None:
    """Return what the shares are of, such as "area". Release 0.1.0 did not record that."""
    return "labels" if "labels.tif" in folder.record["outputs"] else folder.record.get("shares")


def warn_if_not_comparable(folders: list[ResultFolder]) -> None:
    """Warn about the first two folders whose shares would differ even for the same pixels."""
    kinds = {kind: folder.path for folder in folders[::-1] if (kind := kind_of_shares(folder))}
    first, *others = folders
    if len(kinds) > 1:
        listed = "; ".join(f"{kind} in {path}" for kind, path in kinds.items())
        cause = f"The folders hold different kinds of shares ({listed})"
    elif other := next((other for other in others if not _have_one_model(first, other)), None):
        cause = f"{first.path} and {other.path} come from different fitted models"
    else:
        return
    warn(
        f"{cause}, so their shares cannot be compared, even under the same name. Map all scenes "
        "with one model: use apply, or unmix --together."
    )


def _have_one_model(first: ResultFolder, second: ResultFolder) -> bool:
    """Return whether two runs have the same model, or merely solve for the same spectra."""
    records = (first.record, second.record)
    hashes = [record.get("model", {}).get("sha256") for record in records]
    if hashes[0] and hashes[0] == hashes[1]:
        return True
    if any(one.get("parameters", {}).get("noise") == "learned" for one in records):
        return False
    methods = {
        (one.get("estimator"), one.get("parameters", {}).get("normalize")) for one in records
    }
    if len(methods) > 1 or first.record.get("estimator") not in _KNOWN_BY_ENDMEMBERS:
        return False
    with warnings.catch_warnings(action="ignore"), suppress(OSError, ValueError):
        one, other = (read_libraries([f.path / "endmembers.csv"], None) for f in (first, second))
        orders = [np.argsort(library.names, kind="stable") for library in (one, other)]
        if sorted(one.names) == sorted(other.names) and one.spectra.shape == other.spectra.shape:
            # Each scene may have bad bands of its own.
            spectra = (one.spectra[orders[0]], other.spectra[orders[1]])
            is_shared = ~np.isnan(spectra[0] + spectra[1])
            return np.allclose(spectra[0][is_shared], spectra[1][is_shared], rtol=1e-4, atol=0)
    return False
