"""Read spectra from any of the formats that we know."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._numerics.arrays import FloatArray
from .._runtime.messages import warn
from ._envi.header import find_header, read_header
from ._files import (
    TEXT_SUFFIXES,
    Claim,
    PathLike,
    check_path,
    name_file_in_errors,
    read_first_bytes,
    read_first_text,
)
from ._formats import LIBRARIES, SCENES, envi, format_of, table, usgs
from ._library import LibraryPart, NoSpectrumError, Reading
from ._merging import merge
from ._records import LibraryRecord, as_bunch

_SUFFIXES = (
    *TEXT_SUFFIXES,
    *(".asd", ".sed", ".sig", ".hdr", ".dx", ".jcm", ".jdx", ".ttt", ".trt"),
    *(".jaz", ".reflection", ".transmission"),
)
_NOTES = re.compile(r"(?i)^readme|ancillary|^manifest")
_NAMES_SHOWN = 4
_FEWEST_BANDS, _ABRUPT = 20, 0.02  # for zeros to be missing; a step or a baseline, over the peak


def read_library(path: PathLike, *, encoding: str | None = None) -> LibraryRecord:
    """Read spectra from a table, a library, a spectrometer's file, or a folder of them.

    A table may hold a spectrum in each row or in each column. Its delimiter, decimal mark and
    title rows are found out. The other formats are ENVI, ECOSTRESS, USGS, ASD, Spectral Evolution,
    SVC, JCAMP-DX, and the text of Ocean and Avantes. A folder includes its subfolders, and a
    warning lists what it leaves out, such as notes and transmittances.

    Parameters
    ----------
    path : str or path
        The file or folder. For ENVI, either the header or the data.
    encoding : str, optional
        Needed only for text that is neither Unicode nor Windows-1252, such as ``"cp1251"``.

    Returns
    -------
    Bunch
        ``spectra`` (n_spectra, n_bands), with any declared scale or percentage applied, and NaN
        for deleted values and for a run of exact zeros. ``names``. ``attributes``, a dict
        with a list for each column that describes the spectra. ``wavelengths`` and ``fwhm`` in
        nm, ``axis`` as from :func:`read_cube`, and ``band_names``, or None. ``files``, the paths
        that were read. If a folder's spectra have different wavelengths, all of those are listed,
        and each spectrum is NaN at the others': :class:`SpectralResampler` then brings them onto
        one set.

    Raises
    ------
    FileNotFoundError, ValueError
        With the file's name and the cause.
    """
    return as_bunch(read_libraries([check_path(path)], encoding))


def read_libraries(paths: Sequence[Path], encoding: str | None) -> LibraryRecord:
    """Several files or folders, as one library."""
    reading = Reading(encoding, {})
    parts = [(_read_file if path.is_file() else _read_folder)(path, reading) for path in paths]
    with name_file_in_errors(paths[0]):
        library = parts[0] if len(parts) == 1 else merge(parts)
    del library["quantity"]
    return LibraryRecord(**library)


def _read_file(path: Path, reading: Reading) -> LibraryPart:
    with name_file_in_errors(path):
        library = format_of(path, LIBRARIES).open_library(path, reading)
    library.spectra[~(np.abs(library.spectra) < 1e30)] = np.nan  # USGS deletes by -1.23e34
    is_own_result = path.name == "endmembers.csv" and path.with_name("run.json").exists()
    if library.wavelengths is not None and not is_own_result:
        _blank_runs_of_zeros(library.spectra)
    return library


def _blank_runs_of_zeros(spectra: FloatArray) -> None:
    """Two or more. Only a spectrum of peaks on no baseline may fade to zeros that are its own."""
    zero = spectra == 0
    if spectra.shape[1] < _FEWEST_BANDS or not zero.any():
        return
    missing, shared = np.zeros_like(zero), zero.all(axis=0) & (len(spectra) > 1)
    for row in np.flatnonzero(zero.any(axis=1) & ~zero.all(axis=1)):
        sizes = np.pad(np.abs(np.nan_to_num(spectra[row])), 1)
        has_baseline = np.median(sizes) > _ABRUPT * sizes.max()
        for first, stop in np.flatnonzero(np.diff(np.r_[0, zero[row], 0])).reshape(-1, 2):
            is_sudden = has_baseline or max(sizes[first], sizes[stop + 1]) > _ABRUPT * sizes.max()
            missing[row, first:stop] = stop - first > 1 and (is_sudden or shared[first:stop].all())
    if np.mean(missing.any(axis=0)) < 0.9:  # else each has bands of its own: the zeros are meant
        spectra[missing] = np.nan


def _read_folder(folder: Path, reading: Reading) -> LibraryPart:
    parts, left_out = [], []
    for file in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
        if file.suffix.lower() not in _SUFFIXES or is_hidden or not file.is_file():
            continue
        if file.suffix.lower() == ".asd" and file.with_name(file.name + ".txt").exists():
            continue  # its export is read
        if part := _read_member(file, reading):
            subfolder = file.parent.relative_to(folder).as_posix()
            if subfolder != ".":
                part.attributes.setdefault("folder", [subfolder] * len(part.names))
            parts.append(part)
        else:
            left_out.append(file)
    for is_wanted in (
        lambda part: not re.search("(?i)transmi|absorb", part.quantity),
        lambda part: part.wavelengths is not None or part.axis is not None,
    ):
        if any(map(is_wanted, parts)):
            left_out += [part.files[0] for part in parts if not is_wanted(part)]
            parts = list(filter(is_wanted, parts))
    with name_file_in_errors(folder):
        if not parts:
            raise ValueError(
                "this folder holds no file of spectra. Name the library's or the scene's own file."
            )
        library = merge(parts)
    if names := [
        file.name for file in left_out if file not in library.files and not usgs.is_axis(file)
    ]:
        more = f", and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
        warn(
            f"{folder}: files that hold no reflectance by wavelength are left out: "
            f"{', '.join(names[:_NAMES_SHOWN])}{more}."
        )
    return library


def _read_member(file: Path, reading: Reading) -> LibraryPart | None:
    """None for a file that is no spectrum. One that is, but is damaged, is an error."""
    if _NOTES.search(file.name) or usgs.is_no_spectrum(file) or not file.stat().st_size:
        return None
    try:
        if file.suffix.lower() == ".hdr" and read_header(file, reading.encoding).is_library:
            return None  # a whole library is read by its own name
        if format_of(file, LIBRARIES) is table and _is_prose(read_first_text(file, 2**16)):
            return None
        return _read_file(file, reading)
    except ValueError as error:
        if isinstance(error.__cause__, NoSpectrumError) or (
            file.suffix.lower() == ".hdr" and not error.__cause__
        ):
            return None
        raise


def _is_prose(text: str) -> bool:
    """Whether no line holds several numbers, and more of those than words."""
    for line in text.split("\n"):
        cells = re.findall(r"[^\s,;|\"]+", line)
        count = sum(bool(re.fullmatch(r"(?i)[-+]?[.\d]+(e[-+]?\d+)?|nan", c)) for c in cells)
        if count > 1 and 2 * count > len(cells):
            return False
    return True


def is_library(path: PathLike) -> bool:
    """Whether a path is for :func:`read_library` rather than for :func:`read_cube`."""
    path = check_path(path)
    module = format_of(path, SCENES)
    has_spectra = path.is_dir() and any(file.suffix.lower() in _SUFFIXES for file in path.iterdir())
    if module not in (None, envi) and not (module.claim(path) == Claim.FALLBACK and has_spectra):
        return False
    if path.is_dir() or (path.suffix.lower() in TEXT_SUFFIXES and module is None):
        return True
    with name_file_in_errors(path):
        if header := find_header(path):
            return read_header(header).is_library or (
                path.suffix.lower() in TEXT_SUFFIXES and b"\0" not in read_first_bytes(path, 4096)
            )
        return format_of(path, LIBRARIES) is not table or b"\0" not in read_first_bytes(path, 4096)
