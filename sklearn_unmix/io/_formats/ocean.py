"""Read the text that Ocean's SpectraSuite, OceanView, OOIBase32 and Jaz export."""

import re
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, Reading, make_library, refuse_too_few, titles_of
from .._text.cells import read_columns

_MARK = re.compile(r"(?m)^\W?>{5}.*<{5}.*$")  # around the values, in any language
_MOST_PERCENT = 200


def claim(path: Path) -> Claim:
    """By the line before the values."""
    return Claim.CONTENTS if _MARK.search(read_first_text(path)) else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """The processed spectrum. The file does not say whether that is percent or counts."""
    text = read_text(path, reading.encoding)
    if not (marks := list(_MARK.finditer(text))):
        raise ValueError("it has no line '>>>>>Begin Spectral Data<<<<<'.")
    facts, start = titles_of(text[: marks[0].start()].split("\n")), marks[0].end()
    if jaz := re.compile(r"\s*W(\s+[DRSP])+[ \t]*\n").match(text, start):
        start = jaz.end()
    values = read_columns(text[: marks[1].start()] if marks[1:] else text, start)
    refuse_too_few(values.shape[1], next((v for k, v in facts.items() if "Pixels" in k), None))
    if len(values) != 2 and not jaz:
        raise ValueError(
            f"it has {len(values)} columns, where a wavelength and a value are expected. Export "
            "one spectrum a file, or save a series as a table."
        )
    spectrum, level = values[-1], np.median(np.abs(np.nan_to_num(values[-1])))
    has_no_panel = facts.get("Reference Spectrum Present", [""])[0].lower().startswith("no")
    is_absorbance = "absorb" in (path.name + text[:200]).lower()
    axis = facts.get("XAxis mode", ["nm"])[0]
    if has_no_panel or level > _MOST_PERCENT:
        if not re.search("(?i)raman", axis):
            warn(f"{path}: its values are counts, not reflectance. They are read as they are.")
    elif not is_absorbance and np.quantile(np.nan_to_num(spectrum), 0.9) > 1.5:
        spectrum = spectrum / 100
    quantity = "absorbance" if is_absorbance else ""
    return make_library(
        [spectrum], None, (values[0], None, axis), [path], attributes=facts, quantity=quantity
    )
