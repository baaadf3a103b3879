"""Write endmembers as CSV or as an ENVI library."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._scene.data_arrays import bands_last, without_fill
from .._scene.names import checked_names, names_of
from ._envi.header import name_fields, write_header
from ._files import PathLike, replacing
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

    A run of exact zeros is the one exception: it is read as missing.

    Parameters
    ----------
    path : str or path
        Ends in ``.csv``, for a table with one spectrum a column, or in ``.sli``, for an ENVI
        library with a ``.hdr`` beside it.
    spectra : array-like of shape (n_spectra, n_bands)
        Such as ``components_``. NaN is kept.
    wavelengths : array-like of shape (n_bands,), optional
        In nm. Or the ``axis`` of a scene or library, for wavenumbers or Raman shifts.
    names : sequence of str, optional
        In a CSV, one that a spreadsheet would take for a formula, a number or a date is put in
        single quotes. Other programs see commas and braces in an ENVI header as ``;`` and
        ``()``.
    overwrite : bool, default=False
        Replace an existing file.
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
    wavelengths, label = (
        wavelengths if isinstance(wavelengths, SpectralAxis) else (wavelengths, None)
    )
    if wavelengths is not None:
        wavelengths = np.asarray(wavelengths, dtype=np.float64)
        if wavelengths.shape != spectra.shape[1:]:
            raise ValueError(
                f"There are {wavelengths.size} wavelengths for {spectra.shape[1]} bands."
            )
    if path.suffix.lower() == ".csv":
        with replacing([path], overwrite) as (draft,):
            _write_csv(draft, spectra, wavelengths, names, label)
    elif path.suffix.lower() == ".sli":
        with replacing([path, path.with_suffix(".hdr")], overwrite) as (data, header):
            spectra.astype(spectra.dtype.newbyteorder("<")).tofile(data)
            write_header(header, _library_fields(spectra, wavelengths, names) | _axis_fields(label))
    else:
        raise ValueError(f"{path}: the name must end in .csv or .sli, which sets the format.")


def _write_csv(
    path: Path, spectra: np.ndarray, wavelengths: Any, names: list[str], label: str | None
) -> None:
    title = "band" if wavelengths is None else label or "wavelength (nm)"
    axis = range(1, spectra.shape[1] + 1) if wavelengths is None else wavelengths.tolist()
    write_rows(path, [[title, *map(quote_name, names)], *zip(axis, *spectra.tolist(), strict=True)])


def write_rows(path: Path, rows: Sequence[Sequence[Any]]) -> None:
    """A CSV file. Excel needs the byte-order mark for anything but ASCII."""
    csv.writer(out := io.StringIO()).writerows(rows)
    text = out.getvalue()
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _axis_fields(label: str | None) -> dict[str, Any]:
    return {"wavelength units": "Wavenumber", "z plot titles": [f"{label}, value"]} if label else {}


def _library_fields(spectra: np.ndarray, wavelengths: Any, names: list[str]) -> dict[str, Any]:
    return {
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
