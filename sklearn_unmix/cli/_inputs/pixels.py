"""Read an opened scene for a fit: its pixels, a sample of them, and its good bands."""

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._numerics.sampling import spread_indices
from ..._runtime.messages import FillValueWarning, warn
from ..._scene.scan import find_fill_values
from ..._scene.strips import strip_height
from ...io._cube.sample import thin_out
from ...io._cube.spool import spool_to_disk
from ...io._cube.stored import FileCube
from ...io._plausibility import check_values
from ...io._records import quantity_of
from ...io._reflectance import holds_photon_counts
from ...preprocessing import BandMask
from .._arguments import Options
from .._folder import nearest_existing
from .._messages import collect_warnings, say
from .._state import SceneState
from .color_bands import choose_color_bands
from .zeros import ZeroKeepingCube, find_zero_pixels

_MAX_IN_MEMORY = 2**27  # bytes; a larger scene stays on disk
_N_SAMPLED_PIXELS = 2**14  # of a scene in memory
_N_SAMPLED_ROWS = 24  # of a scene on disk, where scattered pixels would cost a whole pass
_MAX_DIM_SHARE = 0.05  # of the pixels, that have a count in a band beside an unlit one
_N_KEPT_PIXELS = 2**13  # of those rows; BandMask would take no more
_N_NAMES_SHOWN = 13  # enough for Sentinel-2


@contextmanager
def read_pixels(
    opened: SceneState,
    options: Options,
    keeps_bad_bands: bool = False,
    keeper: ExitStack | None = None,
) -> Iterator[SceneState]:
    """Yield the scene, ready for a fit. The warnings within the block are that scene's own.

    The result is a copy, so that the run does not keep each scene's pixels in memory. If a large
    file has to be unpacked, a ``keeper`` keeps the copy on disk for the next call.
    """
    scene = copy(opened)
    scene.facts = dict(opened.facts)
    cube = scene.source.data
    rows, cols, n_bands = cube.shape
    size = f"{rows} samples" if scene.sample_names else f"{rows} x {cols} pixels"
    bands = f"{n_bands} bands" if n_bands > 1 else "1 band"
    if scene.source.band_names and n_bands <= _N_NAMES_SHOWN:
        bands += f" ({' '.join(scene.source.band_names)})"
    say(f"Reading {scene.path}: {size}, {bands}")
    if cube.stored.left_out:
        say(f"Layers that are left out: {', '.join(cube.stored.left_out)}")
    with collect_warnings(scene.warnings, cube), ExitStack() as stack:
        if scene.sample_names or math.prod(cube.shape) * cube.dtype.itemsize <= _MAX_IN_MEMORY:
            _load(scene, cube)
        else:
            spooling = spool_to_disk(opened.unpacked or cube, nearest_existing(scene.folder))
            spooled = (keeper or stack).enter_context(spooling)
            if keeper:
                opened.unpacked = spooled
            _sample_rows(scene, ZeroKeepingCube(spooled.stored))
        is_zero = find_zero_pixels(scene.sample)
        if not is_zero.all():
            scene.sample = scene.sample[~is_zero]
        scene.has_photon_counts = holds_photon_counts(scene.sample, quantity_of(scene.source))
        _choose_bands(scene, options, keeps_bad_bands or options.keep_bad_bands)
        yield scene


def _load(scene: SceneState, cube: FileCube) -> None:
    """Read the whole scene into memory. The sample of a table is all of it."""
    rows, cols, n_bands = cube.shape
    stored = np.asarray(cube.undecoded())
    chosen = spread_indices(rows * cols, rows if scene.sample_names else _N_SAMPLED_PIXELS)
    check_values(cube, thin_out(stored), scene.path, zeros_are_nodata=True)
    _warn_about_fill_values(stored.reshape(-1, n_bands)[chosen])
    scene.data = cube.rescale(stored, slice(None))
    scene.sample = scene.data.reshape(-1, n_bands)[chosen]


def _sample_rows(scene: SceneState, cube: FileCube) -> None:
    """Leave the scene on disk, and read a few rows from all over it."""
    rows = spread_indices(len(cube), _N_SAMPLED_ROWS)
    # Rows that share a tall chunk of a compressed file are read together, to decode it only once.
    has_tall_chunks = cube.chunks[0] * len(rows) > len(cube)
    strips: IntArray = rows // strip_height(cube) if has_tall_chunks else rows
    stored = np.empty((len(rows), *cube.shape[1:]), cube.dtype)
    for strip in np.unique(strips):
        stored[strips == strip] = cube.undecoded()[rows[strips == strip]]
    # The copy on disk has floats, so the file's own cube must say how the values are stored.
    check_values(scene.source.data, thin_out(stored, rows), scene.path, zeros_are_nodata=True)
    table = stored.reshape(-1, cube.shape[2])
    # A wide border of no-data or of zeros must not leave too few pixels.
    is_filled = np.nan_to_num(np.fmax.reduce(table, axis=1)) != 0
    chosen = np.flatnonzero(is_filled | ~is_filled.any())
    chosen = chosen[spread_indices(len(chosen), _N_KEPT_PIXELS)]
    sample = table[chosen]
    _warn_about_fill_values(sample)
    scene.data = cube
    scene.sample = cube.rescale(sample, rows[chosen // cube.shape[1]], chosen % cube.shape[1])


def _warn_about_fill_values(stored: FloatArray) -> None:
    """Look for marks of no-data among the stored values, since a scale can disguise them."""
    for value in find_fill_values(stored):
        warn(FillValueWarning(value, is_stored=True))


def _choose_bands(scene: SceneState, options: Options, keeps_bad_bands: bool) -> None:
    """Leave out the bands that are patchy, constant or noisy, and choose three to show."""
    is_table = bool(scene.sample_names)
    left_out = _find_patchy_bands(scene.sample, 0 if is_table else 0.1)
    if left_out.any():
        where = "some samples" if is_table else "over a tenth of the pixels"
        warn(f"{left_out.sum()} bands are no-data in {where}, and are left out.")
        _leave_out(scene, left_out)
    is_good = ~np.isnan(scene.sample).all(axis=0)
    if options.command == "unmix" and is_good.sum() == 1:
        raise ValueError(
            f"{scene.path}: it has a single band to use, which cannot tell materials apart. If "
            "each band is in a file of its own, give all those files, or their folder."
        )
    if not (is_table or keeps_bad_bands):
        is_bad = find_bad_bands(scene) & is_good
        if scene.has_photon_counts:
            is_bad &= ~_find_unlit_bands(scene.sample)
        if is_bad.any():
            warn(
                f"{is_bad.sum()} bands are constant or hold little but noise, and are left out: "
                f"{list_bands(is_bad, scene)}. --keep-bad-bands keeps them."
            )
            _leave_out(scene, is_bad)
        left_out |= is_bad
    scene.used_bands = is_good & ~left_out
    shown = np.flatnonzero(scene.used_bands | ~is_good.any())
    scene.color_bands = choose_color_bands(scene, shown)
    scene.facts["bad_bands"] = (np.flatnonzero(left_out) + 1).tolist()


def _find_unlit_bands(counts: FloatArray) -> BoolArray:
    """Return the bands that caught no photon, where the light fades. Those are not dead.

    They are the evidence that a material with a line there is absent.
    """
    shares = np.mean(counts > 0, axis=0)
    is_unlit = shares == 0
    beside = np.pad(shares, 1, constant_values=1)
    for first, stop in np.flatnonzero(np.diff(np.r_[False, is_unlit, False])).reshape(-1, 2):
        is_unlit[first:stop] = min(beside[first], beside[stop + 1]) < _MAX_DIM_SHARE
    return is_unlit


def _leave_out(scene: SceneState, bands: BoolArray) -> None:
    scene.sample[:, bands] = np.nan
    if isinstance(scene.data, FileCube):
        scene.data = ZeroKeepingCube(scene.data.without_bands(bands).stored)
    else:
        scene.data[..., bands] = np.nan


def _find_patchy_bands(pixels: FloatArray, limit: float) -> BoolArray:
    """Return the bands that are NaN in over this share of the pixels that have any data.

    If a third of the bands are so, it is the pixels that are at fault, and no band is returned.
    """
    missing = np.isnan(pixels)
    missing = missing[~missing.all(axis=1)]
    shares = missing.sum(axis=0) / max(len(missing), 1)
    is_patchy = (shares > limit) & (shares < 1)
    return is_patchy & (3 * is_patchy.sum() < np.sum(shares < 1))


def find_bad_bands(scene: SceneState) -> BoolArray:
    """Return what ``BandMask`` finds. The fit will report any other fault of the pixels."""
    pixels = scene.sample if isinstance(scene.data, FileCube) else scene.data
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return BandMask().fit(pixels).bad_bands_
    except ValueError:
        return np.zeros(pixels.shape[-1], dtype=bool)


def list_bands(bands: BoolArray, scene: SceneState) -> str:
    """Return the runs of these bands, counted from one, such as "193-212 (1345-1440 nm)"."""
    axis = scene.source.axis
    positions, unit = (axis.values, "cm-1") if axis else (scene.source.wavelengths, "nm")
    texts = []
    for first, stop in np.flatnonzero(np.diff(np.r_[False, bands, False])).reshape(-1, 2):
        ends = dict.fromkeys([first, stop - 1])
        texts.append("-".join(str(end + 1) for end in ends))
        if positions is not None:
            texts[-1] += f" ({'-'.join(f'{positions[end]:.0f}' for end in ends)} {unit})"
    return ", ".join(texts)
