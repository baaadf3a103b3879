"""Read spectra from any of the formats that we know."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ._archives.contents import find_spectra, list_scenes
from ._archives.unpacker import Unpacker
from ._envi.header import find_header, read_header
from ._files import (
    TEXT_SUFFIXES,
    Claim,
    PathLike,
    check_path,
    name_file_in_errors,
    read_first_bytes,
)
from ._foreign import describe_foreign
from ._formats import LIBRARIES, SCENES, envi, format_of, open_scene, table
from ._library import LibraryPart, NoSpectrumError, ReadContext, merge
from ._library_folder import may_hold_spectra, read_folder
from ._library_values import check_spectra, mask_runs_of_zeros
from ._records import LibraryRecord, as_bunch, quantity_of, set_quantity
from ._reflectance import Reflectance, judge_record


def read_library(path: PathLike, *, encoding: str | None = None) -> LibraryRecord:
    """Read spectra from a table, a library, a spectrometer's file, or a folder of them.

    A table may hold a spectrum in each row or in each column. Its delimiter, decimal mark and
    title rows are found out. It may be text, or the sheets of an .xlsx workbook. The other formats
    are ENVI, ECOSTRESS, USGS, ASD, Spectral Evolution, SVC, GER, JCAMP-DX, and the text of Ocean
    and Avantes. A folder includes its subfolders, and a warning lists what it leaves out, such as
    notes and transmittances.

    .. versionchanged:: 0.3.0
       Workbooks are read. They need the extra ``io``.

    Parameters
    ----------
    path : str or path
        The file or folder, or a zip or tar archive of one. For ENVI, give the header or the data.
    encoding : str, optional
        The encoding of text that is neither Unicode nor Windows-1252, such as ``"cp1251"``.

    Returns
    -------
    Bunch
        It has these fields. A field that the file lacks is None.

        - ``spectra`` has shape (n_spectra, n_bands). Any declared scale or percentage is applied.
          Deleted values are NaN. So are runs of exact zeros, if the values can be reflectance.
        - ``names`` lists the names of the spectra.
        - ``attributes`` is a dict with a list for each column that describes the spectra.
        - ``wavelengths``, ``fwhm``, ``axis`` and ``band_names`` are as for :func:`read_cube`.
        - ``files`` lists the paths that were read.

        If a folder's spectra have different wavelengths, all of those are listed, and a spectrum
        is NaN where it was not measured. :class:`SpectralResampler` brings them onto one set.

    Raises
    ------
    FileNotFoundError, ValueError
        The message names the file and the cause.
    """
    return as_bunch(read_libraries([check_path(path)], encoding))


def read_libraries(paths: Sequence[Path], encoding: str | None) -> LibraryRecord:
    """Read several files or folders as one library, without importing scikit-learn."""
    library = read_with_quantity(paths, encoding)
    del library["quantity"]
    record = LibraryRecord(**library)
    set_quantity(record, quantity_of(library))
    return record


def read_with_quantity(paths: Sequence[Path], encoding: str | None) -> LibraryPart:
    """Do as ``read_libraries``, and keep the files' word for their values."""
    context = ReadContext(encoding, {})
    read = partial(_read_file, context=context)
    with Unpacker() as unpacker:
        found = [unpacker.locate(path, find_spectra) for path in paths]
        parts = []
        for path in found:
            parts += [read(path)] if path.is_file() else read_folder(path, read, encoding)
        check_spectra(parts)
        with name_file_in_errors(paths[0]):
            library = parts[0] if len(parts) == 1 else merge(parts)
        unpacker.restore(library.files)
    return library


def _read_file(path: Path, context: ReadContext) -> LibraryPart:
    """Read one file by its format, with NaN for the values that are missing."""
    with name_file_in_errors(path):
        module = format_of(path, LIBRARIES)
        if module is table and (foreign := describe_foreign(path, for_spectra=True)):
            raise NoSpectrumError(foreign)
        library = module.open_library(path, context)
    library.spectra[~(np.abs(library.spectra) < 1e30)] = np.nan  # USGS marks them by -1.23e34
    # An endmember that the command found may have true zeros.
    is_own_result = path.name == "endmembers.csv" and path.with_name("run.json").exists()
    verdict = judge_record(library)
    if library.wavelengths is not None and verdict != Reflectance.RULED_OUT and not is_own_result:
        mask_runs_of_zeros(library.spectra, needs_evidence=verdict == Reflectance.UNLIKELY)
    return library


def is_library(path: PathLike) -> bool:
    """Return whether a path is for :func:`read_library` rather than for :func:`read_cube`."""
    path = check_path(path)
    with Unpacker() as unpacker:
        found = unpacker.locate(path, lambda folder: folder)
        if found == path or found.is_file():
            return _is_library(found)
        return not any(list_scenes(found)) and any(map(may_hold_spectra, found.rglob("*")))


def _has_more_spectra_than_bands(folder: Path) -> bool:
    """Return whether a folder is a library with some pictures, and not a scene with some text."""
    n_spectra = sum(map(may_hold_spectra, folder.iterdir()))
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        return n_spectra > 0 and n_spectra > open_scene(folder).shape[2]
    return True


def _is_library(path: Path) -> bool:
    module = format_of(path, SCENES)
    if module not in (None, envi):
        is_guess = path.is_dir() and module.claim(path) == Claim.FALLBACK
        return is_guess and _has_more_spectra_than_bands(path)
    if module is None and describe_foreign(path) and format_of(path, LIBRARIES) is table:
        return False
    has_text_suffix = path.suffix.lower() in TEXT_SUFFIXES
    if path.is_dir() or (has_text_suffix and module is None):
        return True
    is_text = b"\0" not in read_first_bytes(path, 4096)
    with name_file_in_errors(path):
        if header := find_header(path):
            return read_header(header).is_library or (has_text_suffix and is_text)
        return is_text or format_of(path, LIBRARIES) is not table
