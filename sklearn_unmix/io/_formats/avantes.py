"""Read the text that Avantes' AvaSoft exports."""

import re
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, Reading, make_library, titles_of
from .._text.cells import read_columns

_MARK = re.compile(r"(?i)Data measured with spectrometer|\bWave\s*[;,\t]\s*(Sample|Dark)\s*[;,\t]")
_HEADING = re.compile(r"(?im)^\W*(Wave\b.*)\n\s*((?:\W?\[.*\n)?)")


def claim(path: Path) -> Claim:
    """By the line that names the spectrometer, or by the headings."""
    return Claim.CONTENTS if _MARK.search(read_first_text(path)) else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """The column in percent, or without it ``(sample − dark) / (reference − dark)``.

    AvaSoft calls that column transmittance for a reflection probe too, so it is kept in a folder.
    """
    text = read_text(path, reading.encoding, "\0")  # it pads the spectrometer's name with zeros
    if not (heading := _HEADING.search(text)):
        raise ValueError("it has no headings that begin with 'Wave'.")
    titles = re.findall(r'[^;,\t"]*[^;,\s"]', heading[1].lower())
    values = read_columns(text, heading.end())

    def column(pattern: str) -> np.ndarray | None:
        found = (
            v for title, v in zip(titles, values, strict=False) if re.match(pattern, title.strip())
        )
        return next(found, None)

    percent, sample, dark, panel = map(
        column, ("reflect|transmi", "sample", "dark", r"ref(erence|\b)")
    )
    if titles[-1].strip() == "samples" and len(values) > len(titles):
        raise ValueError(
            "it holds a series of spectra. Export one a file, or save them as a table."
        )
    if percent is not None:
        spectrum = percent / 100
    elif (
        sample is not None
        and dark is not None
        and panel is not None
        and np.mean(panel > dark) > 0.5
    ):
        spectrum = (sample - dark) / np.where(panel > dark, panel - dark, np.nan)
    else:
        spectrum = values[-1] if sample is None else sample - (0 if dark is None else dark)
        warn(f"{path}: it has no white reference, so its values are counts, not reflectance.")
    facts = titles_of(text[: heading.start()].split("\n"))
    return make_library([spectrum], None, (values[0], None, "nm"), [path], attributes=facts)
