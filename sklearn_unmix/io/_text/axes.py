"""Tell which series of a table hold its wavelengths.

A sample may be called "NM soil" or "lambda carrageenan". So a heading counts by itself only if it
says nothing else, and any other needs values that bear it out.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from .._units import find_unit, is_enumeration, is_raman, is_wavelength_heading, parse_unit
from .cells import is_number

# The heading of a column that numbers the bands.
INDEX_HEADING = re.compile(
    r"(?i)(band|channel|pixel|index|id|no|nr|unnamed: 0)s?[ _.]*(no\.?|number|#)?|#|"
)
_QUANTITY = re.compile(r"(?i)wave ?(le|nu)|wellen[lz]|longueur|longitud de|raman[\s_-]*(sh|ver)")
# The words of which a heading of wavelengths is made.
_AXIS_WORD = re.compile(
    r"(?i)wave\w*|lengths?|numbers?|wellen\w+|longueurs?|longitud|d|de|ond[ae]|lambda|λ|wl|wvl|x"
    r"|raman\w*|shifts?|verschiebung|rel|[nuµμmc]?m|(nano|mi[ck]ro|milli)?m[eè]t\w+|microns?"
    r"|[aå]ngstr\w+|in|cent(er|re|ral)s?|bands?|mean|axis|units?"
)
_NAME_WORD = re.compile(r"(?i)\b(names?|samples?|class|id|label|material|spectr(um|a))\b")
_ENDS_IN_UNIT = re.compile(r"[(\[（_/ ]([nuµμ]m|cm-1)[)\]）]?$")
# The heading of an axis that is no wavelength, and says nothing else but a unit.
_OTHER_AXIS = re.compile(
    r"(?i)\W*((photon |binding |kinetic )?energ(y|ie)( loss)?|frequen(cy|z)|(chemical )?shift"
    r"|2[ -]?(theta|θ)|m/z|ppm|k?ev|[gt]hz)([ _]*[(\[/].{1,12}|[ _](k?ev|[gt]hz|deg|ppm))?\s*"
)
# The heading of a series that numbers the detector's pixels.
_COUNTER = re.compile(
    r"(?i)\W*(ccd |detector )?(band|channel|pixel|px|index|point)s?([ _.]*(no\.?|number|index|#))?"
    r"\W*(px\W*)?"
)
_NUMBERING = re.compile(r"[ ._]?\d{1,9}$")
_MIN_AXIS_LENGTH = 16  # A shorter spectrum may rise throughout by chance.

Series = Sequence[FloatArray] | FloatArray  # the rows or the columns of a table


def is_axis_title(title: str) -> bool:
    """Return whether a heading names the wavelengths or their unit, and nothing else."""
    words = re.findall(r"[^\W\d_¹]+", title)
    return is_wavelength_heading(title) and all(map(_AXIS_WORD.fullmatch, words))


def names_other_axis(title: str) -> bool:
    """Return whether a heading names an axis whose unit is not read, such as "Energy (keV)"."""
    return bool(_OTHER_AXIS.fullmatch(title)) and not (parse_unit(title) or is_raman(title))


def is_spare_axis(title: str, values: FloatArray) -> bool:
    """Return whether a series is headed as an axis, and only rises or only falls, as one does."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    if len(values) <= 3 or abs(np.sign(steps).sum()) < len(steps):
        return False
    if _COUNTER.fullmatch(title):  # The spectrum of a "pixel" or a "point" has no even steps.
        return bool(np.all(values % 1 == 0) and np.mean(steps == np.median(steps)) > 0.5)
    if is_axis_title(title) and (names_quantity(title) or is_raman(title)):
        return True
    is_unit = is_axis_title(title) and values.max() >= 100
    return len(values) >= _MIN_AXIS_LENGTH and bool(is_unit or _OTHER_AXIS.fullmatch(title))


def names_unit_of_bands(title: str, is_numeric: bool) -> bool:
    """Return whether a heading beside those of the bands names their unit, as "name \\ nm" does.

    The unit in "depth (mm)" is that of its own column.
    """
    is_about_bands = is_axis_title(_NAME_WORD.sub("", title.replace("_", " ")))
    is_about_bands |= not is_numeric and bool(_QUANTITY.search(title))
    return is_about_bands and bool(find_unit(title) or is_raman(title))


def look_like_wavelengths(values: Any, label: str = "") -> bool:
    """Return whether values are positive, mostly in order and free of leaps.

    A long series must also be mostly evenly spaced.
    """
    if values is not None and (is_raman(label) or (find_unit(label) or 0) < 0):
        values = values + 10_000  # a Raman shift may be negative
    if values is None or len(values) < 2 or not np.all((values > 0) & (values < 1e9)):
        return False
    steps = np.diff(np.log(values))
    steps = steps * np.sign(np.median(steps))
    is_even = len(steps) < 12 or np.mean(np.abs(np.diff(steps)) < 0.4 * steps[1:]) > 0.6
    is_ordered = np.mean(steps > 0) >= 0.8 and steps.max() < 2
    return bool(is_even and is_ordered and not is_enumeration(values))


def are_untitled_wavelengths(values: Any, title: str) -> bool:
    """Return whether a series holds wavelengths, although its title does not say so.

    A rising reflectance under a name must not pass, so values below one need more evidence.
    """
    if not look_like_wavelengths(values):
        return False
    is_even = len(values) >= 8 and np.allclose(np.diff(values), values[1] - values[0], 0.1, 0)
    return bool(values.max() > 1 or is_even or is_number(title) or INDEX_HEADING.fullmatch(title))


def names_quantity(title: str) -> bool:
    """Return whether a heading has a word such as "wavelength", which no sample's name has."""
    return is_wavelength_heading(title) and bool(_QUANTITY.search(title))


def find_axis(titles: Sequence[str], series: Series, may_be_untitled: bool) -> int | None:
    """Return which series holds the wavelengths, or None. Only the first may be untitled."""
    scores = {
        i: _score_axis(title, series[i], is_first=i == 0)
        for i, title in enumerate(titles)
        if is_wavelength_heading(title) or (i == 0 and may_be_untitled)
    }
    return max(scores, key=scores.__getitem__) if any(scores.values()) else None


def _score_axis(title: str, values: FloatArray, is_first: bool) -> int:
    """Return how strong the evidence is that a series holds the wavelengths. Zero is none."""
    values = values[~np.isnan(values)]  # a gap is reported later, by its line
    # Few spectra look like nanometers, and many like micrometers.
    is_large = len(values) > 0 and bool(np.median(values) >= 100)
    is_plain = is_axis_title(title)
    is_titled = is_wavelength_heading(title)
    has_unit = is_titled and bool(_ENDS_IN_UNIT.search(title))
    is_clear = is_plain or names_quantity(title)
    if (is_plain and names_quantity(title)) or (is_first and (is_clear or has_unit)):
        return 6
    if (
        look_like_wavelengths(values, title)
        if is_clear
        else are_untitled_wavelengths(values, title)
    ):
        return 2 + 2 * is_large + (is_clear or (has_unit and is_large))
    return int(is_large and (is_clear or has_unit))


def find_further_axes(titles: Sequence[str], series: Series, axis: int) -> list[int]:
    """Return the other series that hold wavelengths: copies of ``axis``, or titled as it is."""

    def is_further(title: str, values: FloatArray) -> bool:
        if np.array_equal(values, series[axis], equal_nan=True):
            return True
        if not is_wavelength_heading(title):
            return False
        if title == titles[axis] or (is_axis_title(title) and names_quantity(title)):
            return True
        values = values[~np.isnan(values)]
        if not look_like_wavelengths(values, title):
            return False
        # pandas calls a repeated heading "nm.1".
        is_repeated = _NUMBERING.sub("", title) == _NUMBERING.sub("", titles[axis])
        is_in_nm = _ENDS_IN_UNIT.search(title) and find_unit(title) == find_unit(titles[axis]) == 1
        return is_repeated or names_quantity(title) or bool(is_in_nm and values.min() >= 100)

    return [i for i, title in enumerate(titles) if i != axis and is_further(title, series[i])]
