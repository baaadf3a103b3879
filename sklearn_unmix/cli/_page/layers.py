"""Turn maps into the page's pictures, which have one byte for each pixel and color channel."""

from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.colors import material_colors
from ..._runtime.extras import require
from ...plotting._maps import stretch_colors
from ...plotting._overview.scales import Scale, choose_scales, find_dominant

_NO_DATA = 255  # the bytes below it are steps of a scale, or numbers of materials
Layer = dict[str, Any]


def color_scales() -> dict[str, np.ndarray]:
    """Return the colors of each scale's steps."""
    colormaps = require("matplotlib", "plot").colormaps
    steps = np.linspace(0, 1, _NO_DATA)
    names = ("viridis", "magma", "cividis")
    return {name: colormaps[name](steps, bytes=True)[:, :3] for name in names}


def hex_colors(count: int) -> list[str]:
    """Return the materials' colors as CSS writes them."""
    return ["#" + color.tobytes().hex() for color in material_colors(count)]


def count_bytes(cubes: dict[str, Any]) -> int:
    """Return the bytes that all pictures of these results take for one pixel."""
    sizes = {stem: cube.shape[2] for stem, cube in cubes.items() if stem != "chosen"}
    if "denoised" in sizes:
        sizes["denoised"] = 3
    return sum(sizes.values()) + 3 + 2  # for the scene, and for the dominant material


def make_layers(maps: dict[str, FloatArray], names: list[str], unit: str) -> list[Layer]:
    """Return the pictures of ``maps``, which are tables with one row for each pixel."""
    layers = []
    if "labels" in maps:
        layers.append(_by_material("Classes", np.nan_to_num(maps["labels"][:, 0], nan=-1)))
    if "confidence" in maps:
        values = maps["confidence"][:, 0]
        layers.append(_scaled("Confidence", values, Scale(0, 1, "cividis"), "confidence"))
    if "abundances" in maps:
        layers.append(_by_material("Dominant material", *find_dominant(maps["abundances"])))
        for name, values in zip(names, maps["abundances"].T, strict=True):
            (scale,) = choose_scales([values], "viridis", are_shares=unit.startswith("share"))
            layers.append(_scaled(name, values, scale, unit) | {"group": "Materials"})
    if "residual" in maps:
        values = maps["residual"][:, 0]
        (scale,) = choose_scales([values], "magma", are_shares=False)
        layers.append(_scaled("Residual", values, scale, "RMS residual"))
    if "uncertainty" in maps:
        for name, values in zip(names, maps["uncertainty"].T, strict=True):
            (scale,) = choose_scales([values], "cividis", are_shares=False)
            layer = _scaled(f"Uncertainty of {name}", values, scale, "one standard deviation")
            layers.append(layer | {"group": "Uncertainty"})
    return layers


def _by_material(name: str, numbers: np.ndarray, name_of_gray: str = "no data") -> Layer:
    layer = {"name": name, "kind": "materials", "pixels": numbers.astype(np.int16)}
    return layer | {"gray": name_of_gray}


def _scaled(name: str, values: FloatArray, scale: Scale, unit: str) -> Layer:
    """Return a picture of values, with the texts for the two ends of its scale."""
    steps = np.rint(np.nan_to_num(values).clip(0, scale.high) / scale.high * (_NO_DATA - 1))
    pixels = np.where(np.isfinite(values), steps, _NO_DATA).astype(np.uint8)
    layer = {"name": name, "kind": "scale", "pixels": pixels, "scale": scale.colormap}
    return layer | {"unit": unit, "ends": scale.labels(values)}


def false_colors(pictures: dict[str, FloatArray], bands: list[str]) -> list[Layer]:
    """Return pictures of three bands, all stretched between the first one's percentiles."""
    layers = []
    for name, values in pictures.items():
        (colors,) = stretch_colors(values[None], next(iter(pictures.values())))
        pixels = np.where(colors[:, 3:], np.rint(colors[:, :3] * (_NO_DATA - 1)), _NO_DATA)
        layer = {"name": name.capitalize(), "kind": "colors", "pixels": pixels.astype(np.uint8)}
        layers.append(layer | {"bands": bands})
    return layers
