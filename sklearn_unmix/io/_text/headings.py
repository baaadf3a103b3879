"""What a table's headings say: which columns are bands, and which one names the spectra."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.messages import warn
from .cells import is_number, to_number

_NUMBERED = re.compile(
    r"(?i)([^\W\d]{0,12}[ .]?)(\d{1,9}(?:[.,]\d{1,20})?)[ _]?([(\[]?[nuµμ]m[)\]]?)?"
)
_LABEL = re.compile(
    r"(?i)(?:[a-z]+[ _.])?(?:b|band|ch|channel)[ _.]?\d{1,2}a?(?:[ _(-].*)?"
    r"|(?:[a-z]+[ _])?(?:coastal|aerosol|blue|green|yellow|red|red[ _-]?edge|re|nir|swir|mir)"
    r"[ _-]?\d{0,2}"
)
_FACT = re.compile(
    r"(?i)f?id|index|n[or]\.?|unnamed: ?0|x|y|z|rows?|col(umn)?|line|lat(itude)?|lon(gitude)?"
    r"|easting|northing|elevation|year|date|plot|site|replicate"
    r"|(.*[ _])?(class|code|id|label|number)([ _].*)?"
)
_NAMES = (
    r"(?i)(sample|spectr(um|a))[ _.]?names?|names?",
    r"(?i)(file|material|target|endmember)[ _.]?names?",
    r"(?i)(?!.*(location|site|author|owner|project|campaign|instrument|sensor|user|invest)).*name.*",
    r"(?i)spectr(um|a)|sample|(sample|spectrum)[ _.]?id",
)
_BROKEN = re.compile(r"(?i)|#.*|\?+|nan|inf|n/?a|unnamed: ?[1-9]\d*|\W*\d.*|.\d\d+[.,]?\d*")


class Bands(NamedTuple):
    """Columns, with their wavelengths and a label that may name the unit, or with their names."""

    columns: list[int]
    wavelengths: FloatArray | None = None
    style: str = ""
    names: list[str] | None = None


def is_label(cell: str) -> bool:
    """Such as B2, SR_B4, B8A, band 7 or swir1."""
    return bool(_LABEL.fullmatch(cell)) and not re.search(r"(?i)\d\s?[nuµμ]m\b", cell)


def are_band_numbers(values: FloatArray, has_prefix: bool = False) -> bool:
    """Whole numbers that are too small for nm. As µm, bare ones would be a rare coincidence."""
    is_small = (
        0 <= values.min() < 100
        if has_prefix
        else 0 <= values.min() <= values.max() < len(values) + 12
    )
    return bool(is_small and np.all(values % 1 == 0))


def is_metadata_heading(heading: str) -> bool:
    """Whether a column of numbers with this heading describes a spectrum, and is no band of it."""
    return bool(_FACT.fullmatch(heading))


def find_bands(heading: Sequence[str], columns: list[int]) -> Bands:
    """Those of the ``columns`` headed in one style: 400, X400, 400 nm, or a band's label."""
    found = {i: match for i in columns if (match := _NUMBERED.fullmatch(heading[i]))}
    plain = [i for i in columns if is_number(heading[i])]
    labelled = [i for i in columns if is_label(heading[i])]
    styles = {i: f"{match[1]} {match[3] or ''}".lower() for i, match in found.items()}
    if 2 * len(plain) >= len(found) and len(plain) >= len(labelled):
        same, style = plain, ""
    else:
        style = Counter(styles.values()).most_common(1)[0][0] if styles else ""
        same = [i for i in found if styles[i] == style]
    numbers = {i: to_number(heading[i] if i in plain else found[i][2]) for i in {*plain, *found}}
    if same and not labelled:  # one in another style, between two of these, is a band all the same
        same = [i for i in sorted(numbers) if i in same or same[0] < i < same[-1]]
    values = np.array([numbers[i] for i in same])
    has_unit = any(found[i][3] for i in same if i in found)
    are_counted = bool(same) and not has_unit and are_band_numbers(values, has_prefix=bool(style))
    if are_counted or len(labelled) > len(same):
        chosen = sorted({*labelled, *(same if are_counted else ())})
        return Bands(chosen, names=[heading[i] for i in chosen])
    return Bands(same, values, style.replace("_", ""))


def refuse_damaged_headings(
    heading: Sequence[str], bands: list[int], others: Mapping[int, FloatArray], line: int,
    values_of: Mapping[int, FloatArray],
) -> None:  # fmt: skip
    """A column of numbers among or beside the ``bands`` may be one whose heading is damaged."""
    for column, values in others.items():
        neighbours = [i for i in (column - 1, column + 1) if i in values_of]
        is_between = bands[0] < column < bands[-1]
        if (
            not (is_between or neighbours)
            or np.isnan(values).all()
            or is_metadata_heading(heading[column])
        ):
            continue
        gaps = [np.abs(values - values_of[i]) / (np.abs(values_of[i]) + 1e-300) for i in neighbours]
        gap = min((float(np.median(np.nan_to_num(g, nan=0))) for g in gaps), default=np.inf)
        is_index = column == 0 and np.all(values % 1 == 0) and not heading[column]
        problem = f"line {line} has {heading[column][:40]!r} over column {column + 1}"
        if (
            _BROKEN.fullmatch(heading[column])
            and not is_index
            and (is_between or column or gap < 0.5)
        ):
            raise ValueError(
                f"{problem}, which holds numbers beside the bands. Give it its band's heading, or "
                "a word if it is no band."
            )
        if is_between or (gap < 0.2 and not is_index):
            warn(f"{problem}, whose numbers may be a band's. It is read as an attribute.")


def find_name_column(columns: Mapping[str, Sequence[str]]) -> str | None:
    """The heading of the column that names the spectra, if one says so."""
    for pattern in _NAMES:
        fitting = [key for key in columns if re.fullmatch(pattern, key) and any(columns[key])]
        if fitting:
            return max(fitting, key=lambda key: len(set(columns[key])))
    return None
