"""ClassUnmixer, and how it and MESMA take their classes."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils import Bunch

from benchmarks import truths
from sklearn_unmix import FCLS, MESMA, ClassUnmixer, SpectralResampler
from sklearn_unmix.abundance._classes import regression
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube


def varied_library(sizes, n_bands=60, seed=0):
    """Each class varies smoothly around one spectrum."""
    rng = np.random.default_rng(seed)
    centres = make_scene(len(sizes), image_shape=(1, 1), n_bands=n_bands, random_state=seed)
    classes = np.repeat(np.arange(len(sizes)), sizes)
    waves = np.cos(np.arange(6)[:, None] * np.linspace(0, np.pi, n_bands))
    gains = 1 + 0.03 * rng.standard_normal((len(classes), 6)) @ waves
    return centres.endmembers[classes] * gains, classes


def mae(found, truth):
    return np.nanmean(np.abs(found - truth))


@pytest.mark.usefixtures("measured")
def test_berlin(monkeypatch):
    city = truths.berlin()

    def errors():
        model = ClassUnmixer(city.spectra, city.classes, random_state=0)
        wrong = model.fit_transform(city.cube) - city.fractions
        return mae(wrong, 0), mae(wrong @ city.is_green, 0)

    six, green = errors()
    assert (six < 0.09, green < 0.09) == (True, True)
    monkeypatch.setattr(regression, "_N_ROUNDS", 1)  # all classes stay equally likely
    assert errors()[0] > six + 0.005


@pytest.mark.usefixtures("measured")
def test_berlin_s_lake_is_water():
    city = truths.berlin()
    pixels, classes = city.cube.reshape(600, -1), [*city.classes[:-2], "water", "water"]
    shares = ClassUnmixer(city.spectra, classes, random_state=0).fit_transform(pixels)
    assert shares[np.argsort(pixels.sum(axis=1))[:10], -1].mean() > 0.8


@pytest.mark.usefixtures("measured")
def test_the_seed_hardly_moves_berlin_s_mean_cover():
    city = truths.berlin()
    models = [ClassUnmixer(city.spectra, city.classes, random_state=seed) for seed in range(4)]
    covers = [model.fit_transform(city.cube).mean(axis=(0, 1)) for model in models]
    assert np.ptp(covers, axis=0).max() < 0.02


@pytest.mark.usefixtures("measured")
def test_a_dry_field_in_potsdam_is_not_water():
    city = truths.berlin()
    tile = read_cube(truths.folder("formats/geotiff/enmap_potsdam_tile_128_0.tif"))
    spectra = SpectralResampler(city.wavelengths, tile.wavelengths).fit_transform(city.spectra)
    model = ClassUnmixer(spectra, [*city.classes[:-2], "water", "water"], random_state=0)
    with pytest.warns(UserWarning, match="bands that library covers"):
        assert model.fit_transform(tile.data)[1:6, 1:7, -1].mean() < 0.05


def test_a_cloud_is_not_water(jasper, measured):
    cube = jasper.cube.copy()
    cube[:5] = np.linspace(0.8, 0.4, 198) * np.random.default_rng(0).uniform(0.8, 1.1, (5, 100, 1))
    model = ClassUnmixer(*truths.scene_library("jasperRidge"), random_state=0)
    water = model.fit_transform(cube)[..., 1]
    assert water[:5].mean() < 0.1
    assert mae(water[5:], jasper.abundances[5:, :, 1]) < 0.04


def test_jasper_ridge(jasper, measured):
    model = ClassUnmixer(*truths.scene_library("jasperRidge"), random_state=0)
    assert mae(model.fit_transform(jasper.cube), jasper.abundances) < 0.031


@pytest.mark.parametrize(
    ("sizes", "n_bands", "most"),
    [((9, 9, 9), 60, 1), ((3, 3000, 6), 60, 1), ((12, 12, 12), 6, 1.1)],
    ids=str,
)
def test_unseen_spectra(sizes, n_bands, most):
    spectra, classes = varied_library(sizes, n_bands)
    pixels, shares, kept = truths.unseen_mixtures(spectra, classes, seed=0)
    model = ClassUnmixer(spectra[kept], classes[kept], random_state=0)
    errors = model.fit_transform(pixels) - shares
    plain = FCLS(model.components_, sum_to_one=False).fit_transform(pixels)
    ratio = mae(errors, 0) / mae(plain / plain.sum(axis=1, keepdims=True), shares)
    assert ratio < most  # six bands cannot tell six ways of varying from mixing
    assert 0.75 < np.mean(np.abs(errors) < 1.645 * model.uncertainty(pixels)) < 0.97


def test_one_spectrum_a_class_and_any_shade():
    scene = make_scene(4, image_shape=(30, 30), n_bands=60, snr=40, random_state=0)
    shade = np.random.default_rng(0).uniform(0.05, 2, (30, 30, 1))
    model = ClassUnmixer(scene.endmembers * 1e4, list("abcd"), random_state=0)
    maps = model.fit_transform(scene.cube * shade)
    assert mae(maps, scene.abundances) < 0.005
    assert_allclose(model.transform(scene.cube), maps, atol=1e-8)


def test_bands_that_a_later_scene_lacks():
    spectra, classes = varied_library((9, 9, 9))
    pixels, shares, kept = truths.unseen_mixtures(spectra, classes, seed=0)
    model = ClassUnmixer(spectra[kept], classes[kept], random_state=0)
    whole = mae(model.fit_transform(pixels), shares)
    pixels[:, 20:26] = np.nan
    with pytest.warns(UserWarning, match="6 of the 60 bands"):
        assert mae(model.transform(pixels), shares) < 1.3 * whole


SPECTRA, NUMBERS = varied_library((2, 3, 1), 24)
LABELS = np.array(["soil", "grass", "água"])[NUMBERS]
CUBE = make_scene(endmembers=SPECTRA[[0, 2, 5]], image_shape=(8, 6), random_state=0).cube
LIBRARY = Bunch(spectra=SPECTRA, names=list("uvwxyz"), attributes={"Cover": list(LABELS)})


@pytest.fixture(params=[ClassUnmixer(random_state=0), MESMA()], ids=repr)
def given(request):
    return lambda library, classes: type(request.param)(
        **request.param.get_params() | {"library": library, "classes": classes}
    )


def test_ways_to_give_classes(given):
    expected = (model := given(SPECTRA, LABELS)).fit_transform(CUBE)
    assert list(model.classes_) == list(model.get_feature_names_out()) == ["grass", "soil", "água"]
    assert_allclose(model.components_[0], SPECTRA[2:5].mean(axis=0))
    for other in (
        given(LIBRARY, "cover"),
        given(pd.DataFrame(SPECTRA, LABELS), None),
        given(SPECTRA, pd.Series(LABELS, index=range(6, 0, -1))),
    ):
        assert_array_equal(other.fit_transform(CUBE), expected)


def test_changes_that_mean_nothing(given):
    expected = given(SPECTRA, LABELS).fit_transform(CUBE)
    assert_allclose(given(SPECTRA[::-1], LABELS[::-1]).fit_transform(CUBE), expected, atol=1e-6)
    turned = np.pad(CUBE[::-1].transpose(1, 0, 2), [(1, 1), (1, 1), (0, 0)], constant_values=np.nan)
    found = given(SPECTRA * 1e-4, LABELS).fit_transform(turned * 1e-4)[1:-1, 1:-1]
    assert_allclose(found.transpose(1, 0, 2)[::-1], expected, atol=1e-6)


@pytest.mark.parametrize("other", ["B\u00c9TON nu", "Be\u0301ton nu", "B\u00e9ton\u00a0nu "])
def test_classes_that_are_spelled_alike_get_a_warning(given, other):
    model = given(SPECTRA, ["B\u00e9ton nu", other, *LABELS[2:]])
    with pytest.warns(UserWarning, match="differ only in letter case, spaces or Unicode form"):
        assert len(model.fit(CUBE).classes_) == 4


def test_shares_of_the_largest_uncertainty_get_one_warning():
    """One of two soil spectra is in truth a grass, so a share of soil can be wholly wrong."""
    spectra, classes = varied_library((4, 1, 4), 24)
    labels = np.array(["grass", "soil", "roof"])[classes]
    labels[0] = "soil"
    X = make_scene(endmembers=spectra[[0, 4, 5]], image_shape=(20, 20), random_state=0).cube
    model = ClassUnmixer(spectra, labels, random_state=0)
    for method in (model.fit_transform, model.transform, model.uncertainty):
        with pytest.warns(UserWarning, match="largest possible uncertainty") as caught:
            result = method(X)
        assert len(caught) == 1
    assert (result == 0.5).any(axis=2).mean() > 0.03


@pytest.mark.parametrize(
    ("library", "classes", "cause"),
    [
        (SPECTRA, LABELS[1:], "5 labels for the 6 spectra"),
        (SPECTRA, "cover", "not what read_library returned"),
        (LIBRARY, "kind", "It has: 'Cover', 'name'"),
        (LIBRARY, ["a", "a", " ", "b", None, "b"], r"2 spectra, such as 2 \('w'\)"),
        (SPECTRA, [1, 1, np.nan, 2, 2, 2], "no label"),
        (SPECTRA * (np.arange(6) != 4)[:, None], LABELS, "Spectrum 4 of library is zero"),
    ],
)
def test_bad_classes(given, library, classes, cause):
    with pytest.raises(ValueError, match=cause):
        given(library, classes).fit(CUBE)


def test_further_results_are_lazy_and_mark_no_data(given):
    cube, model = CUBE.astype(np.float32), given(SPECTRA, LABELS).fit(CUBE)
    cube[0, 0, 3] = np.nan
    method = getattr(model, "select", None) or model.uncertainty
    found, lazy = method(cube), method(da.from_array(cube, (3, 6, 24)))
    assert (found.shape, found.dtype) == (lazy.shape, lazy.dtype) != ((8, 6, 3), np.float64)
    assert_allclose(lazy.compute(), found, atol=1e-6)
    assert_array_equal(found[0, 0], -1 if isinstance(model, MESMA) else np.nan)
