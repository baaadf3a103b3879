"""Read the labels that a run was given, and the pixels that ``classify`` suggests."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..._numerics.arrays import IntArray
from ..._numerics.sampling import spread_indices
from ..._scene.names import label_key
from ...io._files import check_path
from ...io._labels import read_label_image
from .results import read_rows
from .scene import check_unchanged, find_file
from .sources import Sources

_MAX_LABELS = 50_000  # these take a tenth of the page


def read_suggestions(sources: Sources) -> IntArray:
    """Return the suggested pixels that the maps show, as rows and columns of the window."""
    folder = sources.folder
    if "suggested.csv" not in folder.record["outputs"] or not sources.knows_rows:
        return np.empty((0, 2), dtype=int)
    try:
        heading, *rows = read_rows(check_path(folder.path / "suggested.csv"))
        places = [[int(row[heading.index(name)]) for name in ("row", "col")] for row in rows]
    except (OSError, ValueError):  # the user may have filled in its names with a spreadsheet
        sources.notes.append("The suggested pixels are missing: suggested.csv cannot be read.")
        places = []
    pixels = np.array(places, dtype=int).reshape(-1, 2) - sources.frame.origin
    return pixels[sources.frame.to_cells(pixels)[:, 0] >= 0]


def read_earlier_labels(sources: Sources) -> dict[str, Any]:
    """Return the classes' names, and each label's cell in the maps, its pixel and its class.

    Classes that are those of the map have its colors. Others get colors that the map lacks.
    """
    folder = sources.folder
    options = folder.options
    mapped = list(map(str, folder.record.get("names", [])))
    names = mapped.copy()
    items = np.empty((0, 5), dtype=int)
    if options.labels:
        try:
            items = _read_items(sources, find_file(options.labels, folder), names)
        except (ImportError, OSError, ValueError) as error:
            sources.notes.append(f"The run's labels are not in the page or its table. {error}")
    elif options.endmembers and _is_first_image(sources):
        with suppress(ImportError, OSError, ValueError):  # most such files hold spectra
            items = _read_items(sources, find_file(options.endmembers, folder), names)
    if len(items) or "confidence" in sources.results.cubes:
        return {"names": names, "items": items.astype(np.int32), "firstColor": 0}
    return {"names": [], "items": items.astype(np.int32), "firstColor": len(mapped)}


def _is_first_image(sources: Sources) -> bool:
    """Return whether this is the scene whose pixels ``--endmembers`` may label."""
    is_first = sources.folder.options.scenes[0] in sources.folder.find_scene_files()
    return is_first and sources.results.sample_names is None


def _read_items(sources: Sources, path: Path, names: list[str]) -> IntArray:
    """Return a row for each label in the file. Classes that the run lacks join the ``names``."""
    if not sources.knows_rows:
        raise ValueError("They cannot be placed without the scene.")
    options = sources.folder.options
    with warnings.catch_warnings(action="ignore"):  # run.json has these warnings already
        column = options.column or options.classes
        image = read_label_image(path, sources.grid, column=column, encoding=options.encoding)
    try:
        check_unchanged(image.files, sources.folder, sources.checksums)
    except ValueError as error:
        sources.notes.append(f"{error} The page shows the labels that it holds now.")
    if getattr(options, "bounds", None):
        sources.notes.append("Any labels outside --bounds are not in the page or its table.")
    numbers = {label_key(name): number for number, name in enumerate(names)}
    for name in image.names:
        if numbers.setdefault(label_key(name), len(names)) == len(names):
            names.append(name)
    places = np.flatnonzero(image.numbers >= 0)
    if len(places) > _MAX_LABELS:
        count = len(places)
        places = places[_thin_out(image.numbers.flat[places])]
        sources.notes.append(
            f"{path.name} labels {count:,} pixels. The page and its table keep {len(places):,} "
            "of them. Only the largest classes were thinned."
        )
    pixels = np.column_stack(np.unravel_index(places, image.numbers.shape))
    own = np.array([numbers[label_key(name)] for name in image.names])
    cells = sources.frame.to_cells(pixels)
    return np.column_stack([cells, pixels + sources.frame.origin, own[image.numbers.flat[places]]])


def _thin_out(classes: IntArray) -> IntArray:
    """Return which labels to keep. Small classes stay whole, and the others share the rest."""
    sizes = np.bincount(classes)
    room = _MAX_LABELS
    kept = []
    for n_done, number in enumerate(np.argsort(sizes)):
        members = np.flatnonzero(classes == number)
        kept.append(members[spread_indices(len(members), room // (len(sizes) - n_done))])
        room -= len(kept[-1])
    return np.sort(np.concatenate(kept))
