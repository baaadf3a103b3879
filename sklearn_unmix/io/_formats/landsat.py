"""Read Landsat's band files, with the scale and offset in the MTL file beside them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from ..._scene.band_labels import band_label
from .. import _sensors as sensors
from .._cube.band_files import is_unscaled, list_rasters, open_band, warn_left_out
from .._cube.joined import join_bands, sort_naturally
from .._cube.stored import StoredCube
from .._files import Claim, name_file_in_errors, read_text

# The product's name, and the band's.
_BAND = re.compile(r"(?i)(.+?)_((?:SR_|ST_)?B\d\d?(?:_VCID_\d)?|sr_band\d)\.")
# The sensor's letter, and the satellite's number.
_PRODUCT = re.compile(r"(?i)L([COTEM])0?([1-9])\w{13}")
_METADATA = re.compile(r"(?i)(.+)_MTL\.(txt|xml|json)")


def claim(path: Path) -> Claim:
    """Claim the product's folder, or its MTL file."""
    found = claim_files(list_rasters(path)) if path.is_dir() else _METADATA.fullmatch(path.name)
    return Claim.PRODUCT if found else Claim.NONE


def claim_files(paths: Sequence[Path]) -> bool:
    """Return whether the files have a product's name, or have its MTL file beside them."""
    named = [(path, match[1]) for path in paths if (match := _BAND.match(path.name))]
    return any(_PRODUCT.match(name) or _find_metadata(path, name) for path, name in named)


def _find_metadata(band: Path, product: str) -> Path | None:
    """Return the product's MTL file beside a band, or None."""
    beside = [band.with_name(f"{product}_MTL.{end}") for end in ("txt", "TXT", "xml", "json")]
    return next(filter(Path.is_file, beside), None)


def open_scene(path: Path) -> StoredCube:
    """Open the reflective bands of a folder, or those beside an MTL file."""
    if path.is_dir():
        return _open(list_rasters(path))
    product = path.name[: path.name.upper().rindex("_MTL")]
    bands = [file for file in list_rasters(path.parent) if file.name.startswith(product)]
    return _open(bands, path)


def open_files(paths: Sequence[Path]) -> StoredCube:
    """Open the reflective bands among these files."""
    stored = _open(paths)
    warn_left_out(paths, stored.files)
    return stored


def _open(paths: Sequence[Path], metadata: Path | None = None) -> StoredCube:
    """Join the reflective bands of one product, each with its scale and offset."""
    matches = {path: m for path in sort_naturally(paths) if (m := _BAND.match(path.name))}
    products = sorted({match[1] for match in matches.values()})
    if len(products) != 1:
        raise ValueError(
            f"there are bands of {len(products)} Landsat products here "
            f"({', '.join(products[:3])}). Give the MTL file of one that lies beside its bands, or "
            "list those."
        )
    first = next(iter(matches))
    product = products[0]
    metadata = metadata or _find_metadata(first, product)
    text = _read_metadata(metadata) if metadata else ""
    sensor = _find_sensor(product, text)
    labels = {path: band_label(match[2]) or "" for path, match in matches.items()}
    labels = {path: label for path, label in labels.items() if sensor.sees_ground(label)}
    if not labels or len(set(labels.values())) < len(labels):
        raise ValueError("it needs each reflective band once. List the files to use.")
    bands = list(map(open_band, labels))
    lacks_scale = False
    for band, (path, label) in zip(bands, labels.items(), strict=True):
        band.band_names = None
        sensor.describe(band, [label])
        if is_unscaled(band):
            with name_file_in_errors(metadata or path):
                packing = _find_packing(matches[path][2].upper(), label[1:], text)
            band.scale, band.offset = packing or (1.0, 0.0)
            band.nodata.append(-9999 if "BAND" in matches[path][2].upper() else 0)
            lacks_scale |= packing is None
    if lacks_scale:
        warn(f"{first.parent}: {product}_MTL.txt is missing, so the values stay raw counts.")
    stored = join_bands(bands)
    stored.files += [metadata] if metadata else []
    return stored


def _find_sensor(product: str, text: str) -> sensors.Sensor:
    """Return the sensor, from the product's name or else from the text of the MTL file."""
    if named := _PRODUCT.match(product):
        is_mss, number = named[1].upper() == "M", int(named[2])
    elif declared := re.search(r'SPACECRAFT_ID["\s=:>]+LANDSAT_?(\d)', text, re.I):
        is_mss, number = bool(re.search(r'SENSOR_ID["\s=:>]+MSS', text)), int(declared[1])
    else:
        raise ValueError("neither the files' names nor the MTL file say which Landsat it is.")
    if is_mss:
        return sensors.EARLY_MSS if number < 4 else sensors.MSS
    return sensors.OLI if number >= 8 else sensors.ETM if number == 7 else sensors.TM


def _read_metadata(path: Path) -> str:
    """Return the text of an MTL file in any of its three forms. Every group must be closed."""
    with name_file_in_errors(path):
        text = read_text(path)
        opened = re.findall(r"\bGROUP\s*=|<LANDSAT_METADATA_FILE|{", text)
        closed = re.findall(r"\bEND_GROUP\s*=\s*\w+\s|</LANDSAT_METADATA_FILE>|}", text + "\n")
        if len(opened) != len(closed):
            raise ValueError("it is truncated. Copy or download it again.")
    return text


def _find_packing(kind: str, number: str, text: str) -> tuple[float, float] | None:
    """Return a band's scale and offset, or None for level 1 without the text of an MTL file.

    They give surface reflectance, or else reflectance at the top of the atmosphere, or else
    radiance. ``kind`` is the band's part of the file's name, such as "SR_B4".
    """

    def value(key: str, group: str = "") -> float | None:
        # Level 2 lists level 1's factors too, under the same keys.
        within = text[max(0, text.find(group)) :]
        found = re.search(rf'\b{key}["\s=:>]+([-+]?[\d.]+(?:[Ee][-+]?\d+)?)', within)
        return float(found[1]) if found else None

    def pair(quantity: str, group: str) -> tuple[float, float] | None:
        gain = value(f"{quantity}_MULT_BAND_{number}", group)
        offset = value(f"{quantity}_ADD_BAND_{number}", group)
        return None if gain is None or offset is None else (gain, offset)

    if kind.startswith("SR_BAND"):  # collection 1
        return 1e-4, 0.0
    group = "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"
    if kind.startswith("SR_") or group in text:
        declared = pair("REFLECTANCE", group) if group in text or "LEVEL1" not in text else None
        return declared or (2.75e-5, -0.2)  # as in all of collection 2
    if reflectance := pair("REFLECTANCE", "RADIOMETRIC_RESCALING"):
        elevation = value("SUN_ELEVATION") or 0
        sun = float(np.sin(np.radians(elevation))) if elevation > 0 else 1.0
        return reflectance[0] / sun, reflectance[1] / sun
    radiance = pair("RADIANCE", "RADIOMETRIC_RESCALING")
    if radiance or not text:
        return radiance
    raise ValueError(f"it has no RADIANCE_MULT_BAND_{number}. Download the product anew.")
