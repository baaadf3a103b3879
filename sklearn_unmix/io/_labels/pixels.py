"""The spectra of labeled pixels, and the mean spectrum of each class."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import sort_weights, thin_classes
from ..._runtime.threads import blocks
from ..._scene.labels import class_means
from ..._scene.strips import strip_height
from .._cube.grid import grid_of
from .._cube.ortho import orthorectify
from .._cube.stored import FileCube
from .._cube.window import uncropped
from .._vectors import is_vector_file
from .marks import to_swath, without_conflicts
from .reading import read_marks

_MAX_MISSING = 0.1  # a band that more of the pixels lack is left out, as it is of a scene


class LabeledPixels(NamedTuple):
    """Pixels of ``cube``, and for each one its class as an index into ``names``.

    ``cube`` is the scene, the whole of which it is a window, or either on its map grid. Several
    classes may have the same name.
    """

    cube: FileCube
    rows: IntArray
    cols: IntArray
    classes: IntArray
    names: list[str]
    files: list[Path]


def read_labeled_pixels(
    path: Path, cube: FileCube, encoding: str | None, column: str | None = None
) -> LabeledPixels | None:
    """Return the pixels that a file labels, also outside a window, or None if it holds spectra."""
    marks, files = read_marks(path, grid_of(cube), encoding, column)
    if marks is None:
        return None
    if is_vector_file(path):
        marks = without_conflicts(to_swath(marks))
    else:  # a table may give a mixed pixel to two materials on purpose
        without_conflicts(marks, keeps_them=True)
    cube = cube if marks.grid.whole else uncropped(cube)
    cube = FileCube(orthorectify(cube.stored)) if marks.grid.swath else cube
    return LabeledPixels(cube, marks.rows, marks.cols, marks.classes, marks.names, files)


def _group_by_name(labeled: LabeledPixels) -> tuple[list[str], IntArray]:
    """Return the distinct names, and each pixel's index among them."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labeled.names))}
    return list(numbers), np.array([numbers[name] for name in labeled.names])[labeled.classes]


def _read_strips(
    cube: FileCube, rows: IntArray, cols: IntArray
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Yield positions in ``rows`` and ``cols``, and those pixels."""
    for strip in blocks(len(cube), strip_height(cube)):
        places = np.flatnonzero((rows >= strip.start) & (rows < strip.stop))
        if len(places):
            i = rows[places]
            j = cols[places]
            window = cube[i.min() : i.max() + 1, j.min() : j.max() + 1]
            yield places, window[i - i.min(), j - j.min()]


def average_by_name(labeled: LabeledPixels) -> tuple[FloatArray, dict[str, int]]:
    """Return the mean spectrum of each distinct name, and the number of pixels behind it.

    NaN, and pixels that are zero in every band, are left out.
    """
    names, groups = _group_by_name(labeled)
    sizes = np.bincount(groups, minlength=len(names))
    if not sizes.all():
        raise ValueError(f"no pixel is left with the label {names[sizes.argmin()]!r}. Add some.")
    strips = _read_strips(labeled.cube, labeled.rows, labeled.cols)
    batches = ((groups[places], pixels) for places, pixels in strips)
    means, counts = class_means(batches, names, labeled.cube.shape[2])
    return means, dict(zip(names, counts.tolist(), strict=True))


def collect_by_name(
    labeled: LabeledPixels, means: FloatArray, limit: int
) -> tuple[FloatArray, list[str]]:
    """Return the pixels' own spectra and their names. ``means`` are those of ``average_by_name``.

    Of more than ``limit`` pixels, the large classes give a sample. A pixel that lacks a band which
    most others have is left out, and a class that has no other pixel gives its mean.
    """
    names, groups = _group_by_name(labeled)
    width = labeled.cube.shape[1]
    chosen = np.unique((labeled.rows * width + labeled.cols) * len(names) + groups)
    numbers, groups = np.divmod(chosen, len(names))
    rows, cols = np.divmod(numbers, width)
    if len(rows) > limit:
        kept = _sample_classes(labeled.cube, rows, cols, groups, limit)
        rows, cols, groups = rows[kept], cols[kept], groups[kept]
    spectra = np.empty((len(rows), means.shape[1]))
    for places, pixels in _read_strips(labeled.cube, rows, cols):
        spectra[places] = pixels
    is_known = np.isfinite(spectra)
    has_data = np.any(is_known & (spectra != 0), axis=1)
    bands = np.isfinite(means).all(axis=0) & (is_known[has_data].mean(axis=0) >= 1 - _MAX_MISSING)
    is_usable = is_known[:, bands].all(axis=1) & spectra[:, bands].any(axis=1)
    lacking = np.setdiff1d(np.arange(len(names)), groups[is_usable])
    spectra = np.concatenate([spectra[is_usable], means[lacking]])
    spectra[~np.isfinite(spectra)] = np.nan
    return spectra, [names[group] for group in np.r_[groups[is_usable], lacking]]


def _sample_classes(
    cube: FileCube, rows: IntArray, cols: IntArray, groups: IntArray, limit: int
) -> IntArray:
    """Return about ``limit`` positions, spread over each class from its dark to its bright pixels.

    They are chosen by their values, so the image's orientation changes nothing.
    """
    brightness = np.empty(len(rows))
    for places, pixels in _read_strips(cube, rows, cols):
        brightness[places] = np.nansum(pixels * sort_weights(cube.shape[2]), axis=1)
    order = np.lexsort([brightness, groups])
    order = order[brightness[order] != 0]  # these are no-data
    return order[thin_classes(groups[order], limit)]
