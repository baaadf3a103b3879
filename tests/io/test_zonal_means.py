import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import CRS, Affine
from shapely import Point, box

from sklearn_unmix._scene import strips
from sklearn_unmix.io import read_cube, write_maps, zonal_means
from sklearn_unmix.io._cube.grid import Grid
from sklearn_unmix.io._cube.ortho import Lookup
from sklearn_unmix.io._zones import coverage
from sklearn_unmix.metrics import abundance_report
from tests.io.plots import GRID, UTM, intersect, write_zones

RNG = np.random.default_rng(0)
MAPS = RNG.random((11, 14, 3))
MAPS[7:10, 2:5] = MAPS[1, 1, 0] = np.nan
LIKE = {"data": MAPS, "crs": UTM, "transform": GRID}
NAMES = ["soil", "grass", "water"]


def star(center, radius):
    angles = np.sort(RNG.uniform(0, 2 * np.pi, 9))
    corners = radius * RNG.uniform(0.2, 1, 9) * [np.cos(angles), np.sin(angles)]
    return shapely.Polygon(corners.T + center).buffer(0)


SHAPES = {
    "aligned": box(1, 1, 4, 3),
    "clockwise": box(0.5, 0.25, 6.1, 4.5, ccw=False),
    "holes": box(0.3, 0.3, 12.5, 9.5) - Point(4, 4).buffer(2.2) - box(9.1, 2.1, 9.4, 2.7),
    "two parts": shapely.MultiPolygon([box(1.2, 5, 1.4, 6.5), box(1.6, 5.5, 9, 5.75)]),
    "tiny": box(5.5, 5.5, 5.501, 5.501),
    "larger than the scene": box(-20, -30, 40, 50),
    "on no-data": box(2, 7, 5, 10),
    "beside the edge": box(14, 2, 16, 4),
    "left": box(-9, 2, -3, 4),
    "above": box(2, -9, 4, -3),
} | {f"star {i}": star(RNG.uniform(-2, 15, 2), RNG.uniform(0.5, 7)) for i in range(25)}
AREAS, MEANS = map(np.array, zip(*(intersect(MAPS, one) for one in SHAPES.values()), strict=True))


@pytest.fixture
def zones(tmp_path):
    return write_zones(tmp_path / "zones.geojson", SHAPES.items())


@pytest.mark.parametrize(
    ("transform", "crs", "file_crs", "tolerance"),
    [
        (GRID, UTM, None, 1e-9),
        (Affine(30, 0, 500_000, 0, 20, 5_800_000), UTM, None, 1e-9),
        (Affine(26, 15, 500_000, 12, -26, 5_800_000), UTM, None, 1e-9),
        (Affine(0.001, 0, 15, 0, -0.001, 52), CRS.from_epsg(4326), None, 1e-9),
        # A straight edge in another CRS is a little bent.
        (GRID, UTM, "EPSG:3035", 1e-4),
    ],
    ids=["north-up", "south-up", "rotated", "degrees", "other CRS"],
)
def test_means_equal_those_of_intersected_squares(tmp_path, transform, crs, file_crs, tolerance):
    zones = write_zones(tmp_path / "zones.geojson", SHAPES.items(), transform, crs, file_crs)
    result = zonal_means(MAPS, zones, like={"data": MAPS, "crs": crs, "transform": transform})
    assert result.zones == list(SHAPES)
    assert_allclose(result.n_pixels, AREAS, atol=10 * tolerance)
    assert_allclose(result.means, MEANS, atol=tolerance)
    assert result["on no-data"]["n_pixels"] == result["beside the edge"]["n_pixels"] == 0


def test_strips_and_blocks_change_nothing(zones, monkeypatch):
    monkeypatch.setattr(strips, "STRIP_BYTES", 700)
    monkeypatch.setattr(coverage, "_POINTS_PER_BLOCK", 16)
    assert_allclose(zonal_means(MAPS, zones, like=LIKE).means, MEANS, atol=1e-9)


def test_every_kind_of_maps(zones, tmp_path):
    write_maps(tmp_path / "maps.tif", MAPS, like=LIKE, names=NAMES)
    cube = read_cube(tmp_path / "maps.tif", lazy=True)
    marked = np.nan_to_num(MAPS, nan=-9)
    coords = {"y": 5_799_985 - 30.0 * np.arange(11), "x": 500_015 + 30.0 * np.arange(14)}
    array = xr.DataArray(marked, coords | {"band": NAMES}, attrs={"crs": UTM, "_FillValue": -9})
    for maps, like, names in [
        (cube, cube, NAMES),
        (da.from_array(MAPS, (4, 5, 3)), cube, None),
        (np.ma.masked_equal(marked, -9), LIKE, None),
        (array.transpose("band", "y", "x"), cube, NAMES),
        (array[::-1].T, array, NAMES),
    ]:
        result = zonal_means(maps, zones, like=like)
        assert_allclose(result.means, MEANS, atol=1e-6)
        assert result.names == names
    assert_allclose(zonal_means(MAPS[..., 1], zones, like=LIKE).means, MEANS[:, [1]])
    with pytest.raises(ValueError, match="another grid"):
        zonal_means(array[::-1], zones, like=cube)


def test_a_swath_is_put_on_its_map_grid(zones):
    rows, cols = np.indices(MAPS.shape[:2])
    swath = Grid((14, 11), lookup=lambda: Lookup(cols, rows, UTM, GRID))
    assert_allclose(zonal_means(MAPS.transpose(1, 0, 2), zones, like=swath).means, MEANS)


def test_points_and_features_with_one_name(tmp_path):
    named = [
        ("corner", Point(3, 2)),
        ("overlap", box(5, 1, 8.5, 3)),
        ("points", shapely.MultiPoint([(0.1, 0.1), (0.9, 0.9)])),
        ("overlap", box(7, 2, 9, 4.5)),
        ("points", Point(6.5, 3.5)),
        ("overlap", Point(5.5, 1.5)),
        ("outside", Point(-0.5, 3)),
        (None, Point(2, 2)),
    ]
    with pytest.warns(UserWarning, match="1 features have no name.*number 8"):
        result = zonal_means(MAPS, write_zones(tmp_path / "zones.geojson", named), like=LIKE)
    area, means = intersect(MAPS, named[1][1] | named[3][1])
    assert result.zones == ["corner", "overlap", "points", "outside"]
    assert_allclose(result.n_pixels, [1, area, 2, 0])
    assert_allclose(result.means, [MAPS[2, 3], means, (MAPS[0, 0] + MAPS[3, 6]) / 2, [np.nan] * 3])


def test_a_table_of_points(tmp_path):
    table = tmp_path / "plots.csv"
    table.write_text("code;x;y;soil\n'007';500100,5;5799950;0,2\nfar;0;0;0,3\n")
    result = zonal_means(MAPS, table, like=LIKE, column="code")
    assert result.zones == ["007", "far"]
    assert_allclose(result.means, [MAPS[1, 3], [np.nan] * 3])
    table.write_text("plot,lon,lat\na,15.0025,52.3485\n")
    degrees = LIKE | {"crs": CRS.from_epsg(4326), "transform": Affine(1e-3, 0, 15, 0, -1e-3, 52.35)}
    assert_allclose(zonal_means(MAPS, table, like=degrees).means, [MAPS[1, 2]])
    for text, message in [
        ("plot,soil\na,1\n", "no positions"),
        ("plot,x,y\na,1,\n", "line 2 needs numbers"),
        ("plot,lon,lat\na,52,115\n", "out of range"),
    ]:
        table.write_text(text)
        with pytest.raises(ValueError, match=message):
            zonal_means(MAPS, table, like=LIKE)


def test_a_table_of_rows_and_columns(tmp_path):
    table = tmp_path / "plots.csv"
    table.write_text("plot,row,col\n7,2,13\n7,3,0\n7,3,0\nb,3,0\n")
    result = zonal_means(MAPS, table, like=MAPS)
    assert_allclose(result.means, [(MAPS[2, 13] + MAPS[3, 0]) / 2, MAPS[3, 0]])
    assert result[7]["n_pixels"] == 2
    write_maps(tmp_path / "maps.tif", MAPS, like=LIKE)
    window = read_cube(tmp_path / "maps.tif", bounds=(500_030, 5_799_700, 500_420, 5_799_970))
    expected = [MAPS[2, 13], [np.nan] * 3]
    assert_allclose(zonal_means(window, table, like=window).means, expected, rtol=1e-6)
    table.write_text("plot,row,col\na,11,0\n")
    with pytest.raises(ValueError, match="count from 0"):
        zonal_means(MAPS, table, like=LIKE)


def test_a_raster_of_zones(tmp_path):
    labels = np.random.default_rng(1).choice([0, 3, 20], (14, 12))
    wider = {"crs": UTM, "transform": Affine(30, 0, 500_120, 0, -30, 5_800_060)}
    write_maps(tmp_path / "zones.tif", labels[..., None], like=wider)
    result = zonal_means(MAPS, tmp_path / "zones.tif", like=LIKE)
    assert result.zones == ["3", "20"]
    expected = [np.nanmean(MAPS[:, 4:][labels[2:13, :10] == code], axis=0) for code in (3, 20)]
    assert_allclose(result.means, expected)
    shifted = LIKE | {"transform": Affine(30, 0, 500_015, 0, -30, 5_800_000)}
    with pytest.raises(ValueError, match="another grid"):
        zonal_means(MAPS, tmp_path / "zones.tif", like=shifted)
    np.save(tmp_path / "many.npy", np.arange(1, 1201).reshape(30, 40))
    image = RNG.random((30, 40))
    assert_allclose(
        zonal_means(image, tmp_path / "many.npy", like=image).means[:, 0], image.ravel()
    )
    with pytest.raises(ValueError, match="the shape of the maps"):
        zonal_means(MAPS, tmp_path / "many.npy", like=LIKE)


def test_the_result_is_a_table(zones):
    result = zonal_means({"band_names": NAMES} | LIKE, zones, like=LIKE)
    result = pickle.loads(pickle.dumps(result))
    table = pd.DataFrame(result)
    assert list(table) == ["zone", "n_pixels", *NAMES]
    assert_array_equal(table[NAMES], np.asarray(result))
    assert str(result).splitlines()[1].split()[:2] == ["aligned", "6.000"]
    report = abundance_report(table.iloc[::-1, ::-1], result)
    assert report.material == NAMES[::-1]
    assert not report.mae.any()


def test_warnings_and_errors(zones, tmp_path):
    with pytest.warns(UserWarning, match="No zone"):
        far = zonal_means(MAPS, zones, like=LIKE | {"transform": Affine(30, 0, 0, 0, -30, 0)})
    assert np.isnan(far.means).all()
    world = {"crs": CRS.from_epsg(4326), "transform": Affine(2, 0, 0, 0, -2, 70)}
    wide = write_zones(tmp_path / "wide.geojson", [("north", box(0, 0, 5, 9))], **world)
    with pytest.warns(UserWarning, match="'north' differ in area"):
        zonal_means(MAPS, wide, like=LIKE | world)
    with pytest.raises(ValueError, match="Reshape"):
        zonal_means(MAPS.reshape(-1, 3), zones, like=LIKE)
    with pytest.raises(ValueError, match="read_cube"):
        zonal_means("maps.tif", zones, like=LIKE)
    with pytest.raises(ValueError, match="write_labels"):
        zonal_means(MAPS, MAPS[..., 0] > 0.5, like=LIKE)
    with pytest.raises(ValueError, match="no column 'site'"):
        zonal_means(MAPS, zones, like=LIKE, column="site")
