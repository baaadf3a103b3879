"""``read_labels`` gives the ``y`` of a scene, however that scene was read."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import Affine

from sklearn_unmix import FCLS
from sklearn_unmix.io import read_cube, read_labels, write_labels
from sklearn_unmix.io._labels import read_label_image
from tests.io import builders as b
from tests.io import products
from tests.io import vectors as v

LIKE = {"data": b.CUBE, "crs": v.CRS, "transform": b.GRID}
Y = v.expected_labels()
CODES = np.select([Y == "prés", Y == "水"], [0, 1], -1)
BOUNDS = (500_060, 4_199_850, 500_240, 4_199_970)
WINDOW = np.s_[1:5, 2:]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text):
    Path("a.csv").write_text(text, encoding="utf-8")
    return "a.csv"


def test_every_kind_of_file_on_a_scene_and_on_its_window():
    path = b.raster(Path("s.tif"))
    lines = [[Y[row, col], int(row), int(col)] for row, col in np.argwhere(Y != "")]
    write_labels("a.tif", CODES, like=LIKE, names=["prés", "水"])
    files = [
        table("name,row,col\n" + "".join(f"{n},{row},{col}\n" for n, row, col in lines)),
        b.workbook(
            "a.xlsx", a=[["class", "x", "y"], *[[n, b.EAST[j], b.NORTH[i]] for n, i, j in lines]]
        ),
        "a.tif",
        v.drawn("a.gpkg"),
    ]
    whole = read_cube(path)
    windows = [read_cube(path, bounds=BOUNDS, lazy=lazy) for lazy in (False, True)]
    for file in files:
        assert_array_equal(read_labels(file, whole), Y)
        for window in (*windows, windows[1].data):
            assert_array_equal(read_labels(file, window), Y[WINDOW])
    write_labels("window.tif", CODES[WINDOW], like=windows[0])
    assert_array_equal(read_labels("window.tif", windows[0]), CODES[WINDOW])


def test_the_labels_fit_an_estimator():
    model = FCLS("labels").fit(b.CUBE, read_labels(v.drawn("a.gpkg"), LIKE))
    means = [b.CUBE[name == Y].mean(axis=0) for name in ("prés", "水")]
    assert_allclose(model.components_, means, rtol=1e-5)


def test_other_kinds_of_like():
    path = v.drawn("a.gpkg")
    array = xr.DataArray(
        b.CUBE, {"y": b.NORTH, "x": b.EAST}, ("y", "x", "band"), attrs={"crs": v.CRS}
    )
    assert_array_equal(read_labels(path, array.transpose("band", ...)), Y)
    assert_array_equal(read_labels(path, array[::-1]), Y[::-1])
    place = {"crs": v.CRS, "transform": b.GRID}
    assert_array_equal(read_labels(path, place | {"height": 6, "width": 8}), Y)
    with pytest.raises(ValueError, match="like must be a scene"):
        read_labels(path, place)


def test_whole_numbers_stay_numbers():
    np.save("ours.npy", np.where(np.arange(8) < 2, CODES + 3 * (np.arange(8) == 1), -1).clip(max=1))
    assert_array_equal(read_labels("ours.npy", LIKE), np.load("ours.npy"))
    y = read_labels(b.raster(Path("a.tif"), np.uint8(CODES + 1) * 10), LIKE)
    assert y.dtype.kind == "i"
    assert_array_equal(y, np.choose(CODES + 1, [-1, 10, 20]))
    np.save("border.npy", [[-1] * 8] + [[0] * 7 + [4]] * 5)
    with pytest.warns(UserWarning, match="both -1 and 0"):
        assert np.unique(read_labels("border.npy", LIKE)).tolist() == [-1, 4]
    path = table("class,row,col\n10,0,0\n2,0,1\n2.0,0,2\n")
    assert read_labels(path, LIKE)[0, :4].tolist() == [10, 2, 2, -1]
    numbers, names, _ = read_label_image(path, LIKE)
    assert (numbers[0, :4].tolist(), names) == ([1, 0, 0, -1], ["2", "10"])
    assert read_labels(table("name,row,col\n007,0,0\n7,0,1\n"), LIKE)[0, 0] == "007"


SUGGESTED = "b,2,3,500105,4199925\n,4,4,500135,4199865\n"


@pytest.mark.parametrize(
    "text",
    [
        "name,row,col,x,y\na,0,1,,\n" + SUGGESTED,
        "name,row,col,x,y\na,,,500045,4199985\n" + SUGGESTED,
        "name,row,col\na,0,1\n" + SUGGESTED,
        "name,row,col\na,0,1\nname,row,col,x,y\n" + SUGGESTED,
        "x,y,class\n500045,4199985,a\nname,row,col,x,y\n" + SUGGESTED,
    ],
)
def test_suggestions_that_are_partly_filled_in(text):
    with pytest.warns(UserWarning, match="1 positions have no name"):
        y = read_labels(table(text), LIKE)
    assert (y[0, 1], y[2, 3], np.sum(y != "")) == ("a", "b", 2)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("name,row,col,x,y\n,4,4,500135,4199865\n", None, "positions have no names"),
        ("name,row,col\na,1,1\n", "class", "no column 'class'. Choose one of 'name'"),
        ("nm,soil\n400,0.1\n500,0.2\n", None, "holds no labels"),
    ],
)
def test_a_table_without_labels(text, column, message):
    with pytest.raises(ValueError, match=message):
        read_labels(table(text), LIKE, column=column)


def test_doubtful_positions_get_a_warning():
    path = table("name,genus,row,col\na,g,0,1\na,g,0,1\na,g,1,1\nb,g,1,1\nb,h,2,2\n")
    with pytest.warns(UserWarning, match="1 pixels have two.*row 1, column 1"):
        y = read_labels(path, LIKE)
    assert (y[0, 1], y[1, 1], y[2, 2]) == ("a", "", "b")
    assert read_labels(path, LIKE, column="genus")[1, 1] == "g"
    window = read_cube(b.raster(Path("s.tif")), bounds=BOUNDS)
    with pytest.warns(UserWarning, match="No pixel of the scene has these labels.*'a'"):
        found = read_label_image(table("name,row,col\na,0,0\nb,2,2\n"), window)
    assert (found.names, found.numbers[1, 0]) == (["b"], 0)
    with pytest.warns(UserWarning, match="x and y lie elsewhere"):
        read_labels(table("name,row,col,x,y\na,0,0,500135,4199865\n"), LIKE)


@pytest.fixture
def swath(monkeypatch):
    """Return EMIT's file, whose swath lies transposed on its map, and its scene on that map."""
    monkeypatch.setattr(products, "LOOKUP", np.indices((8, 6))[::-1] + 1)
    path = products.emit(Path())
    return path, read_cube(path, ortho=True)


def on_swath(name, shapes, grid):
    shapes = v.on_map(shapes, grid, "EPSG:3857", own_crs=4326)
    return v.write(name, shapes, {"name": list("ab"[: len(shapes)])}, "EPSG:3857")


def test_a_swath_and_its_map_grid_get_the_same_labels(swath):
    path, ortho = swath
    grid = ortho.transform
    drawn = on_swath("a.gpkg", [shapely.box(1, 0, 4, 2), shapely.Point(2.5, 3.5)], grid)
    on_map = np.full(ortho.data.shape[:2], -1)
    on_map[:2, 1:4], on_map[3, 2] = 0, 1
    own = np.full((6, 8), -1)
    own[1:4, :2], own[2, 3] = 0, 1
    write_labels("map.tif", on_map, like=ortho, names=["a", "b"])
    write_labels("own.tif", own, names=["a", "b"])
    bounds = (grid.c + 2 * grid.a, grid.f + 4 * grid.e, grid.c + 5 * grid.a, grid.f + grid.e)
    for options, expected in [
        ({}, own),
        ({"ortho": True}, on_map),
        ({"bounds": bounds}, own[2:5, 1:4]),
        ({"bounds": bounds, "ortho": True}, on_map[1:4, 2:5]),
    ]:
        scene = read_cube(path, **options)
        for file in (drawn, "map.tif", "own.tif"):
            assert_array_equal(read_label_image(file, scene).numbers, expected)
        masked = read_cube(path, mask=drawn, **options).data
        assert_array_equal(masked, np.where(expected[..., None] >= 0, np.nan, scene.data))
    # suggested.csv has the swath's rows and columns.
    suggested = table(f"name,row,col,x,y\nb,2,3,{grid.c + 2.5 * grid.a},{grid.f + 3.5 * grid.e}\n")
    assert (
        read_labels(suggested, ortho)[3, 2] == read_labels(suggested, read_cube(path))[2, 3] == "b"
    )


def test_a_mask_covers_the_pixels_that_a_look_up_table_skips(swath):
    path, ortho = swath
    with netCDF4.Dataset(path, "a") as file:
        file["location/glt_x"][1, 2] = 1  # the swath's row 2, column 1 is now in no cell
    drawn = on_swath("a.gpkg", [shapely.box(1, 0, 4, 3)], ortho.transform)
    hidden = np.isnan(read_cube(path, mask=drawn).data).all(axis=2)
    assert hidden[1:4, :3].all()
    assert hidden.sum() == 9


def test_a_swath_without_a_look_up_table():
    with pytest.raises(ValueError, match="no look-up table"):
        read_labels(v.drawn("a.gpkg"), read_cube(products.pace(Path())))


def test_a_changed_scene_is_taken_as_it_is():
    scene = read_cube(b.raster(Path("s.tif")), bounds=BOUNDS)
    scene.update(data=b.CUBE[:, 1:], transform=Affine(30, 0, 500_030, 0, -30, 4_200_000))
    assert_array_equal(read_labels(v.drawn("a.gpkg"), scene), Y[:, 1:])
