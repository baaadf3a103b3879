"""Take a fitted model over a scene, and write its results: rasters, or a table of shares."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.executor import report, report_in_strips, traits_of
from ..._runtime.messages import warn
from ..._scene.names import checked_names
from ...io._text.cells import quote_name
from ...io._write_library import write_rows
from .._fitting import kind_of_shares
from .._messages import say
from .._state import SceneState
from .overview import draw_denoising, draw_shares, draw_unmixing
from .previews import Previews
from .rasters import maps_writer, wavelength_tags
from .summary import measure_fit


def _why_unsolved(model: Any) -> str:
    """Return what is wrong with the pixels that have data, but no shares."""
    return "fit no model within max_rmse" if hasattr(model, "max_rmse") else "cannot be reflectance"


def _to_own_unit(residual: np.ndarray, scene: SceneState) -> np.ndarray:
    """Undo the factor by which the scene was brought to the model's unit."""
    return residual / scene.facts.get("scene_scale", 1)


def write_abundance_maps(draft: Path, scene: SceneState, model: Any) -> None:
    """Write an image's rasters a strip at a time, and then its overview."""
    say("Mapping")
    extra = traits_of(model).extra
    bands = {"abundances": scene.names, "residual": ["RMS residual"]}
    if extra:
        bands[extra] = scene.names
    tags = {"shares": kind_of_shares(model)}
    previews = Previews(scene)
    sums = np.zeros(len(scene.names))
    n_solved = 0
    with ExitStack() as stack:
        writers = [
            stack.enter_context(maps_writer(draft / f"{stem}.tif", scene, names, tags=tags))
            for stem, names in bands.items()
        ]
        for rows, parts in report_in_strips(model, scene.pixels):
            shares, residual, *extras = parts
            written = [shares, _to_own_unit(residual, scene), *extras]
            for write, values in zip(writers, written, strict=True):
                write(rows, values)
            previews.add(
                rows, **dict(zip(("abundances", "residual", "extra"), parts, strict=False))
            )
            previews.add_residuals(rows, residual)
            solved = shares.reshape(-1, len(sums))
            solved = solved.compress(~np.isnan(solved[:, 0]), axis=0)
            sums += np.einsum("ij->j", solved, dtype=np.float64)
            n_solved += len(solved)
    n_unsolved = scene.pixels.has_data.sum() - n_solved
    if n_unsolved:
        warn(f"{n_unsolved:,} pixels {_why_unsolved(model)}, and get no shares.")
    draw_unmixing(draft / "overview.png", scene, model, previews, extra == "uncertainty")
    scene.facts["mean_abundances"] = (sums / max(n_solved, 1)).tolist()
    measure_fit(scene, previews["sampled residuals"], previews.sampled_pixels)


def write_abundance_table(draft: Path, scene: SceneState, model: Any) -> None:
    """Write a row of results for each sample of a table, and then the overview."""
    pixels = scene.pixels
    samples = np.array(scene.sample_names, dtype=object)
    shares, residual, *extras = report(model, pixels)
    heading = ["sample", *scene.names, "RMS residual"]
    rows = np.column_stack([shares, _to_own_unit(residual, scene)]).tolist()
    for extra in extras:
        heading += [f"{name} {traits_of(model).extra}" for name in scene.names]
        rows = [row + more for row, more in zip(rows, extra.tolist(), strict=True)]
    unsolved = samples[pixels.has_data & np.isnan(shares[:, 0])]
    if len(unsolved):
        warn(
            f"{len(unsolved)} samples, such as {unsolved[0]!r}, {_why_unsolved(model)}, and get "
            "no shares."
        )
    incomplete = samples[~pixels.has_data & ~pixels.is_zero]
    if len(incomplete):
        warn(
            f"{len(incomplete)} samples, such as {incomplete[0]!r}, lack some of the bands and get "
            "no shares. Leave those bands out with --bands."
        )
    body = [
        [quote_name(name), *("" if np.isnan(value) else value for value in row)]
        for name, row in zip(samples, rows, strict=True)
    ]
    write_rows(draft / "abundances.csv", [list(map(quote_name, heading)), *body])
    draw_shares(draft / "overview.png", scene, model, shares)
    scene.facts["mean_abundances"] = np.ma.masked_invalid(shares).mean(axis=0).filled(0).tolist()
    measure_fit(scene, residual, np.arange(len(residual)))


def write_denoised(draft: Path, scene: SceneState, model: Any) -> None:
    """Write the denoised cube a strip at a time, and then its overview."""
    names = checked_names(None, scene.data.shape[2], "band")
    tags = wavelength_tags(scene.source)
    previews = Previews(scene, model)
    with maps_writer(draft / "denoised.tif", scene, names, band_tags=tags) as write:
        for rows, (denoised, residual) in report_in_strips(model, scene.pixels):
            write(rows, denoised)
            previews.add(rows, denoised=denoised[..., scene.color_bands], residual=residual)
            previews.add_residuals(rows, residual)
    draw_denoising(draft / "overview.png", previews)
    measure_fit(scene, previews["sampled residuals"], previews.sampled_pixels)
