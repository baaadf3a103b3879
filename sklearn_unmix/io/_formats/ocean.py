"""Read the text that Ocean's SpectraSuite, OceanView, OOIBase32 and Jaz export."""

import re
from pathlib import Path

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._numerics.reflectance_scale import guess_scale
from ..._runtime.messages import warn
from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, ReadContext, check_count, make_library, parse_metadata
from .._ratios import PANEL_RATIO, are_counts, divide_by_panel, has_panel, to_absorbance
from .._text.cells import read_columns
from .._units import is_raman

_DATA_MARK = re.compile(r"(?m)^\W?>{5}.*<{5}.*$")  # it encloses the values, in any language
# Jaz heads its columns: the wavelength, and the dark, reference, sample and processed spectra.
_JAZ_HEADING = re.compile(r"\s*W((?:[ \t]+[DRSP])+)[ \t]*\n")
# The first line repeats the file's name, which the user chose. But OceanView itself may put the
# name of its node there, alone or before a counter or the time.
_ABSORBANCE_NODE = re.compile(
    r"Data from (Absorbance(_\d+)?|(.*_)?Absorbance(__\d+|_(\d+_+)?(\d\d-){3}\d{3})\S*) Node"
)
_MAX_ABSORBANCE = 5  # stray light hides anything darker


def claim(path: Path) -> Claim:
    """Claim a file by the line before its values."""
    return Claim.CONTENTS if _DATA_MARK.search(read_first_text(path)) else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read the processed spectrum, or else compute it from the counts beside it."""
    text = read_text(path, context.encoding)
    marks = list(_DATA_MARK.finditer(text))
    if not marks:
        raise ValueError("it has no line '>>>>>Begin Spectral Data<<<<<'.")
    titles = text[: marks[0].start()]
    metadata = parse_metadata(titles)
    jaz = _JAZ_HEADING.match(text, marks[0].end())
    letters = jaz[1].split() if jaz else ["P"]
    start = (jaz or marks[0]).end()
    wavelengths, *values = read_columns(text[: marks[1].start()] if marks[1:] else text, start)
    check_count(len(wavelengths), next((v for k, v in metadata.items() if "Pixels" in k), None))
    if len(values) != len(letters):
        raise ValueError(
            f"it has {len(values) + 1} columns, where {len(letters) + 1} are expected. Export one "
            "spectrum a file, or save a series as a table."
        )
    columns = dict(zip(letters, values, strict=True))
    bands = (wavelengths, None, metadata.get("XAxis mode", ["nm"])[0])
    if is_raman(bands[2]):
        spectrum, quantity = values[-1], "counts"
    else:
        spectrum, quantity = _from_counts(columns) or _from_titles(values[-1], titles, path)
    return make_library([spectrum], None, bands, [path], metadata, quantity)


def _from_counts(columns: dict[str, FloatArray]) -> tuple[FloatArray, str] | None:
    """Return the spectrum and its quantity, if the counts of the sample and the panel show it."""
    dark = columns.get("D", 0)
    if not ("S" in columns and "R" in columns and has_panel(columns["R"], dark)):
        return None
    ratio = divide_by_panel(columns["S"], columns["R"], dark)
    processed = columns.get("P")
    if processed is None or are_counts(processed):
        return ratio, PANEL_RATIO
    for spectrum, expected, quantity in (
        (processed / 100, ratio, PANEL_RATIO),
        (processed, to_absorbance(ratio), "absorbance"),
    ):
        if np.mean(np.isclose(spectrum, expected, rtol=0.05)) > 0.5:
            return spectrum, quantity
    return None


def _from_titles(spectrum: FloatArray, titles: str, path: Path) -> tuple[FloatArray, str]:
    """Return the spectrum and its quantity, by what the program wrote and by the values' size."""
    if titles.lstrip().startswith("Jaz Absolute Irradiance") or "irrad" in path.suffix.lower():
        return spectrum, "irradiance"
    has_no_panel = re.search(r"(?im)^Reference Spectrum Present:\s*no", titles)
    if has_no_panel or path.suffix.lower() == ".scope" or are_counts(spectrum):
        return spectrum, "counts"
    level = float(np.quantile(np.nan_to_num(spectrum), 0.9))
    is_declared = re.search(r"(?im)^[^:\n]*\b(mode|type|units?)\s*:\s*absorbance\b", titles)
    if is_declared or path.suffix.lower() == ".absorbance":
        return spectrum, "absorbance"
    is_fraction = guess_scale(level) <= 1
    is_ratio = path.suffix.lower() in (".reflection", ".transmission")
    may_be_absorbance = level <= _MAX_ABSORBANCE and not is_ratio
    # An "absorber" is a sample, but "absorbance" names the quantity, if the values bear that out.
    first_line = titles.lstrip().partition("\n")[0]
    if may_be_absorbance and "absorban" in (path.name + first_line).lower():
        if not (is_fraction or _ABSORBANCE_NODE.search(titles)):
            warn(
                f"{path}: only its name says that its values, up to about {level:.2g}, are "
                "absorbances. They are read as they are. To settle it, give the file the ending "
                ".absorbance, or .reflection for percent."
            )
        return spectrum, "absorbance"
    if is_fraction:
        return spectrum, ""
    if may_be_absorbance:
        warn(
            f"{path}: it names no unit, and its values, up to about {level:.2g}, are read as "
            "percent. If they are absorbances, give the file the ending .absorbance."
        )
    return spectrum / 100, PANEL_RATIO
