"""Join the bands of several cubes, or of one file for each band, into one scene."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._scene.band_labels import band_label
from .._quantity import infer_quantity
from .._units import to_nanometers, wavelengths_in_names
from .grid import Grid
from .stored import FileCube, StoredCube


def sort_naturally(paths: Sequence[Path]) -> list[Path]:
    """Sort paths by the numbers in them, if they are in alphabetical order.

    A shell's order puts B10 before B2. Any other order is the user's own, and is kept.
    """

    def key(path: Path) -> list[Any]:
        return [int(p) if p.isdecimal() else p for p in re.split(r"([0-9]+)", str(path).lower())]

    texts = list(map(str, paths))
    is_alphabetical = texts in (sorted(texts), sorted(texts, key=str.lower))
    return sorted(paths, key=key) if is_alphabetical else list(paths)


def pixel_size(part: StoredCube | Grid) -> float:
    """Return the length of a step along a row, or one for an image that has no transform."""
    return 1.0 if part.transform is None else float(np.hypot(part.transform.a, part.transform.d))


def join_bands(parts: Sequence[StoredCube], by_wavelength: bool = False) -> StoredCube:
    """Join cubes on the coarsest one's grid. Finer ones must cover it, and are averaged.

    ``by_wavelength`` sorts the bands, and drops those whose wavelength is zero.
    """
    grid = max(parts, key=pixel_size)
    factors = [_downsampling_factor(part, grid) for part in parts]
    if len({part.units for part in parts}) > 1:
        for p in parts:
            p.wavelengths, p.fwhm = to_nanometers(p.wavelengths, p.fwhm, p.units, p.files[0])
            p.units = "nm"
    fields: dict[str, Any] = {
        name: np.concatenate([np.broadcast_to(getattr(p, name), p.shape[2]) for p in parts])
        for name in ("scale", "offset", "good_bands", "wavelengths", "fwhm", "band_names")
        if all(getattr(part, name) is not None for part in parts)
    }
    order = None
    if by_wavelength and "wavelengths" in fields:
        centers = fields["wavelengths"]
        order = np.argsort(centers, kind="stable")[np.count_nonzero(centers <= 0) :]
        fields = {name: values[order] for name, values in fields.items()}
    if "band_names" in fields:
        fields["band_names"] = fields["band_names"].tolist()
    quantities = {infer_quantity(part) for part in parts if np.any(part.good_bands)}
    cubes = [FileCube(part).undecoded() for part in parts]
    return StoredCube(
        read=partial(_read, cubes, factors, order),
        shape=(*grid.shape[:2], len(fields["scale"])),
        dtype=np.result_type(*(cube.dtype for cube in cubes)),
        files=list(dict.fromkeys(file for part in parts for file in part.files)),
        chunk_rows=max(part.chunk_rows for part in parts),
        units=parts[0].units,
        quantity=quantities.pop() if len(quantities) == 1 else "unknown",
        **fields | grid.georeferencing(),
    )


def are_crs_compatible(first: StoredCube | Grid, second: StoredCube | Grid) -> bool:
    """Return false only if both have a CRS with an EPSG code, and the codes differ."""
    if not (first.crs and second.crs) or first.crs == second.crs:
        return True
    # A scene that the user made up may give its CRS as text.
    codes = {first.crs.to_epsg(), first.crs.from_user_input(second.crs).to_epsg()}
    return len(codes) == 1 or None in codes


def is_on_grid(part: StoredCube | Grid, grid: StoredCube | Grid, factor: int = 1) -> bool:
    """Return whether squares of ``factor`` pixels of ``part`` lie on the pixels of ``grid``.

    They may be off by a quarter of a pixel. An image without a transform lies on any grid.
    """
    if part.transform is None or grid.transform is None:
        return True
    if not are_crs_compatible(part, grid):
        return False
    scaled = np.multiply(part.transform[:6], [factor, factor, 1] * 2)
    shifts = np.abs(scaled - grid.transform[:6]) * ([grid.shape[1], grid.shape[0], 1] * 2)
    return bool(shifts.max() < 0.25 * pixel_size(grid))


def _downsampling_factor(part: StoredCube, grid: StoredCube) -> int:
    """Return how many pixels of ``part`` lie along the side of one pixel of ``grid``."""
    factor = max(1, round(pixel_size(grid) / pixel_size(part)))
    fits = part.shape[:2] == (factor * grid.shape[0], factor * grid.shape[1])
    if not (fits and is_on_grid(part, grid, factor)):
        raise ValueError(
            f"{part.files[0].name} ({part.shape[0]} x {part.shape[1]} pixels) does not cover the "
            f"same ground as {grid.files[0].name} ({grid.shape[0]} x {grid.shape[1]}), so they are "
            "not bands of one scene. Leave it out, or warp them onto one grid."
        )
    return factor


def _read(cubes: list[FileCube], factors: Any, order: Any, rows: slice, cols: slice) -> np.ndarray:
    """Read a window from each cube, average the finer ones, and put the bands in ``order``."""
    parts = []
    for cube, n in zip(cubes, factors, strict=True):
        part = cube[n * rows.start : n * rows.stop, n * cols.start : n * cols.stop]
        parts.append(part if n == 1 else sum(part[i::n, j::n] for i, j in np.ndindex(n, n)) / n**2)
    values = np.concatenate(parts, axis=2)
    return values if order is None else values[..., order]


def join_files(parts: Sequence[StoredCube]) -> StoredCube:
    """Act as ``join_bands``. Files of one band each give their names, and wavelengths in those."""
    stored = join_bands(parts)
    if stored.shape[2] == len(parts):
        stems = [part.files[0].stem for part in parts]
        labels = list(filter(None, map(band_label, stems)))
        stored.band_names = labels if len(set(labels)) == len(parts) else stems
        if stored.wavelengths is None:
            stored.wavelengths, stored.units = wavelengths_in_names(stems, len(parts))
    return stored
