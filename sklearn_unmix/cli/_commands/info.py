"""``info``: describe a scene, a library or a vector file, without scikit-learn or Numba."""

from itertools import chain
from typing import Any

import numpy as np

from ..._runtime.threads import blocks
from ..._scene.strips import strip_height
from ...io._cube.sample import spread_with_ends, thin_out
from ...io._files import check_path
from ...io._library import LibraryPart
from ...io._plausibility import check_values
from ...io._read_library import is_library, read_with_quantity
from ...io._records import LibraryRecord, SceneRecord, quantity_of
from ...io._vectors import is_vector_file
from .._inputs.scenes import group_files, open_image
from .._inputs.zeros import find_zero_pixels
from .._messages import collect_warnings
from .._outputs.features import describe_vector_file
from .._state import Run, SceneState

_N_NAMES_SHOWN = 10


def main(run: Run) -> None:
    """Print what each file holds, as it will be unmixed."""
    groups = group_files(run.options.scenes)
    for paths in groups:
        facts = {"file": paths[0]} if len(groups) > 1 else {}
        layers: list[dict[str, str]] = []
        if len(paths) == 1 and is_vector_file(paths[0]):
            layers = describe_vector_file(check_path(paths[0]))
        elif len(paths) == 1 and is_library(paths[0]):
            facts |= _describe_library(read_with_quantity([check_path(paths[0])], None))
        else:
            facts |= _describe_scene(open_image(paths, run.options, run.options.ortho))
        for name, value in chain(*(part.items() for part in (facts, *layers))):
            print(f"{name + ':':16}{value}")


def _format_range(values: Any, unit: str = "") -> str:
    if values is None or np.isnan(values).all():
        return "none"
    return f"{np.nanmin(values):.6g} to {np.nanmax(values):.6g}{unit}"


def _format_names(names: list[str] | None) -> str:
    if not names:
        return "none"
    shown = ", ".join(map(repr, names[:_N_NAMES_SHOWN]))
    return shown if len(names) <= _N_NAMES_SHOWN else f"{shown}, ..."


def _describe_axis(source: SceneRecord | LibraryRecord) -> dict[str, str]:
    facts = {"wavelengths": _format_range(source.wavelengths, " nm")}
    if source.axis is not None:
        quantity = source.axis.label.partition(" (")[0]
        facts[f"{quantity}s"] = _format_range(source.axis.values, " cm-1")
    return facts


def _describe_library(library: LibraryPart) -> dict[str, Any]:
    return {
        "library": f"{len(library.spectra)} spectra, {library.spectra.shape[1]} bands",
        **_describe_axis(library),
        "band names": _format_names(library.band_names),
        "quantity": library.quantity.lower() or quantity_of(library),
        "values": _format_range(library.spectra),
        "missing values": np.isnan(library.spectra).sum(),
        "names": _format_names(library.names),
        "attributes": _format_names(list(library.attributes)),
    }


def _describe_scene(opened: SceneState) -> dict[str, Any]:
    """Read every pixel once, check the values, and return the facts to print."""
    scene = opened.source
    cube = scene.data
    rows, cols, n_bands = cube.shape
    checked_rows = spread_with_ends(rows)
    checked = []
    extremes = []
    n_known_bands = []  # of each pixel
    is_good = np.zeros(n_bands, dtype=bool)
    n_zero = 0
    for strip in blocks(rows, strip_height(cube)):
        stored = cube.undecoded().read_window(strip, slice(0, cols), order="K")
        checked.append(stored[np.isin(np.r_[strip], checked_rows)])
        values = cube.rescale(stored, strip)
        is_zero = find_zero_pixels(values)
        values[is_zero] = np.nan
        n_zero += is_zero.sum()
        extremes += [np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)]
        is_known = ~np.isnan(values)
        is_good |= is_known.any(axis=(0, 1))
        n_known_bands.append(is_known.sum(axis=2, dtype=np.int32))
    with collect_warnings(opened.warnings, cube):
        sample = thin_out(np.concatenate(checked), checked_rows)
        check_values(cube, sample, opened.path, zeros_are_nodata=True)
    n_missing = np.sum(np.concatenate(n_known_bands) < max(is_good.sum(), 1))
    zeros = f", of which {n_zero} are zero in every band" if n_zero else ""
    return {
        "scene": f"{rows} rows, {cols} columns, {n_bands} bands",
        **_describe_axis(scene),
        "band widths": _format_range(scene.fwhm, " nm"),
        "band names": _format_names(scene.band_names),
        "left out": ", ".join(cube.stored.left_out) or "none",
        "quantity": cube.stored.quantity,
        "values": _format_range(extremes),
        "bad bands": np.sum(~is_good),
        "no-data pixels": f"{n_missing}{zeros}",
        "CRS": scene.crs or "none",
        "georeferencing": _describe_georeferencing(scene),
    }


def _describe_georeferencing(scene: SceneRecord) -> str:
    grid = scene.transform
    if grid is not None:
        width, height = np.hypot([grid.a, grid.b], [grid.d, grid.e])
        return f"corner at {grid.c:.10g}, {grid.f:.10g}; pixels of {width:g} x {height:g}"
    if scene.gcps:
        return f"{len(scene.gcps)} control points"
    return "RPCs" if scene.rpcs else "none"
