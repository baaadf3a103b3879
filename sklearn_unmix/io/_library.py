"""Build a library from what a format's reader found, and merge those of several files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._runtime.memory import require_memory
from ._files import list_some
from ._quantity import name_spectrum_quantity
from ._ratios import PANEL_RATIO
from ._records import LibraryRecord, quantity_of, set_quantity
from ._text.cells import is_number, is_value, to_number, unquote_name
from ._units import RAMAN, SpectralAxis, read_axis

_N_FILES_SHOWN = 4


@dataclass(eq=False)
class LibraryPart(LibraryRecord):
    """The spectra of one file. ``quantity`` is its word for them, such as "transmittance"."""

    quantity: str


class ReadContext(NamedTuple):
    """What the files of one call share. ``cache`` is for a format's own use."""

    encoding: str | None
    cache: dict[Path, Any]


class NoSpectrumError(ValueError):
    """A file is whole, but holds no reflectance. A folder is read without such a file."""


def make_library(
    spectra: Any,
    names: Any,
    bands: tuple[Any, Any, str],
    files: list[Path],
    attributes: Mapping[str, Sequence[str]] | None = None,
    quantity: str = "",
    band_names: list[str] | None = None,
) -> LibraryPart:
    """Return the library of one file. A spectrum without a name is named after ``files[0]``.

    ``bands`` holds the wavelengths, their widths, and a label that may name their unit.
    """
    wavelengths, fwhm, axis = read_axis(*bands, files[0])
    stem = files[0].stem
    defaults = [stem] if len(spectra) == 1 else [f"{stem} {i + 1}" for i in range(len(spectra))]
    names = [name or default for name, default in zip(names or defaults, defaults, strict=True)]
    spectra = np.array(spectra, dtype=np.float64, order="C")
    parsed = {key: _parse_attribute(cells) for key, cells in (attributes or {}).items()}
    part = LibraryPart(spectra, names, wavelengths, fwhm, axis, band_names, parsed, files, quantity)
    # A ratio to a panel may also be a transmittance.
    set_quantity(part, "unknown" if quantity == PANEL_RATIO else name_spectrum_quantity(quantity))
    return part


def _parse_attribute(cells: Sequence[str]) -> list[Any]:
    """Return the cells as numbers if all of them are, and else as text. A code like 007 is text."""
    if not (any(map(is_number, cells)) and all(map(is_value, cells))):
        return list(map(unquote_name, cells))
    if any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in cells):
        return list(cells)
    are_integers = all(re.fullmatch(r"[-+]?[0-9]+", cell) for cell in cells)
    return list(map(int if are_integers else to_number, cells))


def parse_metadata(text: str, separator: str = ":") -> dict[str, list[str]]:
    """Return the ``key: value`` lines above a single spectrum, as its attributes."""
    pairs = (line.strip(' \t#;,"').partition(separator) for line in text.split("\n"))
    return {key.strip(): [value.strip()] for key, _, value in pairs if key and value.strip()}


def check_count(count: int, declared: Sequence[str] | None) -> None:
    """Raise an error if a file has fewer values than the attribute ``declared`` says."""
    number = re.match(r"[0-9]{1,18}", declared[0]) if declared else None
    if number and int(number[0]) > count:
        raise ValueError(f"it is truncated: it has {count} of its {number[0]} values.")


def list_files(files: Sequence[Path]) -> str:
    """Return the names of the first few files, and how many more there are."""
    return list_some([file.name for file in files], _N_FILES_SHOWN)


def merge(parts: list[LibraryPart]) -> LibraryPart:
    """Join libraries on all of their wavelengths, with NaN where a spectrum has no value.

    An attribute that a file lacks is None for its spectra.
    """
    labels = {part.axis and part.axis.label for part in parts}
    is_raman = RAMAN in labels
    if is_raman and len(labels) > 1:
        raise ValueError(
            "some of its spectra are by Raman shift and some are not. Keep them apart."
        )
    positions: list[Any] = [p.axis.values if p.axis and is_raman else p.wavelengths for p in parts]
    first = parts[0]
    # Files without wavelengths can be joined only if all of them name the same bands.
    lacking = [part for part, values in zip(parts, positions, strict=True) if values is None]
    are_named_alike = first.band_names and all(p.band_names == first.band_names for p in parts)
    if lacking and not (len(lacking) == len(parts) and are_named_alike):
        raise ValueError(
            f"{lacking[0].files[0].name} has no wavelengths to join it to the rest by."
        )
    shared = positions[0]
    axis = first.axis if len(labels) == 1 else None
    is_uniform = all(np.array_equal(values, shared) for values in positions)
    if is_uniform:
        spectra = np.vstack([part.spectra for part in parts])
    else:
        distinct = {values.tobytes(): values for values in positions}
        shared = np.unique(np.concatenate(list(distinct.values())))
        axis = axis and SpectralAxis(shared if is_raman else 1e7 / shared, axis.label)
        ends = np.cumsum([len(part.spectra) for part in parts])
        require_memory(8.0 * ends[-1] * len(shared), "This library", "Read fewer files.")
        spectra = np.full((ends[-1], len(shared)), np.nan)
        for part, values, end in zip(parts, positions, ends, strict=True):
            spectra[end - len(part.spectra) : end, np.searchsorted(shared, values)] = part.spectra
    attributes = {
        key: [value for p in parts for value in p.attributes.get(key, [None] * len(p.names))]
        for key in dict.fromkeys(key for part in parts for key in part.attributes)
    }
    library = LibraryPart(
        spectra=spectra,
        names=[name for part in parts for name in _distinct_names(part)],
        wavelengths=None if is_raman else shared,
        fwhm=None,
        axis=axis,
        band_names=first.band_names if is_uniform else None,
        attributes=attributes,
        files=list(dict.fromkeys(file for part in parts for file in part.files)),
        quantity=first.quantity if all(p.quantity == first.quantity for p in parts) else "",
    )
    quantities = set(map(quantity_of, parts))
    set_quantity(library, quantities.pop() if len(quantities) == 1 else "unknown")
    return library


def _distinct_names(part: LibraryPart) -> list[str]:
    """Return the names that a file's spectra have beside others. ASD numbers files as soil.000."""
    file = part.files[0]
    return [file.name] if part.names == [file.stem] and file.suffix[1:].isdigit() else part.names
