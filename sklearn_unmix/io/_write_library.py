"""Write endmembers as CSV or as an ENVI library."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._scene.data_arrays import bands_last, without_fill
from .._scene.names import checked_names, names_of
from ._envi.header import format_header, name_fields
from ._files import PathLike, write_files
from ._text.cells import quote_name
from ._units import SpectralAxis


def write_library(
    path: PathLike,
    spectra: Any,
    *,
    wavelengths: Any = None,
    names: Any = None,
    overwrite: bool = False,
) -> None:
    """Write spectra so that :func:`read_library` reads them back exactly.

    A run of exact zeros is the one exception: it is read as missing, if the values can be
    reflectance.

    Parameters
    ----------
    path : str or path
        The file to write. Its name ends in ``.csv`` for a table with one spectrum in each column,
        or in ``.sli`` for an ENVI library with a ``.hdr`` beside it.
    spectra : array-like of shape (n_spectra, n_bands)
        The spectra, such as an estimator's ``components_``. NaN is kept.
    wavelengths : array-like of shape (n_bands,), optional
        The wavelengths in nm. For wavenumbers or Raman shifts, pass the ``axis`` of a scene or
        of a library.
    names : sequence of str, optional
        The spectra's names. In a CSV, a name that a spreadsheet would take for a formula, a number
        or a date is put in single quotes. Other programs see commas and braces in an ENVI header
        as ``;`` and ``()``.
    overwrite : bool, default=False
        Replace an existing file.

    Raises
    ------
    OSError
        If the file cannot be written whole, as on a full disk. An earlier file is then kept.
    """
    from sklearn.utils import check_array

    path = Path(path).expanduser()
    names = names_of(spectra) if names is None else names
    spectra = check_array(
        without_fill(bands_last(spectra)),
        dtype=[np.float64, np.float32],
        ensure_all_finite="allow-nan",
    )
    names = checked_names(names, len(spectra), "endmember")
    label = None
    if isinstance(wavelengths, SpectralAxis):
        wavelengths, label = wavelengths
    n_bands = spectra.shape[1]
    if wavelengths is not None:
        wavelengths = np.asarray(wavelengths, dtype=np.float64)
        if wavelengths.shape != (n_bands,):
            raise ValueError(f"There are {wavelengths.size} wavelengths for {n_bands} bands.")
    if path.suffix.lower() == ".csv":
        title = "band" if wavelengths is None else label or "wavelength (nm)"
        axis = range(1, n_bands + 1) if wavelengths is None else wavelengths.tolist()
        rows = zip(axis, *spectra.tolist(), strict=True)
        write_rows(path, [[title, *map(quote_name, names)], *rows], overwrite)
    elif path.suffix.lower() == ".sli":
        data = spectra.astype(spectra.dtype.newbyteorder("<")).tobytes()
        header = _format_library_header(spectra, wavelengths, label, names)
        write_files({path: data, path.with_suffix(".hdr"): header}, overwrite)
    else:
        raise ValueError(f"{path}: the name must end in .csv or .sli, which sets the format.")


def write_rows(path: Path, rows: Sequence[Sequence[Any]], overwrite: bool = True) -> None:
    """Write a CSV file."""
    write_files({path: encode_rows(rows)}, overwrite)


def encode_rows(rows: Sequence[Sequence[Any]]) -> bytes:
    """Return a CSV file. Text that is not ASCII gets a byte-order mark, which Excel needs."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _format_library_header(
    spectra: np.ndarray, wavelengths: Any, label: str | None, names: list[str]
) -> bytes:
    """Return the ENVI header. ``label`` is that of an axis of wavenumbers or Raman shifts."""
    fields = {
        "samples": spectra.shape[1],
        "lines": len(spectra),
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Spectral Library",
        "data type": 4 if spectra.dtype.itemsize == 4 else 5,
        "interleave": "bsq",
        "byte order": 0,
        "wavelength units": None if wavelengths is None else "Nanometers",
        "wavelength": wavelengths,
        **name_fields("spectra names", names),
    }
    if label:
        fields |= {"wavelength units": "Wavenumber", "z plot titles": [f"{label}, value"]}
    return format_header(fields)
