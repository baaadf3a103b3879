import io
import itertools
import json
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import CRS, Affine
from rasterio.control import GroundControlPoint
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline

from sklearn_unmix import FCLS, H2NMF, BandMask, ClassUnmixer, GraphClassifier, TVDenoiser
from sklearn_unmix._runtime.colors import material_colors
from sklearn_unmix._scene import Scene
from sklearn_unmix.cli import main
from sklearn_unmix.cli._outputs import overview
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, read_library, write_library, write_maps
from sklearn_unmix.plotting import plot_overview
from sklearn_unmix.plotting._overview.frame import Frame
from sklearn_unmix.plotting._overview.ground import PixelSize, find_pixel_size
from sklearn_unmix.plotting._overview.picture import Picture
from sklearn_unmix.plotting._overview.preview import Preview
from sklearn_unmix.plotting._text import find_families, text_width, wrap

SCENE = make_scene(3, image_shape=(12, 16), n_bands=30, random_state=0)
RNG = np.random.default_rng(0)
UTM = {"crs": CRS.from_epsg(32633), "transform": Affine(30, 0, 4e5, 0, -30, 5e6)}


def draw(scene, model, *arguments, **options):
    return plot_overview(scene, model, *arguments, figure=Figure(dpi=100), **options)


def unmix(shares, **keys):
    """Draw the overview of a scene with exactly these shares."""
    spectra = 0.1 + np.eye(shares.shape[-1], shares.shape[-1] + 2)
    cube = shares @ spectra
    return draw({"data": cube, **keys}, FCLS(spectra).fit(cube[:2, :2]))


def texts(figure):
    return [" ".join(text.get_text().split()) for text in figure.texts]


def panel(figure, title):
    return next(ax for ax in figure.axes if " ".join(ax.get_title().split()) == title)


def picture(figure, title):
    return np.asarray(panel(figure, title).images[0].get_array())


def assert_no_collision(figure):
    """No drawn text touches another, a panel, or the page's edge."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    drawn = [*figure.texts, *(ax.title for ax in figure.axes)]
    for ax in (ax for ax in figure.axes if ax.axison):
        drawn += [ax.xaxis.label, ax.yaxis.label, *ax.get_xticklabels(), *ax.get_yticklabels()]
    boxes = [(one, one.get_window_extent(renderer)) for one in drawn if one.get_text()]
    boxes += [(ax, ax.bbox) for ax in figure.axes]
    for one, box in boxes:
        assert figure.bbox.contains(*box.p0), one
        assert figure.bbox.contains(*box.p1), one
    extents = np.array([box.extents for _, box in boxes])
    starts_before_end = (extents[:, None, :2] < extents[None, :, 2:]).all(axis=-1)
    pairs = np.argwhere(np.triu(starts_before_end & starts_before_end.T, 1))
    assert [(boxes[i][0], boxes[j][0]) for i, j in pairs] == []


def test_twenty_long_names_collide_nowhere_and_lose_nothing_without_a_mark():
    names = [f"(shaky) mizzoni{i}.spc Mizzonite NMNH113775-{i}" for i in range(17)]
    names += ["W" * 200 + "end", "Ångström $\\nonsense{$ Ελληνικά", "_a\nb"]
    spectra = RNG.random((20, 30))
    cube = RNG.dirichlet(np.ones(20), (6, 7)) @ spectra
    figure = draw({"data": cube, **UTM}, FCLS(spectra).fit(cube), names=names, title="long " * 200)
    assert_no_collision(figure)
    titles = ["".join(ax.get_title().split()) for ax in figure.axes[-20:]]
    whole = ["".join(name.split()) for name in names]
    assert titles[:17] + titles[18:] == whole[:17] + whole[18:]
    assert "…" in titles[17]
    assert titles[17].endswith("end")


def test_the_command_and_python_draw_the_same_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [f"{wavelength} nm" for wavelength in SCENE.wavelengths]
    write_maps("plot 7.tif", SCENE.cube, like=UTM, names=names)
    write_library("e.csv", SCENE.endmembers, names=["a", "b", "c"], wavelengths=SCENE.wavelengths)
    figures = []
    monkeypatch.setattr(overview, "save_figure", lambda figure, path: figures.append(figure))
    assert main(["unmix", "plot 7.tif", "--endmembers", "e.csv", "-o", "out"]) == 0
    scene = read_cube("plot 7.tif")
    figure = draw(scene, FCLS(read_library("e.csv")).fit(scene))
    assert texts(figure) == texts(figures[0])
    assert texts(figure)[:2] == ["plot 7", "Method: FCLS. Data: 12 × 16 pixels of 30 m."]
    for title in ("scene", "dominant material", "residual", "b"):
        assert_allclose(picture(figure, title), picture(figures[0], title), atol=4)
    assert figures[0].get_figwidth() * figures[0].dpi >= 1800
    assert_no_collision(figures[0])
    for kind in ("pdf", "svg"):
        figure.savefig(io.BytesIO(), format=kind)


def test_the_dominant_material_has_the_color_of_its_spectrum():
    cube = SCENE.cube.copy()
    cube[0, 0] = np.nan
    model = FCLS(SCENE.endmembers).fit(cube)
    figure = draw(cube, model, SCENE.wavelengths)
    ax = panel(figure, "endmembers")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("wavelength (nm)", "value")
    colors = np.round([255 * np.asarray(line.get_color()) for line in ax.lines])
    dominant = model.transform(cube)[1:].argmax(axis=-1)
    assert_array_equal(picture(figure, "dominant material")[1:, :, :3], colors[dominant])
    assert "no data" in texts(figure)


def test_only_a_faint_material_gets_its_own_scale():
    ramp = np.linspace(0, 1, 40).reshape(5, 8)
    figure = unmix(np.dstack([0.97 * (1 - ramp) + 0.03 * ramp, 0.94 * ramp, 0.03 * ramp]))
    assert texts(figure)[-6:] == ["0", "1", "0", "1", "0", "0.03"]
    assert "Share of the area (the scales differ)" in texts(figure)
    brightest = matplotlib.colormaps["viridis"](1.0, bytes=True)
    assert_array_equal(picture(figure, "endmember 3")[-1, -1], brightest)


@pytest.mark.parametrize("shape", [(5000, 61), (9, 40_000)])
def test_a_long_strip_is_folded_and_keeps_a_rare_pixel(shape):
    shares = np.zeros((*shape, 2), np.float32)
    shares[..., 0] = 1
    shares[7, 33] = [0, 1]
    figure = unmix(shares, **UTM)
    assert_no_collision(figure)
    box = panel(figure, "scene").bbox
    assert 0.5 < box.height / box.width < 2
    assert "The strip is cut into" in texts(figure)[-1]
    for title, color in {
        "dominant material": material_colors(2)[1],
        "endmember 2": matplotlib.colormaps["viridis"](1.0, bytes=True)[:3],
    }.items():
        assert 4 <= (picture(figure, title)[..., :3] == color).all(axis=-1).sum() <= 100


@pytest.mark.parametrize("shape", [(300, 4), (21, 900), (5, 6)])
def test_a_mark_lands_on_its_pixel_in_a_folded_strip(shape):
    frame = Frame(shape, (1, 1), PixelSize())
    numbers = np.arange(np.prod(shape)).reshape(*shape, 1)
    x, y = frame.locate(np.argwhere(numbers[..., 0] >= 0))
    found = frame.fold(numbers)[np.round(y).astype(int), np.round(x).astype(int)]
    assert_array_equal(found.ravel(), numbers.ravel())


@pytest.mark.parametrize(
    ("code", "transform", "expected"),
    [
        (32633, Affine(8, 12, 0, 6, -16, 0), (20, 10)),  # rotated
        (2227, Affine(10, 0, 6e6, 0, -10, 2e6), (3.048, 3.048)),  # feet
        (4326, Affine(0.001, 0, 10, 0, -0.001, 60), (111.4, 55.8)),
        (3857, Affine(100, 0, 0, 0, -100, 8399738), (50, 50)),  # Web Mercator at 60°
        (4326, Affine(30, 0, 4e5, 0, -30, 5e6), None),  # these are no degrees
        (None, Affine.scale(2, -2), None),
        (4326, None, None),  # a swath
    ],
)
def test_pixels_are_measured_on_the_ground(code, transform, expected):
    size = find_pixel_size({"crs": code and CRS.from_epsg(code), "transform": transform}, (4, 4))
    assert size.is_in_meters == (expected is not None)
    assert_allclose(size[:2], expected or size[:2], rtol=0.005)


def test_a_missing_pyproj_costs_only_the_scale_bar(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    place = {"crs": CRS.from_epsg(4326), "transform": Affine(0.001, 0, 10, 0, -0.001, 60)}
    assert not find_pixel_size(place, (4, 4)).is_in_meters


def test_a_swath_has_a_scale_only_if_its_pixels_are_even():
    def measure(place):
        corners = itertools.product(range(0, 101, 25), repeat=2)
        points = [GroundControlPoint(row, col, *place(col, row)) for row, col in corners]
        return find_pixel_size({"crs": CRS.from_epsg(4326), "gcps": points}, (100, 100))

    size = measure(lambda col, row: (10 + col / 1000, 60.05 - row / 1000))
    assert size == pytest.approx((111.4, 55.8, True), rel=0.005)
    assert measure(lambda col, row: (10 + np.tan(col / 50 - 1), 60 - row / 100)) == PixelSize()
    assert measure(lambda col, row: (10, 60)) == PixelSize()


def test_a_line_breaks_at_a_space_before_it_breaks_a_code():
    families = find_families("")[0]
    width = text_width("Chalcedony CU91-6", 10, families)
    assert wrap("Chalcedony CU91-6A", width, 10, families) == ["Chalcedony", "CU91-6A"]
    assert wrap("Chalcedony_CU91-6A", width, 10, families) == ["Chalcedony_CU91-", "6A"]


def test_the_scale_bar_has_its_length_and_oblong_pixels_their_shape():
    figure = unmix(SCENE.abundances, crs=UTM["crs"], transform=Affine(30, 0, 4e5, 0, -15, 5e6))
    box = panel(figure, "scene").bbox
    assert box.height / box.width == pytest.approx(12 * 15 / (16 * 30))
    blocks = figure.artists[-1]
    (bar,) = itertools.compress(blocks.get_paths(), (blocks.get_facecolor() == [0, 0, 0, 1]).all(1))
    assert "200 m" in texts(figure)
    assert bar.get_extents(blocks.get_transform()).width / box.width == pytest.approx(200 / 480)


def test_a_table_of_many_materials_says_what_is_shown():
    spectra = RNG.random((25, 40))
    mixtures = RNG.dirichlet(np.ones(25), 61) @ spectra
    table = {"spectra": mixtures, "names": [f"{'jar ' * 40}{i}" for i in range(61)]}
    figure = draw(table, FCLS(spectra).fit(mixtures))
    assert_no_collision(figure)
    assert panel(figure, "the first 60 of 61 samples").get_xlabel() == "share of the area"
    assert len(panel(figure, "endmembers: the 20 most abundant of 25").lines) == 20
    assert "the other 5" in texts(figure)
    assert texts(figure)[-1].endswith("jar 59")


def test_uncertainty_and_matches_are_drawn():
    library = np.vstack([SCENE.endmembers, 1.1 * SCENE.endmembers + 0.01])
    model = ClassUnmixer(library, classes=[*"abcabc"]).fit(SCENE.cube)
    figure = draw(SCENE, model, matches=3 * model.components_)
    assert_no_collision(figure)
    assert [ax.get_title() for ax in figure.axes[4:]] == [*"abc"] * 3
    match, found = figure.axes[-1].lines
    assert_allclose(match.get_ydata(), found.get_ydata(), rtol=1e-5)


def test_clusters_denoisers_and_pipelines():
    model = H2NMF(3).fit(SCENE.cube)
    figure = draw(SCENE, model)
    assert_array_equal(picture(figure, "clusters")[..., :3], material_colors(3)[model.labels_])
    figure = draw(SCENE, TVDenoiser().fit(SCENE.cube))
    assert [ax.get_title() for ax in figure.axes] == ["scene", "denoised", "removed"]
    cube = SCENE.cube.copy()
    cube[..., 0] = np.nan
    model = make_pipeline(BandMask(drop=True), H2NMF(3)).fit(cube)
    figure = draw({"data": cube, "wavelengths": SCENE.wavelengths}, model)
    assert panel(figure, "centroids").lines[0].get_xdata()[0] == SCENE.wavelengths[1]
    assert texts(figure)[1].startswith("Method: BandMask, then H2NMF.")


def test_a_classifier_shows_its_labelled_and_its_suggested_pixels():
    y = np.full((12, 16), "", dtype="U1")
    y[1::3, 1::3] = np.array([*"abc"])[SCENE.labels[1::3, 1::3]]
    table = SCENE.cube.reshape(-1, 30)
    model = GraphClassifier(image_shape=(12, 16)).fit(table, y.ravel())
    figure = draw(table, model, y=y.ravel())
    assert_no_collision(figure)
    (dots,) = panel(figure, "labelled pixels: 20").collections
    assert_array_equal(dots.get_offsets()[:, ::-1], np.argwhere(y != ""))
    assert_allclose(255 * dots.get_facecolor()[:, :3], material_colors(3)[SCENE.labels[y != ""]])
    (rings,) = panel(figure, "confidence").collections
    assert_array_equal(rings.get_offsets()[:, ::-1], model.suggest(20))


def test_thinning_keeps_a_class_of_one_pixel():
    labels = np.zeros((700, 700), dtype=int)
    labels[301, 501] = 1
    preview = Preview(None, Scene(np.ones((700, 700, 1), np.float32)), np.zeros(3, dtype=int))
    preview.add_labels(labels)
    assert preview.steps == (2, 2)
    assert_array_equal(np.argwhere(preview["labels"]).mean(axis=0), [150, 250])


def test_wrong_arguments_are_refused():
    model = FCLS(SCENE.endmembers).fit(SCENE.cube)
    with pytest.raises(TypeError, match="plot_abundances"):
        draw(SCENE, PCA())
    with pytest.raises(ValueError, match="2 wavelengths for 30 bands"):
        draw(SCENE, model, [400, 500])
    with pytest.raises(ValueError, match="matches has shape"):
        draw(SCENE, model, matches=SCENE.endmembers[:2])
    with pytest.raises(ValueError, match="needs an image"):
        draw(SCENE.cube[0], H2NMF(2).fit(SCENE.cube[0]))


def test_missing_glyphs_get_one_warning_and_other_fonts_are_tried(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("s.npy", SCENE.cube)
    # No font has a noncharacter. matplotlib's STIX has the circled letter, and DejaVu does not.
    write_library("e.csv", SCENE.endmembers, names=["a\ufdd0", "a\ufdd1", "Ⓐ"])
    assert main(["unmix", "s.npy", "--endmembers", "e.csv", "-o", "out"]) == 0
    (warning,) = json.loads(Path("out/run.json").read_text())["warnings"]
    assert warning.startswith(r"No installed font has a glyph for '\ufdd0', '\ufdd1', so")


def test_the_quick_picture_is_that_of_matplotlib():
    colors = RNG.integers(0, 256, (5, 4, 4), dtype=np.uint8)
    colors[..., 3] = 255
    canvas = FigureCanvasAgg(Figure((0.4, 0.5), dpi=100))
    ax = canvas.figure.add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    Picture(ax, colors)
    canvas.draw()
    assert_array_equal(np.asarray(canvas.buffer_rgba())[5::10, 5::10], colors)
