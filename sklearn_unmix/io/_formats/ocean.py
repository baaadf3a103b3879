"""Read the text that Ocean's SpectraSuite, OceanView, OOIBase32 and Jaz export."""

import re
from pathlib import Path

import numpy as np

from ..._numerics.reflectance_scale import guess_scale
from ..._runtime.messages import warn
from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, ReadContext, check_count, make_library, parse_metadata
from .._text.cells import read_columns

_DATA_MARK = re.compile(r"(?m)^\W?>{5}.*<{5}.*$")  # it encloses the values, in any language
_MAX_PERCENT = 200  # a median above this is of counts


def claim(path: Path) -> Claim:
    """Claim a file by the line before its values."""
    return Claim.CONTENTS if _DATA_MARK.search(read_first_text(path)) else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read the processed spectrum. The file does not say whether that is percent or counts."""
    text = read_text(path, context.encoding)
    marks = list(_DATA_MARK.finditer(text))
    if not marks:
        raise ValueError("it has no line '>>>>>Begin Spectral Data<<<<<'.")
    metadata = parse_metadata(text[: marks[0].start()])
    # Jaz has columns for the wavelength, and the dark, reference, sample and processed spectra.
    jaz = re.compile(r"\s*W(\s+[DRSP])+[ \t]*\n").match(text, marks[0].end())
    start = (jaz or marks[0]).end()
    values = read_columns(text[: marks[1].start()] if marks[1:] else text, start)
    check_count(values.shape[1], next((v for k, v in metadata.items() if "Pixels" in k), None))
    if len(values) != 2 and not jaz:
        raise ValueError(
            f"it has {len(values)} columns, where a wavelength and a value are expected. Export "
            "one spectrum a file, or save a series as a table."
        )
    spectrum = values[-1]
    has_no_panel = metadata.get("Reference Spectrum Present", [""])[0].lower().startswith("no")
    is_absorbance = "absorb" in (path.name + text[:200]).lower()
    axis = metadata.get("XAxis mode", ["nm"])[0]
    if has_no_panel or np.median(np.abs(np.nan_to_num(spectrum))) > _MAX_PERCENT:
        if not re.search("(?i)raman", axis):
            warn(f"{path}: its values are counts, not reflectance. They are read as they are.")
    elif not is_absorbance and guess_scale(np.quantile(np.nan_to_num(spectrum), 0.9)) > 1:
        spectrum = spectrum / 100
    quantity = "absorbance" if is_absorbance else ""
    return make_library([spectrum], None, (values[0], None, axis), [path], metadata, quantity)
