import csv
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import MESMA, ClassUnmixer
from sklearn_unmix.io import read_cube, read_library, write_library
from tests.cli.test_command import SCENE, UNMIXING, names_in, run, save_scene

SPECTRA = np.vstack([SCENE.endmembers, SCENE.endmembers[:2] * np.linspace(0.9, 1.1, 40)])
COVER = ["soil", "grass", "roof", "soil", "grass"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scene("scene.tif")
    with open("library.csv", "w", newline="") as file:
        rows = [[f"s{i}", COVER[i], *spectrum] for i, spectrum in enumerate(SPECTRA)]
        patchy = ["patchy", "roof", 0.5, *[""] * 39]  # is left out, with its label
        csv.writer(file).writerows([["name", "Land cover", *SCENE.wavelengths], *rows, patchy])


def test_one_band_a_class_with_its_uncertainty():
    assert run("unmix", "scene.tif", "--library", "library.csv", "--classes", "land cover") == 0
    assert names_in(Path("scene-unmix")) == UNMIXING | {"uncertainty.tif"}
    cube = read_cube("scene.tif").data
    model = ClassUnmixer(SPECTRA, COVER, random_state=0).fit(cube)
    for name, method in [("abundances", model.transform), ("uncertainty", model.uncertainty)]:
        written = read_cube(f"scene-unmix/{name}.tif")
        assert written.band_names == ["grass", "roof", "soil"]
        assert_allclose(written.data, method(cube), atol=1e-5)
    record = json.loads(Path("scene-unmix/run.json").read_text())
    assert run(*record["arguments"], "--method", "mesma", "-o", "scene-unmix", "--overwrite") == 0
    assert names_in(Path("scene-unmix")) == UNMIXING | {"chosen.tif"}
    chosen = MESMA(SPECTRA, COVER).fit(cube).select(cube)
    assert_array_equal(read_cube("scene-unmix/chosen.tif").data, chosen)


def write_classes(path, spectra, classes, column="class"):
    rows = [[label, *spectrum] for label, spectrum in zip(classes, spectra, strict=True)]
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([[column, *SCENE.wavelengths], *rows])


def test_labels_stay_with_their_spectra_when_the_first_ones_are_left_out():
    short = np.where(np.arange(40) < 3, 0.3, np.nan)
    write_classes("gaps.csv", [short, short, *SCENE.endmembers], ["c", "x", "a", "b", "c"])
    words = ["--library", "gaps.csv", "--classes", "class", "--method", "mesma"]
    assert run("unmix", "scene.tif", *words) == 0
    means = read_library("scene-unmix/endmembers.csv")
    assert means.names == ["a", "b", "c"]
    assert_allclose(means.spectra, SCENE.endmembers, atol=1e-6)


@pytest.mark.parametrize("column", ["class", "name"])
@pytest.mark.parametrize("step", [1, -1])
def test_spellings_of_a_class_are_one_class(column, step, capsys):
    spelled = ["Bare\u00a0 soil", "Pr\u00e9", "roof", "bare soil", "pre\u0301"]
    write_classes("spelled.csv", SPECTRA[::step], spelled[::step], column)
    words = ["--library", "spelled.csv", "--classes", column, "--method", "mesma"]
    assert run("unmix", "scene.tif", *words) == 0
    maps = read_cube("scene-unmix/abundances.tif")
    assert maps.band_names == ["Pr\u00e9", "bare soil", "roof"]
    expected = MESMA(SPECTRA, list("bacba")).fit_transform(read_cube("scene.tif").data)
    assert_allclose(maps.data, expected, atol=1e-5)
    assert capsys.readouterr().err.count("mapped as one class") == 2


def test_unmodelled_pixels_are_counted(capsys):
    words = ["--classes", "land cover", "--method", "mesma", "--set", "max_rmse=0.02"]
    assert run("unmix", "scene.tif", "--library", "library.csv", *words) == 0
    count = np.isnan(read_cube("scene-unmix/abundances.tif").data[..., 0]).sum()
    assert f"warning: {count} pixels fit no model" in capsys.readouterr().err
    record = json.loads(Path("scene-unmix/run.json").read_text())
    assert_allclose(sum(record["mean_abundances"]), 1, 1e-6)


def test_a_table_of_mixtures():
    write_library("mixed.csv", SCENE.cube[0], wavelengths=SCENE.wavelengths)
    assert run("unmix", "mixed.csv", "--library", "library.csv", "--classes", "land cover") == 0
    heading = Path("mixed-unmix/abundances.csv").read_text("utf-8-sig").splitlines()[0]
    assert heading.startswith("sample,grass,roof,soil,RMS residual,grass uncertainty,")


def test_classes_are_suggested(capsys):
    write_library("same.csv", SPECTRA, wavelengths=SCENE.wavelengths, names=COVER)
    write_library("plain.csv", SPECTRA, wavelengths=SCENE.wavelengths)
    for name, advice in [("library", "'Land cover' (3"), ("same", "name (3"), ("plain", "")]:
        assert run("unmix", "scene.tif", "--library", f"{name}.csv", "-o", name) == 0
        assert (f"--classes {advice}" in capsys.readouterr().err) == bool(advice)
    assert run("unmix", "scene.tif", "--endmembers", "same.csv", "--classes", "name") == 0
    assert read_cube("scene-unmix/abundances.tif").band_names == ["grass", "roof", "soil"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--classes kind", "Give that with --library"),
        ("--library library.csv --classes kind", "'Land cover'"),
        ("--library library.csv --classes name --method fcls", "takes no classes"),
    ],
)
def test_refusals(words, cause, capsys):
    assert run("unmix", "scene.tif", *words.split()) == 1
    assert cause in capsys.readouterr().err
