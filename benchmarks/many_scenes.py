"""How closely ``apply`` on crops of a real scene repeats the maps of the whole."""

import json
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

from sklearn_unmix import datasets, io
from sklearn_unmix.cli import main

from .report import check, table
from .truths import folder

N_CROPS = 8


def command(*words):
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        assert main([*map(str, words), "--overwrite"]) == 0


def save(path, cube, wavelengths):
    names = None if wavelengths is None else [f"{value} nm" for value in wavelengths]
    io.write_maps(path, cube, names=names, overwrite=True)


def compare_crops(cube, wavelengths, options):
    """Return the largest difference in any crop, and the number of crops with a new warning."""
    save("whole.tif", cube, wavelengths)
    command("unmix", "whole.tif", *options, "-o", "fit")
    maps = io.read_cube("fit/abundances.tif").data
    rng = np.random.default_rng(0)
    differences = []
    n_warned = 0
    for _ in range(N_CROPS):
        sides = rng.integers(8, np.array(cube.shape[:2]) // 2 + 1)
        top, left = rng.integers(cube.shape[:2] - sides + 1)
        crop = np.s_[top : top + sides[0], left : left + sides[1]]
        save("crop.tif", cube[crop], wavelengths)
        command("apply", "fit", "crop.tif", "-o", "crop")
        differences.append(np.abs(io.read_cube("crop/abundances.tif").data - maps[crop]).max())
        warnings = json.loads(Path("crop/run.json").read_text())["warnings"]
        n_warned += bool(warnings)
    return float(np.max(differences)), n_warned


def runs():
    """Yield a scene's name, its cube and wavelengths, the kind of run, and that run's options."""
    yield "Samson", datasets.fetch_samson().cube, None, "blind", ["-k", 3]
    yield "Jasper Ridge", datasets.fetch_jasper_ridge().cube, None, "blind", ["-k", 4]
    cuprite, usgs = datasets.fetch_cuprite(), datasets.fetch_usgs_library()
    io.write_library("usgs.csv", usgs.spectra, wavelengths=usgs.wavelengths, names=usgs.names)
    yield "Cuprite", cuprite.cube, cuprite.wavelengths, "--library", ["--library", "usgs.csv"]
    berlin = io.read_cube(folder("measured/berlin") / "scene.hdr")
    library = ["--library", folder("measured/berlin") / "library.sli"]
    classes = [*library, "--classes", "level 2 class spectra names"]
    for kind, options in {"blind": [], "--library": library, "--classes": classes}.items():
        yield "Berlin", berlin.data, berlin.wavelengths, kind, options


def run():
    rows = []
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name, cube, wavelengths, kind, options in runs():
            difference, n_warned = compare_crops(cube, wavelengths, options)
            check(f"{name}, {kind}: the difference on a crop", difference, "≤ 0.002")
            rows.append([name, kind, difference, n_warned])
    yield table(
        f"apply on {N_CROPS} random crops of the fitted scene, against the maps of the whole",
        ["scene", "run", "largest difference", "crops with a warning"],
        rows,
    )
