"""Read the .sed file of a Spectral Evolution field spectrometer."""

import re
from pathlib import Path

from .._files import Claim, read_first_text, read_text
from .._library import (
    LibraryPart,
    NoSpectrumError,
    ReadContext,
    check_count,
    make_library,
    parse_metadata,
)
from .._ratios import PANEL_RATIO, divide_by_panel, has_panel
from .._text.cells import read_columns

_HEADING = re.compile(r"(?im)^[^\w\n]*+Data:(?:[^\w\n]*+\n)++(?=.*\bWvl\b)(.*+)\n")


def claim(path: Path) -> Claim:
    """Claim a file by its headings. One with damaged headings must still not pass for a table."""
    start = read_first_text(path)
    if _HEADING.search(start):
        return Claim.CONTENTS
    is_own = path.suffix.lower() == ".sed" and re.search(r"(?i)\((ref\.|target)\)", start)
    return Claim.SUFFIX if is_own else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read the reflectance. Without that column, divide the target by the white panel."""
    text = read_text(path, context.encoding)
    heading = _HEADING.search(text)
    if not heading:
        raise ValueError("it has no headings under 'Data:'.")
    titles = [title.strip(' "') for title in re.split(r"\t|[;,]|\s{2,}", heading[1].strip())]
    titles = list(filter(None, titles))
    metadata = parse_metadata(text[: heading.start()])
    values = read_columns(text, heading.end(), width=len(titles))
    check_count(values.shape[1], metadata.get("Channels"))

    def column(pattern: str) -> int | None:
        return next((i for i, title in enumerate(titles) if re.search(pattern, title, re.I)), None)

    ratio, panel, target = map(column, (r"^reflect|tgt\./ref", r"\(ref", r"\(target"))
    if ratio is not None:
        spectrum = values[ratio] / (100 if "%" in titles[ratio] else 1)
    elif panel is not None and target is not None and has_panel(values[panel]):
        spectrum = divide_by_panel(values[target], values[panel])
    else:
        raise NoSpectrumError("it holds no reflectance, and no white panel to divide by.")
    bands = (values[column("wvl") or 0], None, "nm")
    return make_library([spectrum], None, bands, [path], metadata, PANEL_RATIO)
