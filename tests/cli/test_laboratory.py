"""The command's words and results for tables of absorbances and images of counts."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from sklearn_unmix.cli import main
from sklearn_unmix.io import read_cube, write_library

NM = np.linspace(300, 650, 71)
PURE = np.exp(-(((NM - np.c_[[420, 490, 560]]) / 40) ** 2)) + 0.05
SHARES = np.random.default_rng(0).dirichlet([1, 1, 1], 400)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a function that runs a command, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        assert main(command.split()) == 0
        return "".join(capsys.readouterr()).replace(str(tmp_path), "")

    return run


def write_absorbances(name, spectra):
    top = "Y units: absorbance\nnm," + ",".join(f"s{i}" for i in range(len(spectra)))
    np.savetxt(name, np.c_[NM, spectra.T], "%.6g", ",", header=top, comments="")


def test_a_table_gets_advice_that_suits_it(run):
    noise = np.random.default_rng(0).normal(0, np.where(NM < 340, 0.8, 0.001), (100, 71))
    write_absorbances("mixed.csv", SHARES[:100] @ PURE + noise)
    write_absorbances("later.csv", SHARES[100:200] @ PURE + 0.06)
    write_library("pure.csv", PURE, wavelengths=NM)
    said = run("unmix mixed.csv --endmembers pure.csv -o first")
    assert "--bands 340-650, which keeps the good ones" in said
    assert "warning" not in run("unmix mixed.csv --endmembers pure.csv --bands 340-650 -o second")
    said += run("apply second later.csv -o third")
    assert "another baseline" in said
    assert not re.search("(?i)cloud|haze|pixel|reflectance|keep-bad", said)


def test_an_image_of_half_a_count_a_pixel(run):
    lines = np.exp(-(((NM - np.c_[[420, 490, 560]]) / 8) ** 2))
    lines /= 2 * lines.sum(axis=1, keepdims=True)
    counts = np.random.default_rng(0).poisson(SHARES @ lines).reshape(20, 20, -1)
    np.save("counts.npy", counts)
    write_library("pure.csv", lines)
    run("unmix counts.npy --endmembers pure.csv -o shares")
    (warning,) = json.loads(Path("shares/run.json").read_text())["warnings"]
    assert warning.startswith(f"{np.sum(~counts.any(axis=2))} pixels hold no count")
    run("unmix counts.npy --endmembers pure.csv --shares amount -o amounts")
    assert read_cube("amounts/abundances.tif").data.sum(axis=2).mean() == pytest.approx(1, abs=0.2)
    assert "take noise for materials" in run("unmix counts.npy -k 3 --method spa -o blind")


def test_an_absent_material_s_line_stays_and_the_picture_shows_the_others(run, monkeypatch):
    shown = []
    monkeypatch.setattr(
        "sklearn_unmix.cli._outputs.results.draw_unmixing",
        lambda path, scene, *rest: shown.append(scene.color_bands),
    )
    lines = 20 * np.exp(-(((np.arange(120) - np.c_[[15, 40, 65, 105]]) / 4) ** 2))
    np.save("counts.npy", np.random.default_rng(0).poisson(SHARES @ lines[:3]).reshape(20, 20, -1))
    write_library("pure.csv", lines)
    assert "warning" not in run("unmix counts.npy --endmembers pure.csv --shares amount -o out")
    assert read_cube("out/abundances.tif").data[..., 3].max() < 1e-6
    assert np.abs(shown[0] - [65, 40, 15]).max() <= 2
