"""The input contract, on every estimator, with three components, on images and on tables."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from threadpoolctl import threadpool_limits

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from tests.estimators import EVERY, dense

SCENE = make_scene(3, image_shape=(14, 12), n_bands=24, random_state=0)
pytestmark = pytest.mark.filterwarnings("ignore:X is a table")


@pytest.fixture(params=EVERY, ids=repr)
def model(request):
    return clone(request.param)


@pytest.fixture(params=["image", "table"])
def X(request):
    return SCENE.cube.copy() if request.param == "image" else SCENE.cube.reshape(-1, 24).copy()


def rows(output):
    output = dense(output)
    return output.reshape(-1, output.shape[-1])


def run(model, X):
    return rows(clone(model).fit_transform(X))


def assert_feasible(model, output):
    output = rows(output)
    assert np.isfinite(output).all()
    if model._traits.shares:
        assert output.min() >= 0
        if model._traits.sum_to_one:
            assert_allclose(output.sum(axis=1), 1, atol=1e-6)


def test_layout_and_fit_transform(model, X):
    output = model.fit_transform(X)
    assert issparse(output) or output.shape[:-1] == X.shape[:-1]
    assert model.n_features_in_ == 24
    assert len(model.get_feature_names_out()) == output.shape[-1]
    assert_feasible(model, output)
    assert_array_equal(dense(output), dense(clone(model).fit(X).transform(X)))
    if hasattr(model, "labels_"):
        assert_array_equal(model.labels_, model.predict(X))
    if hasattr(model, "score"):
        assert model.score(X) > 3


def test_flat_image_and_missing_geometry(model):
    flat = SCENE.cube.reshape(-1, 24)
    if "image_shape" not in model.get_params():
        assert_array_equal(run(model, flat), run(model, SCENE.cube))
        return
    assert_array_equal(
        run(clone(model).set_params(image_shape=(14, 12)), flat), run(model, SCENE.cube)
    )
    with pytest.raises(ValueError, match="image_shape"):
        clone(model).set_params(image_shape=(14, 11)).fit(flat)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit_transform(flat)
    is_spatial = getattr(model, "regularizer", "tv") == "tv"
    assert ["image_shape" in str(w.message) for w in caught] == [True] * is_spatial


def test_rows_of_a_table_are_independent(model):
    flat = SCENE.cube.reshape(-1, 24)
    new = flat[::-1] * 1.01
    whole = dense(model.fit(SCENE.cube).transform(new))
    assert_allclose(dense(model.transform(new[5:40])), whole[5:40], atol=1e-8)
    assert_allclose(dense(model.transform(new[7:8])), whole[7:8], atol=1e-8)


def test_band_that_is_nan_everywhere(model, X):
    short = run(model, X[..., :-1])
    X[..., -1] = np.nan
    output = rows(model.fit_transform(X))
    assert_allclose(output[:, : short.shape[1]], short, atol=1e-7)
    if hasattr(model, "components_"):
        assert_array_equal(np.isnan(model.components_).any(axis=0), np.arange(24) == 23)


# The resampler sets no pixel aside: each of a library's spectra has its own missing bands.
SETTING_PIXELS_ASIDE = [m for m in EVERY if not isinstance(m, su.SpectralResampler)]


@pytest.mark.parametrize("model", SETTING_PIXELS_ASIDE, ids=repr, indirect=True)
@pytest.mark.parametrize("masked", [False, True])
def test_no_data_pixels(model, X, masked):
    bad = np.zeros(X.shape, dtype=bool)
    bad.reshape(-1, 24)[[0, 30, 31], [3, 0, 9]] = True
    X = np.ma.masked_array(np.where(bad, -9999, X), bad) if masked else np.where(bad, np.nan, X)
    output, missing = model.fit_transform(X), bad.any(axis=-1).ravel()
    if issparse(output):
        assert not dense(output)[missing].any()
        assert not dense(output)[:, missing].any()
    else:
        assert np.isnan(rows(output)[missing]).all()
    assert_feasible(model, rows(output)[~missing])
    if hasattr(model, "labels_"):
        assert_array_equal(model.labels_.ravel() == -1, missing)


def test_zero_pixels_are_left_out_of_the_fit(model, X):
    other = X.copy()
    X.reshape(-1, 24)[:12], other.reshape(-1, 24)[:12] = 0, np.nan
    output = run(model, X)
    assert_feasible(model, output)
    assert_allclose(output[12:], run(model, other)[12:], atol=1e-9)


@pytest.mark.parametrize("value", [-9999, -32768, -1.23e34])
def test_undeclared_fill_value_warns(model, X, value):
    X.reshape(-1, 24)[:5] = value
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(X)
    assert any(f"{value:g}" in str(w.message) and "Mask" in str(w.message) for w in caught)


@pytest.mark.parametrize("model", SETTING_PIXELS_ASIDE, ids=repr, indirect=True)
def test_mostly_no_data_warns(model, X):
    X.reshape(-1, 24)[60:, 2] = np.nan
    with pytest.warns(UserWarning, match="108 of 168 pixels"):
        model.fit(X)


def test_awkward_but_valid_values(model, X):
    X[..., 0], X[..., 1], X[..., 2] = 0.3, 0, X[..., 2] - X[..., 2].mean() * 0.9
    X.reshape(-1, 24)[20:60] = X.reshape(-1, 24)[0]
    output = model.fit_transform(X)
    assert_feasible(model, output[..., 2:] if isinstance(model, su.BandMask) else output)


def test_containers_and_types(model, X, tmp_path):
    warnings.filterwarnings("ignore", ".*cannot be reflectance")  # to HapkeUnmixer
    X = np.round(X * 5000)
    expected, kept = run(model, X), X.copy()
    np.save(tmp_path / "scene.npy", X)
    others = [X.astype(np.int16), np.asfortranarray(X), X.astype(">f8"), X.tolist()]
    others += [np.load(tmp_path / "scene.npy", mmap_mode="r")] + [
        pd.DataFrame(X.reshape(-1, 24))
    ] * (X.ndim == 2)
    for other in others:
        assert_allclose(run(model, other), expected, atol=1e-9)
    assert_array_equal(X, kept)
    assert model.fit_transform(X.astype(np.float32)).dtype == np.float32


LINEAR = [m for m in EVERY if not isinstance(m, su.HapkeUnmixer)]


@pytest.mark.parametrize("model", LINEAR, ids=repr, indirect=True)
@pytest.mark.parametrize("factor", [1e4, 1e-4])
def test_scale_changes_nothing(model, X, factor):
    expected, scaled = run(model, X), run(model, X * factor)
    if isinstance(model, su.H2NMF) or expected.shape[1] == 24:  # in the scene's units
        scaled = scaled / factor
    assert_allclose(scaled, expected, atol=1e-5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "shape", [(1, 12, 24), (14, 1, 24), (14, 12, 1), (1, 1, 24), (5, 4, 2), (1, 1, 1)]
)
@pytest.mark.filterwarnings("ignore:There are more materials", "ignore:The noise cannot be learned")
def test_tiny_scenes(model, shape):
    cube = SCENE.cube[: shape[0], : shape[1], : shape[2]]
    assert_feasible(model, model.fit_transform(cube))
    assert_feasible(model, model.fit_transform(cube.reshape(-1, shape[2])))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_one_distinct_pixel(model, X):
    X[...] = SCENE.endmembers[0]
    assert_feasible(model, model.fit_transform(X))


def test_bad_input_is_refused(model, X):
    with pytest.raises(NotFittedError):
        model.transform(X)
    expected = dense(model.fit_transform(X))
    with pytest.raises(ValueError, match="24 features"):
        model.transform(X[..., :20])
    for bad, cause in [(X * np.inf, "infinity"), (X * np.nan, "no valid"), (X * 0, "no valid")]:
        with pytest.raises(ValueError, match=cause):
            model.fit(bad)
    assert_array_equal(dense(model.transform(X)), expected)  # a failed fit loses nothing


def test_bad_parameters_are_named(model):
    for name in model.get_params(deep=False):
        for value in (np.nan, -1) + ("nonsense",) * (name != "memory"):
            with pytest.raises((ValueError, TypeError), match=name):
                clone(model).set_params(**{name: value}).fit(SCENE.cube)


def test_threads_change_nothing(model):
    cube = make_scene(3, image_shape=(60, 50), n_bands=24, random_state=1).cube
    with threadpool_limits(1):
        alone = clone(model).fit_transform(cube)
    with threadpool_limits(3):
        assert (alone != model.fit_transform(cube)).sum() == 0


def test_pickle_holds_plain_things_and_no_scene(model):
    cube = make_scene(3, image_shape=(40, 40), n_bands=200, random_state=1).cube

    def check(value):
        if isinstance(value, BaseEstimator):
            assert type(value).__name__ in su.__all__
            value = list(vars(value).values())
        if type(value) in (list, tuple):
            return all(map(check, value))
        return isinstance(value, np.ndarray | np.generic | int | float | str | None)

    assert check(model.fit(cube))
    stored = pickle.dumps(model)
    assert len(stored) < cube.nbytes / 5 or isinstance(model, su.WindowGraph)
    assert (pickle.loads(stored).transform(cube) != model.transform(cube)).sum() == 0


@pytest.mark.parametrize("model", [m for m in EVERY if hasattr(m, "max_iter")], ids=repr)
def test_iterations_warn_and_show_progress(model, capsys):
    model = clone(model).set_params(max_iter=1, tol=0, verbose=True)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model.fit_transform(SCENE.cube)
    assert model.n_iter_ == 1
    assert type(model).__name__ in capsys.readouterr().err


@pytest.mark.parametrize("model", [su.FCLS(), su.CUSAL(), su.SUnSAL(sum_to_one=True)], ids=repr)
def test_known_spectra(model):
    def maps(endmembers):
        return clone(model).set_params(endmembers=endmembers).fit_transform(SCENE.cube)

    assert_allclose(
        maps(SCENE.endmembers[[2, 0, 1]]), maps(SCENE.endmembers)[..., [2, 0, 1]], atol=1e-8
    )
    assert maps(su.VCA(4, random_state=0)).shape == (14, 12, 4)
    with pytest.warns(UserWarning, match="different scales"):
        maps(SCENE.endmembers * 1e4)
    with pytest.warns(UserWarning, match="Using the 23 of X's 24 bands"):
        assert np.isfinite(maps(np.where(np.arange(24) == 5, np.nan, SCENE.endmembers))).all()
    with pytest.raises(ValueError, match="Resampl"):
        maps(SCENE.endmembers[:, :20])
