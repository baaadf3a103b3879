"""Shares of the area, and the warning about spectra that do not explain a scene."""

import warnings

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from sklearn.base import clone

import sklearn_unmix as su
from benchmarks import truths
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube
from sklearn_unmix.metrics import abundance_rmse, match_components
from tests.estimators import CLASSES, seeded

SPECTRA = make_scene(3, n_bands=40, random_state=0).endmembers * [[1], [0.5], [0.2]]
SCENE = make_scene(endmembers=SPECTRA, image_shape=(30, 30), snr=45, random_state=0)
SHADED = SCENE.cube * np.random.default_rng(0).uniform(0.8, 1, (30, 30, 1))
AREA = {"normalize": True, "shares": "area"}
POOR = "The spectra do not explain the scene"


@pytest.mark.parametrize("kind", [kind for kind in CLASSES if "normalize" in kind().get_params()])
def test_area_is_a_share_of_the_ground(kind):
    model = seeded(kind(SPECTRA if kind is su.FCLS else 3, **AREA))
    signal = clone(model).set_params(shares="signal")
    areas, signals = model.fit_transform(SHADED), signal.fit_transform(SHADED)
    assert (
        abundance_rmse(SCENE.abundances, areas) < 0.04 < abundance_rmse(SCENE.abundances, signals)
    )
    assert_allclose(model.inverse_transform(areas), signal.inverse_transform(signals))
    assert model.score(SHADED) == signal.score(SHADED)
    plain = [m.set_params(normalize=False).fit_transform(SCENE.cube) for m in (model, signal)]
    assert_allclose(*plain)


def test_fcls_without_shade_is_scipy_s_answer_rescaled():
    amounts = np.array([nnls(SPECTRA.T, pixel)[0] for pixel in SHADED[0]])
    expected = amounts / amounts.sum(axis=1, keepdims=True)
    model = su.FCLS(SPECTRA * 1e4, **AREA)
    assert_allclose(model.fit_transform(SHADED[0]), expected, atol=1e-9)
    chooser = su.RSFoBa(SPECTRA, final_estimator=su.FCLS(**AREA)).fit(SHADED)
    assert_allclose(chooser.transform(SHADED)[0], expected, atol=1e-9)
    errors = np.abs(model.fit_transform(SHADED) - SCENE.abundances)
    assert 0.86 < np.mean(errors < 1.645 * model.uncertainty(SHADED)) < 0.95


def test_hysu_s_areas(hysu):
    errors = truths.area_errors(hysu, su.FCLS(hysu.endmembers, **AREA).fit_transform(hysu.cube))
    assert (errors[0] < 3, errors[-1] < 30) == (True, True)
    for crop, limit in zip(truths.HYSU_CROPS.values(), (3, 5.5), strict=True):
        model = su.GTVMBOUnmixer(6, **AREA, random_state=0)
        maps = model.fit_transform(hysu.cube[crop])
        order = match_components(hysu.endmembers, model.components_)
        assert truths.area_errors(hysu, maps[..., order], crop)[0] < limit


GIVEN = [su.FCLS, su.CUSAL, su.SUnSAL, su.RSFoBa, su.ClassUnmixer, su.MESMA, su.HapkeUnmixer]


@pytest.mark.parametrize("kind", GIVEN)
def test_foreign_spectra_get_a_warning(kind):
    foreign = make_scene(3, n_bands=40, image_shape=(30, 30), random_state=1).cube
    foreign *= np.linspace(0.1, 1, 40) ** 2
    model = seeded(kind(SPECTRA)).fit(SCENE.cube)
    for method in (model.transform, model.fit):
        with pytest.warns(UserWarning, match=POOR):
            method(foreign)


def test_a_few_foreign_spectra_are_not_taken_for_noise():
    with pytest.warns(UserWarning, match=POOR):
        su.FCLS(SPECTRA[:2], **AREA).fit(make_scene(6, n_bands=40, random_state=3).endmembers)


def test_noise_and_a_scene_s_own_spectra_get_no_warning(samson, jasper, hysu, measured):
    city, noisy = truths.berlin(), make_scene(snr=5, random_state=0)
    cases = [(scene.cube, scene.endmembers) for scene in (samson, jasper, hysu, noisy)]
    for cube, spectra in [*cases, (city.cube, city.spectra)]:
        for kind in GIVEN[:-1]:
            assert seeded(kind(spectra)).fit(cube).n_features_in_ == cube.shape[-1]


@pytest.mark.filterwarnings("ignore:Using the")
@pytest.mark.parametrize(
    "name", ["geotiff/enmap_potsdam_tile_128_0.tif", "envi/corn-kernel-hyperspectral.raw"]
)
def test_minerals_do_not_explain_a_town_or_a_corn_kernel(name, formats, usgs):
    scene = read_cube(formats / name)
    resampler = su.SpectralResampler(usgs.wavelengths, scene.wavelengths, scene.fwhm)
    with pytest.warns(UserWarning, match=POOR):
        su.RSFoBa(resampler.fit_transform(usgs.spectra)).fit(scene.data[:32, :32])


def warns_of_a_poor_fit(method, cube):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        method(cube)
    return any(POOR in str(warning.message) for warning in caught)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("shape", [(480, 20), (512, 16), (2048, 4), (4096, 3), (128, 64)])
def test_the_check_sees_all_columns_at_any_height(shape, lazy):
    good = np.random.default_rng(0).dirichlet(np.ones(3), shape) @ SPECTRA
    foreign = 0.25 + 0.2 * np.sin(np.arange(40) / 2)
    bad = np.broadcast_to(foreign, good.shape).copy()
    bad[:, 0] = good[:, 0]
    good[:, 0] = foreign
    wrap = da.from_array if lazy else np.asarray
    assert warns_of_a_poor_fit(su.FCLS(SPECTRA).fit, wrap(bad))
    if shape[1] > 50:
        assert not warns_of_a_poor_fit(su.FCLS(SPECTRA).fit, wrap(good))


@pytest.mark.parametrize("n_rows", [8, 30])
def test_a_cloud_that_maps_as_road_gets_a_warning(n_rows, jasper):
    cloudy = jasper.cube.copy()
    cloudy[:n_rows] = np.linspace(0.8, 0.45, 198)
    for model in (su.FCLS(jasper.endmembers), su.CUSAL(jasper.endmembers)):
        assert warns_of_a_poor_fit(model.fit(jasper.cube).transform, cloudy)
    blind = su.ArchetypalAnalysis(4, random_state=0).fit(jasper.cube)
    assert not warns_of_a_poor_fit(blind.transform, jasper.cube)
    assert warns_of_a_poor_fit(blind.transform, cloudy)
