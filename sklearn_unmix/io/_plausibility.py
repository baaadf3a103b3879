"""Check that a scene's values can be what they are taken for, whatever reader gave them.

The check sees only a small sample, and imports neither scikit-learn nor Numba. Its limits were set
so that it is silent on every sound scene that the tests and benchmarks use.
"""

import warnings
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray
from .._numerics.axes import likely_band_axis
from .._numerics.reflectance_scale import bright_level, guess_usual_scale
from .._numerics.sampling import sort_weights, spread_indices
from .._numerics.shot_noise import are_photon_counts
from .._runtime.messages import FillValueWarning, warn
from ._cube.sample import Sample
from ._cube.stored import FileCube, StoredCube
from ._quantity import has_spectral_bands
from ._reflectance import Reflectance, holds_photon_counts, judge_file
from ._units import read_axis

_MIN_PIXELS = 12  # fewer distinct pixels are no evidence
_MIN_DISTINCT_VALUES = 50  # fewer may look smoother with swapped bytes by chance
_SWAP_RATIO = 3  # how much more orderly the values must be once their bytes are swapped
_MIN_BORDER = 0.01  # of the sample
NEGATIVE = -0.015  # a reflectance; the correction of dark water often gives -0.01
_MIN_NEGATIVE_SHARE = 0.15  # of the values
_MIN_REFLECTANCE = 0.005
_MAX_REFLECTANCE = 1.5
FEW_BANDS = 20  # of a multispectral sensor, whose adjacent bands may differ widely
_SCALE_GAP = 30  # between the levels of bands that are on different scales
_REFLECTANCE_GAP = 8  # the same, if only the lower of the levels can be reflectance
_FEW_BANDS_DIP = 1000  # Sentinel-2's cirrus band is up to hundreds of times darker than the next
_AXIS_WINDOW_SIDE = 128  # of the window in the middle of a scene that shows where its bands lie


class BorderWarning(FillValueWarning):
    """A border that has one value in all bands. The command words this as it does other marks."""

    text = ""

    def __str__(self) -> str:
        return self.text


def check_values(
    cube: FileCube, sample: Sample | None, path: Path, zeros_are_nodata: bool = False
) -> None:
    """Warn about swapped bytes, a constant border, negative reflectance and bands on other scales.

    With ``zeros_are_nodata``, the caller deals with a border of zeros.
    """
    if sample is None or min(cube.shape[:2]) < 2:
        return
    stored = cube.stored
    if not check_byte_order(sample.values, stored, path):
        return  # any other finding would follow from this one
    is_known = np.isfinite(sample.values)
    bands = np.flatnonzero(is_known.any(axis=(0, 1)))
    has_data = is_known.any(axis=2)
    if len(bands) < 2:
        return
    raw = np.where(is_known, sample.values, 0)[..., bands].astype(np.float64).clip(-1e100, 1e100)
    # A matrix product may round two equal pixels differently.
    keys = np.where(has_data, (raw * sort_weights(len(bands))).sum(axis=2), np.nan)
    is_border = _find_border(raw, keys) & sample.spans_scene
    # Where photons are few, many pixels get none.
    if is_border.any() and (raw[is_border].any() or not (zeros_are_nodata or _are_few_counts(raw))):
        warn(_describe_border(cube, sample, is_border, path))

    is_inner = has_data & ~is_border
    distinct = np.unique(keys[is_inner], return_index=True)[1]
    if len(distinct) < _MIN_PIXELS:
        return
    pixels = sample.decoded(cube)[is_inner][distinct][:, bands].astype(np.float64)
    pixels[~(np.abs(pixels) < 1e30)] = np.nan
    varies = np.fmax.reduce(pixels) > np.fmin.reduce(pixels)
    if varies.sum() < 2:
        return
    pixels = pixels[:, varies]
    problem = _describe_other_scales(pixels, bands[varies], stored)
    problem = problem or _describe_negative_reflectance(pixels, stored)
    if problem and _suits_reflectance(stored, pixels):
        warn(f"{path}: {problem}")


def _are_few_counts(raw: FloatArray) -> bool:
    """Return whether an image counts photons, and most of its bands get none in most pixels."""
    pixels = raw[raw.any(axis=2)]
    return bool(np.mean(pixels == 0) > 0.5) and are_photon_counts(pixels)


def _suits_reflectance(stored: StoredCube, pixels: FloatArray) -> bool:
    """Return whether neither the file nor photons' noise shows that the values are of another kind.

    Absorbances may be negative, and an emission line is far above the other bands.
    """
    wavelengths = axis = None
    # The reader has reported any fault of the wavelengths.
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        wavelengths, _, axis = read_axis(stored.wavelengths, None, stored.units, "")
    verdict = judge_file(stored.quantity, wavelengths, axis)
    return verdict == Reflectance.POSSIBLE and not holds_photon_counts(pixels, stored.quantity)


def check_byte_order(values: FloatArray, stored: StoredCube, path: Path) -> bool:
    """Return whether the bytes of stored values seem to be in order, and warn if they do not."""
    if are_swapped := _are_bytes_swapped(values, stored.dtype):
        warn(f"{path}: {_describe_swap(stored)}")
    return not are_swapped


def _medians(values: FloatArray) -> FloatArray:
    """Return each column's lower median, without its NaN. ``np.nanmedian`` is far slower."""
    middles = np.maximum(np.sum(~np.isnan(values), axis=0) - 1, 0) // 2
    return np.sort(values, axis=0)[middles, np.arange(values.shape[1])]


def _are_bytes_swapped(values: FloatArray, dtype: np.dtype) -> bool:
    """Return whether the stored values are far more orderly with their bytes in the other order.

    Swapped integers jump from band to band, and swapped floats have wild exponents.
    """
    values = values.reshape(-1, values.shape[2])
    values = values[spread_indices(len(values), max(64, 2**14 // values.shape[1]))]
    values = values[np.isfinite(values) & (values != 0)]
    if dtype.itemsize == 1 or len(np.unique(values)) < _MIN_DISTINCT_VALUES:
        return False

    def disorder(numbers: np.ndarray) -> float:
        if dtype.kind == "f":
            return float(np.mean(np.abs(np.frexp(numbers)[1]))) + 1
        return float(np.mean(np.abs(np.diff(numbers.astype(np.float64)))))

    with np.errstate(all="ignore"):
        as_read = values.astype(dtype.newbyteorder("="))
        if dtype.kind != "f" and as_read.min() > 0 and not np.any(as_read % 256):
            return False  # eight bits in the upper byte, which are right in either order
        return _SWAP_RATIO * disorder(as_read.byteswap()) < disorder(as_read)


def _describe_swap(stored: StoredCube) -> str:
    problem = "its values look like noise, but are orderly in the other byte order."
    is_raw = stored.is_mapped and any(file.suffix.lower() == ".hdr" for file in stored.files)
    if not is_raw:
        return f"{problem} It was probably made from a raw file that was read in the wrong one."
    other = int(stored.dtype == stored.dtype.newbyteorder("<"))
    return f"{problem} Write 'byte order = {other}' in its ENVI header."


def _find_border(pixels: FloatArray, keys: FloatArray) -> BoolArray:
    """Return the pixels of a border that has one spectrum.

    ``keys`` are equal for equal pixels, and are NaN for no-data.
    """
    no_border = np.zeros(keys.shape, dtype=bool)
    values, counts = np.unique(keys[~np.isnan(keys)], return_counts=True)
    count = counts.max()
    is_rest_varied = len(values) > max(_MIN_PIXELS, (counts.sum() - count) / 4)
    if count < max(6, _MIN_BORDER * keys.size) or not is_rest_varied:
        return no_border
    is_same = keys == values[counts.argmax()]
    is_outside = is_same | np.isnan(keys)
    reaches_edge = no_border.copy()
    for axis in (0, 1):
        reaches_edge |= np.logical_and.accumulate(is_outside, axis)
        reaches_edge |= np.flip(np.logical_and.accumulate(np.flip(is_outside, axis), axis), axis)
    if reaches_edge[is_same].mean() < 0.8:
        return no_border
    # A pure material repeats exactly in a scene without noise, and in a map of shares.
    spectrum = pixels[is_same][0]
    is_fill = np.ptp(spectrum) == 0 or spectrum.max() <= 0 or _has_noise(pixels[~is_outside])
    return is_same if is_fill else no_border


def _has_noise(pixels: FloatArray) -> bool:
    """Return whether the pixels vary in as many ways as a few of their bands allow."""
    pixels = pixels[:, np.ptp(pixels, axis=0) > 0]
    pixels = pixels[:, spread_indices(pixels.shape[1], min(24, len(pixels) // 2))]
    centered = pixels - pixels.mean(axis=0)
    sizes = np.linalg.svd(centered / np.abs(centered).max(axis=0), compute_uv=False)
    return bool(sizes[-1] > 1e-5 * sizes[0])


def _describe_border(cube: FileCube, sample: Sample, is_border: BoolArray, path: Path) -> Warning:
    row, col = np.argwhere(is_border)[0]
    spectrum = sample.values[row, col]
    value = np.nanmin(spectrum)
    if value == np.nanmax(spectrum):
        mark = cube.stored_value(float(value), is_stored=True)
        warning = BorderWarning(float(value), is_stored=True)
        warning.text = (
            f"{path}: its border is {mark} in every band. That looks like no-data which the file "
            f"does not declare. Give nodata={mark} or --nodata={mark}."
        )
        return warning
    return UserWarning(
        f"{path}: its border has one constant spectrum, as at row {sample.rows[row]} and column "
        f"{sample.cols[col]}. That looks like no-data to which each band's gain was applied, and "
        "would be unmixed as a material. Leave those pixels out with mask= or --mask."
    )


def find_other_scales(pixels: FloatArray, levels: FloatArray, is_reflectance: bool) -> BoolArray:
    """Return the few bands that are far above all others, or far from both of their neighbors."""
    n_bands = len(levels)
    has_few_bands = n_bands <= FEW_BANDS
    ordered = np.sort(levels)
    lower, upper = ordered[:-1], ordered[1:]
    # Over water the infrared is far darker than the rest, and all of it is reflectance.
    is_gap = (upper > _SCALE_GAP * lower) & (upper > _MAX_REFLECTANCE)
    if is_reflectance or has_few_bands:
        is_one_reflectance = (lower < _MAX_REFLECTANCE) & (upper > 2 * _MAX_REFLECTANCE)
        is_gap |= is_one_reflectance & (upper > _REFLECTANCE_GAP * lower)
    is_gap &= 2 * np.arange(1, n_bands) > n_bands
    if is_gap.any():
        return levels >= upper[is_gap.argmax()]
    padded = np.r_[levels[1], levels, levels[-2]]
    neighbors = np.array([padded[:-2], padded[2:]])
    if has_few_bands:
        # The band must pass for reflectance, since a share that is nearly zero is as low.
        is_low = (_FEW_BANDS_DIP * levels < neighbors.min(axis=0)) & (levels > _MIN_REFLECTANCE)
        return is_low & (n_bands > 2)
    is_odd = (levels > _SCALE_GAP * neighbors.max(axis=0)) & (levels > 2 * ordered[-2])
    if not is_odd.any():
        is_odd = _SCALE_GAP * levels < neighbors.min(axis=0)
    # A dead band, or a narrow emission line, does not show the same image as the band beside it.
    for band in np.flatnonzero(is_odd):
        is_odd[band] = correlation(pixels[:, band], pixels[:, band - 1 if band else 1]) > 0.9
    return is_odd


def correlation(first: FloatArray, second: FloatArray) -> float:
    """Return the correlation of two bands where both have data, or NaN if one is constant there."""
    pair = np.array([first, second], dtype=np.float64)
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    if pair.shape[1] < _MIN_PIXELS or not np.ptp(pair, axis=1).all():
        return np.nan
    return float(np.ravel(np.corrcoef(pair))[1])


def _describe_other_scales(pixels: FloatArray, bands: np.ndarray, stored: StoredCube) -> str:
    levels = _medians(np.abs(np.where(pixels == 0, np.nan, pixels)))
    is_odd = find_other_scales(pixels, levels, stored.quantity == "reflectance")
    if not is_odd.any() or is_odd.all():
        return ""
    names = stored.band_names
    listed = [f"{b + 1} ({names[b]})" if names else str(b + 1) for b in bands[is_odd][:8]]
    subject = f"band {listed[0]} is" if len(listed) == 1 else f"bands {', '.join(listed)} are"
    return (
        f"{subject} on another scale, with values near {np.median(levels[is_odd]):.3g} where the "
        f"others are near {np.median(levels[~is_odd]):.3g}. The largest values dominate a fit. The "
        "likely cause is a layer of temperature, height or quality, or a wrong scale factor. "
        "Choose the other bands with bands= or --bands."
    )


def _describe_negative_reflectance(pixels: FloatArray, stored: StoredCube) -> str:
    unit = guess_usual_scale(bright_level(_medians(pixels)))
    values = pixels / unit
    values[values < -2] = np.nan  # these are marks for no-data, which a fit warns about
    if stored.quantity == "radiance" or np.isnan(values).all():
        return ""
    if stored.quantity != "reflectance":
        # Derivatives and standardized spectra are negative by design, and have another range.
        low, high = np.nanquantile(values, [0.01, 0.99])
        if not (has_spectral_bands(stored) and low > -0.25 and high > max(0.03, -low / 2)):
            return ""
    shares = np.mean(values < NEGATIVE, axis=0)
    if shares.mean() < _MIN_NEGATIVE_SHARE:
        return ""
    # Bands of noise are negative half of the time, so they alone must reach twice the limit.
    is_like_next = np.array([correlation(*pair) > 0.5 for pair in pairwise(values.T)])
    is_image = np.r_[is_like_next, False] | np.r_[False, is_like_next]
    if max(np.mean(shares * is_image), shares.mean() / 2) < _MIN_NEGATIVE_SHARE:
        return ""
    offset = float(np.median(stored.offset))
    if stored.dark is not None:
        cause = "The dark reference is brighter than the scene. Check its exposure."
    elif offset < 0:
        cause = (
            f"The likely cause is that the declared offset, {offset:g}, was taken off before, as "
            "in some copies of Sentinel-2 and Landsat. If so, remove it from the metadata."
        )
    else:
        cause = (
            "The likely cause is an offset that was taken off twice, or an atmospheric correction "
            "that failed. Check how the file was made."
        )
    share = np.mean(values[~np.isnan(values)] < 0)
    return f"{share:.0%} of its values are negative, which reflectance cannot be. {cause}"


def check_band_axis(stored: StoredCube) -> None:
    """Warn if the band axis was only assumed, and the values suggest another axis."""
    if stored.assumed_axes is None:
        return
    side = _AXIS_WINDOW_SIDE
    middle = (slice(max(0, (n - side) // 2), (n + side) // 2) for n in stored.shape[:2])
    axis = likely_band_axis(FileCube(stored)[tuple(middle)])
    if axis != 2:
        found, assumed = stored.assumed_axes[axis], stored.assumed_axes[2]
        warn(
            f"{stored.files[0]}: nothing in it says which axis holds the bands, so axis {assumed} "
            f"is taken, which gives {stored.shape[2]}. But the values look as if it is axis "
            f"{found}, with {stored.shape[axis]}. If so, give band_axis={found} or --band-axis "
            f"{found}; if not, {assumed}."
        )
