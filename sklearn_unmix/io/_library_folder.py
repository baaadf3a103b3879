"""Find and read the files of spectra in a folder."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._runtime.messages import warn
from ._envi.header import find_header, read_header
from ._files import TEXT_SUFFIXES, VECTOR_SUFFIXES, Claim, name_file_in_errors, read_first_text
from ._foreign import describe_foreign
from ._formats import LIBRARIES, asd, envi, format_of, table, usgs
from ._library import LibraryPart, NoSpectrumError, list_files
from ._library_values import is_uncalibrated
from ._reflectance import Reflectance, judge_record
from ._text.workbook import WORKBOOK_SUFFIXES

# A file with one of these suffixes must be whole. Any other is read if it proves to be spectra.
_SUFFIXES = (
    *TEXT_SUFFIXES,
    *(".asd", ".sed", ".sig", ".hdr", ".dx", ".jcm", ".jdx", ".ttt", ".trt"),
    *(".jaz", ".reflection", ".transmission"),
)
_OTHER_TABLES = (".dat", ".dpt", ".prn", ".tab", ".xy")
_KNOWN_BY_CONTENTS = tuple(module for module in LIBRARIES if module not in (envi, table))
# Nobody expects spectra in pictures, documents or programs, so no warning lists them.
_UNRELATED = re.compile(
    r"(?i)\.(jpe?g|png|gif|bmp|heic|svg|mp4|mov|wav|pdf|docx?|pptx?|odt|rtf|md|rst|html?|xml|log"
    r"|py|pyc|ipynb|r|m|sh|bat|ini|db|lnk|kml|kmz|gpx|md5|sha256|bak)$|^(licen[cs]e|run\.json)$"
)
# The names of files that describe a library, and hold no spectrum.
_NOTES = re.compile(r"(?i)^readme|ancillary|^manifest")

Reader = Callable[[Path], LibraryPart]


def may_hold_spectra(file: Path) -> bool:
    """Return False for notes, for the header of an image, and for other kinds of files."""
    suffix = file.suffix.lower()
    if not file.is_file() or _NOTES.search(file.name) or _UNRELATED.search(file.name):
        return False
    if suffix == ".hdr":
        with suppress(ValueError):
            header = read_header(file)
            return header.is_library or header.get("lines") == header.get("samples") == "1"
        return False
    if format_of(file, LIBRARIES) is not table:
        return find_header(file) is None
    is_text = suffix in (*TEXT_SUFFIXES, *_OTHER_TABLES) and not describe_foreign(file)
    return is_text and not _is_prose(read_first_text(file, 2**16))


def read_folder(folder: Path, read: Reader, encoding: str | None) -> list[LibraryPart]:
    """Read the spectra in a folder and its subfolders, and warn of what is left out."""
    files = [file for file in sorted(folder.rglob("*")) if _is_candidate(file, folder)]
    found = {}
    for file in files:
        is_usual = file.suffix.lower() in _SUFFIXES
        if part := _read_usual(file, read, encoding) if is_usual else _read_other(file, read):
            found[file] = part
    parts = _choose(found)
    with name_file_in_errors(folder):
        if not parts:
            shapes = [file for file in files if file.suffix.lower() in VECTOR_SUFFIXES]
            if shapes and (foreign := describe_foreign(shapes[0], for_spectra=True)):
                raise ValueError(f"it holds no file of spectra. As for {shapes[0].name}, {foreign}")
            others = f", but only {list_files(files)}" if files else ""
            raise ValueError(
                f"this folder holds no file of spectra{others}. Name the library's or the scene's "
                "own file."
            )
    for file, part in parts.items():
        if (subfolder := file.parent.relative_to(folder).as_posix()) != ".":
            part.attributes.setdefault("folder", [subfolder] * len(part.names))
    used = {file for part in parts.values() for file in part.files}
    left_out = [f for f in files if f not in used and not (usgs.is_axis(f) and usgs.claim(f))]
    if left_out:
        left_out.sort(key=found.__contains__)
        may_reflect = any(judge_record(part) == Reflectance.POSSIBLE for part in parts.values())
        wanted = "reflectance by wavelength" if may_reflect else "spectra like the others"
        warn(
            f"{folder}: files that hold no {wanted}, or that we cannot read, are left out: "
            f"{list_files(left_out)}."
        )
    return list(parts.values())


def _is_candidate(file: Path, folder: Path) -> bool:
    """Return whether a file is either read or named in a warning."""
    # Excel keeps a file "~$name.xlsx" while a workbook is open.
    is_hidden = any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
    if is_hidden or _UNRELATED.search(file.name) or not file.is_file():
        return False
    return not (file.with_name(file.name + ".txt").exists() and asd.claim(file))  # it has an export


def _choose(parts: dict[Path, LibraryPart]) -> dict[Path, LibraryPart]:
    """Prefer reflectances, and then spectra with wavelengths, if the folder has any."""
    has_reflectance = any("reflect" in part.quantity.lower() for part in parts.values())
    tests: tuple[Callable[[LibraryPart], bool], ...] = (
        lambda part: not re.search("(?i)transmi|absorb", part.quantity),
        lambda part: not (has_reflectance and is_uncalibrated(part)),
        lambda part: part.wavelengths is not None or part.axis is not None,
    )
    for is_wanted in tests:
        parts = {file: part for file, part in parts.items() if is_wanted(part)} or parts
    # A workbook often describes the samples, and its first column may pass for wavelengths.
    books = {file for file in parts if file.suffix.lower() in (*WORKBOOK_SUFFIXES, *_OTHER_TABLES)}
    others = [part for file, part in parts.items() if file not in books]
    strays = {file for file in books if others and not _shares_bands(parts[file], others)}
    return {file: part for file, part in parts.items() if file not in strays}


def _shares_bands(part: LibraryPart, others: list[LibraryPart]) -> bool:
    """Return whether most of a part's bands are within the range of another's."""
    own = _positions(part)
    for other in others:
        theirs = _positions(other)
        if own is None or theirs is None:
            if part.band_names and part.band_names == other.band_names:
                return True
        elif theirs.min() <= np.median(own) <= theirs.max():
            return True
    return False


def _positions(part: LibraryPart) -> np.ndarray | None:
    return part.axis.values if part.wavelengths is None and part.axis else part.wavelengths


def _read_usual(file: Path, read: Reader, encoding: str | None) -> LibraryPart | None:
    """Read a file with a usual suffix. Return None if it holds no spectrum, but not if damaged."""
    if _NOTES.search(file.name) or not file.stat().st_size:
        return None
    try:
        if file.suffix.lower() == ".hdr" and read_header(file, encoding).is_library:
            return None  # a whole library is read by its own name
        module = format_of(file, LIBRARIES)
        if module in (table, usgs) and usgs.is_no_spectrum(file):
            return None
        if module is table and _is_prose(read_first_text(file, 2**16)):
            return None
        return read(file)
    except ValueError as error:
        is_foreign_header = file.suffix.lower() == ".hdr" and not error.__cause__
        if is_foreign_header or isinstance(error.__cause__, NoSpectrumError):
            return None
        raise


def _read_other(file: Path, read: Reader) -> LibraryPart | None:
    """Read a file with any other suffix, such as soil.000, if it proves to hold spectra."""
    is_table = file.suffix.lower() in _OTHER_TABLES and envi.claim(file) == Claim.NONE
    with suppress(ValueError, ImportError, PermissionError):
        if not _NOTES.search(file.name) and (is_table or format_of(file, _KNOWN_BY_CONTENTS)):
            return read(file)
    return None


def _is_prose(text: str) -> bool:
    """Return whether no line holds several numbers and more numbers than words."""
    for line in text.split("\n"):
        cells = re.findall(r"[^\s,;|\"]+", line)
        count = sum(bool(re.fullmatch(r"(?i)[-+]?[.\d]+(e[-+]?\d+)?|nan", c)) for c in cells)
        if count > 1 and 2 * count > len(cells):
            return False
    return True
