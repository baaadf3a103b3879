"""Read a GDAL virtual raster whose sources are local files in formats that we read."""

import re
import warnings
from pathlib import Path
from xml.etree.ElementTree import Element

from .._cube.raster import describe_raster
from .._cube.stored import StoredCube
from .._files import (
    Claim,
    check_path,
    name_file_in_errors,
    read_first_bytes,
    read_first_text,
    read_xml,
)
from . import envi, geotiff, jpeg2000

_ADDRESS = re.compile(r"(?i)/vsi|://")
# GDAL never opens what these elements name.
_NOT_OPENED = ("srs", "sourcesrs", "targetsrs", "description", "gcplist")
_OFFLINE = {"GDAL_VRT_ENABLE_PYTHON": "NO", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


def claim(path: Path) -> Claim:
    """Claim a file by its root element, or else by its suffix."""
    if re.match(r"(?s)\s*(<\?.*?\?>\s*|<!--.*?-->\s*)*+<VRTDataset", read_first_text(path, 1024)):
        return Claim.CONTENTS
    return Claim.SUFFIX if path.suffix.lower() == ".vrt" else Claim.NONE


def open_scene(path: Path) -> StoredCube:
    """Open a VRT once all of its sources are checked.

    GDAL would follow any name in the file, and would fill a missing source with zeros.
    """
    sources = _check_sources(path, ())
    stored = describe_raster(path, "VRT", _OFFLINE)
    stored.files += dict.fromkeys(sources)
    return stored


def _check_sources(path: Path, parents: tuple[Path, ...]) -> list[Path]:
    """Check a VRT's sources, and return their files. ``parents`` are the VRTs that led here."""
    if path.resolve() in parents:
        raise ValueError("it names itself as a source.")
    _check_sidecars(path)
    root = read_xml(path)
    _check_no_address(root, 0)
    names = {
        (name.text or "", {k.lower(): v for k, v in name.items()}.get("relativetovrt"), owner.tag)
        for owner in root.iter()
        for name in owner
        if name.tag in ("sourcefilename", "sourcedataset")
    }
    files = []
    for text, relative, owner in sorted(names, key=str):
        if re.match(r"[^/\\]{2,}:|<", text.strip()):
            raise ValueError(f"its source {text[:80]!r} is no plain file. Convert it to GeoTIFF.")
        is_raw = owner == "vrtrasterband"
        is_beside = relative == "1" or (is_raw and relative is None)
        source = check_path(path.parent / text.strip() if is_beside else text.strip())
        with name_file_in_errors(source):
            files += [source] if is_raw else _check_source(source, (*parents, path.resolve()))
    return files


def _check_source(source: Path, parents: tuple[Path, ...]) -> list[Path]:
    """Check that one source is whole and in a format that we read, and return its files."""
    if claim(source):
        return [source, *_check_sources(source, parents)]
    _check_sidecars(source)
    module = max((envi, geotiff, jpeg2000), key=lambda module: module.claim(source))
    # GDAL would take a "raw" file that holds a description of a service for that service.
    is_markup = re.search(rb"<[A-Za-z_]{4}|://", read_first_bytes(source, 1024).partition(b"\0")[0])
    if is_markup or not module.claim(source):
        raise ValueError("a VRT's source must be GeoTIFF, JPEG 2000, ENVI or VRT. Convert it.")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        stored = module.open_scene(source)
    stored.check_last_pixel()
    return list(stored.files)


def _check_no_address(element: Element, depth: int) -> None:
    """Raise an error for a network address anywhere but in the text that GDAL only reports."""
    if element.tag in _NOT_OPENED:
        return
    is_plain_metadata = element.tag == "metadata" and depth <= 2 and not element.get("format")
    if is_plain_metadata and element.get("domain", "").upper() != "OVERVIEWS":
        return
    names_source = any(key.lower() in ("sourcefilename", "sourcedataset") for key in element.attrib)
    if names_source or _ADDRESS.search(" ".join([element.text or "", *element.attrib.values()])):
        raise ValueError(
            "it names a source that is no local file. Download that, and edit the VRT."
        )
    for child in element:
        _check_no_address(child, depth + 1)


def _check_sidecars(path: Path) -> None:
    """Raise an error for a mask or an overview that is no plain TIFF. Any driver may open those."""
    for suffix in (".ovr", ".msk", ".OVR", ".MSK", ".aux.xml"):
        sidecar = path.with_name(path.name + suffix)
        if sidecar.is_file():
            if suffix == ".aux.xml":
                is_safe = b"OVERVIEW_FILE" not in sidecar.read_bytes().upper()
            else:
                is_safe = geotiff.claim(sidecar) == Claim.CONTENTS
            if not is_safe:
                raise ValueError(f"{sidecar.name} could lead GDAL to the network. Remove it.")
