"""Read the .sig file of a Spectra Vista (SVC) field spectrometer."""

import re
from pathlib import Path

from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, ReadContext, make_library, parse_metadata
from .._text.cells import read_columns

_DATA = re.compile(r"(?im)^\W*data\s*=[^\w\n]*\n")


def claim(path: Path) -> Claim:
    """Claim a file by its first line, which GER's instruments write too, or else by its suffix."""
    start = read_first_text(path)
    if re.search(r"(?i)(Spectra\sVista|GER).{0,20}\sSIG\w*\s(Data|File)", start[:512]):
        return Claim.CONTENTS
    return Claim.SUFFIX if path.suffix.lower() == ".sig" and _DATA.search(start) else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read the last of the columns: wavelength, white panel, target, and their ratio in percent."""
    text = read_text(path, context.encoding)
    start = _DATA.search(text)
    if not start:
        raise ValueError("it is truncated: it has no line 'data='.")
    wavelengths, _, _, percent = read_columns(text, start.end(), width=4)
    metadata = parse_metadata(text[: start.start()], "=")
    return make_library([percent / 100], None, (wavelengths, None, "nm"), [path], metadata)
