"""Decide what the overview shows for each kind of result, from the top of the page down."""

from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.colors import NO_DATA_COLOR, material_colors
from ...io._records import quantity_of
from .._maps import stretch_colors
from .charts import add_legend, bars_panel, count_panel, spectra_panel
from .frame import Frame
from .ground import PixelSize, find_pixel_size, format_length
from .maps import Map, MapDrawer, map_of_values
from .page import GAP, GRAY, NORMAL, WIDTH, Page, balance
from .preview import Preview
from .scales import Scale, choose_scales, find_dominant, look_up, to_bytes

_MAX_MAPS = 20
_MAX_CLASSES = 40
MAX_SAMPLES = 60
_MAX_DOTS = 400  # More labelled pixels are shown only by their cells.
_LARGE = 165  # points: the side of a square with the area of a map
_CHART_HEIGHT = 130
_MATCHES_PER_ROW = 4
_OTHERS = 255  # The materials that are not shown are white.


class Sections:
    """Draws a preview on a page. ``names`` and ``spectra`` are those of all its materials."""

    def __init__(
        self, page: Page, preview: Preview, names: list[str], spectra: FloatArray, wavelengths: Any
    ) -> None:
        self._page = page
        self._preview = preview
        # Names that differ only in missing glyphs would look alike.
        self._names = [
            f"{name} (no. {number})" if page.lacks_glyphs(name) else name
            for number, name in enumerate(names, 1)
        ]
        self._spectra = spectra
        self._wavelengths = wavelengths
        self._colors = material_colors(len(names)) / 255
        self._shown = np.arange(len(names))
        self._quantity = quantity_of(preview.source).replace("unknown", "value")
        self._pixel = PixelSize()
        self._notes = [preview.note]
        if preview.sample_names is None:
            self._pixel = find_pixel_size(preview.source, preview.shape)
            frame = Frame(preview["scene"].shape, preview.steps, self._pixel)
            self._maps = MapDrawer(page, frame, self._pixel)
            self._notes.append(frame.describe())

    def add_header(self, title: str, method: str) -> None:
        """Name the scene and the method, and give the scene's size."""
        n_rows, n_cols = self._preview.shape
        size = f"{n_rows:,} × {n_cols:,} pixels"
        if self._preview.sample_names is not None:
            size = f"{n_rows:,} samples" if n_rows > 1 else "1 sample"
        if self._pixel.is_in_meters:
            size += f" of {' × '.join(dict.fromkeys(map(format_length, self._pixel[:2])))}"
        self._page.add_paragraph(title, 13)
        self._page.add_paragraph(f"Method: {method}. Data: {size}.", NORMAL, GRAY)
        self._page.top += 6

    def add_notes(self) -> None:
        """Say how the maps differ from the scene's own pixels."""
        if self._preview.steps != (1, 1):
            down, across = self._preview.steps
            self._notes.append(f"The maps show one pixel of every {down} × {across}.")
        if self._preview.is_enlarged:
            self._notes.append("Where only a few pixels stand out, they are enlarged.")
        if any(self._notes):
            self._page.add_paragraph(" ".join(filter(None, self._notes)), NORMAL, GRAY)

    def add_unmixing(self, label: str, are_shares: bool) -> None:
        """Draw the scene, the dominant material, the residual, the spectra and the maps."""
        preview = self._preview
        abundances = preview["abundances"]
        selection = self._choose(np.nansum(abundances, axis=(0, 1)), _MAX_MAPS, "most abundant")
        dominant, name_of_gray = find_dominant(abundances)
        maps = []
        for number in self._shown.tolist():
            values, is_peak = preview.with_rare_pixels("abundances", number)
            is_most = values[is_peak] > np.nansum(abundances[is_peak], axis=-1) / 2
            dominant[is_peak] = np.where(is_most, number, dominant[is_peak])
            maps.append(values)
        top_row = [self._scene(), self._labels("dominant material", dominant)]
        self._maps.add([*top_row, self._residual("residual")], _LARGE)
        self._add_legend(name_of_gray if (dominant < 0).any() else "")
        self._add_spectra("endmembers")
        self._add_materials(f"{label.capitalize()}{selection}", maps, "viridis", are_shares)
        if "uncertainty" in preview.images:
            maps = [preview["uncertainty"][..., number] for number in self._shown]
            self._add_materials("Uncertainty, as one standard deviation", maps, "cividis", False)

    def add_table(self, label: str, samples: list[str]) -> None:
        """Draw the spectra, and a stacked bar for each of a table's first samples."""
        shares = self._preview["abundances"]
        selection = self._choose(np.nansum(shares, axis=0), _MAX_MAPS, "most abundant")
        self._add_spectra(f"endmembers{selection}")
        self._add_legend()
        first = shares[:MAX_SAMPLES]
        others = np.delete(first, self._shown, axis=1).sum(axis=1)
        bars = np.column_stack([first[:, self._shown], others])
        colors = np.vstack([self._colors[self._shown], np.full(3, _OTHERS / 255)])
        part = f"the first {len(first)} of {len(shares):,} " if len(first) < len(shares) else ""
        panel = bars_panel(self._page, f"{part}samples", bars, colors, samples, label)
        self._page.add_row([panel], [WIDTH])

    def add_labels(self, title: str, title_of_spectra: str) -> None:
        """Draw the scene, its clusters or classes, and their spectra."""
        preview = self._preview
        labels = preview["labels"]
        sizes = np.bincount(labels[labels >= 0], minlength=len(self._names))
        selection = self._choose(sizes, _MAX_CLASSES, "largest")
        maps = [self._scene(), self._labels(title, labels)]
        if preview.given is not None and len(preview.given):
            maps.insert(1, self._given(preview.given))
        if "confidence" in preview.images:
            maps.append(self._confidence(preview["confidence"], preview.suggested))
        self._maps.add(maps, _LARGE if len(maps) < 4 else 1.3 * _LARGE)
        self._add_legend("no data" if (labels < 0).any() else "")
        self._add_spectra(title_of_spectra + selection)

    def add_denoising(self) -> None:
        """Draw the scene before and after on one stretch, and the size of what was removed."""
        colors = stretch_colors(self._preview["denoised"], self._preview["scene"])
        denoised = Map("denoised", to_bytes(colors))
        removed = self._residual("removed")
        self._maps.add([self._scene(), denoised, removed], _LARGE)

    def add_matches(self, matches: FloatArray) -> None:
        """Draw each endmember over its best match in a library."""
        self._page.add_heading("Endmembers (colored) over their best matches (gray, scaled to fit)")
        panels = []
        for number in self._shown:
            found = self._spectra[number]
            best = matches[number]
            curves = [found]
            colors = [self._colors[number]]
            shared = ~np.isnan(found + best)
            if best[shared].any():
                gain = found[shared] @ best[shared] / (best[shared] @ best[shared])
                curves.insert(0, np.where(shared, gain * best, np.nan))
                colors.insert(0, "0.55")
            panels.append(self._spectra_panel(self._names[number], 80, np.array(curves), colors))
        self._page.add_grid(panels, balance(len(panels), _MATCHES_PER_ROW))

    def _choose(self, sizes: Any, limit: int, adjective: str) -> str:
        """Show only the largest materials, in their own order. Return words that say so."""
        self._shown = np.sort(np.argsort(-sizes, kind="stable")[:limit])
        return f": the {limit} {adjective} of {len(sizes):,}" if len(sizes) > limit else ""

    def _scene(self) -> Map:
        colors = self._preview["scene"]
        bands = self._preview.color_bands
        caption = f"bands {', '.join(str(band + 1) for band in bands)}"
        if self._wavelengths is not None:
            is_axis = hasattr(self._wavelengths, "label")
            positions = np.asarray(self._wavelengths[0] if is_axis else self._wavelengths)[bands]
            caption = ", ".join(f"{x:.3g}" if x < 100 else f"{x:.0f}" for x in positions)
            caption += " cm⁻¹" if is_axis else " nm"
        picture = to_bytes(stretch_colors(colors, colors))
        return Map("scene", picture, f"red, green, blue: {caption}", has_scale_bar=True)

    def _residual(self, title: str) -> Map:
        values = self._preview.with_rare_pixels("residual")[0]
        (scale,) = choose_scales([self._preview["residual"]], "magma", are_shares=False)
        unit = "the scene's unit" if self._quantity == "value" else self._quantity
        return map_of_values(title, values, scale, caption=f"RMS over the bands, in {unit}")

    def _color_table(self) -> np.ndarray:
        table = np.full((len(self._names), 3), _OTHERS)
        table[self._shown] = material_colors(len(table))[self._shown]
        return table

    def _labels(self, title: str, labels: IntArray) -> Map:
        return Map(title, look_up(self._color_table(), labels))

    def _given(self, given: IntArray) -> Map:
        """Return the labelled pixels on a pale picture of the scene."""
        colors = stretch_colors(self._preview["scene"], self._preview["scene"])
        colors[..., :3] = 0.6 + 0.4 * colors[..., :3].mean(axis=-1, keepdims=True)
        picture = to_bytes(colors)
        dots = look_up(self._color_table(), given[:, 2])
        picture[tuple((given[:, :2] // self._preview.steps).T)] = dots
        one = Map(f"labelled pixels: {len(given):,}", picture)
        # A class with few pixels gets dots, also beside one that has whole fields.
        sizes = np.bincount(given[:, 2])
        is_few = (sizes[given[:, 2]] <= _MAX_DOTS / 4) | (len(given) <= _MAX_DOTS)
        style = {"c": dots[is_few] / 255, "s": 16, "edgecolors": "black", "linewidths": 0.4}
        one.marks = (given[is_few, :2], style)
        return one

    def _confidence(self, values: FloatArray, suggested: IntArray | None) -> Map:
        values = np.where(self._preview["labels"] < 0, np.nan, values)
        one = map_of_values("confidence", values, Scale(0, 1, "cividis"))
        if suggested is not None and len(suggested):
            style = {"s": 40, "facecolors": "none", "edgecolors": "red", "linewidths": 1.2}
            one.marks = (suggested, style)
            one.caption = "Rings mark the pixels to label next."
        return one

    def _add_legend(self, name_of_gray: str = "") -> None:
        entries: list[tuple[str, Any]] = [(self._names[i], self._colors[i]) for i in self._shown]
        if len(self._shown) < len(self._names):
            entries.append((f"the other {len(self._names) - len(self._shown):,}", "white"))
        if name_of_gray:
            entries.append((name_of_gray, NO_DATA_COLOR))
        add_legend(self._page, *zip(*entries, strict=True))

    def _spectra_panel(self, title: str, height: float, spectra: FloatArray, colors: Any) -> Any:
        return spectra_panel(
            self._page, title, height, spectra, colors, self._wavelengths, self._quantity
        )

    def _add_spectra(self, title: str) -> None:
        """Draw the spectra. If the materials were counted, draw the evidence to their right."""
        height = _CHART_HEIGHT + 3 * max(len(self._shown) - 6, 0)
        shown = self._shown
        panel = self._spectra_panel(title, height, self._spectra[shown], self._colors[shown])
        if self._preview.count is None:
            self._page.add_row([panel], [WIDTH])
        else:
            evidence = count_panel(self._page, self._preview.count, height)
            self._page.add_row([panel, evidence], [0.7 * WIDTH - GAP, 0.3 * WIDTH])

    def _add_materials(
        self, heading: str, maps: list[FloatArray], colormap: str, are_shares: bool
    ) -> None:
        scales = choose_scales(maps, colormap, are_shares)
        self._page.add_heading(heading + (" (the scales differ)" if len(set(scales)) > 1 else ""))
        panels = [
            map_of_values(self._names[number], values, scale, color=self._colors[number])
            for number, values, scale in zip(self._shown, maps, scales, strict=True)
        ]
        self._maps.add(panels, 125 if len(maps) <= 4 else 100 if len(maps) <= 12 else 80)
