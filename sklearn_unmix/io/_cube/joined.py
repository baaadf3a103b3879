"""Join the bands of several cubes, or of one file a band, into one scene."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._sensors import band_label
from .._units import to_nanometres, wavelengths_in_names
from .stored import FileCube, StoredCube

RASTER_SUFFIXES = (".tif", ".tiff", ".jp2")


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """As given, unless a shell sorted them, which puts B10 before B2."""

    def numbered(path: Path) -> list[Any]:
        return [int(p) if p.isdecimal() else p for p in re.split(r"([0-9]+)", str(path).lower())]

    texts = list(map(str, paths))
    is_sorted = texts in (sorted(texts), sorted(texts, key=str.lower))
    return sorted(paths, key=numbered) if is_sorted else list(paths)


def pixel_size(part: StoredCube) -> float:
    """The length of a step along a row, or one if it is not placed."""
    return 1.0 if part.transform is None else float(np.hypot(part.transform.a, part.transform.d))


def join_bands(parts: Sequence[StoredCube], by_wavelength: bool = False) -> StoredCube:
    """On the coarsest part's grid: the others must cover the same ground, and are averaged.

    ``by_wavelength`` sorts the bands, and drops those whose wavelength is zero.
    """
    grid = max(parts, key=pixel_size)
    factors = [_factor(part, grid) for part in parts]

    def joined(name: str) -> Any:
        values = [getattr(part, name) for part in parts]
        if any(value is None for value in values):
            return None
        pairs = zip(values, parts, strict=True)
        return np.concatenate([np.broadcast_to(value, part.shape[2]) for value, part in pairs])

    if len({part.units for part in parts}) > 1:
        bands = (to_nanometres(p.wavelengths, p.fwhm, p.units, p.files[0]) for p in parts)
        parts = [
            replace(p, wavelengths=c, fwhm=w, units="nm")
            for p, (c, w) in zip(parts, bands, strict=True)
        ]
    names = ("scale", "offset", "good_bands", "wavelengths", "fwhm", "band_names")
    fields, order = {name: joined(name) for name in names}, None
    if by_wavelength and (centres := fields["wavelengths"]) is not None:
        order = np.argsort(centres, kind="stable")[np.count_nonzero(centres <= 0) :]
        fields = {name: None if v is None else v[order] for name, v in fields.items()}
    fields["band_names"] = None if fields["band_names"] is None else fields["band_names"].tolist()
    cubes = [FileCube(part).undecoded() for part in parts]
    return StoredCube(
        partial(_read, cubes, factors, order),
        (*grid.shape[:2], len(fields["scale"])),
        np.result_type(*(cube.dtype for cube in cubes)),
        list(dict.fromkeys(file for part in parts for file in part.files)),
        max(part.chunk_rows for part in parts),
        units=parts[0].units,
        **fields,
        **{name: getattr(grid, name) for name in ("crs", "transform", "gcps", "rpcs")},
    )


def is_on_grid(part: StoredCube, grid: StoredCube, factor: int = 1) -> bool:
    """Whether nothing says that ``factor`` pixels of ``part`` lie off one of ``grid``'s."""
    if part.transform is None or grid.transform is None:
        return True
    if part.crs and grid.crs and part.crs != grid.crs:
        codes = {part.crs.to_epsg(), grid.crs.to_epsg()}
        if len(codes) == 2 and None not in codes:
            return False
    scaled = np.multiply(part.transform[:6], [factor, factor, 1] * 2)
    gaps = np.abs(scaled - grid.transform[:6]) * np.tile([*grid.shape[1::-1], 1], 2)
    return bool(gaps.max() < 0.25 * pixel_size(grid))


def _factor(part: StoredCube, grid: StoredCube) -> int:
    """The pixels of ``part`` along the side of one of ``grid``'s."""
    factor = max(1, round(pixel_size(grid) / pixel_size(part)))
    fits = part.shape[:2] == (factor * grid.shape[0], factor * grid.shape[1])
    if not (fits and is_on_grid(part, grid, factor)):
        raise ValueError(
            f"{part.files[0].name} ({part.shape[0]} x {part.shape[1]} pixels) does not cover the "
            f"same ground as {grid.files[0].name} ({grid.shape[0]} x {grid.shape[1]}), so they are "
            "not bands of one scene. Leave it out, or warp them onto one grid."
        )
    return factor


def _read(
    cubes: list[FileCube], factors: list[int], order: Any, rows: slice, cols: slice
) -> np.ndarray:
    def read(cube: FileCube, n: int) -> np.ndarray:
        values = cube[n * rows.start : n * rows.stop, n * cols.start : n * cols.stop]
        if n == 1:
            return values
        return np.asarray(sum(values[i::n, j::n] for i, j in np.ndindex(n, n))) / n**2

    values = np.concatenate(list(map(read, cubes, factors)), axis=2)
    return values if order is None else values[..., order]


def join_files(parts: Sequence[StoredCube]) -> StoredCube:
    """As ``join_bands``. A file of one band lends it its name, and any wavelength in that."""
    stored, stems = join_bands(parts), [part.files[0].stem for part in parts]
    if stored.shape[2] == len(parts):
        labels = list(map(band_label, stems))
        is_data_array = len(set(filter(None, labels))) == len(parts)
        stored.band_names = list(filter(None, labels)) if is_data_array else stems
        if stored.wavelengths is None:
            stored.wavelengths, stored.units = wavelengths_in_names(stems, len(parts))
    return stored
