"""Pixels that are zero in every band are no-data, and no sample follows a fixed stride."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix._scene import gather
from sklearn_unmix.cli._inputs import pixels
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, read_library, write_library
from tests.cli.test_command import SCENE, run
from tests.io import builders as b

BORDER = [(0, 0), (4, 3), (0, 0)]
NOTICE = "168 pixels are zero in every band, and are taken as no-data."


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **options: Path(path).touch())
    write_library("e.csv", SCENE.endmembers)
    np.save("zeros.npy", np.pad(SCENE.cube, BORDER))
    np.save("nans.npy", np.pad(SCENE.cube, BORDER, constant_values=np.nan))


@pytest.fixture(params=["in memory", "in strips", "mapped"])
def _storage(request, monkeypatch):
    if request.param != "in memory":
        monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0)
    if request.param == "mapped":
        monkeypatch.setattr(gather, "MIN_VALUES", 0)


def record(folder):
    return json.loads(Path(folder, "run.json").read_text())


@pytest.mark.usefixtures("_storage")
@pytest.mark.parametrize(
    "words",
    [
        "unmix",
        "unmix --endmembers e.csv",
        "unmix --endmembers e.csv --method sunsaltv",
        "unmix --endmembers e.csv --method mesma",
        "cluster -k 3",
        "denoise",
    ],
)
def test_a_border_of_zeros_is_one_of_no_data(words):
    for name in ("zeros", "nans"):
        assert run(*words.split(), f"{name}.npy", "-o", name) == 0
    for path in Path("nans").glob("*.tif"):
        maps = read_cube(Path("zeros", path.name)).data
        assert_array_equal(maps, read_cube(path).data)
        assert not np.any(maps[:, :4] > -1)  # NaN, or −1 for what MESMA chose
    found, expected = record("zeros"), record("nans")
    assert found["warnings"] == [*expected["warnings"], NOTICE]
    assert found["fit"] == expected["fit"]
    assert found.get("mean_abundances") == expected.get("mean_abundances")


@pytest.mark.usefixtures("_storage")
def test_stored_zeros_count_despite_an_offset_and_a_bad_band(capsys):
    stored = np.pad(SCENE.cube + 0.25, BORDER).astype("f4")
    fields = f"data offset values = {b.braces([-0.25] * 40)}\nbbl = {b.braces([0] + [1] * 39)}"
    path = b.envi(Path("a"), stored, fields)
    assert run("unmix", path, "--endmembers", "e.csv", "-o", "out") == run("info", path) == 0
    assert record("out")["warnings"] == [NOTICE]
    assert_allclose(record("out")["mean_abundances"], SCENE.abundances.mean(axis=(0, 1)), atol=5e-3)
    assert "168, of which 168 are zero in every band" in capsys.readouterr().out


def test_a_wide_border_is_not_blamed_on_bad_bands():
    np.save("wide.npy", np.pad(SCENE.cube, [(0, 0), (30, 0), (0, 0)]))
    assert run("unmix", "wide.npy", "--endmembers", "e.csv", "-o", "out") == 0
    assert record("out")["warnings"] == [NOTICE.replace("168", "720")]


def test_each_scene_of_a_blind_run_counts_its_own_zeros():
    assert run("unmix", "nans.npy", "zeros.npy", "-k", 3, "--method", "spa", "-o", "out") == 0
    assert NOTICE in record("out/zeros")["warnings"]
    assert record("out/zeros")["mean_abundances"] == record("out/nans")["mean_abundances"]


def test_a_sample_of_zeros_gets_no_shares():
    write_library("m.csv", np.vstack([SCENE.cube[0], np.zeros(40)]))
    assert run("unmix", "m.csv", "--endmembers", "e.csv", "-o", "out") == 0
    assert list(csv.reader(Path("out/abundances.csv").read_text().splitlines()))[-1][1:] == [""] * 4
    assert record("out")["warnings"] == [NOTICE.replace("168 pixels", "1 samples")]


@pytest.mark.usefixtures("_storage")
def test_a_band_that_lacks_every_tenth_row_but_one_is_left_out():
    """Every tenth row, which a stride would take, has data in all bands."""
    cube = np.tile(SCENE.cube, (10, 1, 1))
    cube[np.arange(240) % 10 > 0, :, 5] = np.nan
    np.save("striped.npy", cube)
    assert run("unmix", "striped.npy", "--endmembers", "e.csv", "-o", "out") == 0
    assert record("out")["bad_bands"] == [6]
    assert read_library("out/endmembers.csv").spectra.shape == (3, 40)


def test_the_printed_residual_sees_every_row():
    """The picture shows every third row, and only those are free of noise."""
    truth = make_scene(3, image_shape=(900, 200), n_bands=8, random_state=0)
    cube = truth.cube.copy()
    cube[::3] = truth.abundances[::3] @ truth.endmembers
    np.save("rows.npy", cube)
    write_library("few.csv", truth.endmembers)
    assert run("unmix", "rows.npy", "--endmembers", "few.csv", "-o", "out") == 0
    residuals = read_cube("out/residual.tif").data[..., 0] / np.sqrt(np.mean(cube**2, axis=2))
    assert record("out")["fit"]["residual"] == pytest.approx(np.median(residuals), rel=0.01)
