"""Read DLR's DESIS and EnMAP: a SPECTRAL_IMAGE, and a METADATA.xml that describes its bands."""

import re
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from .._cube.stored import StoredCube
from .._files import Claim, name_file_in_errors, read_xml
from . import envi, geotiff, jpeg2000

_IMAGE = re.compile(r"(?i)(.+)-SPECTRAL_IMAGE(?:_COG)?\.(?:tiff?|jp2|bsq|bil|bip)")
_METADATA = re.compile(r"(?i)(.+)-METADATA\.xml")


def claim(path: Path) -> Claim:
    """Claim either file if the other is beside it, and claim their folder."""
    return Claim.PRODUCT if _find_products(path) else Claim.NONE


def _find_products(path: Path) -> list[tuple[Path, Path]]:
    """Return the pairs of an image and its metadata that are in this folder, or have this file."""
    if not (path.is_dir() or _IMAGE.fullmatch(path.name) or _METADATA.fullmatch(path.name)):
        return []
    files = sorted((path if path.is_dir() else path.parent).iterdir())
    metadata = {match[1]: file for file in files if (match := _METADATA.fullmatch(file.name))}
    images = {file: match[1] for file in files if (match := _IMAGE.fullmatch(file.name))}
    pairs = [(image, metadata[name]) for image, name in images.items() if name in metadata]
    return [pair for pair in pairs if path.is_dir() or path in pair]


def open_scene(path: Path) -> StoredCube:
    """Open the image with each band's wavelength, width, gain and offset."""
    (image, metadata), *others = _find_products(path)
    if others:
        raise ValueError(f"there are {len(others) + 1} products here. Give one SPECTRAL_IMAGE.")
    stored = max((envi, geotiff, jpeg2000), key=lambda m: m.claim(image)).open_scene(image)
    with name_file_in_errors(metadata):
        root = read_xml(metadata)
        bands = [band for band in root.iterfind(".//bandcharacterisation/*") if len(band)]
        n_bands = stored.shape[2]
        if len(bands) != n_bands:
            warn(f"{metadata}: it describes {len(bands)} bands, not {n_bands}, and is ignored.")
            return stored

        def numbers(*tags: str) -> np.ndarray:
            texts = [next(filter(None, map(band.findtext, tags)), "nan") for band in bands]
            values = np.array(texts, dtype=float)
            if not np.isfinite(values).all():
                raise ValueError(f"some bands lack their {tags[0]}. Download the product anew.")
            return values

        stored.wavelengths, stored.units = numbers("wavelengthcenterofband"), "nm"
        stored.fwhm = numbers("wavelengthwidthofband", "fwhmofband")
        if stored.dtype.kind in "iu":  # floats were scaled by whoever exported them
            stored.scale, stored.offset = numbers("gainofband"), numbers("offsetofband")
        background = float(root.findtext(".//backgroundvalue") or "nan")
    stored.zero_is_blank = background == 0
    stored.nodata += [background] if abs(background) > 0 else []
    stored.files.append(metadata)
    return stored
