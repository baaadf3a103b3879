"""Gather what the page shows, and reduce it until it fits in the page.

The page holds two things. Its pictures show every ``step``-th row and column of the maps. Its
*probes* are the pixels that can be inspected: each has its place in the full scene, its exact
results, its spectrum and its fit. In a small scene, every pixel is in both.
"""

import math
from itertools import count
from typing import Any

import numpy as np

from ..._base.protocol import Traits
from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from .._inputs.checksums import Checksums
from .._inputs.folders import ResultFolder
from .._inputs.zeros import find_zero_pixels
from .._outputs.names import explain_marks, mark_names
from . import about, layers
from .document import format_json
from .labels import read_earlier_labels, read_suggestions
from .sources import Sources

_MAX_BYTES = 14_500_000  # of the content. With the script, the page stays under 15 MB.
_MAX_SIDE = 16_000  # pixels of a picture; some browsers cannot draw more
_MAX_SAMPLES = 5000  # of a table; a longer list makes the browser slow
_MAX_NAME = 400  # characters, of a material
_MAX_SAMPLE_NAME = 120
_N_SPARE_COLORS = 64  # for the classes that the user adds


def gather_content(folder: ResultFolder, checksums: Checksums) -> dict[str, Any]:
    """Return the content of the page for one scene's results."""
    sources = Sources(folder, checksums)
    frame = sources.frame
    is_table = sources.results.sample_names is not None
    content = _describe_run(sources)
    names = content["names"]
    suggested = read_suggestions(sources)
    # Each name may also stand on two layers, whose other fields take under 200 bytes.
    room = _MAX_BYTES - len(format_json([content, names, names])) - 400 * len(names)

    n_bytes = layers.count_bytes(sources.results.cubes) + (8 if frame.lookup else 0)
    pixel_size = 0 if is_table else math.ceil(n_bytes * 4 / 3)  # as base64
    step = 1 if is_table else _choose_step(frame.shape, room // 2 // pixel_size)
    shape = tuple(math.ceil(size / step) for size in frame.shape)
    cells = step * np.indices(shape).reshape(2, -1).T
    n_shown = len(cells)
    pixels = np.vstack([frame.to_pixels(cells), suggested])
    cells = np.vstack([cells, frame.to_cells(suggested)])
    values = sources.read_values(cells, pixels)

    maps = {stem: table[:n_shown] for stem, table in values.items()}
    is_inside = pixels[:n_shown, 0] >= 0
    has_result = np.isfinite(next(iter(maps.values()))[:, 0]) if maps else is_inside
    most = _count_probes(sources, room - n_shown * pixel_size) - len(suggested)
    stride, probes = _choose_probes(is_inside.reshape(shape), has_result.reshape(shape), most)
    content["suggested"] = list(range(len(probes), len(probes) + len(suggested)))
    probes = np.r_[probes, n_shown : len(cells)]

    spectra, pictures = sources.read_spectra(cells, pixels, probes, n_shown)
    places = np.hstack([cells, pixels + frame.origin])[probes]
    values = {stem: table[probes] for stem, table in values.items()}
    content["probes"] = _pack_probes(sources, places, values, spectra)
    content["grid"] = _describe_grid(sources) | {"shape": shape, "step": step, "stride": stride}
    if frame.lookup:
        content["grid"]["swath"] = pixels[:n_shown].astype(np.int32)
    if not is_table:
        for colors in pictures.values():  # a border of zeros would spoil the stretch
            colors[find_zero_pixels(colors) & ~has_result] = np.nan
        content["layers"] = layers.false_colors(pictures, sources.name_color_bands())
        content["layers"] += layers.make_layers(maps, names, content["unit"])
    if step * stride > 1:
        sources.notes.append(_describe_reduction(sources, step, stride, len(probes)))
    content["notes"] = [about.word_message(note, folder) for note in sources.notes]
    return content


def _describe_run(sources: Sources) -> dict[str, Any]:
    """Return the content that does not depend on how far the scene is reduced."""
    folder = sources.folder
    names = mark_names(list(map(str, folder.record.get("names", []))), folder.record)
    names = [about.shorten(name, _MAX_NAME) for name in names]
    kind = folder.record.get("shares", "")
    labels = read_earlier_labels(sources)
    return {
        "title": folder.scene_name,
        "command": folder.command,
        "estimator": folder.record.get("estimator", ""),
        "names": names,
        "marks": explain_marks(folder.record),
        "unit": Traits(kind).describe_shares() if kind else "share",
        "colors": layers.hex_colors(len(names) + len(labels["names"]) + _N_SPARE_COLORS),
        "scales": layers.color_scales(),
        "warnings": about.list_warnings(folder),
        "settings": about.list_settings(folder),
        "labels": labels,
    }


def _describe_grid(sources: Sources) -> dict[str, Any]:
    crs = sources.results.crs
    transform = sources.results.transform
    return {
        "size": sources.frame.shape,
        "origin": sources.frame.origin,
        "knowsRows": sources.knows_rows,
        "transform": transform and list(transform[:6]),
        "crs": f"EPSG:{code}" if crs and (code := crs.to_epsg()) else "",
    }


def _choose_step(shape: tuple[int, int], most: int) -> int:
    """Return the smallest step at which the pictures have at most this many pixels."""
    steps = count(math.ceil(max(shape) / _MAX_SIDE))
    return next(s for s in steps if math.prod(math.ceil(n / s) for n in shape) <= max(most, 1))


def _count_probes(sources: Sources, room: int) -> int:
    """Return how many probes fit in the room, from the sizes of one and of four."""
    cells = sources.solved_cells[[0, 0, 0, 0]]
    pixels = sources.frame.to_pixels(cells)
    values = sources.read_values(cells, pixels)
    spectra, _ = sources.read_spectra(cells, pixels, np.arange(4), 0)

    def size(n: int) -> int:
        tables = ({stem: table[:n] for stem, table in part.items()} for part in (values, spectra))
        return len(format_json(_pack_probes(sources, np.zeros((n, 4)), *tables)))

    least = size(1)
    each = (size(4) - least) // 3
    if (names := sources.results.sample_names) is None:
        return (room - least) // each
    each += max(len(format_json(about.shorten(name, _MAX_SAMPLE_NAME))) for name in names)
    return min((room - least) // each, _MAX_SAMPLES)


def _choose_probes(is_inside: BoolArray, has_result: BoolArray, most: int) -> tuple[int, IntArray]:
    """Return a stride, and the numbers of the pictures' pixels at that stride that are probes.

    If there is no room for every pixel, those without a result are the first to go.
    """
    if is_inside.sum() <= most:
        return 1, np.flatnonzero(is_inside)
    numbers = np.arange(has_result.size).reshape(has_result.shape)
    stride = next(s for s in count(1) if has_result[::s, ::s].sum() <= max(most, 1))
    return stride, numbers[::stride, ::stride][has_result[::stride, ::stride]]


def _pack_probes(
    sources: Sources,
    places: np.ndarray,
    values: dict[str, FloatArray],
    spectra: dict[str, FloatArray],
) -> dict[str, Any]:
    """Return the probes. ``places`` has each one's cell in the maps, and then its pixel."""
    places = places.astype(np.int32)
    shown = {stem: table.astype(np.float32) for stem, table in values.items() if stem != "chosen"}
    probes: dict[str, Any] = {"places": places, "values": shown}
    if sources.chart:
        probes["chart"] = sources.chart.pack(spectra["scene"], values, spectra.get("denoised"))
    if (names := sources.results.sample_names) is not None:
        probes["names"] = [about.shorten(names[row], _MAX_SAMPLE_NAME) for row in places[:, 0]]
    return probes


def _describe_reduction(sources: Sources, step: int, stride: int, n_probes: int) -> str:
    if sources.results.sample_names is not None:
        return (
            f"To keep the page small, it lists one sample in {stride}: {n_probes:,} of "
            f"{len(sources.results.sample_names):,}. abundances.csv has them all."
        )
    pictures = f"one row and one column in {step}, and so may miss a small target"
    return (
        "The scene was reduced, to keep the page under 15 MB. The pictures show "
        f"{'every pixel' if step == 1 else pictures}. Values and spectra are kept for one row and "
        f"one column in {step * stride}, and a click inspects the nearest of those {n_probes:,} "
        "pixels. A label goes on the pixel that you see. Nothing is averaged, and all positions "
        "are those of the full scene."
    )
