"""Get an opened scene ready for a fit: its sample, its good bands, and where its pixels lie."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray
from .._numerics.sampling import spread_indices
from .._runtime.messages import FillValueWarning, warn
from .._runtime.record import Record
from .._scene.band_labels import false_color_bands
from .._scene.scan import find_fill_values
from .._scene.strips import strip_height
from ..io._cube.spool import spool_to_disk
from ..preprocessing import BandMask
from ._bands import have_other_bands
from ._messages import say
from ._output import nearest_existing
from ._zeros import ZeroKeepingCube, find_zero_pixels

_MAX_IN_MEMORY = 2**27  # bytes; a larger scene stays on disk
_ROWS_SEEN = 24


def _patchy_bands(pixels: FloatArray, share: float) -> BoolArray:
    """The few bands, if any, that would each cost over this share of the pixels with data."""
    missing = np.isnan(pixels)
    missing = missing[~missing.all(axis=1)]
    shares = missing.sum(axis=0) / max(len(missing), 1)
    patchy = (shares > share) & (shares < 1)
    return patchy & (3 * patchy.sum() < np.sum(shares < 1))


def _read_rows(cube: Any, rows: np.ndarray) -> FloatArray:
    """Read these rows. Tall chunks of a compressed file are each decoded only once."""
    is_tall = cube.chunks[0] * len(rows) > len(cube)
    strips = rows // (strip_height(cube) if is_tall else 1)
    return np.concatenate([np.asarray(cube[rows[strips == strip]]) for strip in np.unique(strips)])


def begin(planned: Record, arguments: Namespace) -> Record:
    """The scene to work on: without patchy or bad bands, and in memory if it is small.

    Its ``sample`` holds the pixels of a few evenly spread rows, ``colors`` are the bands to show,
    and ``left_out`` is for run.json.
    """
    scene, cube = Record(**planned), planned.data
    rows, cols, n_bands = cube.shape
    names = f" ({' '.join(scene.band_names)})" if scene.band_names and n_bands < 14 else ""
    size = f"{rows} samples" if scene.samples else f"{rows} x {cols} pixels"
    say(f"Reading {scene.path}: {size}, {n_bands} band{'s' * (n_bands > 1)}{names}")
    arguments.warnings.stored_value = cube.stored_value
    is_small = scene.samples or rows * cols * n_bands * cube.dtype.itemsize <= _MAX_IN_MEMORY
    arguments.scratch.close()  # the last scene's
    if not is_small:
        cube = arguments.scratch.enter_context(spool_to_disk(cube, nearest_existing(scene.folder)))
    cube = ZeroKeepingCube(cube.stored)
    if is_small:
        stored = np.asarray(cube.undecoded())
        numbers = spread_indices(rows * cols, rows if scene.samples else 2**14)
        marks = find_fill_values(stored.reshape(-1, n_bands)[numbers])
        scene.data = cube.rescale(stored, slice(None))
        scene.sample = scene.data.reshape(-1, n_bands)[numbers]
    else:
        numbers = spread_indices(rows, _ROWS_SEEN)
        stored = _read_rows(cube.undecoded(), numbers)
        marks = find_fill_values(stored.reshape(-1, n_bands))
        scene.data = cube
        scene.sample = cube.rescale(stored, numbers).reshape(-1, n_bands)
    for value in marks:  # a scale can disguise a mark
        warn(FillValueWarning(value, is_stored=True))
    if not (is_zero := find_zero_pixels(scene.sample)).all():
        scene.sample = scene.sample[~is_zero]

    def leave_out(bands: BoolArray) -> None:
        scene.sample[:, bands] = np.nan
        if is_small:
            scene.data[..., bands] = np.nan
        else:
            scene.data = ZeroKeepingCube(scene.data.without_bands(bands).stored)

    if (patchy := _patchy_bands(scene.sample, 0 if scene.samples else 0.1)).any():
        where = "some samples" if scene.samples else "over a tenth of the pixels"
        warn(f"{patchy.sum()} bands are no-data in {where}, and are left out.")
        leave_out(patchy)
    has_data, bad = ~np.isnan(scene.sample).all(axis=0), np.zeros(n_bands, dtype=bool)
    if arguments.command == "unmix" and has_data.sum() == 1:
        raise ValueError(
            f"{scene.path}: it has a single band to use, which cannot tell materials apart. If "
            "each band is in a file of its own, give all those files, or their folder."
        )
    if not getattr(arguments, "keep_bad_bands", True) and not scene.samples:
        bad = _bad_bands(scene.data if is_small else scene.sample) & has_data
    if bad.any():
        warn(
            f"{bad.sum()} bands are constant or hold little but noise, and are left out: "
            f"{_runs(bad, scene)}. --keep-bad-bands keeps them."
        )
        leave_out(bad)
    good = has_data & ~bad
    scene.colors = false_color_bands(np.flatnonzero(good | ~good.any()), scene.wavelengths)
    scene.left_out = {"bad_bands": (np.flatnonzero(bad | patchy) + 1).tolist()}
    return scene


def _bad_bands(pixels: FloatArray) -> BoolArray:
    """The fit that follows reports what else is wrong with the pixels."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return BandMask().fit(pixels).bad_bands_
    except ValueError:
        return np.zeros(pixels.shape[-1], dtype=bool)


def _runs(bands: BoolArray, scene: Record) -> str:
    """Such as "193-212 (1345-1440 nm)", with bands counted from one."""
    edges = np.flatnonzero(np.diff(np.r_[False, bands, False])).reshape(-1, 2)
    texts, wavelengths, unit = [], scene.wavelengths, "nm"
    if scene.axis is not None:
        wavelengths, unit = scene.axis.values, "cm-1"
    for first, stop in edges:
        ends = dict.fromkeys([first, stop - 1])
        texts.append("-".join(str(end + 1) for end in ends))
        if wavelengths is not None:
            texts[-1] += f" ({'-'.join(f'{wavelengths[end]:.0f}' for end in ends)} {unit})"
    return ", ".join(texts)


def require_same_bands(scenes: list[Record]) -> None:
    """For a model that is fitted on the first scene, and maps them all."""
    first = scenes[0]
    for scene in scenes[1:]:
        if have_other_bands(first, scene) or scene.data.shape[2] != first.data.shape[2]:
            raise ValueError(
                f"{scene.path} has other bands than {first.path}. Unmix that alone, and "
                "give its endmembers.csv to --endmembers, which resamples."
            )
