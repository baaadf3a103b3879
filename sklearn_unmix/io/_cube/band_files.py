"""What the products that come as one file a band share."""

from collections.abc import Sequence
from pathlib import Path

from ..._runtime.messages import warn
from .._files import name_file_in_errors
from .._formats import geotiff, jpeg2000
from .joined import RASTER_SUFFIXES
from .stored import FileCube, StoredCube


def rasters_in(folder: Path, pattern: str = "*") -> list[Path]:
    """The GeoTIFF and JPEG 2000 files, but for hidden ones."""
    files = (file for file in folder.glob(pattern) if file.suffix.lower() in RASTER_SUFFIXES)
    return sorted(file for file in files if file.is_file() and not file.name.startswith("."))


def open_band(path: Path) -> StoredCube:
    """A file of one band, checked for its end."""
    with name_file_in_errors(path):
        stored = max((geotiff, jpeg2000), key=lambda module: module.claim(path)).open_scene(path)
        if stored.shape[2] != 1:
            raise ValueError(f"it has {stored.shape[2]} bands, where one is expected.")
        FileCube(stored)[-1, -1]
    return stored  # type: ignore[no-any-return]


def is_unscaled(band: StoredCube) -> bool:
    """Whether it holds the product's counts, and not an export that was scaled already."""
    return band.dtype.kind in "iu" and bool(band.scale == 1 and band.offset == 0)


def say_left_out(listed: Sequence[Path], used: Sequence[Path]) -> None:
    """For files that the user named."""
    if left := [path.name for path in listed if path not in used]:
        warn(
            "These files are left out, as no bands of reflected light at the scene's resolution: "
            f"{', '.join(left)}."
        )
