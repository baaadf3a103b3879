"""Free amounts and standards in the command."""

import csv
import json
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix.io import read_cube, write_library, write_maps
from tests.abundance.test_laboratory import AXIS, NAMES, RESPONSES, SPECTRA, mixtures
from tests.cli.test_command import run

WAVELENGTHS = 400 + 300 * AXIS
MIXED, AMOUNTS = mixtures()


def save(path, spectra, names=None):
    names = names or [f"s{number}" for number in range(len(spectra))]
    write_library(path, spectra, wavelengths=WAVELENGTHS, names=names, overwrite=True)


def save_standards(known, names=NAMES):
    lines = [f"s{number}," + ",".join(map(str, row)) for number, row in enumerate(known)]
    Path("known.csv").write_text("\n".join(["sample," + ",".join(names), *lines]))


def unmix(words, scenes="mixed.csv"):
    return run("unmix", *scenes.split(), "--endmembers", "pure.csv", *words.split(), "-o", "out")


def results(folder="out"):
    with open(f"{folder}/abundances.csv", encoding="utf-8-sig") as file:
        return np.array([[row[name] for name in NAMES] for row in csv.DictReader(file)], float)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("mixed.csv", MIXED)
    save("pure.csv", SPECTRA / RESPONSES[:, None], NAMES)


def test_amounts_are_never_rescaled(capsys):
    """These spectra would pass for percent, and the weaker batch for another unit."""
    save("pure.csv", 80 * SPECTRA, NAMES)
    assert unmix("--shares amount") == 0
    assert_allclose(results(), AMOUNTS / 80, atol=1e-4)
    save("strong.csv", 60 * MIXED)
    assert run("apply", "out", "strong.csv", "-o", "later") == 0
    assert_allclose(results("later"), 60 * results())
    assert "multiplied" not in capsys.readouterr().err


def test_the_default_names_the_way_out(capsys):
    save("pure.csv", SPECTRA, NAMES)
    assert unmix("") == 0
    assert "use unmix --shares amount" in capsys.readouterr().err


def test_standards_of_amounts(capsys):
    save_standards(AMOUNTS[:7, :2], NAMES[:2])
    assert unmix("--shares amount --standards known.csv --set noise=learned") == 0
    assert_allclose(results() / [1, 1, 30], AMOUNTS, atol=0.01)
    printed = capsys.readouterr()
    assert "no amounts of blue" in printed.err
    facts = json.loads(Path("out/run.json").read_text())["calibration"]
    assert_allclose(facts["factors"], [2, 0.5, 1], 0.01)
    assert facts["left_out_errors"][2] is None
    assert f"{facts['left_out_errors'][0]:.3g}  {AMOUNTS[:7, 0].std():9.3g}  red" in printed.out


def test_standards_of_shares_serve_further_images(capsys):
    mixed, shares = mixtures(is_whole=True, count=64)
    cube = mixed.reshape(8, 8, -1)
    for name, values in (("a.tif", cube), ("b.tif", cube[::-1])):
        write_maps(name, values, names=[f"{value} nm" for value in WAVELENGTHS])
    lines = [f"0,{col}," + ",".join(map(str, 100 * shares[col])) for col in range(7)]
    Path("known.csv").write_text("\n".join(["row,col,red,green,blue", *lines]))
    assert unmix("--method fcls --standards known.csv", "a.tif b.tif") == 0
    assert capsys.readouterr().out.count("left out in turn") == 1
    assert_allclose(read_cube("out/b/abundances.tif").data[::-1].reshape(-1, 3), shares, atol=0.01)
    assert run("view", "out/b", "--no-open") == 0
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method fcls --standards known.csv", "add --shares amount"),
        ("--method hapke --shares amount", "or use fcls"),
        ("--method cusal --shares amount --standards known.csv", "hapke or fcls"),
        ("--set calibrate=true", "Give them with --standards"),
    ],
)
def test_options_that_do_not_go_together(words, message, capsys):
    save_standards(AMOUNTS[:7])
    assert unmix(words) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,red,green,blue\ns0,1,2,3\ns1,1,1,1\ns0,3,2,1", "line 4 gives its sample another"),
        ("sample;red;green;blue\ns0;1,250;2.5;3\ns1;1.5;0.1;1", "1,250"),
        ("red,gren,blue,name\n1,2,3,s0", "from the column 'gren'"),
    ],
)
def test_doubtful_standards_are_refused(text, message, capsys):
    Path("known.csv").write_text(text)
    assert unmix("--shares amount --standards known.csv") == 1
    assert message in capsys.readouterr().err


def test_a_standard_may_take_several_lines():
    lines = [f"s{i},{r},,\ns{i},,{g},{b}" for i, (r, g, b) in enumerate(AMOUNTS[:7])]
    Path("known.csv").write_text("\n".join(["sample,red,green,blue", *lines]))
    assert unmix("--shares amount --standards known.csv --set noise=learned") == 0
    assert_allclose(results(), AMOUNTS, atol=0.01)


def test_a_standard_needs_its_place(capsys):
    write_maps("a.tif", MIXED[:16].reshape(4, 4, -1), names=[f"{nm} nm" for nm in WAVELENGTHS])
    Path("known.csv").write_text("row,col,red,green,blue\n1,1,1,2,3\n,2,3,2,1")
    assert unmix("--shares amount --standards known.csv", "a.tif") == 1
    assert "line 3 lacks its 'row'" in capsys.readouterr().err


def test_drawing_leaves_the_warning_filters_to_the_main_thread(monkeypatch):
    """Another thread would put back the filters of an earlier scene, or of a silenced step."""
    threads, enter = set(), warnings.catch_warnings.__enter__
    monkeypatch.setattr(
        warnings.catch_warnings,
        "__enter__",
        lambda self: threads.add(threading.current_thread()) or enter(self),
    )
    for name in ("a.tif", "b.tif"):
        write_maps(name, MIXED[:16].reshape(4, 4, -1), names=[f"{nm} nm" for nm in WAVELENGTHS])
    assert unmix("--shares amount", "a.tif b.tif") == 0
    assert threads == {threading.main_thread()}


def test_amounts_need_spectra(capsys):
    assert run("unmix", "mixed.csv", "-k", "3", "--shares", "amount") == 1
    assert "Give those with --endmembers" in capsys.readouterr().err
