"""Find the missing values in a library's spectra, and warn of those that are no reflectance."""

import re

import numpy as np

from .._numerics.arrays import FloatArray
from .._numerics.reflectance_scale import bright_level, guess_usual_scale
from .._runtime.messages import warn
from ._library import LibraryPart, list_files
from ._plausibility import FEW_BANDS, NEGATIVE, find_other_scales
from ._quantity import name_quantity
from ._ratios import PANEL_RATIO
from ._reflectance import Reflectance, judge_file, judge_record
from ._text.headings import is_band_label

_MIN_BANDS = 20  # a multispectral library, with fewer bands, keeps its zeros
_NEGLIGIBLE = 0.02  # a baseline or a step that is smaller than this share of the peak
_MIN_BASELINE = 0.1  # of the peak; a spectrum that stays above it does not fall to zero by itself
_N_CHECKED_SPECTRA = 256
_MIN_VALUES = 6
_MAX_RATIO = 2  # snow and glint exceed one, but not two across a whole spectrum
# The ends of a spectrometer's range hold only noise. In our real files under 10% are negative.
_MIN_NEGATIVE_SHARE = 0.3


def mask_runs_of_zeros(spectra: FloatArray, needs_evidence: bool) -> None:
    """Set runs of two or more zeros to NaN, in place. Libraries store missing bands that way.

    Zeros are kept only in a spectrum of peaks on no baseline, where the values fade to them and
    the other spectra do not all have them too. With ``needs_evidence``, a spectrum whose other
    values come near zero has a gap only where it is mostly high, and jumps to zero and back.
    """
    zero = spectra == 0
    if spectra.shape[1] < _MIN_BANDS or not zero.any():
        return
    missing = np.zeros_like(zero)
    shared = zero.all(axis=0) & (len(spectra) > 1)
    for row in np.flatnonzero(zero.any(axis=1) & ~zero.all(axis=1)):
        sizes = np.pad(np.abs(np.nan_to_num(spectra[row])), 1)
        high = _MIN_BASELINE * sizes.max()
        may_be_clipped = needs_evidence and np.any(spectra[row, ~zero[row]] < high)
        threshold = _NEGLIGIBLE * sizes.max()
        has_baseline = np.median(sizes) > threshold
        for first, stop in np.flatnonzero(np.diff(np.r_[0, zero[row], 0])).reshape(-1, 2):
            is_sudden = max(sizes[first], sizes[stop + 1]) > threshold
            is_missing = has_baseline or is_sudden or shared[first:stop].all()
            if may_be_clipped:
                beside = sizes[[first, stop + 1]][[first > 0, stop < spectra.shape[1]]]
                is_missing = min(np.median(sizes), *beside) > high
            missing[row, first:stop] = stop - first > 1 and is_missing
    # If nearly every band would be lost, each spectrum has bands of its own and means its zeros.
    if np.mean(missing.any(axis=0)) < 0.9:
        spectra[missing] = np.nan


def check_spectra(parts: list[LibraryPart]) -> None:
    """Warn once of each kind of implausible values, and name the files that have it."""
    problems: dict[str, list[LibraryPart]] = {}
    for part in parts:
        if problem := _describe_problem(part):
            problems.setdefault(problem, []).append(part)
    for problem, faulty in problems.items():
        files = [part.files[0] for part in faulty]
        warn(
            f"{files[0]}: {problem}"
            + (f" The same holds for {list_files(files[1:])}." if files[1:] else "")
        )


def is_uncalibrated(part: LibraryPart) -> bool:
    """Return whether a file holds light that was not divided by a white panel's."""
    # Nobody expects a panel in the spectra of Raman scattering or X-rays.
    needs_panel = judge_file("unknown", part.wavelengths, part.axis) != Reflectance.RULED_OUT
    return bool(re.search("(?i)counts|radiance", part.quantity)) and needs_panel


def _describe_problem(part: LibraryPart) -> str:
    """Return what is implausible about one file's values, or the empty string."""
    if is_uncalibrated(part) and part.quantity.lower() != "radiance":  # that is declared as such
        return (
            f"its values are {part.quantity.lower()}, not reflectance. They are read as they are."
        )
    values = part.spectra[:_N_CHECKED_SPECTRA]
    values = values[~np.isnan(values)]
    if len(values) < _MIN_VALUES:
        return ""
    if part.quantity == PANEL_RATIO and np.median(values) > _MAX_RATIO:
        return (
            f"most of its values are above {_MAX_RATIO}, which reflectance cannot be. The likely "
            "cause is a white panel that was not measured, or was measured in other light."
        )
    if judge_record(part) == Reflectance.RULED_OUT:
        return ""
    if _is_negative_reflectance(values, part):
        return (
            "many of its values are negative, which reflectance cannot be. The likely cause is an "
            "offset that was taken off twice, or a dark spectrum that is too bright."
        )
    return _describe_other_scales(part)


def _is_negative_reflectance(values: FloatArray, part: LibraryPart) -> bool:
    """Return whether values that stand for reflectance are largely negative."""
    words = [part.quantity] if part.quantity else part.names[:_N_CHECKED_SPECTRA]
    if all(name_quantity(word) == "reflectance" for word in words):
        values = values / guess_usual_scale(bright_level(values, 0.5))
        # Below -2 lie marks for no-data.
        return bool(np.mean((values < NEGATIVE) & (values > -2)) > _MIN_NEGATIVE_SHARE)
    if part.quantity or part.wavelengths is None or judge_record(part) != Reflectance.POSSIBLE:
        return False
    # Derivatives, standardized spectra and absorbances on a low baseline are negative in part too.
    # But their mean is not, or their values are tiny, or they reach far below -1.
    is_sunken = values.mean() < -0.5 * np.abs(values).mean() and values.min() > -1
    return bool(is_sunken and np.mean(values < NEGATIVE) > 2 * _MIN_NEGATIVE_SHARE)


def _describe_other_scales(part: LibraryPart) -> str:
    """Name the columns of a multispectral library that are unlike its other bands."""
    names = part.band_names or []
    if not 2 < len(names) <= FEW_BANDS or not any(map(is_band_label, names)):
        return ""
    levels = np.median(np.abs(np.nan_to_num(part.spectra)), axis=0)
    is_odd = find_other_scales(part.spectra, levels, is_reflectance=False)
    if not (levels.all() and is_odd.any()):
        return ""
    return (
        f"the values under {', '.join(np.array(names)[is_odd])} are on another scale than the "
        "rest. The likely cause is a band of temperature or quality. Remove it from the file."
    )
