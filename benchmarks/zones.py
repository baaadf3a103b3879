"""The means of 10,000 plots, beside unmixing their scene."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import shapely

from sklearn_unmix.io import read_cube, zonal_means

from . import floor
from .command import envi, scene_and_spectra
from .report import figures, python, seconds

N_PLOTS = 10_000
MAP_INFO = "map info = {UTM, 1, 1, 500000, 5800000, 60, 60, 33, North, WGS-84}\n"


def write_plots(path, crs):
    """Circles with a radius of 100 m, anywhere in the scene."""
    size = 60 * np.array([floor.COLS, -floor.ROWS])
    centers = (500_000, 5_800_000) + size * np.random.default_rng(0).random((N_PLOTS, 2))
    project = pyproj.Transformer.from_crs(32633, crs, always_xy=True).transform
    plots = shapely.buffer(shapely.points(centers), 100)
    plots = shapely.transform(plots, lambda points: np.column_stack(project(*points.T)))
    names = np.array([f"plot {number}" for number in range(N_PLOTS)], dtype=object)
    options = {"crs": crs, "geometry_type": "Polygon"}
    pyogrio.raw.write(str(path), shapely.to_wkb(plots), [names], ["plot"], **options)


def run():
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        envi(folder / "scene.bil", scene_and_spectra(folder))
        with (folder / "scene.hdr").open("a") as header:
            header.write(MAP_INFO)
        write_plots(folder / "utm.gpkg", "EPSG:32633")
        write_plots(folder / "degrees.gpkg", "EPSG:4326")

        def command(words):
            return python("-m", "sklearn_unmix", *words.split(), "--overwrite", folder=folder)

        unmix = partial(command, "unmix scene.bil --endmembers spectra.csv -o out")
        unmix()
        maps = read_cube(folder / "out/abundances.tif")
        whole, *times = seconds(
            unmix,
            partial(command, "summarize out --zones utm.gpkg"),
            partial(command, "summarize out --zones degrees.gpkg"),
            partial(zonal_means, maps, folder / "utm.gpkg", like=maps),
            partial(zonal_means, maps, folder / "degrees.gpkg", like=maps),
            rounds=3,
        )
    cases = [
        f"``{call}``, with the plots in {crs}"
        for call in ("sklearn-unmix summarize", "zonal_means")
        for crs in ("the scene's CRS", "degrees")
    ]
    yield figures(
        f"Time for {N_PLOTS:,} plots, over that of ``unmix --endmembers`` ({whole:.1f} s)",
        [(case, time / whole, "≤ 1") for case, time in zip(cases, times, strict=True)],
    )
