"""A library as a format's reader gives it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._records import LibraryRecord
from ._text.cells import is_number, is_value, to_number, unquote_name
from ._units import read_axis


@dataclass(eq=False)
class LibraryPart(LibraryRecord):
    """The spectra of one file. ``quantity`` is its word for them, such as "transmittance"."""

    quantity: str


class Reading(NamedTuple):
    """What the files of one call share. ``cache`` is for a format's own use."""

    encoding: str | None
    cache: dict[Path, Any]


class NoSpectrumError(ValueError):
    """A file that is whole, but holds no reflectance. A folder can do without it."""


def make_library(
    spectra: Any, names: Any, bands: tuple[Any, Any, str], files: list[Path], *,
    attributes: Mapping[str, Sequence[str]] | None = None, band_names: list[str] | None = None,
    quantity: str = "",
) -> LibraryPart:  # fmt: skip
    """``bands`` are the wavelengths, their widths, and a label that may name their unit.

    ``quantity`` is the file's word for its values, by which a folder tells a transmittance.
    """
    wavelengths, fwhm, axis = read_axis(*bands, files[0])
    stem, count = files[0].stem, len(spectra)
    default = [stem] if count == 1 else [f"{stem} {number + 1}" for number in range(count)]
    return LibraryPart(
        spectra=np.array(spectra, dtype=np.float64, order="C"),
        names=[name or other for name, other in zip(names or default, default, strict=True)],
        wavelengths=wavelengths,
        fwhm=fwhm,
        axis=axis,
        band_names=band_names,
        attributes={key: _typed(cells) for key, cells in (attributes or {}).items()},
        files=files,
        quantity=quantity,
    )


def _typed(cells: Sequence[str]) -> list[Any]:
    """Numbers, if all are. A code such as 007 stays text."""
    if not (any(map(is_number, cells)) and all(map(is_value, cells))):
        return list(map(unquote_name, cells))
    if any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in cells):
        return list(cells)
    are_whole = all(re.fullmatch(r"[-+]?[0-9]+", cell) for cell in cells)
    return list(map(int if are_whole else to_number, cells))


def titles_of(lines: Sequence[str], mark: str = ":") -> dict[str, list[str]]:
    """The ``key: value`` lines above a single spectrum, as its attributes."""
    pairs = (line.strip(' \t#;,"').partition(mark) for line in lines)
    return {key.strip(): [value.strip()] for key, _, value in pairs if key and value.strip()}


def refuse_too_few(count: int, declared: Sequence[str] | None) -> None:
    """``declared`` is the title that gives the number of values, if there is one."""
    number = re.match(r"[0-9]{1,18}", declared[0]) if declared else None
    if number and int(number[0]) > count:
        raise ValueError(f"it is truncated: it has {count} of its {number[0]} values.")
