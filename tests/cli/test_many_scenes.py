"""One model on many scenes: ``apply``, ``--together``, and the warnings about comparing maps."""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import io
from sklearn_unmix.cli import _folder, main
from sklearn_unmix.cli._inputs import pixels, pooling
from sklearn_unmix.cli._inputs.naming import name_scenes
from sklearn_unmix.cli._offset import find_offset
from sklearn_unmix.cli._outputs import results
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse
from tests.released.store import HERE

SCENE = make_scene(3, image_shape=(24, 20), n_bands=60, snr=35, random_state=0)
CUBE = SCENE.cube * np.random.default_rng(0).uniform(0.9, 1.1, (24, 20, 1))
WAVES = SCENE.wavelengths
CROP = np.s_[3:14, 5:12]


def run(words):
    return main(words.split())


def save(path, cube=CUBE, waves=WAVES):
    Path(path).parent.mkdir(exist_ok=True)
    io.write_maps(path, cube, names=[f"{wave} nm" for wave in waves], overwrite=True)


def maps(folder, name="abundances"):
    return io.read_cube(f"{folder}/{name}.tif").data


def record(folder):
    return json.loads(Path(folder, "run.json").read_text())


def said(folder):
    return " ".join(record(folder)["warnings"])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "draw_unmixing", lambda *arguments: None)
    save("a.tif")
    io.write_library("e.csv", SCENE.endmembers, wavelengths=WAVES, names=list("xyz"))
    varied = np.vstack([SCENE.endmembers, SCENE.endmembers * np.linspace(0.95, 1.05, 60)])
    io.write_library("classes.csv", varied, wavelengths=WAVES, names=list("xyzxyz"))


@pytest.fixture
def known():
    assert run("unmix a.tif --endmembers e.csv -o known") == 0
    return maps("known")


@pytest.mark.parametrize(
    "options",
    ["-k 3 --shares area", "--library e.csv", "--library classes.csv --classes name"],
)
def test_a_crop_repeats_its_part_of_the_maps(options):
    cube = CUBE.copy()
    cube[..., 20] = np.random.default_rng(0).normal(0, 0.3, (24, 20))
    save("a.tif", cube)
    save("crop.tif", cube[CROP])
    assert run(f"unmix a.tif {options} -o fit") == 0
    assert run("apply fit crop.tif -o out") == 0
    assert_allclose(maps("out"), maps("fit")[CROP], atol=1e-5)
    first, second = record("fit"), record("out")
    assert (second["warnings"], second["bad_bands"]) == ([], [21])
    assert all(first[key] == second[key] for key in ("model", "names", "shares", "outputs"))
    model = io.read_model("fit")
    assert list(model.get_feature_names_out()) == first["names"]
    assert_allclose(model.transform(io.read_cube("a.tif")), maps("fit"), atol=1e-5)
    assert main([*second["arguments"], "-o", "again"]) == 0
    assert_array_equal(maps("again"), maps("out"))


def test_a_band_that_always_fitted_badly_is_kept_in_a_crop():
    cube = CUBE.copy()
    cube[..., 0] += np.linspace(0.2, 0.6, 24)[:, None]
    cube[:8, :, 0] = 0.3
    save("a.tif", cube)
    save("crop.tif", cube[:8])
    assert run("unmix a.tif --endmembers e.csv --keep-bad-bands -o fit") == 0
    assert run("apply fit crop.tif -o out") == 0
    assert_allclose(maps("out"), maps("fit")[:8], atol=1e-5)


@pytest.mark.parametrize(("fit", "name"), [("cluster -k 3", "labels"), ("denoise", "denoised")])
def test_the_other_commands_store_a_model_too(fit, name):
    assert run(f"{fit} a.tif -o fit") == 0
    assert run("apply fit a.tif -o out") == 0
    assert np.mean(maps("out", name) == maps("fit", name)) > 0.98


def shifted(cube):
    return np.apply_along_axis(lambda values: np.interp(WAVES + 3, WAVES, values), 2, cube)


DEAD = np.where(np.arange(60) == 30, 0, CUBE)
CLOUDY = np.where(np.arange(24)[:, None, None] < 3, 0.4 + 0.1 * np.sin(WAVES / 60), CUBE)


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize(
    ("cube", "waves", "words", "tolerance"),
    [
        (CUBE[..., ::-1], WAVES[::-1], "", 1e-5),
        (np.dstack([CUBE[..., :1], CUBE]), np.r_[300, WAVES], "", 1e-5),
        (CUBE * 10_000, WAVES, "multiplied by 0.0001", 1e-5),
        (CUBE[..., 3:] * 100, WAVES[3:], "lacks 3 of the 60 bands", 0.03),
        (shifted(CUBE), WAVES + 3, "is resampled", 0.03),
        (DEAD, WAVES, "are left out: 31", 0.02),
    ],
    ids=["reversed", "more", "unit", "fewer", "shifted", "dead"],
)
def test_other_bands_and_units_are_matched(
    known, monkeypatch, is_lazy, cube, waves, words, tolerance
):
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0 if is_lazy else 2**27)
    save("b.tif", cube, waves)
    assert run("apply known b.tif -o out") == 0
    assert words in said("out") if words else not said("out")
    assert "fits this scene worse" not in said("out")
    assert_allclose(maps("out"), known, atol=tolerance)
    assert_allclose(io.read_library("out/endmembers.csv").wavelengths, WAVES)


def test_what_differs_gets_a_warning(known):
    save("cloudy.tif", CLOUDY)
    save("bright.tif", CUBE * 7)
    np.save("bare.npy", CUBE)
    assert run("apply known cloudy.tif bright.tif bare.npy -o out") == 0
    assert "fits this scene worse than the fitted scene (a)" in said("out/cloudy")
    assert "If its unit or scale differs" in said("out/bright")
    assert "matched by their order" in said("out/bare")
    assert run("apply known bright.tif --scale 0.142857143 -o scaled") == 0
    assert not said("scaled")
    assert_allclose(maps("scaled"), known, atol=1e-5)


def test_an_offset_that_the_later_counts_gained_is_named(jasper):
    counts = jasper.cube[::3, ::3, 5::20] * 5000
    np.save("2021.npy", counts)
    np.save("2023.npy", counts + 1000)
    assert run("unmix 2021.npy -k 4 -o fit") == 0
    np.save("road.npy", counts[jasper.abundances[::3, ::3, 3] > 0.45][:, None])
    assert run("apply fit 2021.npy 2023.npy road.npy -o out") == 0
    assert "offset" not in said("out/road")
    assert "about 1000 higher" in said("out/2023")
    assert not said("out/2021")


@pytest.mark.parametrize("factor", [0.1, 0.7, 1.5])
def test_more_or_less_light_is_no_offset(factor):
    fitted, later = CUBE[..., ::4].reshape(2, -1, 15)
    assert find_offset(later * factor, fitted) == 0
    assert find_offset(later + 0.2, fitted) == pytest.approx(0.2, abs=0.03)


def test_a_blind_run_takes_the_further_scenes_that_it_always_took():
    first, second = ([f"b{number + start}" for number in range(60)] for start in (0, 1))
    io.write_maps("first.tif", CUBE, names=first)
    io.write_maps("counts.tif", CUBE * 10_000, names=second)
    io.write_maps("few.tif", np.where(np.arange(60) % 3, np.nan, CUBE), names=first)
    assert run("unmix first.tif counts.tif few.tif -k 3 --method archetypal -o out") == 0
    assert "matched by their order" in said("out/counts")
    assert "lacks 40 of the 60 bands" in said("out/few")
    assert_allclose(maps("out/counts"), maps("out/first"), atol=1e-4)
    assert_allclose(maps("out/counts", "residual") / 10_000, maps("out/first", "residual"), 0.01)
    assert run("apply out counts.tif -o refused") == 1


def test_a_dark_part_of_the_scene_is_not_taken_for_another_unit():
    cube = np.where(np.arange(24)[:, None, None] < 8, CUBE / 60, CUBE) * 10_000
    save("a.tif", cube)
    save("dark.tif", cube[:8])
    assert run("unmix a.tif --endmembers e.csv --set sum_to_one=false -o fit") == 0
    assert run("apply fit dark.tif -o out") == 0
    assert_allclose(maps("out"), maps("fit")[:8], atol=1e-5)


def test_dark_counts_are_not_taken_for_percent():
    np.save("land.npy", (CUBE * 10_000).astype(np.int16))
    np.save("sea.npy", (CUBE * 100).astype(np.int16))
    assert run("unmix land.npy --endmembers e.csv -o fit") == 0
    assert run("apply fit sea.npy -o out") == 0
    assert record("out")["scene_scale"] == 1
    assert "If its unit or scale differs" in said("out")


def test_radiance_is_refused_by_a_model_of_reflectance(capsys):
    for name in ("reflectance", "radiance"):
        save(f"{name}.hdr")
        with open(f"{name}.hdr", "a") as header:
            header.write(f"description = {{{name}}}\n")
    assert run("unmix reflectance.hdr --endmembers e.csv -o fit") == 0
    assert run("apply fit radiance.hdr -o out") == 1
    assert "holds radiance, but the model was fitted on reflectance" in capsys.readouterr().err


@pytest.mark.usefixtures("known")
def test_bad_scenes_do_not_stop_the_others_and_a_second_call_resumes(capsys):
    save("landsat.tif", CUBE[..., ::10], WAVES[::10])
    save("empty.tif", CUBE * np.nan)
    save("b.tif")
    Path("cut.tif").write_bytes(Path("a.tif").read_bytes()[:3000])
    call = "apply known cut.tif a.tif gone.tif landsat.tif empty.tif b.tif -o out"
    assert run(call) == 1
    out, err = capsys.readouterr()
    assert "6 scenes: 2 mapped, 0 skipped, 4 failed" in out
    assert "No maps were made of cut, gone, landsat, empty" in err
    assert "of the 60 that the model uses" in err
    assert {path.name for path in Path("out").iterdir()} == {"a", "b"}
    written = Path("out/a/abundances.tif").stat().st_mtime_ns
    for name in ("cut", "gone", "landsat", "empty"):
        save(f"{name}.tif")
    Path("a.tif").touch()
    save("b.tif", CUBE[::-1])
    assert run(call) == 0
    assert "5 mapped, 1 skipped" in capsys.readouterr().out
    assert Path("out/a/abundances.tif").stat().st_mtime_ns == written
    assert_allclose(maps("out/b"), maps("out/a")[::-1], atol=1e-6)


@pytest.mark.usefixtures("known")
def test_results_of_another_model_or_other_options_are_neither_skipped_nor_lost(capsys):
    assert run("unmix a.tif --endmembers e.csv --shares signal -o other") == 0
    assert run("apply known a.tif -o out") == 0
    for call in ("apply other a.tif -o out", "apply known a.tif --bands 500-2000 -o out"):
        assert run(call) == 1
        assert "Add --overwrite" in capsys.readouterr().err
    assert run("apply other a.tif -o out --overwrite") == 0
    assert record("out")["shares"] == "signal"


@pytest.mark.usefixtures("known")
def test_a_later_date_gets_a_folder_of_its_own():
    for year in (2023, 2024, 2025):
        save(f"{year}/scene.tif")
    with tarfile.open("packed.tar.gz", "w:gz") as archive:
        archive.add("a.tif")
    Path("link.tif").symlink_to("2023/scene.tif")
    assert run("apply known 2023/scene.tif packed.tar.gz link.tif 2024/../link.tif -o out") == 0
    assert run("apply known 2024/scene.tif -o out") == 0
    assert run("apply out 2023/scene.tif 2025/scene.tif -o out") == 0
    names = {path.name for path in Path("out").iterdir()}
    assert names == {"scene", "packed", "link", "2024-scene", "2025-scene"}


@pytest.mark.usefixtures("known")
def test_a_study_that_was_killed_and_moved_goes_on(capsys):
    save("study/a.tif")
    save("study/b.tif")
    assert run("apply known study/a.tif study/b.tif -o study/out") == 0
    Path("study").rename("moved")
    save("moved/b.tif", CUBE[::-1])  # another scene under the same name
    draft = _folder._make_draft(Path("moved/out/moved-b").absolute())
    assert run("apply known moved/a.tif moved/b.tif -o moved/out") == 0
    assert "1 mapped, 1 skipped" in capsys.readouterr().out
    assert not draft.exists()
    assert {path.name for path in Path("moved/out").iterdir()} == {"a", "b", "moved-b"}


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("/d/2023/s.tif /d/2024/s.tif /d/2024/t.tif", "2023-s 2024-s t"),
        ("/d/2023/l2/s.tif /d/2024/l2/S.tif", "2023-s 2024-S"),
        ("/d/n/1/s.tif /d/n/2/s.tif /d/w/1/s.tif", "n-1-s n-2-s w-1-s"),
        ("/d/s.tif /d/old/s.tif", "s old-s"),
        ("/d/s.tif /d/s.hdr", "1-s 2-s"),
    ],
)
def test_names_tell_scenes_apart(paths, names):
    assert name_scenes(list(map(Path, paths.split()))) == names.split()


def test_folders_without_one_model_say_why(capsys):
    save("b.tif", CUBE[CROP])
    assert run("unmix a.tif b.tif --library classes.csv --classes name -o each") == 0
    assert all("cannot be compared" in said(f"each/{name}") for name in "ab")
    io.write_model("python.unmix", io.read_model("each/a"))
    for folder, words in [
        (HERE / "0.1.0/output", "release 0.1.0 wrote it"),
        (HERE / "0.2.0/output-classes", "release 0.2.0 wrote it"),
        ("each", "has a model of its own"),
        ("python.unmix", "written from Python"),
        ("a.tif", "no model file"),
    ]:
        assert main(["apply", str(folder), "a.tif", "-o", "out"]) == 1
        assert words in capsys.readouterr().err
    assert not Path("out").exists()


def test_together_gives_overlapping_tiles_the_same_shares():
    save("west.tif", CUBE[:, :14])
    save("east.tif", DEAD[:, 8:] * 100)
    assert (
        run("unmix west.tif east.tif --library classes.csv --classes name --together -o out") == 0
    )
    assert_allclose(maps("out/west")[:, 8:], maps("out/east")[:, :6], atol=1e-4)
    assert record("out/west")["model"] == record("out/east")["model"]
    assert record("out/west")["bad_bands"] == [31]
    assert "compared" not in said("out/east")


@pytest.mark.parametrize("room", [2**25, 60 * 600])
def test_together_finds_a_material_that_only_the_second_scene_has(monkeypatch, room):
    monkeypatch.setattr(pooling, "_MAX_VALUES", room)
    rng = np.random.default_rng(0)
    shares = rng.dirichlet([0.3] * 3, (2, 24, 20))
    shares[0, ..., 2] = 0
    shares /= shares.sum(axis=-1, keepdims=True)
    for name, own in zip("ab", shares, strict=True):
        save(f"{name}.tif", own @ SCENE.endmembers + rng.normal(0, 0.002, CUBE.shape))
    assert run("unmix a.tif b.tif --shares area --together -o out") == 0
    assert abundance_rmse(np.vstack(shares), np.vstack([maps("out/a"), maps("out/b")])) < 0.02
    assert not said("out/a") + said("out/b")


def test_a_blind_run_s_spectra_warn_only_with_other_settings():
    assert run("unmix a.tif -k 3 --shares area -o blind") == 0
    assert run("unmix a.tif --endmembers blind/endmembers.csv -o other") == 0
    assert "cannot be compared" in said("other")
    assert run("unmix a.tif --endmembers blind/endmembers.csv --shares area -o same") == 0
    assert not said("same")
    assert_allclose(maps("same"), maps("blind"), atol=0.02)


DIES_WHILE_WRITING = """
import os
from sklearn_unmix.cli._outputs import results
results.draw_unmixing = lambda *arguments: os._exit(9)
"""


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_gives_the_local_results_although_a_worker_dies(known):
    from distributed import LocalCluster

    for number in range(8):
        save(f"s{number}.tif", np.roll(CUBE, number, axis=0))
    scenes = " ".join(f"s{number}.tif" for number in range(8))
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        Path("dies.py").write_text(DIES_WHILE_WRITING)
        words = "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1 --preload dies.py"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        with subprocess.Popen([*command, *words.split()], stderr=subprocess.DEVNULL) as worker:
            try:
                cluster.wait_for_workers(2, timeout=120)
                call = f"apply known {scenes} gone.tif --scheduler {cluster.scheduler_address}"
                assert run(f"{call} -o out") == 1
                assert worker.wait(10) == 9
            finally:
                worker.kill()
    for number in range(8):
        assert_array_equal(maps(f"out/s{number}"), np.roll(known, number, axis=0))
    assert not list(Path().rglob(".unfinished*"))
    shutil.rmtree("out/s0")
    assert run(f"apply known {scenes} -o out") == 0
