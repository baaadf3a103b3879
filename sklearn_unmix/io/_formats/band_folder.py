"""Read a folder with one GeoTIFF or JPEG 2000 file a band, from any instrument."""

from pathlib import Path

from .._cube.band_files import open_band, rasters_in
from .._cube.joined import in_natural_order, join_files
from .._cube.stored import StoredCube
from .._files import Claim


def claim(path: Path) -> Claim:
    """Any folder of rasters that no product claims."""
    return Claim.FALLBACK if path.is_dir() and len(rasters_in(path)) > 1 else Claim.NONE


def open_scene(path: Path) -> StoredCube:
    """In the order of the numbers in their names."""
    return join_files(list(map(open_band, in_natural_order(rasters_in(path)))))
