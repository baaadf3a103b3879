"""A small scene for the tests of ``view``, and a reader of the page's content."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio

from sklearn_unmix.cli import main
from sklearn_unmix.cli._commands import classify, cluster
from sklearn_unmix.cli._outputs import results
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import write_library, write_maps

SCENE = make_scene(3, image_shape=(18, 24), n_bands=30, random_state=0)
# The shade makes a fit with a wrong brightness show.
CUBE = (SCENE.cube * np.linspace(0.6, 1, 24)[:, None]).astype("f4")
PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
BOUNDS = "--bounds=500150,3999550,500600,3999880"  # rows 4 to 14, and columns 5 to 19
_DRAWINGS = [(results, f"draw_{name}") for name in ("unmixing", "shares", "denoising")]
_DRAWINGS += [(cluster, "draw_clusters"), (classify, "draw_classification")]


def run(*words):
    assert main(list(map(str, words))) == 0


def save_scene(path, cube=CUBE, wavelengths=SCENE.wavelengths):
    write_maps(path, cube, like=PLACE, names=[f"{nm} nm" for nm in wavelengths], overwrite=True)


def save_library(path, names=("a", "b", "c"), spectra=SCENE.endmembers):
    write_library(path, spectra, wavelengths=SCENE.wavelengths, names=list(names), overwrite=True)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    """Work in a folder that has scene.tif and pure.csv, and save the time of the overviews."""
    monkeypatch.chdir(tmp_path)
    save_scene("scene.tif")
    save_library("pure.csv")
    for module, name in _DRAWINGS:
        monkeypatch.setattr(module, name, lambda *arguments: None)


def view(folder):
    """Write the folder's page, and return its content."""

    def decode(value):
        if "base64" not in value:
            return value
        return np.frombuffer(base64.b64decode(value["base64"]), value["dtype"])

    run("view", folder, "--no-open")
    text = Path(folder, "view.html").read_text("utf-8")
    return json.loads(re.search(r'application/json">(.*?)</script>', text)[1], object_hook=decode)


def unpack(curves):
    """Return all probes' spectra or fits."""
    if "basis" in curves:
        basis = curves["basis"].reshape(-1, len(curves["x"]))
        return curves["weights"].reshape(-1, len(basis)) @ basis
    low, size = curves["scales"].reshape(-1, 2).T[..., None]
    steps = curves["steps"].reshape(len(low), -1)
    return np.where(steps == 65535, np.nan, low + steps * size)
