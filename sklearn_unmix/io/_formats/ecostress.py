"""Read a spectrum of the ECOSTRESS library, or of the ASTER library before it."""

import re
from pathlib import Path

from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, Reading, make_library, refuse_too_few, titles_of
from .._text.cells import read_columns

_VALUES = re.compile(r"(?m)^[ \t]*[-+.\d][-+.,\deE]*[ \t;,]+[-+.\d][-+.,\deE]*[ \t;,]*$")


def claim(path: Path) -> Claim:
    """By its titles. The ancillary file beside it has no units."""
    start = read_first_text(path, 2**14)
    is_own = re.match(r"\s*Name:", start) and "\nX Units:" in start and "\nY Units:" in start
    return Claim.CONTENTS if is_own else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """Its titles, such as ``Class``, become attributes."""
    text = read_text(path, reading.encoding)
    last_title = max(text.rfind(f"\n{key}:") for key in ("Y Units", "Number of X Values"))
    if not (first := _VALUES.search(text, last_title + 1)):
        raise ValueError("it is truncated: it has no values under its titles.")
    facts = titles_of(text[: first.start()].split("\n"))
    wavelengths, values = read_columns(text, first.start(), width=2)
    refuse_too_few(len(values), facts.get("Number of X Values"))
    x_units, y_units = (facts.get(f"{axis} Units", [""])[0] for axis in "XY")
    return make_library(
        [values / (100 if re.search("(?i)percent|%", y_units) else 1)],
        facts.get("Name"),
        (wavelengths, None, x_units),
        [path],
        attributes=facts,
        quantity=y_units,
    )
