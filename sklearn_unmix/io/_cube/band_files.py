"""What the products that come as one file for each band share."""

from collections.abc import Sequence
from pathlib import Path

from ..._runtime.messages import warn
from .._files import TIFF_SUFFIXES, name_file_in_errors
from .._formats import geotiff, jpeg2000
from .stored import StoredCube


def list_rasters(folder: Path, pattern: str = "*") -> list[Path]:
    """Return a folder's GeoTIFF and JPEG 2000 files, except for the hidden ones."""
    files = (f for f in folder.glob(pattern) if f.suffix.lower() in (*TIFF_SUFFIXES, ".jp2"))
    return sorted(file for file in files if file.is_file() and not file.name.startswith("."))


def open_band(path: Path) -> StoredCube:
    """Open a file that must be whole and have one band."""
    with name_file_in_errors(path):
        stored = max((geotiff, jpeg2000), key=lambda module: module.claim(path)).open_scene(path)
        if stored.shape[2] != 1:
            raise ValueError(f"it has {stored.shape[2]} bands, where one is expected.")
        stored.check_last_pixel()
    return stored


def is_unscaled(band: StoredCube) -> bool:
    """Return whether a file holds the product's counts, and not an export that has a scale."""
    return band.dtype.kind in "iu" and bool(band.scale == 1 and band.offset == 0)


def warn_left_out(listed: Sequence[Path], used: Sequence[Path]) -> None:
    """Warn about the files that the user listed and that were not used."""
    if names := [path.name for path in listed if path not in used]:
        warn(
            "These files are left out, as no bands of reflected light at the scene's resolution: "
            f"{', '.join(names)}."
        )
