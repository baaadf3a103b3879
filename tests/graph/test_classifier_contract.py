"""GraphClassifier keeps the input contract, and ignores the changes that mean nothing."""

import pickle

import dask.array as da
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from threadpoolctl import threadpool_limits

from sklearn_unmix import GraphClassifier
from sklearn_unmix._scene import chunked
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_model, write_model
from tests.graph.test_classifier import draw

SCENE = make_scene(3, image_shape=(20, 17), n_bands=24, snr=20, random_state=2)
CUBE = np.round(5000 * SCENE.cube)
FLAT = CUBE.reshape(-1, 24)
Y = draw(SCENE.labels, 2)
NAMES = np.array(["grass", "soil", "water", ""])


def fit(X, y=Y, **params):
    return GraphClassifier(**params).fit(X, y)


@pytest.fixture(scope="module")
def model():
    return fit(CUBE)


@pytest.fixture(scope="module")
def expected(model):
    return model.predict_proba(CUBE)


def test_containers_and_types(expected, tmp_path):
    np.save(tmp_path / "scene.npy", CUBE)
    with h5py.File(tmp_path / "scene.h5", "w") as file:
        others = [CUBE.astype(np.int16), np.asfortranarray(CUBE).astype(">f8"), CUBE.tolist()]
        others += [
            np.load(tmp_path / "scene.npy", mmap_mode="r"),
            file.create_dataset("x", data=CUBE),
        ]
        for X in others:
            assert_allclose(fit(X).predict_proba(X), expected, atol=1e-6)


@pytest.mark.parametrize("X", [CUBE.astype(np.float32), CUBE * 1e-9, CUBE * 255])
def test_precision_and_unit(X, expected):
    scores = fit(X, random_state=1).predict_proba(X)
    assert scores.dtype == X.dtype
    assert_allclose(scores, expected, atol=2e-3)


def test_orientation_and_border(jasper):
    cube = jasper.cube[:96, :70, ::8]
    y = draw(jasper.abundances[:96, :70].argmax(axis=-1), 5)

    def turn(image, fill):
        border = [(3, 5), (9, 2), (0, 0)][: image.ndim]
        return np.pad(image[::-1].swapaxes(0, 1), border, constant_values=fill)

    plain = fit(cube, y)
    turned = fit(turn(cube, np.nan), turn(y, -1))
    scores = turned.predict_proba(turn(cube, np.nan))
    assert np.nanmean(np.abs(scores - turn(plain.predict_proba(cube), np.nan))) < 1e-3
    numbers = np.arange(y.size).reshape(y.shape)
    assert_array_equal(
        turn(numbers, -1)[tuple(turned.suggest(3).T)], numbers[tuple(plain.suggest(3).T)]
    )


def test_threads_change_nothing():
    with threadpool_limits(1):
        alone = fit(CUBE).predict_proba(CUBE)
    with threadpool_limits(3):
        assert_array_equal(fit(CUBE).predict_proba(CUBE), alone)


def test_a_flat_image(model):
    flat = fit(FLAT, Y.ravel(), image_shape=(20, 17))
    assert_array_equal(flat.transduction_, model.transduction_.ravel())
    assert_array_equal(flat.suggest(5), model.suggest(5))
    with pytest.raises(ValueError, match="image_shape"):
        fit(FLAT, Y.ravel(), image_shape=(20, 16))


def test_a_table_has_no_spatial_part_and_no_warning():
    order = np.random.default_rng(0).permutation(len(FLAT))
    table = fit(pd.DataFrame(FLAT), pd.Series(Y.ravel()))
    assert np.mean(table.transduction_ == SCENE.labels.ravel()) > 0.85
    shuffled = fit(FLAT[order], Y.ravel()[order])
    assert_array_equal(shuffled.transduction_, table.transduction_[order])
    assert_array_equal(order[shuffled.suggest(4)], table.suggest(4))
    assert table.suggest(4).shape == (4, 1)
    assert_array_equal(table.predict(CUBE).ravel(), table.predict(FLAT))


@pytest.mark.parametrize("mark", ["nan", "mask", "zero"])
def test_no_data_and_text(mark):
    is_bad = np.zeros(Y.shape, dtype=bool)
    is_bad[:2] = is_bad[tuple(np.argwhere(Y == 1)[0])] = True
    X = np.where(is_bad[..., None], {"nan": np.nan, "mask": -9999, "zero": 0}[mark], CUBE)
    X[..., 5] = np.nan
    X = np.ma.masked_equal(X, -9999) if mark == "mask" else X
    y = np.where(Y < 0, None, NAMES[Y]) if mark == "nan" else NAMES[Y]
    with pytest.warns(UserWarning, match="of the 6 chosen pixels are no-data"):
        found = fit(X, y)
    assert found.classes_.tolist() == ["grass", "soil", "water"]
    assert_array_equal(found.used_bands_, np.arange(24) != 5)
    assert_array_equal(found.transduction_ == "", is_bad)
    assert_array_equal(found.predict(X) == "", is_bad)
    assert_array_equal(np.isnan(found.predict_proba(X)).any(axis=-1), is_bad)
    assert found.score(X, NAMES[SCENE.labels]) > 0.8


def test_dask_stays_lazy_and_a_data_array_keeps_its_coordinates(model, expected):
    lazy = da.from_array(CUBE, chunks=(11, 8, 7))
    X = xr.DataArray(lazy, {"x": 30 * np.arange(17)}, ["y", "x", "band"]).transpose("band", ...)
    found = fit(X, xr.DataArray(NAMES[Y].T, dims=["x", "y"]))
    labels = found.predict(X)
    scores = found.predict_proba(X)
    assert labels.chunks
    assert_array_equal(labels.x, X.x)
    assert_array_equal(labels, NAMES[model.predict(CUBE)])
    assert scores.component.values.tolist() == ["grass", "soil", "water"]
    assert_allclose(scores, expected, atol=1e-6)


def test_a_dask_array_that_others_would_sample_is_labelled_whole(model, monkeypatch):
    monkeypatch.setattr(chunked, "MAX_PIXELS", 100)
    assert_array_equal(fit(da.from_array(CUBE)).transduction_, model.transduction_)


@pytest.mark.parametrize("shape", [(1, 12, 24), (14, 1, 24), (14, 12, 1), (1, 2, 24), (2, 1, 1)])
@pytest.mark.parametrize("is_constant", [False, True])
def test_tiny_and_constant_scenes(shape, is_constant):
    X = CUBE[: shape[0], : shape[1], : shape[2]]
    X = np.broadcast_to(X[0, 0], shape) if is_constant else X
    y = np.full(shape[:2], -1)
    y.flat[:2] = 3, 8
    assert_allclose(fit(X, y).predict_proba(X).sum(axis=-1), 1, atol=1e-6)


def test_a_single_class_warns():
    with pytest.warns(UserWarning, match="only the class '0'"):
        assert not fit(CUBE, np.minimum(Y, 0)).transduction_.any()


def test_bad_input_is_refused_and_loses_nothing():
    found = GraphClassifier()
    for call in (found.suggest, lambda: found.predict(CUBE), lambda: found.transduction_):
        with pytest.raises(NotFittedError):
            call()
    before = found.fit(CUBE, Y).transduction_
    for X, y, cause in [
        (CUBE, None, "GraphClassifier requires y"),
        (CUBE, Y.T, "one label for each pixel"),
        (CUBE, np.full(Y.shape, -1), "labels no pixel"),
        (CUBE, SCENE.abundances[..., 0], "integers or text"),
        (np.where(Y[..., None] == 2, np.nan, CUBE), Y, "label '2' are no-data"),
        (np.full(CUBE.shape, np.inf), Y, "infinity"),
        (0 * CUBE, Y, "no valid"),
    ]:
        with pytest.raises(ValueError, match=cause):
            found.fit(X, y)
    with pytest.raises(ValueError, match="24 features"):
        found.predict(CUBE[..., :20])
    assert_array_equal(found.transduction_, before)


def test_a_stored_model_is_small_and_gives_the_same(tmp_path):
    scene = make_scene(3, image_shape=(40, 40), n_bands=200, random_state=1)
    found = fit(scene.cube, NAMES[draw(scene.labels, 2)])
    assert len(pickle.dumps(found)) < scene.cube.nbytes / 10
    write_model(tmp_path / "model.unmix", found)
    stored = read_model(tmp_path / "model.unmix")
    assert_array_equal(stored.predict_proba(scene.cube), found.predict_proba(scene.cube))
    assert_array_equal(stored.transduction_, found.transduction_)
    assert_array_equal(stored.suggest(9), found.suggest(9))
