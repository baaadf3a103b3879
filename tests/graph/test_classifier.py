"""What GraphClassifier finds, from few labels, many labels and poor labels."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from sklearn_unmix import BandMask, GraphClassifier
from sklearn_unmix._scene import Tiling
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.graph._classifier import (
    cross_validated_labels,
    estimator,
    labels_and_confidence,
    propagation,
    training,
)
from sklearn_unmix.graph._classifier.regions import Regions, merge_pixels
from sklearn_unmix.graph._classifier.suggestions import rank_pixels
from sklearn_unmix.graph._sparse import adjacent_pairs
from sklearn_unmix.model_selection import OnScene

SPECTRA = make_scene(4, n_bands=12, random_state=0).endmembers
ALIKE = SPECTRA[0] + 0.05 * SPECTRA[1:]
FIELDS = np.kron([[0, 1, 2, 1], [2, 0, 1, 0], [1, 2, 0, 2]], np.ones((14, 12), dtype=int))
SPECKLE = np.random.default_rng(0).integers(3, size=(30, 30))


def paint(truth, spectra, noise, seed=0):
    return np.random.default_rng(seed).normal(spectra[truth], noise)


def draw(truth, count, seed=0):
    rng = np.random.default_rng(seed)
    y = np.full(truth.shape, -1)
    for label in range(truth.max() + 1):
        y.flat[rng.choice(np.flatnonzero(truth == label), count, replace=False)] = label
    return y


def accuracy(cube, truth, y):
    return np.mean(GraphClassifier().fit(cube, y).transduction_ == truth)


FARM = paint(FIELDS, ALIKE, 0.022)


@pytest.fixture(scope="module")
def model():
    return GraphClassifier().fit(FARM, draw(FIELDS, 5))


def test_fields_whose_single_pixels_are_ambiguous(model):
    y = draw(FIELDS, 5)
    rival = SVC().fit(FARM[y >= 0], y[y >= 0]).score(FARM.reshape(-1, 12), FIELDS.ravel())
    assert np.mean(model.transduction_ == FIELDS) > 0.9 > 0.8 > rival


@pytest.mark.parametrize(
    "spectra", [ALIKE, SPECTRA[0] * [[0.6], [0.8], [1]]], ids=["shape", "brightness"]
)
def test_classes_that_form_no_regions_are_not_smoothed(spectra):
    assert accuracy(paint(SPECKLE, spectra, 0.002), SPECKLE, draw(SPECKLE, 5)) > 0.98


def test_a_thin_road_survives():
    truth = FIELDS % 2
    truth[20] = truth[:, 30] = 2
    found = GraphClassifier().fit(paint(truth, SPECTRA, 0.02), draw(truth, 3)).transduction_
    assert np.mean(found[truth == 2] == 2) > 0.98
    assert np.mean(found == truth) > 0.98


def test_jasper_ridge_gets_its_largest_abundance(jasper):
    cube = jasper.cube[..., ::4]
    truth = jasper.abundances.argmax(axis=-1)
    assert np.mean([accuracy(cube, truth, draw(truth, 5, seed)) for seed in range(3)]) > 0.93


def test_salinas(salinas):
    y = draw(salinas.labels, 5)
    found = GraphClassifier().fit(salinas.cube, y)
    assert found.score(salinas.cube, np.where(y < 0, salinas.labels, -1)) > 0.97


def test_one_label_for_each_class():
    found = GraphClassifier().fit(paint(FIELDS, ALIKE, 0.004), draw(FIELDS, 1))
    assert np.mean(found.transduction_ == FIELDS) > 0.95
    assert [len(part) for part in cross_validated_labels(found)] == [0, 0]


def test_very_unequal_classes_and_more_labels_than_are_used(monkeypatch):
    monkeypatch.setattr(training, "MAX_LABELS", 100)
    y = np.where(FIELDS == 0, 0, draw(FIELDS, 2))
    found = GraphClassifier().fit(paint(FIELDS, ALIKE, 0.004), y)
    assert np.mean(found.transduction_ == FIELDS) > 0.95
    assert np.bincount(cross_validated_labels(found)[0]).tolist() == [96, 2, 2]


def test_wrong_labels_are_kept_but_do_not_spread_far():
    cube = paint(FIELDS, ALIKE, 0.004)
    y = draw(FIELDS, 8)
    y[5, 5], y[20, 20] = 1, 2
    found = GraphClassifier().fit(cube, y)
    assert_array_equal(found.transduction_[y >= 0], y[y >= 0])
    assert np.mean(found.transduction_ == FIELDS) > 0.93


def test_an_island_without_labels_is_classified():
    cube = paint(FIELDS, ALIKE, 0.004)
    cube[:, 22:26] = np.nan
    y = np.full(FIELDS.shape, -1)
    y[:, :22] = draw(FIELDS[:, :22], 4)
    assert np.mean(GraphClassifier().fit(cube, y).transduction_[:, 26:] == FIELDS[:, 26:]) > 0.95


def test_predictions_agree_with_the_fit(model):
    is_free = draw(FIELDS, 5) < 0
    scores = model.predict_proba(FARM)
    assert_allclose(scores.sum(axis=-1), 1, atol=1e-6)
    assert_array_equal(model.predict(FARM), scores.argmax(axis=-1))
    assert_array_equal(model.predict(FARM)[is_free], model.transduction_[is_free])
    for X in (None, FARM):
        indices, confidence = labels_and_confidence(model, X)
        assert_array_equal(indices[is_free], model.transduction_[is_free])
        assert_allclose(confidence[is_free], scores.max(axis=-1)[is_free], atol=1e-6)


def test_another_scene_gets_the_spatial_part_too(model):
    truth = FIELDS[::-1, 5:40].T
    cube = paint(truth, ALIKE, 0.022, seed=1)
    assert model.score(cube, truth) > 0.88 > model.score(cube.reshape(-1, 12), truth.ravel())


def test_another_scene_may_be_a_little_brighter_or_lack_a_band(model):
    assert model.score(1.1 * FARM, FIELDS) > 0.88
    with pytest.warns(UserWarning, match="1 of the 12 bands"):
        assert model.score(np.where(np.arange(12) == 4, np.nan, FARM), FIELDS) > 0.85
    with pytest.warns(UserWarning, match="different scales"):
        model.predict(1e4 * FARM)


def test_a_large_image_is_sampled_and_tiled(monkeypatch):
    monkeypatch.setattr(training, "_MAX_IMAGE_PIXELS", 2500)
    monkeypatch.setattr(estimator, "_TILING", Tiling(side=42, margin=4))
    truth = np.tile(FIELDS, (2, 2))
    cube = paint(truth, ALIKE, 0.008)
    cube[:50, :50] = np.nan  # This covers a whole tile.
    truth[:50, :50] = -1
    y = draw(truth, 5)
    found = GraphClassifier().fit(cube, y)
    assert len(found._ranked) < 300
    assert np.mean(found.transduction_ == truth) > 0.95
    assert_array_equal(found.predict(cube)[y < 0], found.transduction_[y < 0])


def test_cross_validation_holds_a_patch_out_whole():
    """The classes are noise, so only a pixel's own patch could give its label away."""
    rng = np.random.default_rng(0)
    plots = np.kron(np.arange(36).reshape(6, 6), np.ones((6, 6), dtype=int))
    is_inner = np.tile(np.pad(np.ones((4, 4), dtype=bool), 1), (6, 6))
    y = np.where(is_inner, rng.permutation(36)[plots] % 3, -1)
    found = GraphClassifier().fit(paint(plots, rng.uniform(0.2, 1, (36, 12)), 0.01), y)
    assert np.mean(np.equal(*cross_validated_labels(found))) < 0.6


def test_cross_validation_is_near_the_accuracy(model):
    true, predicted = cross_validated_labels(model)
    assert np.bincount(true).tolist() == [5, 5, 5]
    assert np.mean(true == predicted) >= 0.8


def test_suggestions_are_free_pixels_in_a_fixed_order():
    cube = FARM.copy()
    cube[:3], cube[3] = np.nan, 0
    y = draw(np.where(np.arange(42)[:, None] > 3, FIELDS, -1), 2)
    found = pickle.loads(pickle.dumps(GraphClassifier().fit(cube, y)))
    every = found.suggest(10**6)
    assert sorted(every.tolist()) == (np.argwhere(y[4:] < 0) + np.array([4, 0])).tolist()
    assert_array_equal(found.suggest(7), every[:7])
    with pytest.raises(ValueError, match="n must be an integer"):
        found.suggest(0)


def test_suggestions_find_a_field_that_no_label_describes():
    truth = FIELDS.copy()
    truth[14:28, 12:24] = 3
    spectra = np.vstack([SPECTRA[:3], SPECTRA[:3].mean(axis=0)])
    y = draw(np.where(truth == 3, -1, truth), 5)
    found = GraphClassifier().fit(paint(truth, spectra, 0.01), y)
    assert truth[tuple(found.suggest(1)[0])] == 3


def test_a_batch_of_suggestions_is_varied():
    """Two groups of six regions are doubtful. The second must not wait for all of the first."""
    steps = csr_array(np.kron(np.eye(2), (1 - np.eye(6)) / 5))
    best = np.r_[np.linspace(0.5, 0.55, 6), np.linspace(0.58, 0.62, 6)]
    regions = Regions(np.arange(12), None, ())
    graphs = [propagation.Graph(steps, 0.1)]
    ranked = rank_pixels(np.c_[best, 1 - best], np.zeros((12, 1)), regions, graphs, np.array([5]))
    assert {0, 6} <= set(ranked[:3])
    assert 5 not in ranked


def test_in_on_scene_and_after_another_step():
    y = draw(FIELDS, 9)
    steps = make_pipeline(BandMask(), GraphClassifier())
    names = np.array(["oats", "rye", "wheat"])
    cube = paint(FIELDS, ALIKE, 0.002)
    scores = cross_val_score(OnScene(steps, cube), np.argwhere(y >= 0), names[y[y >= 0]], cv=3)
    assert scores.mean() > 0.9


def test_a_round_of_merging_follows_ward_s_criterion():
    points = np.random.default_rng(0).normal(size=(120, 3))
    pairs = adjacent_pairs(np.ones((10, 12), dtype=bool))
    limits = merge_pixels(points, pairs, None).limits
    expected = np.arange(120)
    for count, limit in enumerate(limits, 1):
        sizes = np.bincount(expected)
        means = np.eye(len(sizes))[expected].T @ points / sizes[:, None]
        touches = np.zeros((len(sizes),) * 2, dtype=bool)
        touches[tuple(expected[pairs])] = touches[tuple(expected[pairs[::-1]])] = True
        np.fill_diagonal(touches, False)
        costs = np.sum((means[:, None] - means) ** 2, axis=2) / (1 / sizes[:, None] + 1 / sizes)
        cheapest = np.where(touches, costs, np.inf).min(axis=1, keepdims=True)
        joins = touches & (costs <= np.minimum(1.0001 * cheapest + 1e-6, limit))
        expected = connected_components(joins, directed=False)[1][expected]
        regions = merge_pixels(points, pairs, limits[:count])
        assert np.array_equal(regions.members, expected)
        assert regions.borders.sum() == np.count_nonzero(np.not_equal(*expected[pairs]))
    assert 1 < expected.max() < 30


def test_propagation_solves_its_equations():
    weights = np.random.default_rng(0).random((30, 30)) ** 8
    weights += weights.T
    steps = weights / weights.sum(axis=1, keepdims=True)
    nodes = np.array([0, 7, 7, 12])
    targets = np.eye(2)[[0, 0, 1, 0]]
    sources = propagation._LABEL_WEIGHT * np.eye(30)[nodes].T @ targets
    exact = np.linalg.solve(np.diag(1.1 + sources.sum(axis=1)) - steps, sources) / np.sqrt([3, 1])
    found = propagation.Graph(csr_array(steps), 0.1).propagate(nodes, targets)
    assert_allclose(found, exact / exact.sum(axis=1, keepdims=True), atol=1e-3)
