"""The command with band labels, a table of mixtures, and endmembers picked from the scene."""

import csv
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer

from sklearn_unmix.io import read_cube, read_library, write_labels, write_library, write_maps
from tests.cli.test_command import run
from tests.cli.test_reading import SCENE, _folder, record, unmix  # noqa: F401

NAMES, LABELS = ["soil", "leaf", "roof"], ["B2", "B3", "B4", "B8", "B8A", "B11"]
FEW = SCENE.endmembers[:, ::7]
PLACE = {"crs": "EPSG:32611", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
SHARES = SCENE.abundances.copy()
SHARES[2, 3:5], SHARES[10, 7:9], SHARES[20, 1:3] = np.eye(3)
PURE = [
    (name, row, col + i)
    for name, row, col in [("soil", 2, 3), ("leaf", 10, 7), ("roof", 20, 1)]
    for i in (0, 1)
]


def write_table(path, heading, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([heading, *rows])


def labelled(labels, spectra):
    write_table("e.csv", ["class", *labels], [[n, *s] for n, s in zip(NAMES, spectra, strict=True)])
    return "--endmembers", "e.csv"


def test_labels_are_matched_by_name():
    write_maps("s.tif", SHARES @ FEW, names=LABELS)
    maps = unmix("s.tif", *labelled(["B11", "B8A", "B08", "B04", "B03", "B02"], FEW[:, ::-1]))
    assert_allclose(maps, SHARES, atol=1e-4)
    assert record()["warnings"] == []
    assert_allclose(unmix("s.tif", *labelled(LABELS[1:], FEW[:, 1:])), SHARES, atol=1e-4)


def test_other_labels_go_by_order_or_are_refused(capsys):
    write_maps("s.tif", SHARES @ FEW, names=LABELS)
    colours = ["blue", "green", "red", "nir", "nir2", "swir1"]
    assert_allclose(unmix("s.tif", *labelled(colours, FEW)), SHARES, atol=1e-4)
    assert "by their order" in record()["warnings"][0]
    for labels in (colours[1:], ["B3", "B2", "B4", "B8", "B8A", "B12"]):
        assert run("unmix", "s.tif", *labelled(labels, FEW[:, : len(labels)]), "-o", "o") == 1
        assert "(B2 B3 B4 B8 B8A B11) are not the" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["fcls", "rsfoba", "nmftv", "gtvmbo"])
def test_a_table_of_mixtures(method):
    shares, samples = SHARES[2], ["=1+1", "007", *(f"vial {n}" for n in range(18))]
    labelled(SCENE.wavelengths, SCENE.endmembers)
    write_library("m.csv", shares @ SCENE.endmembers, wavelengths=SCENE.wavelengths, names=samples)
    assert (
        run(
            "unmix",
            "m.csv",
            "--endmembers",
            "e.csv",
            "--method",
            method,
            "-o",
            "out",
            *["--set", "normalize=false"] * (method in ("nmftv", "gtvmbo")),
        )
        == 0
    )
    heading, *rows = csv.reader(Path("out/abundances.csv").read_text().splitlines())
    assert heading == ["sample", *NAMES, "RMS residual"]
    assert [row[0] for row in rows[:3]] == ["'=1+1'", "'007'", "vial 0"]
    error = 1e-6 if method in ("fcls", "rsfoba") else 0.15
    assert_allclose(np.array([row[1:4] for row in rows], dtype=float), shares, atol=error)
    assert record()["outputs"] == [
        "abundances.csv",
        "endmembers.csv",
        "overview.png",
        "model.unmix",
    ]
    assert not any("geometry" in text for text in record()["warnings"])


def test_a_table_is_no_image(capsys):
    assert run("cluster", "e.csv") == 1
    assert "needs an image" in capsys.readouterr().err


def test_raman_shifts_are_resampled_and_written_as_given():
    def peaks(shifts):
        return np.exp(-(((shifts - np.array([[200], [600], [900]])) / 80) ** 2)) + 0.02

    fine, coarse = np.arange(-100.0, 1200), np.arange(-50.0, 1100, 10)
    write_table("e.csv", ["Raman shift (cm-1)", *NAMES], np.c_[fine, peaks(fine).T])
    write_table(
        "m.csv", ["Raman shift (cm-1)", "a", "b"], np.c_[coarse, (SHARES[0, :2] @ peaks(coarse)).T]
    )
    assert run("unmix", "m.csv", "--endmembers", "e.csv", "-o", "out") == 0
    written = read_library("out/endmembers.csv")
    assert_array_equal(written.axis.values, coarse)
    assert_allclose(written.spectra, peaks(coarse), atol=1e-6)


@pytest.fixture
def scene():
    cube = SHARES @ SCENE.endmembers
    cube[2, 3:5] += [[0.01], [-0.01]]  # only their mean is the soil
    write_maps("s.tif", cube, like=PLACE)


def assert_picked(*words, names=NAMES):
    unmix("s.tif", "--keep-bad-bands", "--endmembers", *words)
    picked = read_library("out/endmembers.csv")
    assert picked.names == names
    assert_allclose(picked.spectra, SCENE.endmembers, atol=1e-6)


@pytest.mark.usefixtures("scene")
@pytest.mark.parametrize("heading", ["row,col", "Y,X", "Latitude,Longitude"])
def test_named_positions(heading):
    names, rows, cols = zip(*PURE, strict=True)
    if heading != "row,col":
        cols, rows = rasterio.transform.xy(PLACE["transform"], rows, cols)
    if "Lat" in heading:
        rows, cols = Transformer.from_crs(32611, 4326).transform(cols, rows)
    write_table(
        "p.csv", ["id", "name", *heading.split(",")], zip(range(6), names, rows, cols, strict=True)
    )
    assert_picked("p.csv")


@pytest.mark.usefixtures("scene")
@pytest.mark.parametrize(
    ("row", "message"), [(("a", 24, 0), "line 8 lies outside"), (("a", "", 0), "line 8 needs")]
)
def test_a_bad_position(row, message, capsys):
    write_table("p.csv", ["name", "row", "col"], [*PURE, row])
    assert run("unmix", "s.tif", "--endmembers", "p.csv") == 1
    assert message in capsys.readouterr().err


@pytest.mark.usefixtures("scene")
def test_spectra_with_a_place_are_still_spectra():
    rows = [[n, 36.1, -117.0, *s] for n, s in zip(NAMES, SCENE.endmembers, strict=True)]
    write_table("p.csv", ["name", "lat", "lon", *SCENE.wavelengths], rows)
    assert_picked("p.csv")


@pytest.mark.usefixtures("scene")
def test_label_rasters(capsys):
    labels = np.full((24, 20), -1)
    for name, row, col in PURE:
        labels[row, col] = NAMES.index(name)
    write_labels("own.tif", labels, like=PLACE, names=NAMES)
    assert_picked("own.tif")
    write_labels("envi.img", labels + 1, like=PLACE, names=["Unclassified", *NAMES])
    assert_picked("envi.hdr")
    np.save("plain.npy", labels + 1)
    assert_picked("plain.npy", names=["class 1", "class 2", "class 3"])
    moved = PLACE | {"transform": rasterio.Affine(30, 0, 6e5, 0, -30, 4e6)}
    write_labels("moved.tif", labels, like=moved)
    assert run("unmix", "s.tif", "--endmembers", "moved.tif") == 1
    assert "another grid" in capsys.readouterr().err


@pytest.mark.usefixtures("scene")
def test_spellings_of_a_picked_class_are_averaged_together():
    spelled = ["soil", "SOIL ", "leaf", "leaf", "roof", "roof"]
    _, rows, cols = zip(*PURE, strict=True)
    write_table("p.csv", ["name", "row", "col"], zip(spelled, rows, cols, strict=True))
    labels = np.full((24, 20), -1)
    labels[rows, cols] = [0, 1, 2, 2, 3, 3]
    write_labels("p.tif", labels, like=PLACE, names=["soil", "SOIL", "leaf", "roof"])
    for path in ("p.csv", "p.tif"):
        assert_picked(path, names=["SOIL", "leaf", "roof"])
        assert "mapped as one class" in record()["warnings"][0]


def test_denoising_keeps_wavenumbers():
    np.save("s.npy", SCENE.cube)
    wavenumbers = np.linspace(4000, 700, 40)
    write_table("w.csv", ["wavenumber (cm-1)"], wavenumbers[:, None])
    assert run("denoise", "s.npy", "--wavelengths", "w.csv", "-o", "out") == 0
    assert_allclose(read_cube("out/denoised.tif").axis.values, wavenumbers)
