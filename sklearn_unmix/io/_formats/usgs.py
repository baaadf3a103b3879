"""Read the ASCII files of the USGS spectral library, version 7."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import FloatArray
from .._files import Claim, name_file_in_errors, read_first_text, read_text
from .._library import LibraryPart, NoSpectrumError, ReadContext, make_library
from .._text.cells import is_value, to_number

_TITLE = re.compile(r"(?i)\s*+\S++[^\S\n]++Record=\s*+\d++:(.*)")
_NO_SPECTRUM = re.compile(r"(?i)(?<![a-z])(resolution|fwhm|bandpass|band.?widths?|srf|response)")
_AXIS_NAME = re.compile(r"(?i)(?<![a-z])(wave(length)?s?|wvl|cent(er|re)s?)(?![a-z]).*\.txt$")
_NOT_AXIS_NAME = re.compile(r"(?i)bandpass|fwhm|wavenumber|srf|response|_(AREF|RREF|RTGC|TRAN)\.")
_INSTRUMENT = re.compile(r"(?i)(?<![a-z])(ASD|AVIRIS|BECK|NIC4)")


class _Entry(NamedTuple):
    """A file's title and its one column of values."""

    title: str
    values: FloatArray


def _parse_record(text: str) -> _Entry | None:
    """Return the record in a text, or None if it is in another format."""
    first, _, rest = text.lstrip().partition("\n")
    title = _TITLE.match(first)
    if not title:
        return None
    name = " ".join(title[1].split())
    cells = rest.split()
    with suppress(ValueError):  # NumPy reads the usual file, and is by far the faster
        return _Entry(name, np.array(cells, dtype=np.float64))
    if wrong := next((cell for cell in cells if not is_value(cell)), None):
        line = text.count("\n", 0, len(text) - len(rest) + rest.index(wrong)) + 1
        raise ValueError(f"line {line} has {wrong[:40]!r} in place of a number.")
    return _Entry(name, np.array(list(map(to_number, cells))))


def is_no_spectrum(path: Path) -> bool:
    """Return whether a file's name says that it holds wavelengths, band widths or errors."""
    return bool(re.search("(?i)wavelengths|wavenumber|bandpass|errorbars", path.name))


def is_axis(path: Path) -> bool:
    """Return whether a file's name says that it holds wavelengths. Wavellite is a mineral."""
    return bool(_AXIS_NAME.search(path.name) and not _NOT_AXIS_NAME.search(path.name))


def _read_axes(folder: Path, context: ReadContext) -> dict[Path, _Entry]:
    """Return the records of wavelengths in a folder. Each folder is read only once."""
    if folder not in context.cache:
        context.cache[folder] = {}
        for path in filter(Path.is_file, filter(is_axis, sorted(folder.iterdir()))):
            with name_file_in_errors(path):
                if record := _parse_record(read_text(path, context.encoding)):
                    context.cache[folder][path] = record
    return context.cache[folder]


def claim(path: Path) -> Claim:
    """Claim a file by the record's number in its first line."""
    return Claim.CONTENTS if _TITLE.match(read_first_text(path, 4096)) else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read a spectrum, with the wavelengths in its folder or in the one above.

    Those must have the spectrum's length. If there are several, they must be of its instrument.
    """
    spectrum = _parse_record(read_text(path, context.encoding))
    if spectrum is None:
        raise ValueError("its first line is not a USGS record's title.")
    kind = re.search(r"(AREF|RREF|RTGC|TRAN)$", spectrum.title)
    if not kind and (is_axis(path) or _NO_SPECTRUM.search(f"{path.name} {spectrum.title}")):
        raise NoSpectrumError("it describes an instrument's bands, and is no spectrum.")
    known = _read_axes(path.parent, context) or _read_axes(path.parent.parent, context)
    instrument = _find_instrument(spectrum.title)
    own = [file for file, axis in known.items() if _find_instrument(axis.title) == instrument]
    fitting = [file for file in own or known if len(known[file].values) == len(spectrum.values)]
    if len({known[file].values.tobytes() for file in fitting}) != 1:
        raise ValueError(
            f"{len(fitting)} of the {len(known)} 'Wavelengths' files in its folder or the one "
            f"above suit its {len(spectrum.values)} values. It is truncated, or needs exactly "
            "one such file from its instrument."
        )
    axis = known[fitting[0]]
    kept = ~(axis.values < -1e30)  # a channel may be deleted
    bands = (axis.values[kept], None, axis.title)
    quantity = "transmittance" if spectrum.title.endswith("TRAN") else ""
    files = [path, fitting[0]]
    return make_library([spectrum.values[kept]], [spectrum.title], bands, files, quantity=quantity)


def _find_instrument(title: str) -> str:
    """Return the last instrument that a title names, or the empty string."""
    return ["", *_INSTRUMENT.findall(title)][-1].upper()
