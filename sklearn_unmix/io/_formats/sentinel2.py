"""Read Sentinel-2's band files, with the scale and offset in the product's MTD file."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from ..._runtime.messages import warn
from ..._scene.band_labels import band_label
from .._cube.band_files import is_unscaled, list_rasters, open_band, warn_left_out
from .._cube.joined import join_bands, pixel_size
from .._cube.stored import StoredCube
from .._files import Claim, name_file_in_errors, read_xml
from .._sensors import MSI

# The tile and date, the band's number, and its resolution.
_BAND = re.compile(r"(?i)(.*_)?B(0?[1-9]|1[0-2]|8A)(?:_([126]0)m)?\.\w+")
_PRODUCT = re.compile(r"(?i)T\d\d[A-Z]{3}_|S2[A-D]?_")
_METADATA = ("MTD_MSIL2A.xml", "MTD_MSIL1C.xml")
_COARSE = ("B1", "B9")  # the bands of 60 m, which measure the atmosphere


def claim(path: Path) -> Claim:
    """Claim the product's folder, a folder within it, or its MTD file."""
    found = claim_files(_list_bands(path)) if path.is_dir() else path.name in _METADATA
    return Claim.PRODUCT if found else Claim.NONE


def claim_files(paths: Sequence[Path]) -> bool:
    """Return whether the files are named as Sentinel-2's bands.

    A bare name such as B02 needs more evidence: a tile's name, a band B8A, or the metadata.
    """
    matches = {path: match for path in paths if (match := _BAND.fullmatch(path.name))}
    is_certain = any(_PRODUCT.match(m[0]) or m[2].upper() == "8A" for m in matches.values())
    return is_certain or any(map(_find_metadata, list(matches)[:1]))


def open_scene(path: Path) -> StoredCube:
    """Open the bands in the product's folder."""
    return _open(_list_bands(path if path.is_dir() else path.parent))


def open_files(paths: Sequence[Path]) -> StoredCube:
    """Open the bands among these files, in order of wavelength."""
    stored = _open(paths)
    warn_left_out(paths, stored.files)
    return stored


def _list_bands(folder: Path) -> list[Path]:
    """Return the rasters in a folder, and in the subfolders where a product keeps its bands."""
    places = product(("", "IMG_DATA/", "GRANULE/*/IMG_DATA/"), ("*", "R?0m/*"))
    return [file for parent, pattern in places for file in list_rasters(folder, parent + pattern)]


def _find_metadata(band: Path) -> Path | None:
    """Return the MTD file above a band, or a copy under another name beside it, or None."""
    candidates = [folder / name for folder in band.parents[:5] for name in _METADATA]
    candidates += [band.with_name(name) for name in ("product_metadata.xml", "metadata.xml")]
    for path in filter(Path.is_file, candidates):
        if path.name in _METADATA or b"QUANTIFICATION" in path.read_bytes():
            return path
    return None


def _open(paths: Sequence[Path]) -> StoredCube:
    """Join one tile's bands, on the grid of the 20 m bands if there are any.

    The bands of 60 m are kept only if the product has them on that grid.
    """
    matches = {path: match for path in paths if (match := _BAND.fullmatch(path.name))}
    tiles = {match[1] or "" for match in matches.values()}
    if len(tiles) != 1:
        raise ValueError(
            f"there are bands of {len(tiles)} Sentinel-2 tiles or dates here. List those of one."
        )
    chosen: dict[str, Path] = {}
    has_20_m = any(match[3] == "20" for match in matches.values())
    preferred = ("20", "10", None, "60") if has_20_m else ("10", None, "60")
    for path in sorted(matches, key=lambda path: preferred.index(matches[path][3])):
        chosen.setdefault(band_label(path.name) or "", path)
    bands = {n: open_band(chosen[n]) for n in MSI.limits if n in chosen and MSI.sees_ground(n)}
    if not bands:
        raise ValueError("none of these bands sees the ground.")
    size = max((pixel_size(band) for n, band in bands.items() if n not in _COARSE), default=1e9)
    bands = {name: band for name, band in bands.items() if pixel_size(band) <= size}
    first = next(iter(bands.values())).files[0]
    metadata = _find_metadata(first)
    counts = {name: band for name, band in bands.items() if is_unscaled(band)}
    for name, band in bands.items():
        band.band_names = None
        MSI.describe(band, [name])
        band.nodata += [0, 65535] if name in counts else []  # 65535 marks saturation
    if metadata:
        with name_file_in_errors(metadata):
            _add_metadata(bands, counts, metadata)
    elif counts:
        warn(
            f"{first.parent}: the product's MTD_MSIL2A.xml or MTD_MSIL1C.xml is missing, so the "
            "values stay counts. Since 2022 those have an offset of 1,000, which spoils shares of "
            "given spectra. Put that file beside the bands."
        )
    stored = join_bands(list(bands.values()))
    stored.files += [metadata] if metadata else []
    return stored


def _add_metadata(bands: dict[str, StoredCube], counts: dict[str, StoredCube], path: Path) -> None:
    """Add each band's center, and the scale and offset of the bands that hold counts."""
    root = read_xml(path)
    texts = (root.findtext(f".//{kind}quantification_value") for kind in ("boa_", "l2a_boa_", ""))
    divisor = float(next(filter(None, texts), 0))
    if not 0 < divisor < 1e9:
        raise ValueError("it has no QUANTIFICATION_VALUE. Download the product anew.")
    listed = [*root.iter("boa_add_offset"), *root.iter("radio_add_offset")]
    offsets = {element.get("band_id"): float(element.text or "") for element in listed}
    centers = {e.get("bandId"): e.findtext(".//central") for e in root.iter("spectral_information")}
    for name, band in bands.items():
        number = str(list(MSI.limits).index(name))
        if center := centers.get(number):  # they differ between the satellites
            band.wavelengths = [float(center)]
        if name in counts:
            if offsets and number not in offsets:
                raise ValueError(f"it has offsets for other bands, but none for {name}.")
            band.scale, band.offset = 1 / divisor, offsets.get(number, 0) / divisor
