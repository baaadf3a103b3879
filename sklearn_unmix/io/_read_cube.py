"""Read a scene from any of the formats that we know."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from .._base.parameters import FLAG, NONE, Rule
from .._numerics.axes import likely_band_axis
from .._runtime.memory import require_memory
from .._runtime.messages import warn
from ._cube.joined import in_natural_order, join_files
from ._cube.ortho import orthorectify
from ._cube.stored import FileCube, StoredCube
from ._files import PathLike, check_path, name_file_in_errors
from ._formats import BAND_FILES, open_scene
from ._masks import add_mask, calibrate
from ._options import bands_to_keep, set_wavelengths
from ._records import SceneBunch, SceneRecord, as_bunch
from ._units import is_unknown_unit, read_axis

_MARKS = Rule(
    "a number, or a list of them",
    lambda value: all(
        isinstance(one, Real) and not isinstance(one, bool) for one in np.ravel(value).tolist()
    ),
)
_AXIS = Rule("0, 1 or 2", lambda value: isinstance(value, Integral) and value in range(-3, 3))
_SIDE_SEEN = 128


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
) -> SceneBunch:
    """Read a scene from a file, a product's folder, or one file a band.

    The format is known by the contents: ENVI, GeoTIFF, JPEG 2000, VRT, netCDF, HDF5, MATLAB or
    .npy. EMIT, AVIRIS-3, NEON, PRISMA, PACE, Tanager, DESIS, EnMAP, Landsat and Sentinel-2 are
    read by their own layouts. Nothing is unpickled, and nothing is fetched from the network.

    Parameters
    ----------
    path : str, path, or a list of them
        The file or folder, or the files of the bands. For ENVI, either the header or the data.
    variable : str, optional
        Which variable of a MATLAB, netCDF or HDF5 file is the scene, if several could be.
    nodata : float or list of float, optional
        Stored values that mark no-data, besides any that the file declares.
    lazy : bool, default=False
        Leave the pixels on disk. ``data`` then reads what is sliced from it, and every estimator
        takes it as it is. MATLAB files before 7.3 are read whole all the same.
    wavelengths : array-like, path or str, optional
        In place of the file's own: numbers, a file that lists them, or a sensor's name such as
        ``"landsat8"`` or ``"sentinel2"``.
    bands : str or list, optional
        The bands to keep; the others become NaN. Ranges in nm, as ``"400-1340,1445-1790"`` or
        ``[(400, 1340), (1445, 1790)]``, which count the bands from one if there are no
        wavelengths, and are in cm⁻¹ if the file's are. Or bands' names, booleans, or a list of
        indices from zero.
    mask : array-like of shape (rows, cols) or path, optional
        Pixels where it is true or not zero become NaN. A file is a raster of one band, EMIT's
        mask, Landsat's QA_PIXEL or Sentinel-2's SCL; the last three give their clouds.
    band_axis : {0, 1, 2}, optional
        Which axis of a stored array holds the bands. By default the file's evidence decides, and
        without any it is the last.
    ortho : bool, default=False
        Put a swath of EMIT or AVIRIS-3 on its map grid, by the file's look-up table.
    white, dark : array-like or path, optional
        A camera's counts for a white panel and for no light, with the scene's columns and bands.
        The result is ``(counts − dark) / (white − dark)``. Their rows are averaged, unless they
        have the scene's own shape.

    Returns
    -------
    Bunch
        ``data``, floats of shape (rows, cols, bands), with the declared scale applied and NaN
        for no-data and bad bands. ``wavelengths`` and ``fwhm``, in nm. ``axis``, the ``values``
        and ``label`` of wavenumbers or Raman shifts; the latter are no wavelengths. ``band_names``.
        ``crs``, ``transform``, ``gcps`` (control points, for a swath) and ``rpcs``, as rasterio has
        them. Each of those is None if the file lacks it. ``files``, the paths that were read.

    Raises
    ------
    FileNotFoundError, ValueError
        With the file's name and the cause.
    """
    options = {"wavelengths": wavelengths, "bands": bands, "mask": mask, "white": white}
    options |= {"dark": dark, "nodata": nodata, "lazy": lazy, "ortho": ortho}
    return as_bunch(open_cube_files(path, variable=variable, band_axis=band_axis, **options))


def open_cube_files(
    path: Any, *, variable: str | None, band_axis: int | None, **options: Any
) -> SceneRecord:
    """``read_cube`` for the command, with every option given."""
    (_MARKS | NONE).check(options["nodata"], "nodata")
    (_AXIS | NONE).check(band_axis, "band_axis")
    FLAG.check(options["ortho"], "ortho")
    paths = list(map(check_path, [path] if isinstance(path, str | os.PathLike) else path))
    if not paths:
        raise ValueError("The list of band files is empty.")
    with name_file_in_errors(paths[0]):
        stored = _open(paths, variable=variable, band_axis=band_axis)
    return decode_scene(stored, paths[0], **options)


def decode_scene(
    stored: StoredCube, path: Path, *, nodata: Any, lazy: bool, ortho: bool, wavelengths: Any,
    bands: Any, mask: Any, white: Any, dark: Any,
) -> SceneRecord:  # fmt: skip
    """What ``read_cube`` returns, with the user's options applied."""
    with name_file_in_errors(path):
        stored.nodata += [] if nodata is None else np.ravel(nodata).tolist()
        FileCube(stored)[-1, -1]  # a truncated file lacks its end
        _warn_if_bands_lie_elsewhere(stored)
        if wavelengths is not None:
            set_wavelengths(stored, wavelengths)
        centres, widths, axis = _read_axis(stored, path)
        if bands is not None:
            places, unit = axis or (centres, "nm")
            kept = bands_to_keep(bands, places, unit, stored.band_names, stored.shape[2])
            stored.good_bands = stored.good_bands & kept
        if mask is not None:
            add_mask(stored, mask)
        calibrate(stored, white, dark)
        stored = orthorectify(stored) if ortho else stored
    cube = FileCube(stored)
    if not lazy:
        n_bytes = np.prod(cube.shape, dtype=np.float64) * cube.dtype.itemsize
        require_memory(n_bytes, f"Reading {path}", "Pass lazy=True.")
    names = ("band_names", "crs", "transform", "gcps", "rpcs", "files")
    return SceneRecord(
        data=cube if lazy else np.asarray(cube),
        wavelengths=centres,
        fwhm=widths,
        axis=axis,
        **{name: getattr(stored, name) for name in names},
    )


def _open(paths: list[Path], **options: Any) -> StoredCube:
    if len(paths) == 1:
        return open_scene(paths[0], **options)
    if product := next((module for module in BAND_FILES if module.claim_files(paths)), None):
        return product.open_files(paths)  # type: ignore[no-any-return]
    parts = []
    for path in in_natural_order(paths):
        with name_file_in_errors(path):
            parts.append(open_scene(path, **options))
            FileCube(parts[-1])[-1, -1]
    return join_files(parts)


def are_band_files(paths: Sequence[PathLike]) -> bool:
    """Whether several files are the bands of one scene, rather than a scene each."""
    files = list(map(check_path, paths))
    if len(files) < 2 or any(map(Path.is_dir, files)):
        return False
    if any(module.claim_files(files) for module in BAND_FILES):
        return True
    with warnings.catch_warnings(), suppress(ValueError):  # either is reported when it is read
        warnings.simplefilter("ignore")
        return all(open_scene(file).shape[2] == 1 for file in files)
    return False


def _warn_if_bands_lie_elsewhere(stored: StoredCube) -> None:
    if stored.assumed_axes is None:
        return
    middle = (slice(max(0, (n - _SIDE_SEEN) // 2), (n + _SIDE_SEEN) // 2) for n in stored.shape[:2])
    if (axis := likely_band_axis(FileCube(stored)[tuple(middle)])) != 2:
        found, assumed = stored.assumed_axes[axis], stored.assumed_axes[2]
        warn(
            f"{stored.files[0]}: nothing in it says which axis holds the bands, so axis {assumed} "
            f"is taken, which gives {stored.shape[2]}. But the values look as if it is axis "
            f"{found}, with {stored.shape[axis]}. If so, give band_axis={found} or --band-axis "
            f"{found}; if not, {assumed}."
        )


def _read_axis(stored: StoredCube, path: Path) -> tuple[Any, Any, Any]:
    try:
        centres, widths, axis = read_axis(stored.wavelengths, stored.fwhm, stored.units, path)
    except ValueError as error:
        warn(
            f"{path}: {error} The scene is read without wavelengths, unless wavelengths= or "
            "--wavelengths gives them."
        )
        return None, None, None
    if centres is not None and is_unknown_unit(stored.units):
        warn(
            f"{path}: its wavelengths are in {stored.units[:40]!r}, a unit that we do not know. "
            f"They are read as {centres.min():g} to {centres.max():g} nm. If that is wrong, give "
            "wavelengths= or --wavelengths."
        )
    return centres, widths, axis
