import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from spectral.io import envi

import sklearn_unmix as su
from sklearn_unmix._scene import strips, tiles
from sklearn_unmix.cli import main
from sklearn_unmix.cli._arguments import METHODS
from sklearn_unmix.cli._inputs import pixels
from sklearn_unmix.cli._outputs import record, results
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, read_library, write_library, write_maps
from sklearn_unmix.io._cube.stored import FileCube
from sklearn_unmix.metrics import abundance_rmse
from sklearn_unmix.plotting._overview import preview

SCENE = make_scene(3, image_shape=(24, 20), n_bands=40, random_state=0)
PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
EVERY_RUN = {"model.unmix", "overview.png", "run.json"}
UNMIXING = {"abundances.tif", "endmembers.csv", "residual.tif", *EVERY_RUN}


def run(*words):
    return main(list(map(str, words)))


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def save_scene(path, cube=SCENE.cube):
    write_maps(path, cube, like=PLACE, names=[f"{value} nm" for value in SCENE.wavelengths])
    return path


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save_scene(tmp_path / "моя scene.tif")


@pytest.fixture
def no_picture(monkeypatch):
    monkeypatch.setattr(results, "draw_unmixing", lambda *arguments: None)


def test_blind_run_is_placed_and_can_be_repeated(scene, tmp_path):
    assert run("unmix", scene, "-k", 3, "--set", "normalize=false", "-o", "a/b") == 0
    assert names_in(tmp_path / "a/b") == UNMIXING
    maps = read_cube("a/b/abundances.tif")
    facts = json.loads((tmp_path / "a/b/run.json").read_text())
    assert (maps.crs, maps.transform) == tuple(PLACE.values())
    assert abundance_rmse(SCENE.abundances, maps.data) < 0.03
    errors = SCENE.cube - maps.data @ read_library("a/b/endmembers.csv").spectra
    assert_allclose(
        read_cube("a/b/residual.tif").data[..., 0], np.sqrt(np.mean(errors**2, -1)), 1e-3
    )
    assert facts["format_version"] == 1
    assert run(*facts["arguments"], "-o", "again") == 0
    assert_array_equal(read_cube("again/abundances.tif").data, maps.data)


@pytest.mark.usefixtures("no_picture")
@pytest.mark.parametrize("method", METHODS["unmix"].values())
def test_every_unmixer_is_reached(scene, tmp_path, method):
    assert run("unmix", scene, "--method", method, "-o", "out") == 0
    assert json.loads((tmp_path / "out/run.json").read_text())["estimator"] == method
    limit = 2 * SCENE.noise_std.max() + 0.007 * (method == "MESMA")  # its min_gain
    assert np.nanmedian(read_cube("out/residual.tif").data) < limit


def test_cluster_and_denoise(scene):
    assert (
        run("cluster", scene, "-k", 3, "--set", "graph__n_neighbors=5", "--set", "graph=PatchGraph")
        == 0
    )
    cube = read_cube(scene).data
    expected = su.NLTVClusterer(3, graph=su.PatchGraph(5), random_state=0).fit_predict(cube)
    assert_array_equal(read_cube("моя scene-cluster/labels.tif").data[..., 0], expected)
    assert run("denoise", scene, "-o", "out") == 0
    denoised = read_cube("out/denoised.tif")
    assert_array_equal(denoised.data, su.TVDenoiser().fit_transform(cube))
    assert_allclose(denoised.wavelengths, SCENE.wavelengths)


@pytest.mark.usefixtures("no_picture")
def test_one_library_from_another_instrument_on_many_scenes(scene, tmp_path, capsys):
    fine = np.union1d(SCENE.wavelengths[:-3], np.arange(400, 2300, 7.0))
    spectra = [100 * np.interp(fine, SCENE.wavelengths, row) for row in SCENE.endmembers]
    write_library("lib.csv", spectra, wavelengths=fine, names=["$a^$", "=b", "c"])
    other = save_scene(tmp_path / "other.tif", SCENE.cube[::-1])
    assert run("unmix", scene, other, "--endmembers", "lib.csv", "-o", "out") == 0
    assert_allclose(read_cube("out/other/abundances.tif").data, SCENE.abundances[::-1], atol=0.1)
    assert_allclose(read_cube("out/моя scene/abundances.tif").data, SCENE.abundances, atol=0.1)
    messages = capsys.readouterr().err
    assert "multiplied by 0.01" in messages
    assert "37 of X's 40 bands" in messages


@pytest.mark.usefixtures("no_picture")
def test_streaming_gives_the_library_s_answer(tmp_path, monkeypatch):
    cube = make_scene(3, image_shape=(230, 190), n_bands=40, random_state=0).cube.astype("f4")
    cube[:30, :100, 3] = np.nan
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0)
    path = save_scene(tmp_path / "large.tif", cube)
    assert run("unmix", path, "-k", 3, "--method", "nmftv", "-o", tmp_path / "out") == 0
    expected = su.NMFTV(3, normalize=True, random_state=0).fit_transform(cube)
    assert_allclose(read_cube(tmp_path / "out/abundances.tif").data, expected, atol=1e-6)


@pytest.mark.usefixtures("no_picture")
def test_undeclared_no_data_and_a_patchy_band(scene, capsys):
    cube = SCENE.cube.copy()
    cube[0] = cube[::2, :, 7] = -9999
    np.save("marked.npy", cube)
    assert run("unmix", "marked.npy", "-k", 3, "-o", "out") == 0
    assert "--nodata=-9999" in capsys.readouterr().err
    assert run("unmix", "marked.npy", "-k", 3, "-o", "out", "--overwrite", "--nodata=-9999") == 0
    missing = np.isnan(read_cube("out/abundances.tif").data)
    assert missing[0].all()
    assert not missing[1:].any()


def test_vendors_files_need_no_option(formats, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    library = formats / "libraries/basic_endmember_library.csv"
    assert (
        run("unmix", formats / "envi/emit20250324t221005_jpl_unmix_ex", "--library", library) == 0
    )
    assert run("unmix", formats / "geotiff/enmap_potsdam_tile_128_0.tif") == 0
    assert run("unmix", formats / "envi/corn-kernel-hyperspectral.hdr") == 0
    for folder in tmp_path.iterdir():
        assert names_in(folder) == UNMIXING
        assert 0.7 < read_cube(folder / "abundances.tif").data.sum(axis=-1).mean() < 1.3


def test_info_and_demo(scene, tmp_path, capsys):
    assert run("info", scene) == run("demo") == 0
    printed = capsys.readouterr().out
    assert "24 rows, 20 columns, 40 bands" in printed
    assert float(printed.split("RMSE:")[1].split()[0]) < 0.02
    assert names_in(tmp_path / "demo") == {"overview.png", "run.json"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.hdr"], "missing.hdr: there is no such file"),
        (["cut.tif"], "cut.tif: this GeoTIFF file is truncated"),
        (["empty.npy"], "empty.npy: X has no valid pixel"),
        (["empty.npy"], "cause this, leave those out with --bands."),
        (["SCENE", "--endmembers", "short.csv"], "short.csv has 5 bands"),
        (["SCENE", "--set", "lamb=1"], "lam, max_iter"),
        (["SCENE", "--set", "lam=-1"], "lam must be"),
        (["SCENE", "--library", "short.csv", "-k", "3"], "-k has no meaning"),
        (["SCENE", "-o", "short.csv"], "is a file"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(scene, tmp_path, capsys, words, cause):
    (tmp_path / "cut.tif").write_bytes(scene.read_bytes()[:30_000])
    np.save("empty.npy", np.zeros((4, 4, 4)))
    write_library("short.csv", SCENE.endmembers[:, :5])
    before = names_in(tmp_path)
    assert run("unmix", *(scene if word == "SCENE" else word for word in words)) == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert names_in(tmp_path) == before


def test_overwrite_replaces_only_results(scene, tmp_path, capsys):
    out = tmp_path / "out"
    assert run("cluster", scene, "-o", out) == 0
    (out / "notes.txt").write_text("mine")
    assert run("unmix", scene, "-o", out) == 1
    assert run("unmix", scene, "-o", out, "--overwrite") == 0
    assert names_in(out) == UNMIXING | {"notes.txt"}
    assert (
        run("unmix", scene, "--endmembers", out / "endmembers.csv", "-o", out, "--overwrite") == 1
    )
    assert "is an input" in capsys.readouterr().err


def test_failure_at_the_last_step_keeps_the_old_results(scene, tmp_path, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    assert run("unmix", scene, "-k", 3, "-o", "out") == 0
    shutil.copytree("out", "before")
    monkeypatch.setattr(record, "write_record", interrupt)
    assert run("unmix", scene, "-k", 2, "-o", "out", "--overwrite") == 130
    for name in names_in(tmp_path / "out"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "before" / name).read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send a process these signals.")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_an_endless_fit(scene, tmp_path, number):
    save_scene(scene.with_name("tiled.tif"), np.tile(SCENE.cube, (8, 8, 1))).replace(scene)
    start = """import signal, sys, sklearn_unmix.cli as c
signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs inherit it as ignored
sys.exit(c.main())"""
    words = [
        "denoise",
        scene,
        "--set",
        "tol=0",
        "--set",
        "max_iter=1000000000",
        "--set",
        "verbose=1",
    ]
    with subprocess.Popen(
        [sys.executable, "-c", start, *words], stderr=subprocess.PIPE, text=True
    ) as job:
        next(line for line in job.stderr if "/1000000000" in line)
        job.send_signal(number)
        try:
            assert "Traceback" not in job.communicate(timeout=120)[1]
        finally:
            job.kill()
        assert job.returncode == 130
    assert names_in(tmp_path) == {scene.name}


def test_a_missing_extra_is_named(scene, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert run("info", scene) == 1
    assert "sklearn-unmix[io]" in capsys.readouterr().err


def test_a_preview_takes_every_few_pixels_whatever_the_strips(scene, monkeypatch):
    cube = np.tile(SCENE.cube, (42, 1, 1))
    np.save("tall.npy", cube)
    write_library("e.csv", SCENE.endmembers)
    drawn = []
    monkeypatch.setattr(tiles, "_SLAB", (20, 20))  # strips of eight rows
    monkeypatch.setattr(preview, "_MAX_CELLS", cube[..., 0].size / 8)
    monkeypatch.setattr(preview, "_MIN_WIDTH", 1)
    monkeypatch.setattr(results, "draw_unmixing", lambda *arguments: drawn.append(arguments[3]))
    assert run("unmix", "tall.npy", "--endmembers", "e.csv", "-o", "out") == 0
    assert_allclose(drawn[0]["abundances"], read_cube("out/abundances.tif").data[::3, ::3], 1e-6)
    assert_array_equal(drawn[0]["scene"], cube[::3, ::3, [32, 18, 4]])


@pytest.mark.usefixtures("no_picture")
def test_each_scene_records_its_own_warnings_and_those_of_the_run(scene, tmp_path, capsys):
    write_library("e.csv", SCENE.endmembers, names=["a", "a", "b"])
    for name in ("first", "third"):
        np.save(f"{name}.npy", 100 * SCENE.cube)
    np.save("second.npy", SCENE.cube)
    words = ["first.npy", "second.npy", "third.npy", "--endmembers", "e.csv", "-o", "out"]
    assert run("unmix", *words) == 0
    first, second, third = (
        json.loads((tmp_path / "out" / name / "run.json").read_text())["warnings"]
        for name in ("first", "second", "third")
    )
    assert first == third
    assert first[:1] == second
    assert "2 spectra are called 'a'" in first[0]
    assert "multiplied by 100. If that is wrong, give --scale" in first[1]
    assert capsys.readouterr().err.count("are called 'a'") == 1


@pytest.mark.usefixtures("no_picture")
def test_given_spectra_are_scaled_from_a_sample_and_the_file_is_read_twice(tmp_path, monkeypatch):
    truth = make_scene(3, image_shape=(480, 100), n_bands=20, random_state=0)
    metadata = {"bbl": [0] + [1] * 19}
    envi.save_image(str(tmp_path / "a.hdr"), 1e4 * truth.cube, metadata=metadata)
    write_library(tmp_path / "a.csv", truth.endmembers)
    decode, n_rows = FileCube.read_window, []
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0)
    monkeypatch.setattr(strips, "STRIP_BYTES", 100_000)
    monkeypatch.setattr(strips, "MAX_STRIP_BYTES", 2_000_000)
    monkeypatch.setattr(
        FileCube, "read_window", lambda *a: n_rows.append(a[1].stop - a[1].start) or decode(*a)
    )
    monkeypatch.chdir(tmp_path)
    assert run("unmix", "a.hdr", "--endmembers", "a.csv", "-o", "out") == 0
    assert 2 <= sum(n_rows) / 480 < 2.9
    assert abundance_rmse(truth.abundances, read_cube("out/abundances.tif").data) < 0.03


def test_a_later_scene_with_no_data_is_refused(scene, tmp_path, capsys):
    empty = save_scene(tmp_path / "empty.tif", SCENE.cube * np.nan)
    assert run("unmix", scene, empty, "-k", 3, "--method", "spa", "-o", "out") == 1
    assert "empty.tif: it has no valid pixel" in capsys.readouterr().err
    assert names_in(tmp_path / "out") == {"моя scene"}


@pytest.mark.usefixtures("no_picture")
def test_a_library_loses_its_short_spectra_and_takes_a_given_scale(scene, tmp_path, capsys):
    short = np.where(np.arange(40) < 5, 0.3, np.nan)
    spectra = np.vstack([short, SCENE.endmembers / 4])
    write_library("lib.csv", spectra, wavelengths=SCENE.wavelengths, names=list("xabc"))
    assert run("info", "lib.csv") == 0
    assert run("unmix", scene, "--library", "lib.csv", "--scale", 4, "-o", "out") == 0
    printed = capsys.readouterr()
    assert "4 spectra, 40 bands" in printed.out
    assert "left out, such as 'x'" in printed.err
    assert json.loads((tmp_path / "out/run.json").read_text())["names"] == list("abc")
    assert_allclose(read_cube("out/abundances.tif").data, SCENE.abundances, atol=0.1)


def test_one_fit_is_not_applied_to_other_bands(scene, tmp_path, capsys):
    np.save("fewer.npy", SCENE.cube[..., 1:])
    assert run("unmix", scene, "fewer.npy", "-o", "out") == 1
    assert "has other bands" in capsys.readouterr().err
    assert "out" not in names_in(tmp_path)
