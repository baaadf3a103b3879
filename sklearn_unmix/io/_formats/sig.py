"""Read the .sig file of a Spectra Vista (SVC) field spectrometer."""

import re
from pathlib import Path

from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, Reading, make_library, titles_of
from .._text.cells import read_columns

_DATA = re.compile(r"(?im)^\W*data\s*=[^\w\n]*\n")


def claim(path: Path) -> Claim:
    """By its first line, which the older GER instruments have too, or by name and ``data=``."""
    start = read_first_text(path)
    if re.search(r"(?i)(Spectra\sVista|GER).{0,20}\sSIG\w*\s(Data|File)", start[:512]):
        return Claim.CONTENTS
    return Claim.SUFFIX if path.suffix.lower() == ".sig" and _DATA.search(start) else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """Its columns are the wavelength, the white panel, the target, and their ratio in percent."""
    text = read_text(path, reading.encoding)
    if not (start := _DATA.search(text)):
        raise ValueError("it is truncated: it has no line 'data='.")
    wavelengths, _, _, percent = read_columns(text, start.end(), width=4)
    facts = titles_of(text[: start.start()].split("\n"), "=")
    return make_library([percent / 100], None, (wavelengths, None, "nm"), [path], attributes=facts)
