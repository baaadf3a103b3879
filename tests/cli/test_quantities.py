"""What an abundance is a share of, how well the model fits, and powders."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

from sklearn_unmix import FCLS
from sklearn_unmix.io import read_cube, write_library, write_maps
from tests.abundance.test_hapke import MASSES, MIXED, PURE, SECTIONS
from tests.cli.test_command import SCENE, run, save_scene


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scene("scene.tif")
    write_library("known.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths)
    write_library("pure.csv", PURE, names=["clay", "sand", "rust"])
    write_library("mixed.csv", MIXED, names=[f"m{number}.asd" for number in range(40)])


def record():
    return json.loads(Path("out/run.json").read_text())


@pytest.mark.parametrize(
    ("words", "kind", "normalize"),
    [
        ("-k 3", "signal", True),
        ("-k 3 --shares area", "area", True),
        ("--endmembers known.csv", "area", False),
        ("--endmembers known.csv --shares area", "area", True),
        ("--endmembers known.csv --shares signal", "signal", True),
        ("--library known.csv", "amount", None),
    ],
)
def test_the_kind_of_share_is_printed_and_recorded(words, kind, normalize, capsys):
    assert run("unmix", "scene.tif", *words.split(), "-o", "out") == 0
    assert kind in capsys.readouterr().out.splitlines()[0]
    with rasterio.open("out/abundances.tif") as raster:
        assert raster.tags()["shares"] == record()["shares"] == kind
    assert record()["parameters"].get("normalize") is normalize
    assert ("--shares" in record()["arguments"]) == ("--shares" in words)
    if words.startswith("--endmembers"):
        model = FCLS(SCENE.endmembers, normalize=normalize, shares=kind)
        assert_allclose(
            read_cube("out/abundances.tif").data, model.fit_transform(SCENE.cube), 0, 1e-5
        )


def test_shares_that_a_method_cannot_give(capsys):
    assert run("unmix", "scene.tif", "--library", "known.csv", "--shares", "area") == 1
    assert "rsfoba gives the amount" in capsys.readouterr().err


@pytest.mark.parametrize("words", ["unmix --endmembers known.csv", "cluster -k 3", "denoise"])
def test_every_run_prints_its_fit(words, capsys):
    command, *options = words.split()
    assert run(command, "scene.tif", *options, "-o", "out") == 0
    found = re.search(r"residual +noise\n +(.*)% +(.*)%", capsys.readouterr().out)
    residual, noise = map(float, found.groups())
    assert noise == pytest.approx(100 * 10**-1.5, rel=0.15)  # the scene has 30 dB
    assert residual == pytest.approx(100 * record()["fit"]["residual"], abs=0.05)
    assert residual == pytest.approx(noise, rel=0.1) or command != "unmix"
    assert record()["warnings"] == []


def test_a_poor_fit_is_warned_of():
    write_library("other.csv", np.sin(np.outer([1, 2], np.arange(40) / 20)) ** 2 + 0.01)
    assert run("unmix", "scene.tif", "--library", "other.csv", "-o", "out") == 0
    assert any("do not explain the scene" in text for text in record()["warnings"])


def write_standards(heading, labels):
    rows = (
        f"{label};{100 * b:.8f} %;{100 * a:.8f};{100 * c:.8f}".replace(".", ",")
        for label, (a, b, c) in zip(labels, MASSES, strict=False)
    )
    Path("standards.csv").write_text("\n".join([f"{heading};Sand;clay;rust", *rows]))


POWDER = ("--endmembers", "pure.csv", "--standards", "standards.csv", "-o", "out")


def test_powders_are_calibrated_on_named_samples():
    write_standards("sample", ["m0", "M1", "m2"])
    assert run("unmix", "mixed.csv", *POWDER) == 0
    found = np.loadtxt("out/abundances.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    assert_allclose(found, MASSES, atol=1e-3)
    assert_allclose(record()["cross_sections"], SECTIONS, 1e-2)
    assert record()["shares"] == "mass"
    assert run(*record()["arguments"], "-o", "again") == 0


def test_an_image_s_standards_serve_later_images():
    write_maps("first.tif", MIXED.reshape(5, 8, -1))
    write_maps("second.tif", MIXED[::-1].reshape(8, 5, -1))
    write_standards("row;col", ["0;0", "0;1", "0;2"])
    assert run("unmix", "first.tif", "second.tif", *POWDER) == 0
    assert_allclose(
        read_cube("out/second/abundances.tif").data.reshape(40, 3), MASSES[::-1], 0, 1e-3
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sample,clay,sand\nm0,50,50", "no column for 'rust'"),
        ("sample,clay,sand,rust\nm77,50,50,", "line 2 names 'm77'"),
        ("sample,clay,sand,rust\nm0,50,20,", "line 2 do not make up"),
        ("sample,clay,sand,rust\nm0,50,half,", "line 2 has 'half'"),
    ],
)
def test_bad_standards(text, cause, capsys):
    Path("standards.csv").write_text(text)
    assert run("unmix", "mixed.csv", *POWDER) == 1
    assert cause in capsys.readouterr().err
