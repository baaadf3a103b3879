"""``info``: describe a scene or a library."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._runtime.record import Record
from .._runtime.threads import blocks
from ..io._files import check_path
from ..io._read_library import is_library, read_libraries
from ._scenes import group_files, open_cube
from ._zeros import find_zero_pixels

_NAMES_SHOWN = 10


def info(arguments: Namespace) -> None:
    """Print what a file holds, as it will be unmixed."""
    groups = group_files(arguments.files)
    for paths in groups:
        if len(paths) == 1 and is_library(paths[0]):
            facts = _library_facts(Record(read_libraries([check_path(paths[0])], None)))
        else:
            facts = _scene_facts(open_cube(paths, arguments, arguments.ortho))
        for name, value in ({"file": paths[0]} | facts if len(groups) > 1 else facts).items():
            print(f"{name + ':':16}{value}")


def _span(values: Any, unit: str = "") -> str:
    if values is None or np.isnan(values).all():
        return "none"
    return f"{np.nanmin(values):.6g} to {np.nanmax(values):.6g}{unit}"


def _some(names: list[str] | None) -> str:
    shown = [repr(name) for name in (names or [])[:_NAMES_SHOWN]]
    return ", ".join(shown + ["..."] * (len(names or []) > len(shown))) or "none"


def _axis_facts(source: Record) -> dict[str, str]:
    facts = {"wavelengths": _span(source.wavelengths, " nm")}
    if source.axis is not None:
        facts[source.axis.label.partition(" (")[0] + "s"] = _span(source.axis.values, " cm-1")
    return facts


def _library_facts(library: Record) -> dict[str, Any]:
    return {
        "library": f"{len(library.spectra)} spectra, {library.spectra.shape[1]} bands",
        **_axis_facts(library),
        "band names": _some(library.band_names),
        "values": _span(library.spectra),
        "missing values": np.isnan(library.spectra).sum(),
        "names": _some(library.names),
        "attributes": _some(list(library.attributes)),
    }


def _scene_facts(scene: Record) -> dict[str, Any]:
    rows, cols, n_bands = scene.data.shape
    extremes, present, n_present = [], np.zeros(n_bands, dtype=bool), []
    n_zero = 0
    for strip in blocks(rows, 32):
        values = scene.data[strip]
        is_zero = find_zero_pixels(values)
        values[is_zero] = np.nan
        n_zero += np.count_nonzero(is_zero)
        extremes += [np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)]
        known = ~np.isnan(values)
        present |= known.any(axis=(0, 1))
        n_present.append(known.sum(axis=2, dtype=np.int32))
    place = f"{len(scene.gcps)} control points" if scene.gcps else "RPCs" if scene.rpcs else "none"
    if (grid := scene.transform) is not None:
        sides = np.hypot([grid.a, grid.b], [grid.d, grid.e])
        place = f"corner at {grid.c:.10g}, {grid.f:.10g}; pixels of {sides[0]:g} x {sides[1]:g}"
    return {
        "scene": f"{rows} rows, {cols} columns, {n_bands} bands",
        **_axis_facts(scene),
        "band widths": _span(scene.fwhm, " nm"),
        "band names": _some(scene.band_names),
        "values": _span(extremes),
        "bad bands": np.sum(~present),
        "no-data pixels": f"{np.sum(np.concatenate(n_present) < max(present.sum(), 1))}"
        + (f", of which {n_zero} are zero in every band" if n_zero else ""),
        "CRS": scene.crs or "none",
        "georeferencing": place,
    }
