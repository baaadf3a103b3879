"""Points and polygons, from each format and CRS, land on the right pixels or get a clear error."""

import pickle
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_array_equal
from rasterio import Affine

from sklearn_unmix.io import read_cube, read_labels, read_library
from sklearn_unmix.io._vectors import is_vector_file, read_layer
from sklearn_unmix.io._vectors.columns import name_features
from tests.io import builders as b
from tests.io import vectors as v

LIKE = {"data": b.CUBE, "crs": v.CRS, "transform": b.GRID}
Y = v.expected_labels()
ONLY_FIELD = np.where(Y == "prés", Y, "")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shapefile(crs=v.CRS, **options):
    return v.drawn("a.shp", [v.FIELD], ["prés"], crs=crs, **options)


def zipped(*files):
    with zipfile.ZipFile("a.zip", "w") as archive:
        for file in files:
            archive.write(file, f"download/{file}")
    return "a.zip"


# The last three have the latitude or the northing as their first axis.
@pytest.mark.parametrize("crs", [v.CRS, "EPSG:3857", "EPSG:4326", "EPSG:4269", "EPSG:32661"])
@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_any_crs(crs, suffix):
    assert_array_equal(read_labels(v.drawn(f"a.{suffix}", crs=crs), LIKE), Y)


def test_geojson_without_a_crs():
    path = v.geojson("a.json", v.on_map([v.FIELD, v.WELLS], crs=4326), ["prés", "水"], None)
    assert_array_equal(read_labels(path, LIKE), Y)
    v.geojson(path, v.on_map([v.FIELD, v.WELLS]), ["prés", "水"], None)
    with pytest.warns(UserWarning, match="names no CRS"):
        assert_array_equal(read_labels(path, LIKE), Y)


def test_a_shapefile_by_any_of_its_names():
    shapefile("EPSG:4326")
    Path("a.cpg").unlink()  # its text is UTF-8 all the same
    parts = sorted(Path().glob("a.*"))
    Path("readme.txt").write_text("Drawn in June 2020.\n")
    for path in ("a.shp", "a.dbf", zipped(*parts, "readme.txt"), "a.zip/download/a.shp"):
        assert is_vector_file(path)
        assert_array_equal(read_labels(path, LIKE), ONLY_FIELD)
    folder = Path("a!b;c")  # pyogrio takes these characters for parts of an address
    folder.mkdir()
    for part in parts:
        part.rename(folder / part.name.upper())
    files = read_layer(folder.absolute() / "A.SHP").files
    assert sorted(files) == sorted(folder.absolute().iterdir())


def test_an_archive_of_a_scene_or_of_spectra_is_no_vector_file():
    Path("e.csv").write_text("nm,soil\n400,0.1\n500,0.2\n600,0.3\n")
    assert not is_vector_file(zipped(v.drawn("a.geojson"), "e.csv"))
    assert not is_vector_file(zipped("a.geojson", b.raster(Path("s.tif"))))


def test_a_shapefile_that_lacks_a_part():
    shapefile(encoding="cp1252")
    Path("a.prj").unlink()
    with pytest.warns(UserWarning, match=r"names no CRS.*\.prj"):
        assert_array_equal(read_labels("a.shp", LIKE), ONLY_FIELD)
    for suffix in (".dbf", ".shx"):
        Path(f"a{suffix}").unlink()
        with pytest.raises(ValueError, match=f"{suffix}.* is missing"):
            read_labels("a.shp", LIKE)


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.shx", "a.dbf"])
def test_a_file_that_is_cut_short(name):
    v.drawn(name.replace("shx", "shp").replace("dbf", "shp"), [v.FIELD] * 2)
    whole = Path(name).read_bytes()
    for size in (20, len(whole) * 3 // 4):
        Path(name).write_bytes(whole[:size])
        with pytest.raises(ValueError, match="damaged"):
            read_labels(name, LIKE)


def test_a_layer_is_never_chosen_in_silence():
    v.drawn("a.gpkg", layer="plots")
    v.drawn("a.gpkg", [v.FIELD], ["prés"], layer="fields", append=True)
    for path in ("a.gpkg", "a.gpkg/roads"):
        with pytest.raises(ValueError, match=r"'fields', 'plots'.*a\.gpkg/fields"):
            read_labels(path, LIKE)
    assert_array_equal(read_labels("a.gpkg/plots", LIKE), Y)
    assert_array_equal(read_labels(f"{zipped('a.gpkg')}/download/a.gpkg/fields", LIKE), ONLY_FIELD)
    with pytest.raises(ValueError, match="layer of a GeoPackage"):
        read_cube("a.gpkg/plots")


def test_the_unsaved_log_of_an_open_geopackage_counts():
    with closing(sqlite3.connect(v.drawn("a.gpkg", SPATIAL_INDEX="NO"))) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DELETE FROM a WHERE name = '水'")
        database.commit()
        assert_array_equal(read_labels("a.gpkg", LIKE), ONLY_FIELD)


def test_a_geopackage_of_a_raster():
    b.raster(Path("a.gpkg"), b.COUNTS[..., 0].astype("u1"), driver="GPKG")
    with pytest.raises(ValueError, match="holds a raster"):
        read_labels("a.gpkg", LIKE)


def test_a_vector_file_is_no_scene_and_no_library():
    shapefile()
    archive = zipped(*Path().glob("a.*"))
    for path in ("a.shp", "a.dbf", "a.prj", archive, v.drawn("a.gpkg"), v.drawn("a.geojson")):
        for read in (read_cube, read_library):
            with pytest.raises(ValueError, match=r"vector file.*--endmembers, --mask"):
                read(path)


def test_nothing_is_fetched(server):
    vrt = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{server.url}/a.shp"
    vrt += "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    paths = [f"{server.url}/a.geojson", f"/vsicurl/{server.url}/a.gpkg"]
    for name in ("a.vrt", "a.gpkg", "a.geojson", "a.shx", "a.shp"):
        Path(name).write_text(vrt)
        paths.append(name)
    link = {"type": "link", "properties": {"href": f"{server.url}/crs", "type": "proj4"}}
    for number, crs in enumerate((link, f"{server.url}/crs")):
        paths.append(v.geojson(f"{number}.geojson", v.on_map([v.FIELD]), ["a"], crs))
    with closing(sqlite3.connect(v.drawn("linked.gpkg"))) as database:
        sql = f"CREATE VIRTUAL TABLE t USING VirtualOGR('/vsicurl/{server.url}/a.shp')"
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, ?)", [sql])
        database.commit()
    for path in (*paths, "linked.gpkg"):
        with pytest.raises((ValueError, FileNotFoundError)):
            read_labels(path, LIKE)
    assert server.requests == []


def test_proj_fetches_no_datum_grid(server):
    crs = f"+proj=longlat +ellps=WGS84 +nadgrids=@{server.url}/grid.tif,null +type=crs"
    v.geojson("a.geojson", v.on_map([v.FIELD], crs=4326), ["prés"], crs)
    was_enabled = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(True)
    try:
        y = read_labels("a.geojson", LIKE)
        assert pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(was_enabled)
    assert server.requests == []
    assert_array_equal(y, ONLY_FIELD)


@pytest.mark.parametrize(
    ("crs", "grid", "box"),
    [
        (v.CRS, Affine(3000, 0, 4e5, 0, -3000, 7e6), (-119, 62, -110, 62.7)),
        (v.CRS, Affine(3000, 0, 4e5, 0, -3000, 7e6), (-180, -90, 180, 62.7)),
        ("EPSG:32660", Affine(3000, 0, 6e5, 0, -3000, 7e6), (-180, 62, -179, 62.7)),
        ("EPSG:3413", Affine(3e4, 0, -1e6, 0, -3e4, 6e5), (-100, 70, 60, 87)),
        ("EPSG:4326", Affine(0.1, 0, 240, 0, -0.1, 64), (-119, 62, -110, 62.7)),
        ("EPSG:4326", Affine(6, 0, 0, 0, -4, 80), (-40, 11, 50, 47)),
    ],
)
def test_long_edges_follow_the_meridians_and_parallels(crs, grid, box):
    like = {"data": np.empty((40, 60, 1)), "crs": crs, "transform": grid}
    rows, cols = np.indices((40, 60)) + 0.5
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    lon, lat = to_degrees.transform(grid.c + grid.a * cols, grid.f + grid.e * rows)
    lon = (lon + 180) % 360 - 180
    expected = (lon > box[0]) & (lat > box[1]) & (lon < box[2]) & (lat < box[3])
    found = read_labels(v.geojson("a.json", [shapely.box(*box)], ["a"], None), like) == "a"
    assert 50 < expected.sum() < 2000
    assert np.sum(found != expected) <= 2  # a center may lie within meters of the edge


def test_a_rotated_grid():
    grid = Affine(24, 18, 5e5, 18, -24, 42e5)
    path = v.drawn("a.gpkg", grid=grid, crs="EPSG:4326")
    assert_array_equal(read_labels(path, LIKE | {"transform": grid}), Y)


def test_a_scene_without_a_crs_or_a_map():
    with pytest.warns(UserWarning, match="scene has no CRS"):
        assert_array_equal(read_labels(v.drawn("a.gpkg"), LIKE | {"crs": None}), Y)
    for path in ("a.gpkg", v.geojson("b.json", [shapely.Point(3.1, 4.2)], ["a"], None)):
        with pytest.raises(ValueError, match="scene is on no map"):
            read_labels(path, b.CUBE)
    for sign in (1, -1):
        shapes = v.on_map([v.FIELD, v.WELLS], Affine.scale(1, sign))
        with pytest.warns(UserWarning, match="taken as its columns and rows"):
            y = read_labels(v.geojson("a.json", shapes, ["prés", "水"], None), b.CUBE)
        assert_array_equal(y, Y)


@pytest.mark.parametrize("write", [v.geojson, lambda p, g, n: v.write("a.gpkg", g, {"name": n})])
def test_odd_geometries(write):
    bow = [(0, 0), (4, 4.2), (4, 0), (0, 4.2)]
    twice = shapely.MultiPolygon([shapely.box(5, 0, 7, 2), shapely.box(6, 1, 8, 3)])
    tiny = shapely.GeometryCollection([shapely.box(0.1, 5.1, 0.3, 5.3), shapely.Point(2, 5)])
    shapes = shapely.force_3d(v.on_map([shapely.Polygon(bow), twice, tiny]), 120)
    path = write("a.geojson", [*shapes, None, shapely.Polygon()], list("abccc"))
    with pytest.warns(UserWarning, match="2 of its 5 features have no point or area"):
        y = read_labels(path, LIKE)
    expected = np.where(v.holds(bow), "a", "")
    expected[:2, 5:7] = expected[1:3, 6:] = "b"
    expected[5, [0, 2]] = "c"
    assert_array_equal(y, expected)


def test_lines_are_refused():
    with pytest.raises(ValueError, match=r"feature 2 is a line.*buffer"):
        read_labels(v.drawn("a.gpkg", [v.FIELD, v.FIELD.exterior]), LIKE)


def test_polygons_that_touch_or_overlap():
    # Their common border runs through pixels' centers.
    touching = [shapely.box(0, 0, 8, 2.5), shapely.box(0, 2.5, 8, 6)]
    y = read_labels(v.drawn("a.gpkg", touching, ["a", "b"], crs="EPSG:4326"), LIKE)
    assert_array_equal(y.T, [list("aaabbb")] * 8)
    shapes = [shapely.box(0, 0, 8, 2), shapely.box(0, 1, 8, 4), shapely.box(0, 3, 8, 6)]
    with pytest.warns(UserWarning, match="8 pixels have two different labels, such as 'a' and 'b'"):
        y = read_labels(v.drawn("b.gpkg", shapes, ["a", "a", "b"]), LIKE)
    assert_array_equal(y.T, [["a", "a", "a", "", "b", "b"]] * 8)


def test_features_outside_the_scene():
    far = shapely.box(90, 90, 99, 99)
    with pytest.warns(UserWarning, match="1 of its 2 features lie outside"):
        y = read_labels(v.drawn("a.gpkg", [v.FIELD, far], ["prés"] * 2, crs="EPSG:4326"), LIKE)
    assert_array_equal(y, ONLY_FIELD)
    with pytest.raises(ValueError, match=r"none of its features.*502700.*the scene 500000"):
        read_labels(v.drawn("b.gpkg", [far], ["a"]), LIKE)
    with pytest.warns(UserWarning, match="masks nothing"):
        assert_array_equal(read_cube(b.raster(Path("s.tif")), mask="b.gpkg").data, b.CUBE)


@pytest.mark.parametrize(
    ("columns", "purpose", "expected"),
    [
        ({"id": [7.0, np.nan], "name": ["p", "q"], "Class": ["a", "a"]}, "class", "Class"),
        ({"id": [7, 8], "name": ["p", "q"], "Class": ["a", "a"]}, "zone", "name"),
        ({"fid": [1, 2], "id": [7.0, 8.0]}, "class", "id"),
        ({"name": ["p", "q"], "cover": [0.5, 0.5]}, "class", "name"),
        ({"name": ["p", "q"], "class": [1, 1]}, "class", None),
        ({"class": ["a", "b"], "landcover": ["c", "c"]}, "class", None),
        ({"who": ["a", "b"], "when": ["c", "d"]}, "zone", None),
    ],
)
def test_the_default_column(columns, purpose, expected):
    path = v.write("a.geojson", v.on_map([v.FIELD, v.WELLS]), columns)
    if expected:
        assert name_features(read_layer(path), None, purpose)[0] == expected
    else:
        with pytest.raises(ValueError, match=f"Its columns are {next(iter(columns))!r}, "):
            name_features(read_layer(path), None, purpose)


def test_numbers_as_names():
    path = v.write("a.gpkg", v.on_map([v.FIELD, v.WELLS]), {"a": [7.0, 10], "b": [0, np.nan]})
    assert name_features(read_layer(path), "A", "class")[1] == ["7", "10"]
    assert_array_equal(
        read_labels(path, LIKE, column="a"), np.select([Y == "prés", Y == "水"], [7, 10], -1)
    )
    with pytest.warns(UserWarning, match="1 features have no 'b'"):
        assert_array_equal(read_labels(path, LIKE, column="b"), np.where(Y == "prés", 0, -1))
    with pytest.raises(ValueError, match=r"no column 'c'.*'a', 'b'"):
        read_labels(path, LIKE, column="c")


def test_a_mask():
    path = b.raster(Path("s.tif"))
    expected = np.where((Y != "")[..., None], np.nan, b.CUBE)
    assert_array_equal(read_cube(path, mask=v.drawn("a.gpkg", crs="EPSG:4326")).data, expected)
    bounds = (500_060, 4_199_850, 500_240, 4_199_970)
    lazy = read_cube(path, mask=zipped("a.gpkg"), lazy=True, bounds=bounds)
    assert_array_equal(pickle.loads(pickle.dumps(lazy.data)), expected[1:5, 2:])
    assert [file.name for file in lazy.files] == ["s.tif", "a.zip"]
    with pytest.raises(ValueError, match="cover every pixel"):
        read_cube(path, mask=v.drawn("b.gpkg", [shapely.box(-1, -1, 9, 9)], ["a"]))
