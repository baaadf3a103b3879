import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from rasterio import Affine
from rasterio.control import GroundControlPoint
from shapely import box

from sklearn_unmix.cli import main
from sklearn_unmix.cli._outputs import accuracy
from sklearn_unmix.io import read_cube, write_labels, write_library, write_maps
from tests.io.plots import GRID, UTM, intersect, write_zones
from tests.released.store import HERE

NAMES = ["soil", "grass", "water"]
MAPS = np.random.default_rng(0).dirichlet([1, 1, 1], (8, 12))
SPECTRA = np.random.default_rng(1).uniform(0.1, 0.6, (3, 12))
PLOTS = {"007": box(0.5, 0.5, 3, 2.2), "1-2": box(5.2, 3, 6.8, 7), "=A1": box(9, 1.5, 11.5, 4)}
MEANS = np.array([intersect(MAPS, plot)[1] for plot in PLOTS.values()])
LIKE = {"crs": UTM, "transform": GRID}


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_zones(Path("plots.geojson"), PLOTS.items())


@pytest.fixture
def drawn(monkeypatch):
    """Note what would be drawn, since drawing takes longer than all the rest."""
    calls = []
    monkeypatch.setattr(accuracy, "draw_accuracy", lambda *given: calls.append(given) or b"")
    return calls


def make_folder(name, maps=MAPS, names=NAMES, like=LIKE, scene=None, spectra=SPECTRA, **facts):
    """Write the files that ``summarize`` reads, as a run on ``scene`` would."""
    folder = Path(name)
    folder.mkdir(parents=True)
    raster, write = (
        ("labels.tif", write_labels) if maps.ndim == 2 else ("abundances.tif", write_maps)
    )
    write(folder / raster, maps, like=like, names=names)
    write_library(folder / "endmembers.csv", spectra[: len(names)], names=names)
    scene = Path(scene or f"{name}.tif")
    record = {"format_version": 1, "arguments": ["unmix"], "outputs": [raster, "endmembers.csv"]}
    record |= {"scene": {"name": scene.stem, "paths": [str(scene.absolute())]}, "names": names}
    (folder / "run.json").write_text(
        json.dumps(record | {"estimator": "FCLS", "shares": "area"} | facts)
    )


def make_tiles():
    """Both show the second plot."""
    make_folder("out/west", MAPS[:, :7])
    east = LIKE | {"transform": Affine(30, 0, 500_180, 0, -30, 5_800_000)}
    make_folder("out/east", MAPS[:, 6:, ::-1], ["Water", "grass", "soil"], east)
    shutil.copy("out/west/endmembers.csv", "out/east")


def read(name="summary.csv"):
    with open(name, encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    return {key: [row[key] for row in rows] for key in rows[0]}


def numbers(table, keys=NAMES):
    return np.array([[float(cell or "nan") for cell in table[key]] for key in keys]).T


def summarize(capsys, words, status=0):
    assert main(["summarize", *words.split()]) == status
    return capsys.readouterr().err


def test_from_a_real_run_to_a_table_that_is_its_own_reference(capsys):
    write_maps("scene.tif", MAPS @ SPECTRA, like=LIKE)
    write_library("spectra.csv", SPECTRA, names=NAMES)
    assert main(["unmix", "scene.tif", "--endmembers", "spectra.csv", "--cog", "-o", "out"]) == 0
    capsys.readouterr()
    assert "warning" not in summarize(capsys, "out --zones plots.geojson --id plot -o new/t.csv")
    table = read("new/t.csv")
    assert list(table) == ["scene", "zone", "n_pixels", *NAMES]
    assert table["scene"] == ["scene"] * 3
    assert table["zone"] == ["'007'", "'1-2'", "'=A1'"]
    assert table["n_pixels"] == ["4.25", "6.4", "6.25"]
    assert_allclose(numbers(table), MEANS, atol=1e-5)
    assert "warning" not in summarize(capsys, "out --zones plots.geojson --reference new/t.csv")
    report = read("summary-accuracy.csv")
    assert report["material"] == NAMES
    assert_allclose(numbers(report, ["n", "mae", "r2"]), [[3, 0, 1]] * 3, atol=1e-8)
    assert Path("summary-accuracy.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("folder", sorted(HERE.glob("*/output*")), ids=lambda path: path.name)
def test_released_folders(folder):
    assert main(["summarize", str(folder)]) == 0
    record = json.loads((folder / "run.json").read_text())
    table = read()
    assert (table["scene"], table["zone"], table["n_pixels"]) == (
        ["scene"],
        ["whole scene"],
        ["56"],
    )
    assert_allclose(numbers(table, record["names"]), [record["mean_abundances"]], 1e-5)


def test_a_zone_that_misses_a_tile_is_empty(capsys):
    make_tiles()
    assert "warning" not in summarize(capsys, "out out/west --zones plots.geojson")
    table = read()
    assert table["scene"] == ["east"] * 3 + ["west"] * 3
    assert table["n_pixels"] == ["0", "3.2", "6.25", "4.25", "6.4", "0"]
    shares = numbers(table, ["soil", "grass", "Water"])
    assert_allclose(shares[[0, 2, 3, 4, 5]], [[np.nan] * 3, *MEANS[[2, 0, 1]], [np.nan] * 3], 1e-6)
    assert table["soil"][0] == ""
    assert "'007'" in summarize(capsys, "out/east --zones plots.geojson --overwrite")


def test_one_raster_of_zones_serves_two_tiles(capsys):
    make_tiles()
    labels = np.full((8, 12), -1)
    labels[1:3, :2] = 0
    labels[4:, 9:] = 1
    write_labels("zones.tif", labels, like=LIKE, names=["wood", "heath"])
    summarize(capsys, "out --zones zones.tif")
    assert read()["zone"] == ["wood", "heath"] * 2
    expected = [MAPS[labels == number].mean(axis=0) for number in (1, 0)]
    assert_allclose(numbers(read(), ["soil", "grass", "Water"])[1:3], expected, rtol=1e-6)


def test_labels_give_each_class_s_share(capsys):
    labels = MAPS.argmax(axis=2)
    labels[1] = -1
    make_folder("out", labels)
    summarize(capsys, "out --zones plots.geojson")
    ones = np.where(labels[..., None] < 0, np.nan, np.eye(3)[labels])
    assert_allclose(numbers(read()), [intersect(ones, plot)[1] for plot in PLOTS.values()])


def test_a_table_run_has_a_zone_for_each_sample(capsys, drawn):
    write_library("mixed.csv", MEANS @ SPECTRA, names=["1.asd", "2.asd", "3.asd"])
    write_library("spectra.csv", SPECTRA, names=NAMES)
    assert main(["unmix", "mixed.csv", "--endmembers", "spectra.csv", "-o", "out"]) == 0
    Path("known.csv").write_text("sample,soil\n3,0.1\n1,0.2\n")
    summarize(capsys, "out --reference known.csv")
    assert_allclose(numbers(read()), MEANS, atol=1e-5)
    assert_allclose(drawn[0][1][:, 0], MEANS[[2, 0], 0], atol=1e-5)
    assert "Leave --zones out" in summarize(capsys, "out --zones plots.geojson -o b.csv", 1)


def test_scenes_get_distinct_names(capsys):
    make_folder("a", scene="2023/scene.tif")
    make_folder("b", scene="2024/scene.tif")
    make_folder("c", scene="2024/scene.tif")
    summarize(capsys, "a b")
    assert read()["scene"] == ["'2023-scene'", "'2024-scene'"]
    summarize(capsys, "b c --overwrite")
    assert read()["scene"] == ["b", "c"]


def test_materials_go_by_name(capsys):
    make_folder("a")
    make_folder("b", names=["zone", "soil", "soil"])
    assert "Not every scene has a map of 'grass', 'water', 'zone'" in summarize(capsys, "a b")
    first, *rest = MAPS.mean(axis=(0, 1))
    expected = [[first, *rest, np.nan], [sum(rest), np.nan, np.nan, first]]
    assert_allclose(numbers(read(), [*NAMES, "zone 2"]), expected, 1e-6)


@pytest.mark.parametrize(
    ("both", "second", "warning"),
    [
        ({"estimator": "FCLS", "model": {"sha256": "a"}}, {"model": {"sha256": "b"}}, None),
        ({"estimator": "ClassUnmixer", "model": {"sha256": "a"}}, {}, None),
        ({"estimator": "VCA"}, {}, None),
        ({"estimator": "VCA"}, {"spectra": SPECTRA[::-1]}, "different fitted models"),
        ({"estimator": "VCA"}, {"estimator": "FCLS"}, "different fitted models"),
        ({"estimator": "ClassUnmixer"}, {}, "different fitted models"),
        ({"estimator": "FCLS"}, {"shares": "signal"}, "different kinds of shares"),
    ],
)
def test_shares_that_cannot_be_compared(capsys, both, second, warning):
    make_folder("a", **both)
    make_folder("b", **both | second)
    said = summarize(capsys, "a b")
    assert warning in said if warning else "warning" not in said


@pytest.mark.parametrize(
    "text",
    [
        "plot,water,soil\n=A1,0.3,0.25\n007,,0.5\n",
        "Plot;Water;Soil\n=A1;0,3;0,25\n7;NA;0,5\n",
        "fid,code,water,soil\n7,=A1,30,25\n2,007,,50\n",
        "plot,water (%),soil_pct\n=A1,30,25\n007,,50\n",
        "plot,water,soil\n=A1,30%,0.25\n007,,50 %\n",
        [["zone", "water", "soil"], ["'=A1'", 30, 25], [7, None, 50]],
    ],
)
def test_forms_of_a_reference(capsys, drawn, text):
    make_folder("out")
    name = "field.csv" if isinstance(text, str) else "field.xlsx"
    if isinstance(text, str):
        Path(name).write_text(text)
    else:
        book = openpyxl.Workbook()
        for row in text:
            book.active.append(row)
        book.save(name)
    said = summarize(capsys, f"out --zones plots.geojson --reference {name}")
    assert "no column for 'grass'" in said
    true, found, report = drawn[0]
    assert_allclose(true, [[0.25, 0.3], [0.5, np.nan]])
    assert_allclose(found, MEANS[[2, 0]][:, [0, 2]], 1e-6)
    assert report.n.tolist() == [2, 1]


def test_a_plot_in_two_scenes_counts_once_unless_the_scene_is_named(capsys, drawn):
    make_tiles()
    words = "out --zones plots.geojson --reference field.csv --overwrite"
    Path("field.csv").write_text("plot,soil,rock\n1-2,0.3,0.1\nlost,0.2,0.1\n")
    said = summarize(capsys, words)
    assert all(
        text in said for text in ("more than once: '1-2'", "summary: 'lost'", "maps: 'rock'")
    )
    east, west = numbers(read(), ["soil"])[[1, 4], 0]
    assert_allclose(drawn[0][1][:, 0], [(east + 2 * west) / 3, np.nan])
    Path("field.csv").write_text("scene,plot,soil\nwest.tif,1-2,0.3\neast,1-2,0.2\neast,007,0.1\n")
    said = summarize(capsys, words)
    assert "more than once" not in said
    assert "no data, and are left out: '007'" in said
    assert_allclose(drawn[1][1][:, 0], [west, east, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plot,rock\n007,0.1\n", "each material's name: 'soil'"),
        ("plot,soil\nx,0.1\n", "its plots are 'x'"),
        ("scene,plot,soil\nmay,007,0.1\n", "its scenes are 'may'"),
        ("soil,grass\n0.1,0.2\n", "Add a column headed 'zone'"),
        ("plot,soil\n007,0.1\n007,0.2\n", "lines 2 and 3"),
        ("plot,soil,soil\n007,0.1,0.2\n", "several columns for 'soil'"),
        ("plot,soil\n007,some\n", "line 2 has 'some'"),
        ("plot,soil\n007,-9999\n", "neither a fraction nor"),
        ("plot,soil\n007,\n", "none of the plots"),
    ],
)
def test_a_bad_reference_leaves_no_file(capsys, text, message):
    make_folder("out")
    Path("field.csv").write_text(text)
    assert message in summarize(capsys, "out --zones plots.geojson --reference field.csv", 1)
    assert not list(Path().glob("summary*"))


def test_refusals(capsys):
    make_folder("out")
    make_folder("clean", arguments=["denoise"], outputs=["denoised.tif"])
    points = [GroundControlPoint(row, col, col, row) for row, col in [(0, 0), (0, 9), (7, 0)]]
    make_folder("swath", like={"gcps": points, "crs": UTM})
    make_folder("window", arguments=["unmix", "a.tif", "--bounds=0,0,1,1"])
    Path("rows.csv").write_text("plot,row,col\na,1,2\n")
    Path("summary.csv").write_text("mine")
    for words, message in [
        ("out", "Add --overwrite"),
        ("out --reference summary.csv --overwrite", "is an input"),
        ("out -o out/endmembers.csv --overwrite", "is an input"),
        ("out -o table.xlsx", "ends in .csv"),
        ("out --reference plots.geojson -o b.csv", "takes a table"),
        ("window --zones rows.csv -o b.csv", "made with --bounds"),
        ("out --id plot", "--zones"),
        ("clean", "'denoise', and holds no shares"),
        ("swath --zones plots.geojson -o b.csv", "--ortho"),
    ]:
        assert message in summarize(capsys, words, 1)
    assert Path("summary.csv").read_text() == "mine"
    assert read_cube("out/abundances.tif").band_names == NAMES


def test_it_waits_for_no_slow_import():
    make_folder("out")
    code = (
        "import sys; from sklearn_unmix.cli import main;"
        "assert main(['summarize', 'out', '--zones', 'plots.geojson']) == 0;"
        "assert not {'sklearn', 'numba', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
