"""NLTVClusterer's distance for classes that look alike."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigh

from sklearn_unmix import NLTVClusterer
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import overall_accuracy


@pytest.fixture(scope="module")
def fields():
    """Six fields that differ faintly, under strong variation from one pixel to the next."""
    rng, spectra = np.random.default_rng(0), make_scene(9, n_bands=40, random_state=0).endmembers
    labels = np.kron(np.arange(6).reshape(2, 3), np.ones((24, 20), int))
    cube = 0.5 + 0.03 * spectra[labels] + rng.normal(0, 0.05, (48, 60, 3)) @ spectra[6:]
    cube += rng.normal(0, 0.002, cube.shape)
    return cube, labels, NLTVClusterer(6, random_state=0).fit(cube)


def test_it_finds_fields_that_the_papers_distance_misses(fields):
    cube, labels, model = fields
    plain = NLTVClusterer(6, mu=model.mu_, random_state=0).fit(cube)
    assert plain.whitening_ is None
    assert (
        overall_accuracy(labels, model.labels_)
        > 0.95
        > 0.5
        > overall_accuracy(labels, plain.labels_)
    )


def test_the_axes_are_those_of_minimum_noise_fraction(fields):
    cube, _, model = fields
    steps = np.vstack([np.diff(cube, axis=axis).reshape(-1, 40) for axis in (0, 1)])
    spread, noise = np.cov(cube.reshape(-1, 40).T), steps.T @ steps / len(steps) / 2
    axes = model.whitening_
    assert_allclose(axes @ noise @ axes.T, np.eye(len(axes)), atol=0.02)
    assert_allclose(
        np.diag(axes @ spread @ axes.T), eigh(spread, noise)[0][-len(axes) :], rtol=0.02
    )


def test_transform_and_predict_use_it(fields):
    cube, _, model = fields
    model = pickle.loads(pickle.dumps(model))
    expected = np.linalg.norm((cube[:, :, None] - model.components_) @ model.whitening_.T, axis=-1)
    assert_allclose(model.transform(cube), expected, rtol=1e-6)
    assert_array_equal(model.predict(cube), model.labels_)


def test_units_and_holes_change_little(fields):
    cube, labels, _ = fields
    cube = 1e4 * cube
    cube[5:9, 5:9] = cube[..., 7] = np.nan
    found = NLTVClusterer(6, random_state=0).fit_predict(cube)
    assert overall_accuracy(np.where(found < 0, -1, labels), found) > 0.95


def test_orientation_and_seed_change_nothing(fields):
    cube, _, model = fields
    labels = NLTVClusterer(6, random_state=1).fit_predict(np.rot90(cube))
    assert_array_equal(labels, np.rot90(model.labels_))


@pytest.mark.filterwarnings("ignore:.*band")
def test_a_later_scene_may_lack_a_band(fields):
    cube, labels, model = fields
    cube = np.where(np.arange(40) == 7, np.nan, cube)
    assert overall_accuracy(labels, model.predict(cube)) > 0.95


def test_distinct_classes_keep_the_papers_distance(salinas):
    assert NLTVClusterer(6, random_state=0).fit(salinas.cube).whitening_ is None


@pytest.mark.filterwarnings("ignore:.*bands")
def test_thousands_of_bands_are_whitened_in_their_principal_components(fields):
    cube, labels, _ = fields
    cube = np.repeat(cube[12:36], 26, axis=2)
    cube += np.random.default_rng(0).normal(0, 0.002, cube.shape)
    model = NLTVClusterer(6, random_state=0).fit(cube)
    assert overall_accuracy(labels[12:36], model.labels_) > 0.9
    cube[..., 100:110] = np.nan
    assert overall_accuracy(labels[12:36], model.predict(cube)) > 0.9
