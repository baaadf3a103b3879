"""Bring a scene's pixels onto the bands that a model was fitted on.

Spectra can be matched to any scene, but a fitted model cannot, so here the scene is the one that
changes. Both sides are mappings with the keys that ``read_cube`` gives.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._runtime.hints import InputError
from ..._runtime.messages import warn
from ..._runtime.threads import blocks
from ..._scene.band_labels import find_nearest, locate_bands
from .matching import Source, band_positions, given_band_names, list_names, position_tolerance
from .weights import resampling_weights, row_totals, scale_rows, with_nearest

# If this share of the bands lie at equal positions, both sides are from one sensor.
_SAME_SENSOR = 0.9
# Broad bands lie far apart, but are never wider than about this share of the largest position.
_MAX_WIDTH = 0.03
_BANDS_AT_ONCE = 32


class Block(NamedTuple):
    """Some adjacent bands of a model, and their weights on each run of a scene's bands."""

    targets: slice
    terms: list[tuple[slice, FloatArray]]


class BandMap(NamedTuple):
    """Which of a scene's bands make each band of a model. Call it with pixels to convert them."""

    columns: IntArray  # the scene's bands that are read
    is_covered: BoolArray  # for each of the model's bands; the others become NaN
    weights: list[Block] | None = None  # None takes the ``columns`` as they are

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        """Return a copy of the pixels, in the model's bands."""
        if self.weights is None:
            values = pixels.take(self.columns, axis=-1)
        else:
            values = np.empty((*pixels.shape[:-1], len(self.is_covered)), pixels.dtype)
            for targets, ((sources, weights), *others) in self.weights:
                out = values[..., targets]
                np.matmul(pixels[..., sources], weights.astype(pixels.dtype), out=out)
                for sources, weights in others:
                    out += pixels[..., sources] @ weights.astype(pixels.dtype)
        values[..., ~self.is_covered] = np.nan
        return values

    def changes_nothing(self, n_bands: int) -> bool:
        """Return whether a scene of so many bands already has the model's, in their order."""
        return self.weights is None and np.array_equal(self.columns, np.arange(n_bands))


def _split_weights(weights: Any, bands: IntArray) -> list[Block]:
    """Cut a sparse matrix, whose columns are these ``bands`` of a scene, into dense blocks.

    A run of bands leaves out the others, which may be NaN.
    """
    found = []
    for targets in blocks(weights.shape[0], _BANDS_AT_ONCE):
        rows = weights[targets]
        read = np.unique(rows.nonzero()[1])
        if len(read):
            runs = np.split(read, np.flatnonzero(np.diff(bands[read]) != 1) + 1)
            spans = [slice(bands[run[0]], bands[run[-1]] + 1) for run in runs]
            parts = [rows[:, run].T.toarray(order="C") for run in runs]
            found.append(Block(targets, list(zip(spans, parts, strict=True))))
    return found


def map_bands(
    scene: Source, is_good: BoolArray, fitted: Source, is_used: BoolArray, is_strict: bool
) -> BandMap:
    """Match the scene's good bands to the ``fitted`` ones: by position, by name or by order.

    If ``is_strict``, the order is not used where some names are in other places than in the fit.
    """
    own, wanted = band_positions(scene), band_positions(fitted)
    if own is None or wanted is None:
        columns = _match_names(scene, len(is_good), fitted, is_used, is_strict)
        return _select(columns, is_good, is_used)
    has_widths = scene.get("axis") is None or fitted.get("axis") is None  # they are in nm
    if has_widths:
        own, wanted = scene.get("wavelengths"), fitted.get("wavelengths")
    if own is None or wanted is None:
        raise ValueError("only one of it and the model is by Raman shift, which is no wavelength.")
    tolerance = position_tolerance(wanted)
    if len(own) == len(wanted) and np.abs(own - wanted).max() <= tolerance:
        return _select(np.arange(len(own)), is_good, is_used)
    nearest, distances = find_nearest(own, wanted)
    is_equal = distances <= tolerance
    if is_equal.sum() >= _SAME_SENSOR * min(len(own), len(wanted)):
        return _select(np.where(is_equal, nearest, -1), is_good, is_used)
    own_width = float(np.median(_find_widths(own, scene.get("fwhm") if has_widths else None)))
    widths = _find_widths(wanted, fitted.get("fwhm") if has_widths else None)
    return _resample(own, np.flatnonzero(is_good), own_width, wanted, widths, is_used)


def _select(columns: IntArray, is_good: BoolArray, is_used: BoolArray) -> BandMap:
    """Return the map that takes these columns, of which −1 marks a band that the scene lacks."""
    return BandMap(np.maximum(columns, 0), (columns >= 0) & is_good[columns] & is_used)


def _find_widths(positions: FloatArray, given: Any) -> FloatArray:
    """Return the bands' widths. If they are not given, the bands are taken to touch."""
    if given is not None:
        return np.asarray(given, dtype=np.float64)
    steps = np.diff(np.unique(positions))
    step = np.median(steps) if len(steps) else np.inf
    return np.full(len(positions), min(step, _MAX_WIDTH * np.abs(positions).max()))


def _resample(
    own: FloatArray, good: IntArray, own_width: float, wanted: FloatArray, widths: FloatArray,
    is_used: BoolArray,
) -> BandMap:  # fmt: skip
    """Return the map that resamples. It invents no band that is far from all of the scene's."""
    if not len(good):
        return BandMap(np.zeros(len(wanted), dtype=int), np.zeros(len(wanted), dtype=bool))
    nearest, distances = find_nearest(own[good], wanted)
    # The scene's bands are already blurred by their own width, so only the rest is added.
    blur = np.sqrt(np.maximum(widths**2 - own_width**2, 0))
    offset = 1 - min(own.min(), wanted.min(), 1)  # the weights need positive positions
    weights = resampling_weights(own[good] + offset, wanted + offset, blur)
    # A band just beyond the scene's last one, or at the edge of a gap, takes the nearest.
    weights = with_nearest(weights, (row_totals(weights) == 0) & (distances <= widths / 2), nearest)
    is_covered = is_used & (row_totals(weights) > 0) & (distances <= widths)
    weights = scale_rows(weights, is_covered)
    read = np.unique(weights.nonzero()[1])
    return BandMap(good[read], is_covered, _split_weights(weights, good))


def _match_names(
    scene: Source, n_bands: int, fitted: Source, is_used: BoolArray, is_strict: bool
) -> IntArray:
    """Return the scene's band for each fitted one, or −1, where one side has no positions."""
    own, wanted = given_band_names(scene), given_band_names(fitted)
    has_names = bool(len(own) and len(wanted))
    columns = locate_bands(own, wanted) if has_names else np.full(len(is_used), -1)
    is_shared = columns >= 0
    if is_shared[is_used].all() or is_shared.sum() == n_bands:
        return columns
    lacks_positions = band_positions(scene) is None and band_positions(fitted) is not None
    is_shifted = np.any(columns[is_shared] != np.flatnonzero(is_shared))
    if n_bands != len(is_used) or (is_shifted and is_strict):
        problem = (
            f"its {n_bands} bands ({list_names(scene)}) are not the model's {len(is_used)} "
            f"({list_names(fitted)}), and they cannot be matched by wavelength."
        )
        if lacks_positions:
            problem += " Give its wavelengths, or its sensor's name, with"
            raise InputError(problem, "read_cube's wavelengths=.", "--wavelengths.")
        raise ValueError(f"{problem} Fit the model again, on a scene with its wavelengths.")
    if has_names:
        warn(
            f"The scene's bands ({list_names(scene)}) are not named as the model's "
            f"({list_names(fitted)}), so they are matched by their order."
        )
    elif lacks_positions or band_positions(scene) is not None:
        lacking = "The scene" if lacks_positions else "The model"
        warn(f"{lacking} has no wavelengths, so the bands are matched by their order.")
    return np.arange(n_bands)
