"""Read Landsat's band files, with the scale and offset in the MTL file beside them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._runtime.messages import warn
from .. import _sensors as sensors
from .._cube.band_files import is_unscaled, open_band, rasters_in, say_left_out
from .._cube.joined import in_natural_order, join_bands
from .._cube.stored import StoredCube
from .._files import Claim, name_file_in_errors, read_text

_BAND = re.compile(r"(?i)(.+?)_((?:SR_|ST_)?B\d\d?(?:_VCID_\d)?|sr_band\d)\.")
_PRODUCT = re.compile(r"(?i)L([COTEM])0?([1-9])\w{13}")
_METADATA = re.compile(r"(?i)(.+)_MTL\.(txt|xml|json)")


def claim(path: Path) -> Claim:
    """The product's folder, or its MTL file."""
    found = claim_files(rasters_in(path)) if path.is_dir() else _METADATA.fullmatch(path.name)
    return Claim.PRODUCT if found else Claim.NONE


def claim_files(paths: Sequence[Path]) -> bool:
    """By the product's name in the bands', or by its MTL file."""
    named = [(path, match[1]) for path in paths if (match := _BAND.match(path.name))]
    return any(_PRODUCT.match(name) or _find_metadata(path, name) for path, name in named)


def _find_metadata(band: Path, product: str) -> Path | None:
    beside = [band.with_name(f"{product}_MTL.{end}") for end in ("txt", "TXT", "xml", "json")]
    return next(filter(Path.is_file, beside), None)


def open_scene(path: Path) -> StoredCube:
    """The reflective bands that are there."""
    if path.is_dir():
        return _open(rasters_in(path))
    product = path.name[: path.name.upper().rindex("_MTL")]
    return _open([file for file in rasters_in(path.parent) if file.name.startswith(product)], path)


def open_files(paths: Sequence[Path]) -> StoredCube:
    """The reflective bands among these."""
    stored = _open(paths)
    say_left_out(paths, stored.files)
    return stored


def _open(paths: Sequence[Path], metadata: Path | None = None) -> StoredCube:
    matches = {path: m for path in in_natural_order(paths) if (m := _BAND.match(path.name))}
    if len(products := sorted({match[1] for match in matches.values()})) != 1:
        raise ValueError(
            f"there are bands of {len(products)} Landsat products here "
            f"({', '.join(products[:3])}). Give the MTL file of one that lies beside its bands, or "
            "list those."
        )
    first, product = next(iter(matches)), products[0]
    metadata = metadata or _find_metadata(first, product)
    text = _read_metadata(metadata) if metadata else ""
    sensor = _sensor(product, text)
    labels = {path: sensors.band_label(match[2]) or "" for path, match in matches.items()}
    labels = {path: label for path, label in labels.items() if sensor.sees_ground(label)}
    if not labels or len(set(labels.values())) < len(labels):
        raise ValueError("it needs each reflective band once. List the files to use.")
    bands, unknown = list(map(open_band, labels)), False
    for band, (path, label) in zip(bands, labels.items(), strict=True):
        band.band_names = None
        sensor.describe(band, [label])
        if is_unscaled(band):
            with name_file_in_errors(metadata or path):
                packing = _packing(matches[path][2].upper(), label[1:], text)
            band.scale, band.offset = packing or (1.0, 0.0)
            band.nodata.append(-9999 if "BAND" in matches[path][2].upper() else 0)
            unknown |= packing is None
    if unknown:
        warn(f"{first.parent}: {product}_MTL.txt is missing, so the values stay raw counts.")
    stored = join_bands(bands)
    stored.files += [metadata] if metadata else []
    return stored


def _sensor(product: str, text: str) -> sensors.Sensor:
    if named := _PRODUCT.match(product):
        is_mss, number = named[1].upper() == "M", int(named[2])
    elif said := re.search(r'SPACECRAFT_ID["\s=:>]+LANDSAT_?(\d)', text, re.I):
        is_mss, number = bool(re.search(r'SENSOR_ID["\s=:>]+MSS', text)), int(said[1])
    else:
        raise ValueError("neither the files' names nor the MTL file say which Landsat it is.")
    if is_mss:
        return sensors.EARLY_MSS if number < 4 else sensors.MSS
    return sensors.OLI if number >= 8 else sensors.ETM if number == 7 else sensors.TM


def _read_metadata(path: Path) -> str:
    with name_file_in_errors(path):
        text = read_text(path)
        opened = len(re.findall(r"\bGROUP\s*=|<LANDSAT_METADATA_FILE|{", text))
        if opened != len(
            re.findall(r"\bEND_GROUP\s*=\s*\w+\s|</LANDSAT_METADATA_FILE>|}", text + "\n")
        ):
            raise ValueError("it is truncated. Copy or download it again.")
    return text


def _packing(kind: str, number: str, text: str) -> tuple[float, float] | None:
    """To surface reflectance, or else to that at the top of the atmosphere, or else to radiance."""

    def value(key: str, group: str = "") -> float | None:
        # Level 2 lists level 1's factors too, under the same keys.
        found = re.search(
            rf'\b{key}["\s=:>]+([-+]?[\d.]+(?:[Ee][-+]?\d+)?)', text[max(0, text.find(group)) :]
        )
        return float(found[1]) if found else None

    def pair(quantity: str, group: str) -> tuple[float, float] | None:
        gain, offset = (
            value(f"{quantity}_{term}_BAND_{number}", group) for term in ("MULT", "ADD")
        )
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
    if (radiance := pair("RADIANCE", "RADIOMETRIC_RESCALING")) or not text:
        return radiance
    raise ValueError(f"it has no RADIANCE_MULT_BAND_{number}. Download the product anew.")
