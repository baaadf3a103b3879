"""The command ``classify``, and what other commands make of its folder."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import GraphClassifier, io
from sklearn_unmix.cli import main
from sklearn_unmix.cli._commands import classify
from sklearn_unmix.cli._inputs import pixels
from sklearn_unmix.datasets import make_scene
from tests.cli.test_command import PLACE

SCENE = make_scene(3, image_shape=(30, 24), n_bands=40, random_state=0)
NAMES = np.array(["<roof> & co", "grass", "вода"])
RNG = np.random.default_rng(0)
PLACES = np.vstack([RNG.permutation(np.argwhere(SCENE.labels == k))[:5] for k in range(3)])


def run(words):
    return main(words.split())


def save(name, cube):
    names = [f"{wave} nm" for wave in SCENE.wavelengths]
    io.write_maps(name, cube, like=PLACE, names=names, overwrite=True)


def write_labels(places):
    lines = [f"{NAMES[SCENE.labels[row, col]]},{row},{col}\n" for row, col in places]
    Path("labels.csv").write_text("name,row,col\n" + "".join(lines), "utf-8")


def read_map(path):
    with rasterio.open(path) as raster:
        return raster.read(1)


def read_table(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("a.tif", SCENE.cube)
    write_labels(PLACES)


@pytest.fixture
def _no_picture(monkeypatch):
    monkeypatch.setattr(classify, "draw_classification", lambda *arguments: None)


def test_the_folder_holds_what_python_finds(capsys):
    save("a.tif", np.where(np.arange(30)[:, None, None] == 0, 0, SCENE.cube))
    write_labels(PLACES[PLACES[:, 0] > 0])
    assert run("classify a.tif --labels labels.csv --cog -o out") == 0
    scene = io.read_cube("a.tif", nodata=0)
    model = GraphClassifier().fit(scene, io.read_labels("labels.csv", scene))
    with rasterio.open("out/labels.tif") as raster:
        assert (raster.crs, raster.transform, raster.nodata) == (*PLACE.values(), -1)
        assert len(set(raster.colormap(1).values())) == 3
    labels = read_map("out/labels.tif")
    assert_array_equal(np.append(NAMES, "")[labels], model.transduction_)
    assert_array_equal(io.read_labels("out/labels.tif", scene), model.transduction_)
    assert_array_equal(io.read_model("out").predict(scene), model.predict(scene))
    assert np.mean(labels[1:] == SCENE.labels[1:]) > 0.9
    confidence = read_map("out/confidence.tif")
    assert_array_equal(np.isnan(confidence), labels < 0)
    assert (
        confidence[labels == SCENE.labels].mean()
        > confidence[1:][(labels != SCENE.labels)[1:]].mean()
    )
    accuracy = json.loads(Path("out/run.json").read_text())["accuracy"]["cross_validated"]
    printed = capsys.readouterr().out
    assert f"cross-validated accuracy: {accuracy:.2f}" in printed
    assert "one patch flatter" in printed


@pytest.mark.usefixtures("_no_picture")
def test_suggestions_are_pixels_of_the_whole_scene():
    left, top = PLACE["transform"].c, PLACE["transform"].f
    bounds = f"{left + 60} {top - 900} {left + 720} {top - 90}"
    assert run(f"classify a.tif --labels labels.csv --bounds {bounds} -o out") == 0
    table = read_table("out/suggested.csv")
    places = np.array([[int(line["row"]), int(line["col"])] for line in table])
    assert_array_equal(places, io.read_model("out").suggest(20) + np.array([3, 2]))
    assert_allclose([float(line["x"]) for line in table], left + 30 * (places[:, 1] + 0.5))
    assert_allclose([float(line["y"]) for line in table], top - 30 * (places[:, 0] + 0.5))
    write_labels([*PLACES, *places])
    assert run("classify a.tif --labels labels.csv -o out --overwrite") == 0
    assert sum(json.loads(Path("out/run.json").read_text())["accuracy"]["n_labels"]) == 35


@pytest.mark.usefixtures("_no_picture")
def test_apply_and_summarize_take_its_folder(monkeypatch):
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0)
    assert run("classify a.tif --labels labels.csv -o fit") == 0
    save("b.tif", SCENE.cube[::-1] * 10_000)
    assert run("apply fit b.tif -o out") == 0
    labels = read_map("out/labels.tif")
    assert np.mean(labels[::-1] == read_map("fit/labels.tif")) > 0.97
    assert not Path("out/suggested.csv").exists()
    assert run("summarize out -o cover.csv") == 0
    (line,) = read_table("cover.csv")
    assert_allclose([float(line[name]) for name in NAMES], np.bincount(labels.flat) / 720, 1e-4)


@pytest.mark.usefixtures("_no_picture")
def test_codes_keep_their_order_and_single_labels_get_no_accuracy(capsys):
    codes = np.zeros((30, 24), dtype=int)
    codes[tuple(PLACES[::5].T)] = [2, 10, 11]
    np.save("codes.npy", codes)
    assert run("classify a.tif --labels codes.npy -o out") == 0
    assert_array_equal(read_map("out/labels.tif")[tuple(PLACES[::5].T)], [0, 1, 2])
    assert "no cross-validated accuracy" in capsys.readouterr().out


def test_labels_that_cannot_work_are_refused(capsys):
    save("gaps.tif", np.where(SCENE.labels[..., None] == 1, np.nan, SCENE.cube))
    assert run("classify gaps.tif --labels labels.csv -o out") == 1
    assert "all pixels with the label 'grass' are no-data" in capsys.readouterr().err
    write_labels(PLACES[:5])
    assert run("classify a.tif --labels labels.csv -o out") == 1
    assert "only the class" in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.usefixtures("_no_picture")
def test_a_user_s_file_with_the_name_of_a_result_is_kept(capsys):
    Path("labels.csv").rename("suggested.csv")
    assert run("classify a.tif --labels suggested.csv -o . --overwrite") == 1
    assert "is an input of this run" in capsys.readouterr().err
    assert run("unmix a.tif --endmembers suggested.csv -o .") == 0
    assert Path("suggested.csv").exists()
