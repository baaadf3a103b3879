"""Read a scene from any of the formats that we know."""

import math
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from .._base.parameters import FLAG, NONE, Rule
from .._runtime.memory import require_memory
from .._runtime.messages import show_paths, warn
from ._archives.contents import find_scene
from ._archives.unpacker import Unpacker
from ._cube.grid import grid_of, remember_grid
from ._cube.ortho import orthorectify
from ._cube.sample import read_sample, thin_out
from ._cube.stored import FileCube, StoredCube
from ._cube.window import BOUNDS, crop
from ._files import PathLike, check_path, name_file_in_errors
from ._formats import BAND_FILES, band_folder, open_scene
from ._layers import leave_out_other_layers, split_band_files
from ._masks import add_mask
from ._options import bands_to_keep, set_wavelengths
from ._plausibility import check_band_axis, check_values
from ._quantity import infer_quantity
from ._records import SceneBunch, SceneRecord, as_bunch, set_quantity
from ._references import calibrate
from ._units import is_unknown_unit, read_axis
from ._vectors import is_vector_file

_NUMBERS = Rule(
    "a number, or a list of them",
    lambda v: all(isinstance(x, Real) and not isinstance(x, bool) for x in np.ravel(v).tolist()),
)
_AXIS = Rule("0, 1 or 2", lambda value: isinstance(value, Integral) and value in range(-3, 3))


def read_cube(
    path: PathLike | Sequence[PathLike],
    *,
    variable: str | None = None,
    nodata: float | Sequence[float] | None = None,
    lazy: bool = False,
    wavelengths: Any = None,
    bands: Any = None,
    mask: Any = None,
    band_axis: int | None = None,
    ortho: bool = False,
    white: Any = None,
    dark: Any = None,
    bounds: Sequence[float] | None = None,
) -> SceneBunch:
    """Read a scene from a file, from a product's folder, or from one file for each band.

    The format is known by the contents: ENVI, GeoTIFF, JPEG 2000, VRT, netCDF, HDF5, Zarr, PDS,
    MATLAB or .npy. EMIT, AVIRIS-3, NEON, PRISMA, PACE, Tanager, DESIS, EnMAP, Hyperion, Landsat,
    Sentinel-2 and HLS are read by their own layouts. Nothing is unpickled, and nothing is fetched
    from the network.

    Layers that are not spectral bands, such as quality flags, angles and temperatures, are left
    out. A sample of the values is then checked, and a warning names the likely cause if they
    cannot be right.

    Parameters
    ----------
    path : str, path, or a list of them
        The file or folder, or the files of the bands. For ENVI, give the header or the data.
        A zip or tar archive is unpacked into a temporary folder. If it holds several images, name
        one as in ``"order.zip/scene.tif"``.
    variable : str, optional
        The variable of a MATLAB, netCDF, HDF5, Zarr or PDS file that is the scene, if several could
        be. If each band is a variable, give a prefix such as ``"rhos"``, or names with commas.
    nodata : float or list of float, optional
        Stored values that mark no-data, besides any that the file declares.
    lazy : bool, default=False
        Leave the pixels on disk. ``data`` then reads what is sliced from it, and every estimator
        takes it as it is. MATLAB files before version 7.3 are always read whole.
    wavelengths : array-like, path or str, optional
        Wavelengths that replace the file's own. Give numbers, a file that lists them, or a
        sensor's name such as ``"landsat8"`` or ``"sentinel2"``. If the bands have no names, list
        them after it, as in ``"sentinel2:B2,B3,B4,B8"``.

        .. versionadded:: 0.2.0
    bands : str or list, optional
        The bands to keep. The others become NaN. Give ranges in nm, as ``"400-1340,1445-1790"``
        or ``[(400, 1340), (1445, 1790)]``. The ranges are in cm⁻¹ if the file's axis is, and they
        count the bands from one if there are no wavelengths. You may also give the bands' names,
        booleans, or a list of indices that count from zero.

        .. versionadded:: 0.2.0
    mask : array-like of shape (rows, cols) or path, optional
        Pixels become NaN where the mask is true or not zero. A file may be a raster of one band.
        It may also be EMIT's mask, Landsat's QA_PIXEL, Sentinel-2's SCL or HLS's Fmask, whose
        clouds are masked. A raster with coordinates may be coarser, finer or larger than the scene.
        A GeoPackage, a shapefile or GeoJSON masks the pixels that its points and polygons cover.

        .. versionadded:: 0.2.0
        .. versionchanged:: 0.3.0
           Vector files are read.
    band_axis : {0, 1, 2}, optional
        The axis of the stored array that holds the bands. By default the evidence in the file
        decides. If there is none, the last axis is taken.

        .. versionadded:: 0.2.0
    ortho : bool, default=False
        Put a swath of EMIT or AVIRIS-3 on its map grid, by the file's look-up table.

        .. versionadded:: 0.2.0
    white, dark : array-like or path, optional
        A camera's counts for a white panel and for no light, with the scene's columns and bands.
        The result is ``(counts − dark) / (white − dark)``. The rows of a reference are averaged,
        unless it has the scene's own shape.

        .. versionadded:: 0.2.0
    bounds : (left, bottom, right, top), optional
        Read only the rows and columns that these bounds touch. They are in the scene's CRS, or for
        a swath in that of its look-up table. ``mask``, ``white`` and ``dark`` are still those of
        the whole scene.

        .. versionadded:: 0.3.0

    Returns
    -------
    Bunch
        It has these fields. A field that the file lacks is None.

        - ``data`` holds floats of shape (rows, cols, bands). The declared scale is applied, and
          no-data and bad bands are NaN.
        - ``wavelengths`` and ``fwhm`` are the bands' centers and widths in nm.
        - ``axis`` has the ``values`` and the ``label`` of wavenumbers or Raman shifts. A scene with
          Raman shifts has no wavelengths.
        - ``band_names`` lists the names of the bands.
        - ``crs``, ``transform``, ``gcps`` (a swath's ground control points) and ``rpcs`` (rational
          polynomial coefficients) have rasterio's types.
        - ``files`` lists the paths that were read. An archive stands for its members.

    Raises
    ------
    FileNotFoundError, ValueError
        The message names the file and the cause.
    """
    options = {"wavelengths": wavelengths, "bands": bands, "mask": mask, "white": white}
    options |= {"dark": dark, "nodata": nodata, "lazy": lazy, "ortho": ortho, "bounds": bounds}
    return as_bunch(open_cube_files(path, variable=variable, band_axis=band_axis, **options))


def open_cube_files(
    path: Any, *, variable: str | None = None, band_axis: int | None = None, **options: Any
) -> SceneRecord:
    """Do what :func:`read_cube` does, without importing scikit-learn."""
    (_NUMBERS | NONE).check(options.get("nodata"), "nodata")
    (_AXIS | NONE).check(band_axis, "band_axis")
    (BOUNDS | NONE).check(options.get("bounds"), "bounds")
    FLAG.check(options.get("ortho", False), "ortho")
    paths = list(map(check_path, [path] if isinstance(path, str | os.PathLike) else path))
    if not paths:
        raise ValueError("The list of band files is empty.")
    with Unpacker() as unpacker:
        stored, first = _open_unpacked(unpacker, paths, variable=variable, band_axis=band_axis)
        for name in ("mask", "white", "dark", "wavelengths"):
            if isinstance(given := options.get(name), str | os.PathLike):
                file = Path(given).expanduser().absolute()
                if name == "mask" and is_vector_file(given):
                    continue
                located = unpacker.locate(file, find_scene)
                options[name] = given if located == file else located
        scene = decode_scene(stored, Path(show_paths(str(first))), **options)
        unpacker.restore(scene.files)
    return scene


def _open_unpacked(
    unpacker: Unpacker, paths: list[Path], **options: Any
) -> tuple[StoredCube, Path]:
    """Open files that may be archives. Return the cube, and where the first file now lies."""
    found = [unpacker.locate(path, partial(find_scene, **options)) for path in paths]
    with name_file_in_errors(found[0]):
        stored = _open_files(found, **options)
    unpacker.attach(stored, partial(_reopen, paths, **options))
    return stored, found[0]


def _reopen(paths: list[Path], **options: Any) -> StoredCube:
    """Unpack and open archives anew, for a lazy cube that was pickled."""
    with Unpacker() as unpacker:
        return _open_unpacked(unpacker, list(map(check_path, paths)), **options)[0]


def decode_scene(
    stored: StoredCube,
    path: Path,
    *,
    nodata: Any = None,
    lazy: bool = False,
    ortho: bool = False,
    bounds: Any = None,
    wavelengths: Any = None,
    bands: Any = None,
    mask: Any = None,
    white: Any = None,
    dark: Any = None,
    checks_values: bool = True,
) -> SceneRecord:
    """Apply the options of :func:`read_cube` to a stored cube. Messages name ``path``.

    Without ``checks_values``, the caller runs ``check_values`` on pixels that it reads anyway.
    """
    with name_file_in_errors(path):
        stored.nodata += [] if nodata is None else np.ravel(nodata).tolist()
        stored.check_last_pixel()
        check_band_axis(stored)
        if wavelengths is not None:
            set_wavelengths(stored, wavelengths, are_bands_chosen=bands is not None)
        centers, widths, axis = _read_axis_or_warn(stored, path)
        if bands is not None:
            positions, unit = axis or (centers, "nm")
            stored.keep_bands(bands_to_keep(bands, positions, unit, stored))
        leave_out_other_layers(stored, None if axis else centers, bands)
        if mask is not None:
            add_mask(stored, mask)
        stored.quantity = infer_quantity(stored)
        calibrate(stored, white, dark)
        stored = stored if bounds is None else crop(stored, bounds)
        grid = grid_of(stored).on_map() if ortho else grid_of(stored)
        stored = orthorectify(stored) if ortho else stored
    cube = FileCube(stored)
    data: Any = cube
    if lazy:
        sample = read_sample(cube) if checks_values else None
    else:
        n_bytes = math.prod(cube.shape) * cube.dtype.itemsize
        require_memory(n_bytes, f"Reading {path}", "Pass lazy=True.")
        data = np.asarray(cube.undecoded())
        sample = thin_out(data) if checks_values else None
        cube.rescale(data, slice(None))
    check_values(cube, sample, path)
    georeferencing = stored.georeferencing() | {"files": stored.files}
    scene = SceneRecord(data, centers, widths, axis, stored.band_names, **georeferencing)
    set_quantity(scene, stored.quantity)
    remember_grid(scene, grid)
    return scene


def _open_files(paths: list[Path], **options: Any) -> StoredCube:
    """Open one file, the band files of a known product, or any files whose bands are joined."""
    if len(paths) == 1:
        return open_scene(paths[0], **options)
    for product in BAND_FILES:
        if product.claim_files(paths):
            return product.open_files(paths)
    return band_folder.open_files(paths, partial(_open_whole_file, **options))


def _open_whole_file(path: Path, **options: Any) -> StoredCube:
    with name_file_in_errors(path):
        stored = open_scene(path, **options)
        stored.check_last_pixel()
    return stored


def are_band_files(paths: Sequence[PathLike]) -> bool:
    """Return whether several files are the bands of one scene, and not a scene each."""
    files = list(map(check_path, paths))
    if len(files) < 2:
        return False
    with Unpacker() as unpacker:
        return _are_band_files([unpacker.locate(file, find_scene) for file in files])


def _are_band_files(files: list[Path]) -> bool:
    if any(map(Path.is_dir, files)):
        return False
    if any(module.claim_files(files) for module in BAND_FILES):
        return True
    # Warnings and errors are reported later, when the files are read.
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        return all(open_scene(file).shape[2] == 1 for file in split_band_files(files)[0])
    return False


def _read_axis_or_warn(stored: StoredCube, path: Path) -> tuple[Any, Any, Any]:
    """Act as ``read_axis``, but only warn: a scene can be unmixed without its wavelengths."""
    try:
        centers, widths, axis = read_axis(stored.wavelengths, stored.fwhm, stored.units, path)
    except ValueError as error:
        warn(
            f"{path}: {error} The scene is read without wavelengths, unless wavelengths= or "
            "--wavelengths gives them."
        )
        return None, None, None
    if centers is not None and is_unknown_unit(stored.units):
        warn(
            f"{path}: its wavelengths are in {stored.units[:40]!r}, a unit that we do not know. "
            f"They are read as {centers.min():g} to {centers.max():g} nm. If that is wrong, give "
            "wavelengths= or --wavelengths."
        )
    return centers, widths, axis
