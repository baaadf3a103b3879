"""What NLTVClusterer does differently after a fit on a large scene."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import NLTVClusterer, PatchGraph
from sklearn_unmix._numerics.moments import principal_axes
from sklearn_unmix._numerics.tv.on_graph import Edges, GraphDual
from sklearn_unmix.cluster._nltv.alternation import Model
from sklearn_unmix.cluster._nltv.pdhg import PDHGSolver
from sklearn_unmix.datasets import make_bilinear_scene
from sklearn_unmix.graph import _patch

CUBE = make_bilinear_scene(4, image_shape=(40, 40), snr=15, random_state=0).cube
PIXELS = CUBE.reshape(1600, -1)


def as_if_large(cube=CUBE, **options):
    model = NLTVClusterer(4, **options).fit(cube)
    assert not model._takes_shortcuts
    model._is_large = model._takes_shortcuts = True
    return model


def test_long_steps_come_as_near_to_the_minimum_in_fewer(monkeypatch):
    fitted = NLTVClusterer(4).fit(CUBE)
    model = Model(fitted.lam_, fitted.mu_, quadratic=True)
    costs = model.costs(PIXELS, fitted.components_)
    edges = Edges.from_sparse(PatchGraph().fit_transform(CUBE))
    best = PDHGSolver(edges, model.memberships(costs, None), True).solve(model.lam * costs, 500, 0)
    calls, ascend = [], GraphDual.ascend
    monkeypatch.setattr(GraphDual, "ascend", lambda *given: calls.append(1) or ascend(*given))
    plain = np.linalg.norm(model.memberships(costs, edges) - best)
    n_plain = len(calls)
    assert np.linalg.norm(model.memberships(costs, edges, long_steps=True) - best) < 1.15 * plain
    assert len(calls) - n_plain < 0.7 * n_plain


def test_the_approximate_axes_are_the_principal_ones_above_the_noise():
    centered = (PIXELS - PIXELS.mean(axis=0)).astype(np.float32)
    variances, axes = _patch._approximate_axes(centered, 6)
    true_variances, true_axes = principal_axes(centered, 6)
    assert_allclose(variances[:2], true_variances[:2], rtol=1e-2)
    assert_allclose(np.abs(axes[:2] @ true_axes[:2].T), np.eye(2), atol=1e-2)


@pytest.mark.parametrize("model", ["linear", "quadratic"])
def test_the_labels_hardly_change_and_follow_a_flip(model):
    fitted = as_if_large(model=model)
    labels = fitted.predict(CUBE)
    assert np.mean(labels != fitted.labels_) < 0.01
    assert_array_equal(fitted.predict(CUBE[::-1].transpose(1, 0, 2)).T[::-1], labels)


@pytest.mark.parametrize("part", [np.s_[:1, :1], np.s_[:2, :3], np.s_[:1]])
def test_a_tile_may_be_tiny_flat_or_have_few_bands(part):
    fitted = as_if_large(CUBE[..., ::40])
    tile = CUBE[..., ::40][part]
    assert fitted.predict(tile).min() >= 0
    assert np.ptp(fitted.predict(np.broadcast_to(tile[:1, :1], tile.shape))) == 0


def test_an_older_pickle_and_a_given_graph_keep_the_exact_search(monkeypatch):
    older = as_if_large()
    del older._takes_shortcuts
    given = as_if_large(graph=PatchGraph())
    monkeypatch.setattr(_patch, "_approximate_axes", None)
    monkeypatch.setattr(_patch, "_SLACK", None)
    assert_array_equal(pickle.loads(pickle.dumps(older)).predict(CUBE), older.labels_)
    assert np.mean(given.predict(CUBE) != given.labels_) < 0.01
