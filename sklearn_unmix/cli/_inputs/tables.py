"""Open a table of mixtures as a scene: an image that is one pixel wide."""

import numpy as np

from ..._runtime.messages import warn
from ...io._cube.stored import describe_array
from ...io._files import check_path
from ...io._read_cube import decode_scene
from ...io._read_library import read_libraries
from ...io._records import LibraryRecord, quantity_of
from ...preprocessing._resampler.matching import band_positions, resample_positions
from .._arguments import Options
from .._state import SceneState


def open_table(options: Options) -> SceneState:
    """Read all of the command's files as one table, with a sample for each spectrum."""
    files = list(map(check_path, options.scenes))
    for name in ("mask", "white", "dark", "ortho", "variable", "band_axis", "bounds"):
        if getattr(options, name) not in (None, False):
            raise ValueError(f"--{name.replace('_', '-')} is for an image, not for {files[0]}.")
    table = read_libraries(files, options.encoding)
    _unify_bands(table)
    cube = table.spectra[:, None]
    stored = describe_array(cube.__getitem__, cube.shape, cube.dtype, files[0], band_axis=2)
    stored.files = table.files
    stored.band_names = table.band_names
    stored.quantity = quantity_of(table)
    stored.wavelengths, stored.units = table.axis or (table.wavelengths, "nm")
    stored.fwhm = None if table.axis else table.fwhm
    source = decode_scene(
        stored, files[0], nodata=options.nodata, lazy=True, ortho=False, mask=None, white=None,
        dark=None, wavelengths=options.wavelengths, bands=options.bands,
    )  # fmt: skip
    scene = SceneState(source, files[0], [], sample_names=table.names)
    scene.given_paths = list(map(str, files))
    return scene


def _unify_bands(table: LibraryRecord) -> None:
    """If the files share few bands, resample all spectra onto those of the coarsest one."""
    is_known = ~np.isnan(table.spectra)
    counts = np.where(is_known.any(axis=1), is_known.sum(axis=1), is_known.size)
    positions = band_positions(table)
    if len(table.files) < 2 or positions is None or 2 * is_known.all(axis=0).sum() >= counts.min():
        return
    kept = is_known[counts.argmin()]
    table.spectra = resample_positions(table.spectra, positions, positions[kept])
    table.wavelengths = None if table.wavelengths is None else table.wavelengths[kept]
    table.axis = table.axis and table.axis._replace(values=positions[kept])
    warn(f"The files differ in their bands, and get those of {table.names[counts.argmin()]!r}.")
