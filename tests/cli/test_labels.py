"""The command with points and polygons, and with every labelled pixel."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import ClassUnmixer
from sklearn_unmix.io import read_cube, read_labels, read_library
from sklearn_unmix.io._labels import read_labeled_pixels
from sklearn_unmix.io._labels.pixels import average_by_name, collect_by_name
from tests.cli.test_command import run
from tests.cli.test_reading import SCENE, _folder, record, unmix  # noqa: F401
from tests.io import builders as b
from tests.io import vectors as v

CUBE = SCENE.cube.astype("f4")
BOXES = v.on_map([shapely.box(0, 0, 3, 2), shapely.box(9, 9, 11, 14)], crs=4326)
PARTS = (np.s_[:2, :3], np.s_[9:14, 9:11])
COLUMNS = {"level_1": ["leaf", "soil"], "level_2": ["oak", "clay"]}


def test_a_shapefile_of_endmembers_and_a_mask(capsys):
    b.raster(Path("s.tif"), CUBE)
    v.write("a.shp", BOXES, COLUMNS, "EPSG:4326")
    v.drawn("cloud.geojson", [shapely.box(0, 20, 20, 24)], ["cloud"])
    words = ("s.tif", "--endmembers", "a.shp", "--mask", "cloud.geojson")
    assert run("unmix", *words) == 1
    assert "--column" in capsys.readouterr().err
    maps = unmix(*words, "--column", "level_2")
    assert_array_equal(np.isnan(maps).any(axis=(1, 2)), np.arange(24) >= 20)
    picked = read_library("out/endmembers.csv")
    assert picked.names == ["oak", "clay"]
    assert_allclose(picked.spectra, [CUBE[part].mean(axis=(0, 1)) for part in PARTS], atol=1e-6)
    inputs = {Path(one["path"]).name for one in record()["inputs"]}
    assert inputs >= {"a.shp", "a.shx", "a.dbf", "a.prj", "cloud.geojson"}
    for other in (("--endmembers", "e.csv"), ("--library", "e.csv"), ()):
        assert run("unmix", "s.tif", *other, "--column", "level_2") == 1
        assert "--column" in capsys.readouterr().err


def test_classes_learns_from_every_pixel_and_mesma_from_the_means():
    cube = CUBE.copy()
    cube[0, 0, 5] = np.nan
    scene = read_cube(b.raster(Path("s.tif"), cube))
    path = v.write("a.gpkg", BOXES, COLUMNS, "EPSG:4326")
    words = ("s.tif", "--keep-bad-bands", "--endmembers", path, "--classes", "level_1")
    with pytest.warns(UserWarning, match="1 of the 16 chosen pixels"):
        model = ClassUnmixer("labels", random_state=0).fit(
            cube, read_labels(path, scene, column="level_1")
        )
    assert_allclose(unmix(*words), model.transform(cube), atol=1e-4)
    assert record()["library_names"] == ["leaf"] * 5 + ["soil"] * 10
    unmix(*words, "--method", "mesma")
    assert record()["library_names"] == ["leaf", "soil"]


def test_a_sample_spares_small_classes_and_ignores_the_orientation():
    labels = np.repeat([1, 2, 3], [10, 170, 300]).reshape(24, 20)
    samples = []
    for turn in (np.copy, np.rot90):
        np.save("a.npy", turn(labels))
        cube = read_cube(b.raster(Path("s.tif"), turn(CUBE)), lazy=True).data
        labeled = read_labeled_pixels(Path("a.npy"), cube, None)
        pixels, names = collect_by_name(labeled, average_by_name(labeled)[0], 100)
        assert names == ["class 1"] * 10 + ["class 2"] * 45 + ["class 3"] * 45
        samples.append(pixels)
    assert_array_equal(*samples)
    assert np.isin(samples[0][10:55], CUBE[labels == 2]).all()


def test_info_describes_each_layer(capsys):
    v.drawn("a.gpkg", layer="plots")
    v.write("a.gpkg", BOXES, COLUMNS, "EPSG:4326", layer="fields", append=True)
    assert run("info", "a.gpkg") == 0
    text = capsys.readouterr().out
    for fact in (
        "a.gpkg/fields",
        "2 polygons",
        "EPSG:4326",
        "'level_2'",
        "by 'name': 'prés', '水'",
    ):
        assert fact in text
