"""What ``view`` puts in its page. test_view_in_browser.py uses the page."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix.cli import main
from sklearn_unmix.cli._page import content, labels, layers
from sklearn_unmix.io import read_cube, write_labels, write_library, write_maps
from sklearn_unmix.io._cube.stored import FileCube
from tests.cli.pages import (
    BOUNDS,
    CUBE,
    PLACE,
    SCENE,
    inputs,  # noqa: F401
    run,
    save_library,
    save_scene,
    unpack,
    view,
)
from tests.io import builders, products

RELEASED = Path(__file__).parents[1] / "released"
KNOWN = ("unmix", "scene.tif", "--endmembers", "pure.csv", "-o", "out")


def places_of(page):
    """Return the probes' rows and columns in the maps, and those in the scene."""
    y, x, rows, cols = page["probes"]["places"].reshape(-1, 4).T
    return (y, x), (rows, cols)


def misfits(page):
    chart = page["probes"]["chart"]
    return np.sqrt(np.nanmean((unpack(chart["spectra"]) - unpack(chart["fits"])) ** 2, axis=1))


def check_probes(page, folder, cube):
    """Each probe's shares and spectrum are those of its own place, and its fit is the run's."""
    cells, pixels = places_of(page)
    shares = read_cube(f"{folder}/abundances.tif").data[cells]
    assert_array_equal(page["probes"]["values"]["abundances"], shares.ravel())
    assert_allclose(unpack(page["probes"]["chart"]["spectra"]), cube[pixels], atol=2e-5)
    residuals = read_cube(f"{folder}/residual.tif").data[cells][:, 0]
    assert_allclose(misfits(page), residuals, rtol=0.002, atol=2e-4)
    assert page["probes"]["chart"]["isResidual"]


@pytest.mark.parametrize(
    "words",
    [
        "--endmembers pure.csv",
        "--endmembers pure.csv --shares area",
        "--endmembers pure.csv --shares signal",
        "--endmembers pure.csv --method hapke --set cross_sections=[1,3,2] --set incidence=50",
        "--library pure.csv --set match=features --set n_resamples=0",
        "--library pure.csv --set n_resamples=0 --set final_estimator=FCLS "
        "--set final_estimator__normalize=true",
        "--library classes.csv --method mesma",
        "--library classes.csv --method classes",
    ],
)
def test_the_fit_is_the_one_that_gave_the_residual(words):
    tilted = SCENE.endmembers * np.linspace(0.8, 1.1, 30)
    save_library("classes.csv", "cabcab", np.vstack([tilted, SCENE.endmembers]))
    run("unmix", "scene.tif", *words.split(), "-o", "out")
    page = view("out")
    assert len(places_of(page)[0][0]) == 18 * 24
    assert page["notes"] == []
    check_probes(page, "out", CUBE)


@pytest.mark.parametrize("name", ["0.1.0/output", "0.2.0/output-library", "0.2.0/output-classes"])
def test_folders_of_earlier_releases(name):
    shutil.copytree(RELEASED / name, "old/out")
    shutil.copy((RELEASED / name).with_name("scene.npy"), "old")
    page = view("old/out")
    chart = page["probes"]["chart"]
    if "classes" in name:
        assert "only the classes' means" in chart["caption"]
        assert "not exactly" in chart["caption"]
        assert_allclose(chart["misfits"], misfits(page), atol=1e-4)
        assert page["layers"][-1]["name"] == "Uncertainty of c"
    else:
        check_probes(page, "old/out", np.load("old/scene.npy"))


def test_the_pictures_show_the_maps_and_the_gaps():
    cube = CUBE.copy()
    cube[0] = 0
    cube[..., 7] = np.nan
    save_scene("scene.tif", cube)
    run(*KNOWN)
    page = view("out")
    pictures = {layer["name"]: layer for layer in page["layers"]}
    assert list(pictures) == ["Scene", "Dominant material", "a", "b", "c", "Residual"]
    shares = read_cube("out/abundances.tif").data[1:].reshape(-1, 3)
    assert_array_equal(pictures["Dominant material"]["pixels"], [-1] * 24 + [*shares.argmax(1)])
    assert pictures["b"]["ends"] == ["0", "1"]
    assert_allclose(pictures["b"]["pixels"][24:] / 254, shares[:, 1], 0, 0.003)
    assert set(pictures["b"]["pixels"][:24]) == set(pictures["Scene"]["pixels"][:72]) == {255}
    assert page["probes"]["chart"]["isResidual"]


@pytest.mark.parametrize(("shape", "n_bands"), [((150, 160), 30), ((2000, 6), 30), ((20, 20), 300)])
def test_a_large_scene_is_reduced_and_says_so(shape, n_bands, monkeypatch):
    rng = np.random.default_rng(0)
    spectra = rng.random((3, n_bands))
    cube = (rng.dirichlet([1, 1, 1], shape) @ spectra).astype("f4")
    np.save("large.npy", cube)
    write_library("three.csv", spectra)
    run("unmix", "large.npy", "--endmembers", "three.csv", "--keep-bad-bands", "-o", "out")
    with monkeypatch.context() as patch:
        patch.setattr(content, "_MAX_BYTES", 250_000)
        patch.setattr(FileCube, "__array__", None)  # nothing may be read whole
        page = view("out")
    assert 100_000 < Path("out/view.html").stat().st_size < 250_000 + 50_000  # with the script
    grid = page["grid"]
    assert f"one column in {grid['step'] * grid['stride']}," in page["notes"][0]
    assert (grid["step"] > 1) == (shape != (20, 20))
    check_probes(page, "out", cube)


def test_positions_are_those_of_the_whole_scene_or_the_swath(tmp_path):
    run(*KNOWN, BOUNDS)
    page = view("out")
    assert page["probes"]["places"][:4].tolist() == [0, 0, 4, 5]
    check_probes(page, "out", CUBE)

    write_library("two.csv", builders.CUBE[0, :2], wavelengths=builders.WAVELENGTHS)
    words = ["unmix", products.emit(tmp_path), "--endmembers", "two.csv", "--keep-bad-bands"]
    run(*words, "--ortho", "-o", "ortho")
    page = view("ortho")
    assert len(places_of(page)[0][0]) == np.count_nonzero(products.LOOKUP[0])
    check_probes(page, "ortho", builders.CUBE)
    run(*words, "--ortho", "--bounds=10.01,49.97,10.03,49.98", "-o", "both")
    check_probes(view("both"), "both", builders.CUBE)


def test_a_scene_that_has_moved_or_changed(tmp_path):
    run(*KNOWN)
    Path("away").mkdir()
    Path("scene.tif").rename("away/scene.tif")
    page = view("out")
    assert "scene.tif has moved" in page["notes"][0]
    assert [layer["name"] for layer in page["layers"]][:2] == ["Dominant material", "a"]
    assert "chart" not in page["probes"]
    shares = read_cube("out/abundances.tif").data
    assert_array_equal(page["probes"]["values"]["abundances"], shares.ravel())

    save_scene("scene.tif", CUBE[::-1])  # of the same size
    assert "scene.tif has changed" in view("out")["notes"][0]
    Path("scene.tif").unlink()
    Path("out").rename("away/out")
    check_probes(view("away/out"), "away/out", CUBE)
    assert tmp_path.name not in Path("away/out/view.html").read_text("utf-8")


def test_another_scene_in_the_same_folder_is_not_taken_for_the_run_s():
    def save_bands(stem, cube):
        Path("bands").mkdir()
        for band in range(4):
            write_maps(f"bands/{stem}_B{band + 1}.tif", cube[..., band : band + 1], like=PLACE)

    save_bands("may", CUBE)
    write_library("two.csv", SCENE.endmembers[:2, :4])
    run("unmix", "bands", "--endmembers", "two.csv", "-o", "out")
    assert view("out")["notes"] == []
    shutil.rmtree("bands")
    save_bands("june", CUBE[::-1])
    page = view("out")
    assert "may_B1.tif has moved" in page["notes"][0]
    assert "chart" not in page["probes"]


def test_labelled_endmembers_come_back_in_the_page_of_their_own_scene():
    Path("mine.csv").write_text("name,cover,row,col\np,soil,1,2\nq,grass,15,20\n")
    save_scene("other.tif", CUBE[::-1])
    run("unmix", "scene.tif", "other.tif", "--endmembers=mine.csv", "--column=cover", "-o", "out")
    given = view("out/scene")["labels"]
    assert (given["names"], given["firstColor"]) == (["soil", "grass"], 0)
    assert given["items"].tolist() == [1, 2, 1, 2, 0, 15, 20, 15, 20, 1]
    assert view("out/other")["labels"]["names"] == []


def test_the_page_explains_its_marks_and_its_shares():
    run(*KNOWN)
    record = json.loads(Path("out/run.json").read_text())
    record["trust"] = [{"shaky": is_shaky} for is_shaky in (False, True, False)]
    Path("out/run.json").write_text(json.dumps(record))
    page = view("out")
    assert page["names"] == ["a", "(shaky) b", "c"]
    assert page["marks"].startswith('"(shaky)" marks a name')
    assert (page["unit"], dict(page["settings"])["shares"]) == ("share of the area", "area")


def test_one_bright_pixel_leaves_a_map_visible_and_zeros_are_not_called_no_data():
    amounts = np.linspace(0, 0.4, 1000)[:, None]
    amounts[-1] = 50
    dominant, only = layers.make_layers({"abundances": amounts}, ["a"], "amount of the spectrum")
    assert only["ends"] == ("0", "≥0.4")
    assert (dominant["pixels"][0], dominant["gray"]) == (-1, "none, or no data")


def test_a_table_of_mixtures():
    save_library("mixed.csv", ["=one", "two", "3"], CUBE[5, :3])
    run("unmix", "mixed.csv", "--endmembers", "pure.csv", "--method", "hapke", "-o", "out")
    page = view("out")
    assert page["probes"]["names"] == ["=one", "two", "3"]
    table = np.loadtxt("out/abundances.csv", delimiter=",", skiprows=1, usecols=range(1, 5))
    assert_allclose(page["probes"]["values"]["abundances"], table[:, :3].ravel(), 1e-6)
    assert_allclose(misfits(page), table[:, 3], atol=1e-4)

    record = json.loads(Path("out/run.json").read_text())  # as release 0.2.0 wrote it
    record["outputs"].remove("model.unmix")
    del record["scene"]
    Path("out/run.json").write_text(json.dumps(record))
    assert_allclose(misfits(view("out")), table[:, 3], atol=1e-4)


def test_clusters_and_denoising():
    run("cluster", "scene.tif", "-k", 3, "--method", "h2nmf", "-o", "out")
    page = view("out")
    assert_array_equal(page["layers"][1]["pixels"], read_cube("out/labels.tif").data.ravel())
    run("denoise", "scene.tif", "-o", "out", "--overwrite")
    assert not Path("out/view.html").exists()  # it showed the clusters
    page = view("out")
    assert [layer["name"] for layer in page["layers"]] == ["Scene", "Denoised"]
    denoised = read_cube("out/denoised.tif").data.reshape(-1, 30)
    assert_allclose(unpack(page["probes"]["chart"]["fits"]), denoised, atol=2e-5)


def test_a_folder_of_scenes_gets_a_list_which_is_opened(tmp_path, opened_pages):
    save_scene("a&b #2.tif", CUBE[::-1])
    run("unmix", "scene.tif", "a&b #2.tif", "--endmembers", "pure.csv", "-o", "out")
    run("view", "out")
    assert opened_pages == [(tmp_path / "out/view.html").as_uri()]
    link = '<a href="./a%26b%20%232/view.html">a&amp;b #2</a>'
    assert link in Path("out/view.html").read_text("utf-8")
    assert Path("out/scene/view.html").exists()
    check_probes(view("out/a&b #2"), "out/a&b #2", CUBE[::-1])
    assert len(opened_pages) == 1


def test_folders_without_maps_are_refused(capsys):
    Path("demo").mkdir()
    assert main(["view", "demo"]) == 1
    assert "holds no run.json" in capsys.readouterr().err
    record = {"format_version": 1, "arguments": ["demo"], "outputs": ["overview.png"]}
    Path("demo/run.json").write_text(json.dumps(record))
    assert main(["view", "demo"]) == 1
    assert "is from demo" in capsys.readouterr().err
    run(*KNOWN)
    Path("out/residual.tif").unlink()
    assert main(["view", "out"]) == 1
    assert "residual.tif: there is no such file" in capsys.readouterr().err


def test_classify_brings_its_labels_and_suggestions(monkeypatch):
    truth = SCENE.abundances.argmax(axis=-1)
    given = np.where((truth == 0) | (np.indices(truth.shape).sum(axis=0) % 9 == 0), truth, -1)
    write_labels("given.tif", given, like=PLACE, names=["soil", "grass", "rock"])
    run("classify", "scene.tif", "--labels", "given.tif", BOUNDS, "-o", "out")
    page = view("out")
    y, x, rows, cols, classes = page["labels"]["items"].reshape(-1, 5).T
    assert len(rows) == np.count_nonzero(given[4:15, 5:20] >= 0)
    assert_array_equal([y + 4, x + 5], [rows, cols])
    names = np.array(page["labels"]["names"])[classes]
    assert_array_equal(names, np.array(["soil", "grass", "rock"])[given[rows, cols]])
    suggested = np.loadtxt("out/suggested.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    assert_array_equal(np.transpose(places_of(page)[1])[page["suggested"]], suggested)

    sizes = np.bincount(classes)
    monkeypatch.setattr(labels, "_MAX_LABELS", len(classes) - 3)
    page = view("out")
    sizes[sizes.argmax()] -= 3
    assert_array_equal(np.bincount(page["labels"]["items"][4::5]), sizes)
    assert f"labels {len(classes)} pixels" in page["notes"][-1]
    Path("given.tif").unlink()
    assert "given.tif has moved" in view("out")["notes"][0]


def test_apply_shows_the_scene_as_the_model_saw_it():
    run(*KNOWN)
    between = np.linspace(SCENE.wavelengths[0], SCENE.wavelengths[-1], 59)
    finer = np.apply_along_axis(lambda y: np.interp(between, SCENE.wavelengths, y), 2, CUBE)
    save_scene("finer.tif", 100 * finer, between)
    run("apply", "out", "finer.tif", "-o", "applied")
    page = view("applied")
    assert_allclose(page["probes"]["chart"]["spectra"]["x"], SCENE.wavelengths)
    residual = read_cube("applied/residual.tif").data.ravel()  # in the scene's own percent
    assert_allclose(misfits(page), residual / 100, atol=2e-4)
    assert page["probes"]["chart"]["isResidual"]
    assert "multiplied by 0.01" in page["notes"][0]
