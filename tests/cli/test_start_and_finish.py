"""What the command does before and after the pixels: imports, refusals, checksums and tiles."""

import hashlib
import json
import mmap
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from sklearn_unmix import FCLS
from sklearn_unmix._scene import tiles
from sklearn_unmix._scene.survey import Survey
from sklearn_unmix.cli._inputs import checksums
from sklearn_unmix.cli._outputs import overview, results
from sklearn_unmix.io import read_cube, write_library
from tests.cli.test_command import SCENE, run, save_scene
from tests.io import products

LOADED = """import contextlib, sys
from sklearn_unmix.cli import main
with contextlib.suppress(SystemExit):
    main()
print(*{"numpy", "sklearn", "numba", "matplotlib"} & set(sys.modules))"""


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "draw_unmixing", lambda *arguments: None)
    save_scene(Path("a.tif"))
    write_library("e.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths)


@pytest.mark.parametrize(
    ("words", "loaded"),
    [
        ("unmix --help", set()),
        ("unmix a.tif --method none", set()),
        ("info a.tif e.csv emit_reflectance.nc", {"numpy"}),
        ("unmix a.tif --library missing.csv", {"numpy", "matplotlib"}),
    ],
)
def test_quick_answers_wait_for_no_slow_import(words, loaded):
    products.emit(Path())
    done = subprocess.run([sys.executable, "-c", LOADED, *words.split()], capture_output=True)
    assert set(done.stdout.decode().splitlines()[-1].split()) == loaded
    assert ("error" in done.stderr.decode()) == ("unmix a.tif" in words)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.tif --endmembers far.csv", "far.csv"),
        ("a.tif --identify short.csv", "has 5 bands"),
        ("a.tif plain.npy --endmembers e.csv", "no wavelengths to resample by"),
        ("a.tif -k 3 -o e.csv/out", "Cannot write in"),
    ],
)
def test_a_bad_library_or_folder_is_refused_before_any_scene_is_read(words, cause, capsys):
    write_library("far.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths + 9000)
    write_library("short.csv", SCENE.endmembers[:, :5])
    np.save("plain.npy", SCENE.cube[..., :30])
    assert run("unmix", *words.split()) == 1
    messages = capsys.readouterr().err
    assert cause in messages
    assert "Reading" not in messages


def test_checksums_are_those_of_the_whole_files(monkeypatch):
    monkeypatch.setattr(checksums, "_WINDOW_BYTES", mmap.ALLOCATIONGRANULARITY)
    assert run("unmix", "a.tif", "--endmembers", "e.csv", "-o", "out") == 0
    listed = json.loads(Path("out/run.json").read_text())["inputs"]
    contents = [Path(name).read_bytes() for name in ("a.tif", "e.csv")]
    expected = [(len(data), hashlib.sha256(data).hexdigest()) for data in contents]
    assert [(one["bytes"], one["sha256"]) for one in listed] == expected


def test_checksums_need_no_memory_map(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError("this file system cannot map")

    monkeypatch.setattr(checksums, "_WINDOW_BYTES", 1000)
    monkeypatch.setattr(mmap, "mmap", refuse)
    with closing(checksums.Checksums()) as hasher:
        found = hasher.describe([Path("a.tif")])[0]["sha256"]
    assert found == hashlib.sha256(Path("a.tif").read_bytes()).hexdigest()


def test_the_quick_picture_has_the_pixels_and_the_size_of_matplotlib_s():
    figure = overview.new_figure(figsize=(1, 1.5), dpi=200)
    figure.add_axes((0.1, 0.1, 0.8, 0.8)).imshow(SCENE.abundances)
    figure.savefig("own.png")
    overview.save_figure(figure, Path("quick.png"))
    with Image.open("own.png") as own, Image.open("quick.png") as quick:
        assert_array_equal(quick, own.convert("RGB"))
        assert quick.info["dpi"] == own.info["dpi"]


def test_the_count_and_the_fit_share_one_survey(monkeypatch):
    surveys, make = [], Survey.__init__
    monkeypatch.setattr(Survey, "__init__", lambda *given: surveys.append(make(*given)))
    assert run("unmix", "a.tif", "-o", "counted") == 0
    assert len(surveys) == 1
    assert run(*json.loads(Path("counted/run.json").read_text())["arguments"], "-o", "given") == 0
    assert_array_equal(*(read_cube(f"{name}/abundances.tif").data for name in ("counted", "given")))


def test_cloud_optimised_maps_hold_the_same():
    cube = np.tile(SCENE.cube, (2, 30, 1))
    cube[:3, :5] = np.nan
    save_scene(Path("wide.tif"), cube)
    for options in (["-o", "plain"], ["-o", "tiled", "--cog"]):
        assert run("unmix", "wide.tif", "--endmembers", "e.csv", *options) == 0
    maps = read_cube("plain/abundances.tif").data
    assert_array_equal(read_cube("tiled/abundances.tif").data, maps)
    with (
        rasterio.open("plain/abundances.tif") as plain,
        rasterio.open("tiled/abundances.tif") as cog,
    ):
        assert (cog.profile["tiled"], cog.profile["compress"]) == (True, "deflate")
        assert cog.overviews(1) == [2, 4]
        for name in ("crs", "transform", "descriptions"):
            assert getattr(cog, name) == getattr(plain, name)
        assert cog.tags()["shares"] == "area"
        halved = cog.read(out_shape=(24, 300)).transpose(1, 2, 0)
    assert_allclose(halved[5, 9], maps[10:12, 18:20].mean(axis=(0, 1)), atol=1e-6)
    assert "--cog" in json.loads(Path("tiled/run.json").read_text())["arguments"]
    assert len(list(Path("tiled").iterdir())) == len(list(Path("plain").iterdir()))


@pytest.mark.parametrize("size", [7, 50])
def test_slabs_of_any_shape_give_the_same_maps(size, monkeypatch):
    monkeypatch.setattr(tiles, "_SLAB", (size, size))
    assert run("unmix", "a.tif", "--endmembers", "e.csv", "-o", "out") == 0
    expected = FCLS(SCENE.endmembers).fit_transform(SCENE.cube)
    assert_allclose(read_cube("out/abundances.tif").data, expected, atol=1e-5)
