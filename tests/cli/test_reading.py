"""The command on scenes as they are delivered."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix.cli._inputs import pixels
from sklearn_unmix.cli._outputs import results
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, write_library
from sklearn_unmix.io._cube import raster as _raster
from sklearn_unmix.io._cube import spool as _spool
from sklearn_unmix.metrics import abundance_rmse
from tests.cli.test_command import run
from tests.io import builders as b
from tests.io import products as p

SCENE = make_scene(3, image_shape=(24, 20), n_bands=40, snr=40, random_state=0)
KNOWN = ("--endmembers", "e.csv")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "draw_unmixing", lambda *arguments: None)
    write_library("e.csv", SCENE.endmembers)


def unmix(*words):
    assert run("unmix", *words, "-o", "out", "--overwrite") == 0
    return read_cube("out/abundances.tif").data


def record():
    return json.loads(Path("out/run.json").read_text())


def test_neon_needs_no_option(formats):
    path = formats / "hdf5/neon.h5"
    dry = unmix(path, "-k", 3, "--bands", "0-1340,1445-1790,1955-2600", "--keep-bad-bands")
    assert abundance_rmse(dry, unmix(path, "-k", 3)) < 0.04
    assert abundance_rmse(dry, unmix(path, "-k", 3, "--keep-bad-bands")) > 0.2
    assert "drop --keep-bad-bands" in record()["warnings"][0]


@pytest.mark.parametrize("in_memory", [True, False])
def test_bad_bands_are_left_out_named_and_recorded(in_memory, capsys, monkeypatch):
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 2**27 * in_memory)
    np.save("a.npy", np.where(np.isin(range(40), [4, 5, 6, 30]), -0.01, SCENE.cube))
    assert_allclose(unmix("a.npy", *KNOWN), SCENE.abundances, atol=0.03)
    assert "left out: 5-7, 31." in capsys.readouterr().err
    assert record()["bad_bands"] == [5, 6, 7, 31]


@pytest.mark.parametrize(
    ("dtype", "mark", "fields"),
    [
        ("f4", -(2.0**63), ""),
        ("f4", -np.inf, ""),
        ("f4", -3.4028235e38, ""),
        ("f4", -9999, "reflectance scale factor = 0.5"),
        ("i2", -9999, "reflectance scale factor = 10000"),
        ("u2", 65535, f"data gain values = {b.braces(np.linspace(0.9e-4, 1.1e-4, 40))}"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_the_advice_about_no_data_works_when_pasted(dtype, mark, fields, capsys):
    gains = read_cube(b.envi(Path("a"), np.ones((1, 1, 40), "f4"), fields)).data[0, 0]
    stored = (SCENE.cube / gains).astype(dtype)
    stored[:8] = mark
    path = b.envi(Path("a"), stored, fields)
    status = run("unmix", path, *KNOWN, "-o", "out")
    (advice,) = set(re.findall(r"--nodata=\S+", capsys.readouterr().err))
    assert status or record()["scale"] == 1
    maps = unmix(path, *KNOWN, advice)
    assert np.isnan(maps[:8]).all()
    assert_allclose(maps[8:], SCENE.abundances[8:], atol=0.03)
    assert record()["warnings"] == []


def test_counts_with_an_unsaid_offset_get_a_warning():
    for offset in (0, 1000):
        np.save("a.npy", 1e4 * SCENE.cube + offset)
        unmix("a.npy", *KNOWN)
        assert any("Sentinel-2" in text for text in record()["warnings"]) == bool(offset)


def test_band_files_are_one_scene_and_one_band_is_none(capsys):
    files = [b.raster(Path(f"plot_B{n + 1}.tif"), SCENE.cube[..., n]) for n in range(40)]
    assert_allclose(unmix(*sorted(files), *KNOWN), SCENE.abundances, atol=0.03)
    assert len(record()["inputs"]) == 41
    assert run("cluster", *files, "--method", "h2nmf") == run("info", *files) == 0
    assert Path("plot-cluster/labels.tif").exists()
    assert run("unmix", files[0]) == 1
    assert "single band" in capsys.readouterr().err


def test_a_product_s_folder(tmp_path, capsys):
    assert run("info", product := p.sentinel2(tmp_path)) == 0
    assert "6 rows, 8 columns, 10 bands" in capsys.readouterr().out
    assert run("unmix", product, "-k", 3) == 0
    b.assert_placed(read_cube("S2B_MSIL2A_20240830T100559-unmix/abundances.tif"))


@pytest.mark.parametrize(
    ("job", "names"),
    [("unmix", ["abundances", "residual"]), ("cluster", ["labels"]), ("denoise", ["denoised"])],
)
def test_ortho_puts_the_swath_s_results_on_the_grid(tmp_path, job, names):
    path = p.emit(tmp_path)
    assert run(job, path, "-o", "swath") == run(job, path, "--ortho", "-o", "grid") == 0
    for name in names:
        found = read_cube(f"grid/{name}.tif")
        assert_array_equal(found.data, p.on_grid(read_cube(f"swath/{name}.tif").data))
        assert found.transform.to_gdal() == tuple(p.MAP_GRID)


def test_every_option_is_applied_and_repeats(tmp_path, monkeypatch):
    np.save("a.npy", np.moveaxis(3000 * SCENE.cube + 100, -1, 0))
    np.save("white.npy", np.full(40, 3100))
    np.save("dark.npy", np.full(40, 100))
    np.save("mask.npy", np.eye(24, 20))
    np.savetxt("w.txt", SCENE.wavelengths)
    write_library("e.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths, overwrite=True)
    options = "--band-axis=-3 --white white.npy --dark dark.npy --mask mask.npy --wavelengths w.txt"
    maps = unmix("a.npy", *KNOWN, *options.split(), "--bands=-2200", "--nodata=-1", "--nodata=1")
    assert_allclose(maps, np.where(np.eye(24, 20)[..., None], np.nan, SCENE.abundances), atol=0.03)
    words, inputs = record()["arguments"], record()["inputs"]
    assert (len(inputs), "--bands=-2200" in words) == (6, True)
    monkeypatch.chdir("out")
    assert_array_equal(unmix(*words[1:]), maps)


@pytest.mark.parametrize(("room", "most"), [(np.inf, 2), (0, 5)])
def test_tall_chunks_are_not_decoded_again_for_each_strip(monkeypatch, room, most):
    cube = np.tile(SCENE.cube, (20, 5, 1)).astype("f4")
    path, read, windows = b.raster(Path("a.tif"), cube, blockysize=240), _raster._read, []
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0)
    monkeypatch.setattr(_spool, "available_bytes", lambda: room)
    monkeypatch.setattr(_raster, "_read", lambda *a: windows.append(a[-2:]) or read(*a))
    assert run("unmix", path, *KNOWN, "-o", "out") == 0
    assert len(windows) <= most
    assert_allclose(
        read_cube("out/abundances.tif").data, np.tile(SCENE.abundances, (20, 5, 1)), atol=0.03
    )
