"""A table of mixtures as the command's scene: an image one pixel wide, with no geometry."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime.messages import warn
from .._runtime.record import Record
from .._scene.executor import extra_of, report
from ..io._cube.stored import describe_array
from ..io._files import check_path
from ..io._read_cube import decode_scene
from ..io._read_library import read_libraries
from ..io._text.cells import quote_name
from ..io._write_library import write_rows
from ..preprocessing import SpectralResampler
from ._summary import why_unsolved

_WITHOUT_NEIGHBOURS = {"lam_spatial": 0.0, "block_size": 1}


def open_table(paths: list[str], arguments: Namespace) -> Record:
    """As ``open_cube``, with the names of its ``samples``."""
    files = list(map(check_path, paths))
    for name in ("mask", "white", "dark", "ortho", "variable", "band_axis"):
        if getattr(arguments, name) not in (None, False):
            raise ValueError(f"--{name.replace('_', '-')} is for an image, not for {files[0]}.")
    table = Record(read_libraries(files, arguments.encoding))
    _onto_one_set_of_bands(table)
    cube = table.spectra[:, None]
    stored = describe_array(cube.__getitem__, cube.shape, cube.dtype, files[0], band_axis=2)
    stored.files, stored.band_names = table.files, table.band_names
    stored.wavelengths, stored.units = table.axis or (table.wavelengths, "nm")
    stored.fwhm = None if table.axis else table.fwhm
    scene = decode_scene(
        stored, files[0], nodata=arguments.nodata, lazy=True, ortho=False, mask=None, white=None,
        dark=None, wavelengths=arguments.wavelengths, bands=arguments.bands,
    )  # fmt: skip
    return Record(scene, path=files[0], samples=table.names)


def _onto_one_set_of_bands(table: Record) -> None:
    """Files from several instruments have few wavelengths in common. The coarsest ones serve."""
    known = ~np.isnan(table.spectra)
    counts = np.where(known.any(axis=1), known.sum(axis=1), known.size)
    places = table.wavelengths if table.axis is None else table.axis.values
    if len(table.files) < 2 or places is None or 2 * known.all(axis=0).sum() >= counts.min():
        return
    kept, positive = known[counts.argmin()], places - places.min() + 1
    table.spectra = SpectralResampler(positive, positive[kept]).fit_transform(table.spectra)
    table.wavelengths = None if table.wavelengths is None else table.wavelengths[kept]
    table.axis = table.axis and table.axis._replace(values=places[kept])
    warn(f"The files differ in their bands, and get those of {table.names[counts.argmin()]!r}.")


def switch_off_neighbours(model: Any, arguments: Namespace) -> None:
    """One row of a table says nothing about the next."""
    free = set(model.get_params()) - {text.partition("=")[0].strip() for text in arguments.set}
    model.set_params(**{name: off for name, off in _WITHOUT_NEIGHBOURS.items() if name in free})


def write_shares(path: Path, table: Record, checked: Any, model: Any, names: list[str]) -> Any:
    """A row a sample, with its name, and all of the ``Report``. Returns that."""
    shares, residual, extra = parts = report(model, checked)
    rows, heading = np.column_stack([shares, residual]).tolist(), [*names, "RMS residual"]
    if extra is not None:
        rows = [row + more for row, more in zip(rows, extra.tolist(), strict=True)]
        heading += [f"{name} {extra_of(model, checked)}" for name in names]
    if (unsolved := checked.has_data & np.isnan(shares[:, 0])).any():
        warn(
            f"{unsolved.sum()} samples, such as {table.samples[unsolved.argmax()]!r}, "
            f"{why_unsolved(model)}, and get no shares."
        )
    has_bands = checked.has_data | checked.is_zero
    if lacking := [name for name, ok in zip(table.samples, has_bands, strict=True) if not ok]:
        warn(
            f"{len(lacking)} samples, such as {lacking[0]!r}, lack some of the bands and get no "
            "shares. Leave those bands out with --bands."
        )
    body = [
        [quote_name(name), *("" if np.isnan(value) else value for value in row)]
        for name, row in zip(table.samples, rows, strict=True)
    ]
    write_rows(path, [["sample", *map(quote_name, heading)], *body])
    return parts
