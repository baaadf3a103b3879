"""Make one image from parts of all of a run's scenes, for ``--together``."""

import math
import warnings
from contextlib import ExitStack
from copy import copy

import numpy as np

from ..._numerics.arrays import BoolArray
from ..._numerics.sampling import spread_indices
from ..._runtime.messages import warn
from ..._runtime.threads import blocks
from ..._scene.reading import read_scene
from ...io._cube.spool import find_room
from ...io._files import name_file_in_errors
from .._folder import nearest_existing
from .._messages import say
from .._profile import SceneProfile, profile_scene
from .._state import Run, SceneState
from .conversion import convert_bands, convert_unit
from .pixels import list_bands, read_pixels

_MAX_VALUES = 2**25  # of the image: 131,000 pixels of 256 bands
_MAX_PIXELS = 2**20
_MAX_SIDE = 32  # of a window; spatial methods need some neighbors
_MIN_WINDOWS = 64  # of each scene, since a few large ones would miss materials
_MIN_FILL = 2 / 3  # whole scenes are padded to one width only if they fill so much of the image
_N_SAMPLED_PIXELS = 2**14
_KEPT_SHARE = 1 / 3  # of the free room, for unpacked scenes


def pool_scenes(run: Run, keeper: ExitStack) -> SceneState:
    """Return a scene whose image holds all of the run's scenes, or windows from all over each.

    It has the bands and the unit of the first scene, less the bands that are bad in any scene. The
    parts lie one below the other, with a row of no-data between them. The ``keeper`` holds the
    files that had to be unpacked, as far as there is ample room, until the scenes are mapped.
    """
    shapes = [scene.source.data.shape for scene in run.scenes]
    width, side, n_windows = _plan_parts(shapes)
    parts: list[np.ndarray] = []
    profile: SceneProfile | None = None
    room = _KEPT_SHARE * find_room(nearest_existing(run.scenes[0].folder))
    for opened in run.scenes:
        room -= math.prod(opened.source.data.shape) * opened.source.data.dtype.itemsize
        reading = read_pixels(opened, run.options, keeper=keeper if room > 0 else None)
        with reading as scene, name_file_in_errors(scene.path):
            # These warnings come again when the scene is mapped.
            with warnings.catch_warnings(action="ignore"):
                if profile is None:
                    pooled = copy(scene)
                    profile = profile_scene(scene, read_scene(scene.sample), [scene.name])
                    is_used = scene.used_bands
                else:
                    convert_bands(scene, profile)
                    factor = 1.0 if run.options.shares == "amount" else None
                    convert_unit(scene, profile, factor, ignores_brightness=True)
                    is_used = is_used & scene.used_bands
            windows = _take_windows(scene, side, n_windows) if side else [scene.data]
            parts += [_pad(np.asarray(window), width) for window in windows]
    _fill(pooled, np.concatenate(parts), is_used)
    share = "windows from all over" if side else "all pixels of"
    say(f"Pooled {share} the {len(shapes)} scenes")
    return pooled


def _plan_parts(shapes: list[tuple[int, ...]]) -> tuple[int, int, int]:
    """Return the image's width, the windows' side or zero for none, and their number a scene."""
    room = min(_MAX_VALUES // shapes[0][2], _MAX_PIXELS)
    width = max(shape[1] for shape in shapes)
    padded = width * sum(shape[0] for shape in shapes)
    if _MIN_FILL * padded <= sum(shape[0] * shape[1] for shape in shapes) and padded <= room:
        return width, 0, 1
    each = room // len(shapes)
    narrowest = min(min(shape[:2]) for shape in shapes)
    side = min(max(math.isqrt(each // _MIN_WINDOWS), 4), max(narrowest, 4), _MAX_SIDE)
    return side, side, max(each // side**2, 1)


def _take_windows(scene: SceneState, side: int, count: int) -> list[np.ndarray]:
    """Return so many windows that hold data, chosen at random from a grid over the scene."""
    height, width, _ = scene.data.shape
    cells = [(rows, cols) for rows in blocks(height, side) for cols in blocks(width, side)]
    windows = {}
    for number in np.random.default_rng(0).permutation(len(cells)):
        window = np.array(scene.data[cells[number]])
        values = window[..., scene.used_bands]
        if np.any(~np.isnan(values).any(axis=-1) & values.any(axis=-1)):
            windows[number] = window
        if len(windows) == count:
            break
    if not windows:
        raise ValueError("it has no valid pixel. Leave this scene out.")
    return [windows[number] for number in sorted(windows)]


def _pad(part: np.ndarray, width: int) -> np.ndarray:
    """Return the part at this width, with a row of no-data below it."""
    return np.pad(part, ((0, 1), (0, width - part.shape[1]), (0, 0)), constant_values=np.nan)


def _fill(pooled: SceneState, image: np.ndarray, is_used: BoolArray) -> None:
    """Replace the first scene's pixels by the image, in the bands that all scenes have."""
    lost = pooled.used_bands & ~is_used
    if not is_used.any():
        raise ValueError("No band is good in all of the scenes. Unmix them in smaller groups.")
    if lost.any():
        warn(
            f"{lost.sum()} bands are bad or missing in some scene, and are left out of all: "
            f"{list_bands(lost, pooled)}."
        )
    image[..., ~is_used] = np.nan
    image[~np.nan_to_num(image).any(axis=-1)] = np.nan  # each scene warns of its own zeros
    pixels = image.reshape(-1, image.shape[2])
    has_data = np.flatnonzero(~np.isnan(pixels[:, is_used]).any(axis=1))
    pooled.data = image
    pooled.sample = pixels[has_data[spread_indices(len(has_data), _N_SAMPLED_PIXELS)]]
    pooled.used_bands = is_used
    bad_bands = {*pooled.facts["bad_bands"], *(np.flatnonzero(lost) + 1).tolist()}
    pooled.facts = {"bad_bands": sorted(bad_bands)}
