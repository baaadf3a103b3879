"""Read the ASCII files of the USGS spectral library, version 7."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._solvers.arrays import FloatArray
from ._cells import is_value, to_number
from ._files import naming, read_text

_TITLE = re.compile(r"(?i)\s*+\S++\s++Record=\s*+\d++:(.*)")
_INSTRUMENT = re.compile(r"(?i)(?<![a-z])(ASD|AVIRIS|BECK|NIC4)")


class Record(NamedTuple):
    """A file's title and its one column of values."""

    title: str
    values: FloatArray


def read_record(text: str) -> Record | None:
    """The record in a text, or None if it is in another format."""
    first, _, rest = text.lstrip().partition("\n")
    if not (title := _TITLE.match(first)):
        return None
    cells = rest.split()
    for cell in cells:
        if not is_value(cell):
            raise ValueError(f"it has {cell[:40]!r} in place of a number.")
    return Record(" ".join(title[1].split()), np.array(list(map(to_number, cells))))


def is_axis(path: Path) -> bool:
    """Whether a file holds wavelengths, band widths or errors rather than a spectrum."""
    return bool(re.search("(?i)wavelengths|wavenumber|bandpass|errorbars", path.name))


class Axes:
    """The files of wavelengths, which lie beside the spectra or in the folder above."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._found: dict[Path, list[tuple[Path, Record]]] = {}

    def _in(self, folder: Path) -> list[tuple[Path, Record]]:
        if folder not in self._found:
            self._found[folder] = []
            for path in sorted(folder.iterdir()):
                if re.search(r"(?i)wavelengths.*\.txt$", path.name) and path.is_file():
                    with naming(path):
                        if record := read_record(read_text(path, self._encoding)):
                            self._found[folder].append((path, record))
        return self._found[folder]

    def of(self, path: Path, spectrum: Record) -> tuple[Path, Record]:
        """The wavelengths of the same length and, if that leaves several, the same instrument."""
        known = self._in(path.parent) or self._in(path.parent.parent)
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
        return fitting[0]


def _instrument(title: str) -> str:
    return ["", *_INSTRUMENT.findall(title)][-1].upper()
