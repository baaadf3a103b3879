"""Turn maps into the page's pictures, which have one byte for each pixel and color channel."""

from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.colors import material_colors
from ..._runtime.extras import require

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
        layers.append(_scaled("Confidence", maps["confidence"][:, 0], "viridis", "confidence", 1))
    if "abundances" in maps:
        shares = maps["abundances"]
        largest = np.nan_to_num(shares).argmax(axis=1)
        layers.append(_by_material("Dominant material", np.where(shares.max(1) > 0, largest, -1)))
        for name, values in zip(names, shares.T, strict=True):
            layers.append(_scaled(name, values, "viridis", unit) | {"group": "Materials"})
    if "residual" in maps:
        values = maps["residual"][:, 0]
        known = values[np.isfinite(values)]
        top = np.percentile(known, 99) if len(known) else 1  # a few bad pixels must not set it
        layers.append(_scaled("Residual", values, "magma", "RMS residual", top))
    if "uncertainty" in maps:
        for name, values in zip(names, maps["uncertainty"].T, strict=True):
            layer = _scaled(f"Uncertainty of {name}", values, "cividis", "one standard deviation")
            layers.append(layer | {"group": "Uncertainty"})
    return layers


def _by_material(name: str, numbers: FloatArray) -> Layer:
    return {"name": name, "kind": "materials", "pixels": numbers.astype(np.int16)}


def _scaled(name: str, values: FloatArray, scale: str, unit: str, top: Any = None) -> Layer:
    """Return a picture whose scale runs from zero to ``top``, or else to the largest value."""
    is_known = np.isfinite(values)
    largest = float(values[is_known].max(initial=0))
    top = float(f"{largest if top is None else top:.3g}") or largest or 1.0
    steps = np.rint(np.nan_to_num(values).clip(0, top) / top * (_NO_DATA - 1))
    pixels = np.where(is_known, steps, _NO_DATA).astype(np.uint8)
    layer = {"name": name, "kind": "scale", "pixels": pixels, "scale": scale, "unit": unit}
    return layer | {"top": top, "isClipped": largest > 1.01 * top}


def false_colors(pictures: dict[str, FloatArray], bands: list[str]) -> list[Layer]:
    """Return pictures of three bands, all stretched between the first one's percentiles."""
    layers = []
    limits = None
    for name, values in pictures.items():
        is_known = np.isfinite(values).sum(axis=1) == 3
        if limits is None:
            limits = np.percentile(values[is_known], [2, 98], axis=0) if is_known.any() else (0, 1)
        low, high = limits
        shares = np.nan_to_num((values - low) / np.where(high > low, high - low, 1)).clip(0, 1)
        pixels = np.where(is_known[:, None], np.rint(shares * (_NO_DATA - 1)), _NO_DATA)
        layer = {"name": name.capitalize(), "kind": "colors", "pixels": pixels.astype(np.uint8)}
        layers.append(layer | {"bands": bands})
    return layers
