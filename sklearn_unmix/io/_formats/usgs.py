"""Read the ASCII files of the USGS spectral library, version 7."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from .._files import Claim, name_file_in_errors, read_first_text, read_text
from .._library import LibraryPart, NoSpectrumError, Reading, make_library
from .._text.cells import is_value, to_number

_TITLE = re.compile(r"(?i)\s*+\S++[^\S\n]++Record=\s*+\d++:(.*)")
_NO_SPECTRUM = re.compile(r"(?i)(?<![a-z])(resolution|fwhm|bandpass|band.?widths?|srf|response)")
_INSTRUMENT = re.compile(r"(?i)(?<![a-z])(ASD|AVIRIS|BECK|NIC4)")


class _Entry(NamedTuple):
    """A file's title and its one column of values."""

    title: str
    values: FloatArray


def _read_record(text: str) -> _Entry | None:
    """The record in a text, or None if it is in another format."""
    first, _, rest = text.lstrip().partition("\n")
    if not (title := _TITLE.match(first)):
        return None
    name, cells = " ".join(title[1].split()), rest.split()
    with suppress(ValueError):  # the usual case, and by far the quicker
        return _Entry(name, np.array(cells, dtype=np.float64))
    if wrong := next((cell for cell in cells if not is_value(cell)), None):
        line = text.count("\n", 0, len(text) - len(rest) + rest.index(wrong)) + 1
        raise ValueError(f"line {line} has {wrong[:40]!r} in place of a number.")
    return _Entry(name, np.array(list(map(to_number, cells))))


def is_no_spectrum(path: Path) -> bool:
    """Whether a file's name says that it holds wavelengths, band widths or errors."""
    return bool(re.search("(?i)wavelengths|wavenumber|bandpass|errorbars", path.name))


def is_axis(path: Path) -> bool:
    """Whether a file's name says that it holds wavelengths. Wavellite is a mineral."""
    is_named = re.search(
        r"(?i)(?<![a-z])(wave(length)?s?|wvl|cent(er|re)s?)(?![a-z]).*\.txt$", path.name
    )
    is_other = re.search(
        r"(?i)bandpass|fwhm|wavenumber|srf|response|_(AREF|RREF|RTGC|TRAN)\.", path.name
    )
    return bool(is_named and not is_other)


def _axes_in(folder: Path, reading: Reading) -> list[tuple[Path, _Entry]]:
    if folder not in reading.cache:
        reading.cache[folder] = []
        for path in filter(is_axis, sorted(folder.iterdir())):
            with name_file_in_errors(path):
                if path.is_file() and (record := _read_record(read_text(path, reading.encoding))):
                    reading.cache[folder].append((path, record))
    return list(reading.cache[folder])


def claim(path: Path) -> Claim:
    """By the record's number in the first line."""
    return Claim.CONTENTS if _TITLE.match(read_first_text(path, 4096)) else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """With the wavelengths beside or above it that have its length and, of several, instrument."""
    if (spectrum := _read_record(read_text(path, reading.encoding))) is None:
        raise ValueError("its first line is not a USGS record's title.")
    kind = re.search(r"(AREF|RREF|RTGC|TRAN)$", spectrum.title)
    if not kind and (is_axis(path) or _NO_SPECTRUM.search(f"{path.name} {spectrum.title}")):
        raise NoSpectrumError("it describes an instrument's bands, and is no spectrum.")
    known = _axes_in(path.parent, reading) or _axes_in(path.parent.parent, reading)
    fitting = [axis for axis in known if len(axis[1].values) == len(spectrum.values)]
    instrument = _instrument(spectrum.title)
    if any(_instrument(record.title) == instrument for _, record in known) and len(known) > 1:
        fitting = [axis for axis in fitting if _instrument(axis[1].title) == instrument]
    if len({record.values.tobytes() for _, record in fitting}) != 1:
        raise ValueError(
            f"{len(fitting)} of the {len(known)} 'Wavelengths' files in its folder or the one "
            f"above suit its {len(spectrum.values)} values. It is truncated, or needs exactly "
            "one such file from its instrument."
        )
    axis_path, axis = fitting[0]
    kept = ~(axis.values < -1e30)  # a channel may be deleted
    bands, quantity = (
        (axis.values[kept], None, axis.title),
        "transmittance" * bool(kind and kind[1] == "TRAN"),
    )
    files = [path, axis_path]
    return make_library([spectrum.values[kept]], [spectrum.title], bands, files, quantity=quantity)


def _instrument(title: str) -> str:
    return ["", *_INSTRUMENT.findall(title)][-1].upper()
