"""Read spectra from any of the formats that we know."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._base.memory import require_memory
from .._solvers.arrays import FloatArray
from ._envi import open_envi
from ._envi_header import find_header, is_header, read_header
from ._files import PathLike, existing, first_bytes, naming, read_text
from ._grid import find_grid
from ._stored import FileCube
from ._table import read_table
from ._units import to_nanometres
from ._usgs import Axes, is_axis, read_record

_TEXT_SUFFIXES = (".asc", ".csv", ".tsv", ".txt")


def read_library(path: PathLike, *, encoding: str | None = None) -> Bunch:
    """Read spectra from an ENVI library, a text table, ECOSTRESS or USGS text, or a folder.

    A table may hold a spectrum in each row or in each column. Its delimiter, decimal mark and
    title rows are found out. A folder gives all its text files, those in subfolders too.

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
        for deleted values. ``names``. ``wavelengths`` and ``fwhm`` in nm, or None. ``files``,
        the paths that were read. If a folder's spectra have different wavelengths, all of those
        are listed, and each spectrum is NaN at the others': :class:`SpectralResampler` then
        brings them onto one set.

    Raises
    ------
    FileNotFoundError, ValueError
        With the file's name and the cause.
    """
    path, axes = existing(path), Axes(encoding)
    if path.is_file():
        return _read_file(path, encoding, axes)
    files = [
        file
        for file in sorted(path.rglob("*"))
        if file.suffix.lower() in _TEXT_SUFFIXES and file.is_file() and not is_axis(file)
        if not re.search(r"(?i)^\.|^readme|ancillary", file.name)
    ]
    with naming(path):
        if not files:
            raise ValueError("this folder holds no text file of spectra. Give the library's file.")
        return _merge([_read_file(file, encoding, axes) for file in files])


def _read_file(path: Path, encoding: str | None, axes: Axes) -> Bunch:
    with naming(path):
        header = None if path.suffix.lower() in _TEXT_SUFFIXES else find_header(path)
        if header is not None or is_header(path):
            library = _read_envi(path, header or path, encoding)
        else:
            library = _read_text(path, encoding, axes)
    library.spectra[~(np.abs(library.spectra) < 1e30)] = np.nan  # USGS deletes by -1.23e34
    return library


def _library(spectra: Any, names: Any, bands: tuple[Any, Any, str], files: list[Path]) -> Bunch:
    wavelengths, fwhm = to_nanometres(*bands, files[0])
    stem, count = files[0].stem, len(spectra)
    default = [stem] if count == 1 else [f"{stem} {number + 1}" for number in range(count)]
    return Bunch(
        spectra=np.array(spectra, dtype=np.float64, order="C"),
        names=[name or other for name, other in zip(names or default, default, strict=True)],
        wavelengths=wavelengths,
        fwhm=fwhm,
        files=files,
    )


def _read_envi(path: Path, header_path: Path, encoding: str | None) -> Bunch:
    stored, header = open_envi(path, header_path, encoding)
    if not header.is_library or stored.shape[1] != 1:
        raise ValueError("it is an ENVI image, not a spectral library. Use read_cube.")
    names = header.names("spectra names")
    if names[stored.shape[0] :] == [""]:  # a comma after the last
        names.pop()
    if names and len(names) != stored.shape[0]:
        raise ValueError(
            f"the ENVI header has {len(names)} 'spectra names' for {stored.shape[0]} spectra. "
            "If a name holds a comma, remove it."
        )
    bands = (stored.wavelengths, stored.fwhm, stored.units)
    return _library(FileCube(stored)[:, 0], names, bands, stored.files)


def _read_text(path: Path, encoding: str | None, axes: Axes) -> Bunch:
    text = read_text(path, encoding)
    if record := read_record(text):
        axis_path, axis = axes.of(path, record)
        bands = (axis.values, None, axis.title)
        return _library([record.values], [record.title], bands, [path, axis_path])
    grid = find_grid(text)
    (spectra, names, wavelengths, fwhm, label), notes = read_table(grid), grid.notes
    declared = notes.get("number of x values", "")
    if declared.isdecimal() and int(declared[:18]) > spectra.shape[1]:
        raise ValueError(f"it is truncated: it has {spectra.shape[1]} of its {declared} values.")
    if re.search("(?i)percent|%", notes.get("y units", "")):
        spectra = spectra / 100
    if len(spectra) == 1 and notes.get("name"):
        names = [notes["name"]]
    columns = [notes.get(f"column {number + 2}") for number in range(len(spectra))]
    if all(columns):  # ENVI's export of a plot
        names = [str(name).partition("~~")[0] for name in columns]
    return _library(spectra, names, (wavelengths, fwhm, notes.get("x units", label)), [path])


def _merge(parts: list[Bunch]) -> Bunch:
    for part in parts:
        if part.wavelengths is None:
            raise ValueError(f"{part.files[0].name} has no wavelengths to join it to the rest by.")
    wavelengths: FloatArray = parts[0].wavelengths
    if all(np.array_equal(part.wavelengths, wavelengths) for part in parts):
        spectra = np.vstack([part.spectra for part in parts])
    else:
        wavelengths = np.unique(np.concatenate([part.wavelengths for part in parts]))
        ends = np.cumsum([len(part.spectra) for part in parts])
        require_memory(8.0 * ends[-1] * len(wavelengths), "This library", "Read fewer files.")
        spectra = np.full((ends[-1], len(wavelengths)), np.nan)
        for part, end in zip(parts, ends, strict=True):
            places = np.searchsorted(wavelengths, part.wavelengths)
            spectra[end - len(part.spectra) : end, places] = part.spectra
    return Bunch(
        spectra=spectra,
        names=[name for part in parts for name in part.names],
        wavelengths=wavelengths,
        fwhm=None,
        files=list(dict.fromkeys(file for part in parts for file in part.files)),
    )


def is_library(path: PathLike) -> bool:
    """Whether a path is for :func:`read_library` rather than for :func:`read_cube`."""
    path = existing(path)
    if path.is_dir() or path.suffix.lower() in _TEXT_SUFFIXES:
        return True
    header = None if path.suffix.lower() in (".tif", ".tiff") else find_header(path)
    with naming(path):
        return read_header(header).is_library if header else b"\0" not in first_bytes(path, 4096)
