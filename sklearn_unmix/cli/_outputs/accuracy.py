"""Compare the zones' shares with a reference, and draw them against it."""

import math
from collections import defaultdict
from io import BytesIO
from pathlib import Path

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._runtime.extras import require
from ..._runtime.messages import warn
from ..._scene.names import quote_some
from ..._scene.pairing import find_names
from ...metrics._report import AbundanceReport
from .._inputs.reference import Reference, without_suffix
from .zone_table import ZoneTable

_PANELS_PER_ROW = 4
_MAX_PANELS = 48
_PANEL_INCHES = 3.3


def match_reference(reference: Reference, table: ZoneTable) -> FloatArray:
    """Return the mapped shares for each row of the reference, with NaN where there are none.

    A plot that several scenes show gets their mean, weighted by its area in each.
    """
    shares = table.shares[:, [table.materials.index(name) for name in reference.materials]]
    found = np.full(reference.shares.shape, np.nan)
    repeated = []
    without_data = []
    for index, rows in _find_rows(reference, table).items():
        rows = [row for row in rows if table.n_pixels[row] > 0]
        name = reference.plots[index] if reference.plots else reference.scenes[index]
        if not rows:
            without_data.append(name)
        elif len(rows) == 1:
            found[index] = shares[rows[0]]
        else:
            repeated.append(name or table.zones[0])
            mean = np.ma.average(np.ma.masked_invalid(shares[rows]), 0, table.n_pixels[rows])
            found[index] = np.ma.filled(mean, np.nan)
    if np.isnan(found + reference.shares).all():
        raise ValueError(f"{reference.path}: none of the plots that it has values for has data.")
    if without_data:
        warn(f"These plots have no data, and are left out: {quote_some(without_data)}.")
    if repeated:
        warn(
            f"These plots were mapped more than once: {quote_some(repeated)}. Each is compared "
            "once, by its mean. That suits tiles that overlap. For several dates, add a column "
            f"'scene' to {reference.path.name}, with names such as {table.scenes[0]!r}."
        )
    return found


def _find_rows(reference: Reference, table: ZoneTable) -> dict[int, list[int]]:
    """Return the table's rows for each row of the reference that has values and is matched."""
    has_values = np.flatnonzero(~np.isnan(reference.shares).all(axis=1)).tolist()
    plots = reference.plots or [table.zones[0]] * len(reference.lines)
    zone_of = _translate([plots[i] for i in has_values], table.zones, "plots", reference.path)
    scenes = [reference.scenes[i] for i in has_values]
    scene_of = {"": ""} | _translate(scenes, table.scenes, "scenes", reference.path)
    rows_of = defaultdict(list)
    for row, (scene, zone) in enumerate(zip(table.scenes, table.zones, strict=True)):
        rows_of[scene, zone].append(row)
        rows_of["", zone].append(row)
    matched = {}
    lines: dict[tuple[str, str], int] = {}
    for index in has_values:
        line = reference.lines[index]
        if not plots[index]:
            warn(f"{reference.path}: line {line} names no plot, and is left out.")
        if plots[index] in zone_of and reference.scenes[index] in scene_of:
            key = (scene_of[reference.scenes[index]], zone_of[plots[index]])
            if lines.setdefault(key, line) != line:
                raise ValueError(
                    f"{reference.path}: lines {lines[key]} and {line} are both for {key[1]!r}. "
                    "Keep one, or tell them apart in a column 'scene'."
                )
            matched[index] = rows_of[key]
    return matched


def _translate(given: list[str], known: list[str], kind: str, path: Path) -> dict[str, str]:
    """Return our spelling of each of the reference's names, and report those that have none."""
    given = list(dict.fromkeys(filter(None, given)))
    known = list(dict.fromkeys(known))
    positions = find_names(given, known, without_suffix)
    spellings = {name: known[i] for name, i in zip(given, positions, strict=True) if i >= 0}
    if given and not spellings:
        raise ValueError(
            f"{path}: its {kind} are {quote_some(given)}, but the summary's are "
            f"{quote_some(known)}. Use the same names. --zones and --id choose those of the plots."
        )
    if unknown := [name for name in given if name not in spellings]:
        warn(f"{path}: these {kind} are not in the summary: {quote_some(unknown, 20)}.")
    return spellings


def draw_accuracy(true: FloatArray, found: FloatArray, report: AbundanceReport) -> bytes:
    """Return a PNG file that shows each material's mapped shares against the measured ones."""
    names = report.material[:_MAX_PANELS]
    n_rows = math.ceil(len(names) / _PANELS_PER_ROW)
    n_cols = math.ceil(len(names) / n_rows)
    size = (_PANEL_INCHES * n_cols, (_PANEL_INCHES + 0.4) * n_rows)
    figure = require("matplotlib.figure", "plot").Figure(size, dpi=110, layout="constrained")
    for i, name in enumerate(names):
        ax = figure.add_subplot(n_rows, n_cols, i + 1)
        is_known = ~np.isnan(true[:, i] + found[:, i])
        points = np.array([true[is_known, i], found[is_known, i]])
        low = points.min(initial=0)
        high = points.max(initial=0) or 1
        limits = (low - 0.05 * (high - low), high + 0.05 * (high - low))
        ax.plot(limits, limits, color="0.5", linewidth=1, label="1:1")
        is_dense = report.n[i] > 300
        ax.plot(*points, "o", markersize=2 if is_dense else 4, alpha=0.3 if is_dense else 0.8)
        ax.set(xlim=limits, ylim=limits, aspect="equal")
        ax.set(xlabel="share in the reference", ylabel="share in the maps")
        ax.legend(loc="lower right", frameon=False)
        row = {key: f"{report[key][i]:z.3f}".replace("nan", "-") for key in list(report)[2:]}
        title = (
            f"{' '.join(name.split())[:30]} (n = {report.n[i]:,})\n"
            f"MAE {row['mae']}, guessing the mean {row['baseline_mae']}\n"
            f"RMSE {row['rmse']}, bias {row['bias']}, R² {row['r2']}"
        )
        ax.set_title(title, fontsize=9, parse_math=False)
    picture = BytesIO()
    figure.savefig(picture, format="png", pil_kwargs={"compress_level": 2})
    return picture.getvalue()
