"""Tell from a table's headings which columns are bands, and which one names the spectra."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from .cells import is_number, to_number

# A prefix, a number and a unit, as in X400 or 400 nm.
_NUMBERED = re.compile(
    r"(?i)([^\W\d]{0,12}[ .]?)(\d{1,9}(?:[.,]\d{1,20})?)[ _]?([(\[]?[nuµμ]m[)\]]?)?"
)
_BAND_LABEL = re.compile(
    r"(?i)(?:[a-z]+[ _.])?(?:b|band|ch|channel)[ _.]?\d{1,2}a?(?:[ _(-].*)?"
    r"|(?:[a-z]+[ _])?(?:coastal|aerosol|blue|green|yellow|red|red[ _-]?edge|re|nir|swir|mir)"
    r"[ _-]?\d{0,2}"
)
_METADATA = re.compile(
    r"(?i)f?id|index|n[or]\.?|unnamed: ?0|x|y|z|rows?|col(umn)?|line|lat(itude)?|lon(gitude)?"
    r"|easting|northing|elevation|year|date|plot|site|replicate"
    r"|(.*[ _])?(class|code|id|label|number)([ _].*)?"
)
# The headings of a column of names, from the most likely to the least.
_NAMES = (
    r"(?i)(sample|spectr(um|a))[ _.]?names?|names?",
    r"(?i)(file|material|target|endmember)[ _.]?names?",
    r"(?i)(?!.*(location|site|author|owner|project|campaign|instrument|sensor|user|invest)).*name.*",
    r"(?i)spectr(um|a)|sample|(sample|spectrum)[ _.]?id",
)
# What is left of a band's heading after a slip of the hand or a spreadsheet's error.
_DAMAGED = re.compile(r"(?i)|#.*|\?+|nan|inf|n/?a|unnamed: ?[1-9]\d*|\W*\d.*|.\d\d+[.,]?\d*")


class Bands(NamedTuple):
    """The columns that are bands, with their wavelengths or else with their names."""

    columns: list[int]
    wavelengths: FloatArray | None = None
    label: str = ""  # the text that may name the wavelengths' unit
    names: list[str] | None = None


def is_band_label(cell: str) -> bool:
    """Return whether a cell is a band's label, such as B2, SR_B4, B8A, band 7 or swir1."""
    return bool(_BAND_LABEL.fullmatch(cell)) and not re.search(r"(?i)\d\s?[nuµμ]m\b", cell)


def are_band_numbers(values: FloatArray, has_prefix: bool = False) -> bool:
    """Return whether values number the bands, and are no wavelengths.

    They must be integers that are too small for nm. Bare ones must also be hardly larger than their
    count, which would be a rare coincidence for µm.
    """
    is_small = values.min() < 100 if has_prefix else values.max() < len(values) + 12
    return bool(is_small and values.min() >= 0 and np.all(values % 1 == 0))


def is_metadata_heading(heading: str) -> bool:
    """Return whether numbers under this heading describe a spectrum, and are no band of it."""
    return bool(_METADATA.fullmatch(heading))


def find_bands(heading: Sequence[str], columns: list[int]) -> Bands:
    """Return those of the columns that are headed in one style: 400, X400, 400 nm, or B4."""
    found = {i: match for i in columns if (match := _NUMBERED.fullmatch(heading[i]))}
    plain = [i for i in columns if is_number(heading[i])]
    labeled = [i for i in columns if is_band_label(heading[i])]
    styles = {i: f"{match[1]} {match[3] or ''}".lower() for i, match in found.items()}
    if 2 * len(plain) >= len(found) and len(plain) >= len(labeled):
        same, style = plain, ""
    else:
        style = Counter(styles.values()).most_common(1)[0][0] if styles else ""
        same = [i for i in found if styles[i] == style]
    cells = {i: match[2] for i, match in found.items()} | {i: heading[i] for i in plain}
    numbers = {i: to_number(cell) for i, cell in cells.items()}
    # A heading in another style that lies between two of these is a band all the same.
    if same and not labeled:
        same = [i for i in sorted(numbers) if same[0] <= i <= same[-1]]
    values = np.array([numbers[i] for i in same])
    has_unit = any(found[i][3] for i in same if i in found)
    are_numbered = bool(same) and not has_unit and are_band_numbers(values, has_prefix=bool(style))
    if are_numbered or len(labeled) > len(same):
        chosen = sorted({*labeled, *(same if are_numbered else ())})
        return Bands(chosen, names=[heading[i] for i in chosen])
    return Bands(same, values, style.replace("_", ""))


def check_other_columns(
    heading: Sequence[str], bands: Mapping[int, Any], others: Mapping[int, Any], line: int
) -> list[str]:
    """Raise an error or return a remark if a column may be a band with a damaged heading.

    ``bands`` and ``others`` hold the values of each column by its index. A column is suspect if it
    lies among the bands, or beside one whose values are like its own.
    """
    remarks = []
    first = min(bands)
    last = max(bands)
    for column, values in others.items():
        title = heading[column]
        neighbors = [bands[i] for i in (column - 1, column + 1) if i in bands]
        is_between = first < column < last
        if not (is_between or neighbors) or np.isnan(values).all() or is_metadata_heading(title):
            continue
        # The median relative difference from the more similar neighbor.
        gaps = [np.abs(values - band) / (np.abs(band) + 1e-300) for band in neighbors]
        gap = min((float(np.median(np.nan_to_num(g, nan=0))) for g in gaps), default=np.inf)
        is_index = column == 0 and np.all(values % 1 == 0) and not title
        problem = f"line {line} has {title[:40]!r} over column {column + 1}"
        if _DAMAGED.fullmatch(title) and not is_index and (column > 0 or gap < 0.5):
            raise ValueError(
                f"{problem}, which holds numbers beside the bands. Give it its band's heading, or "
                "a word if it is no band."
            )
        if is_between or (gap < 0.2 and not is_index) or _continues_bands(heading, column, bands):
            remarks.append(f"{problem}, whose numbers may be a band's. It is read as an attribute.")
    return remarks


def _continues_bands(heading: Sequence[str], column: int, bands: Mapping[int, Any]) -> bool:
    """Return whether a heading holds a number that would go on from those of the two next bands."""
    side = 1 if column + 1 in bands else -1
    trio = (column, column + side, column + 2 * side)
    found = [re.search(r"\d{1,9}([.,]\d+)?", heading[i]) for i in trio if i == column or i in bands]
    numbers = [to_number(match[0]) for match in found if match]
    if len(numbers) < 3 or numbers[1] == numbers[2]:
        return False
    return 0.5 < (numbers[0] - numbers[1]) / (numbers[1] - numbers[2]) < 2


def find_name_column(columns: Mapping[str, Sequence[str]]) -> str | None:
    """Return the heading of the column that names the spectra, or None if no heading says so."""
    for pattern in _NAMES:
        fitting = [key for key in columns if re.fullmatch(pattern, key) and any(columns[key])]
        if fitting:
            return max(fitting, key=lambda key: len(set(columns[key])))
    return None
