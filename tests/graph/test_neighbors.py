"""The search for neighbors, against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from sklearn_unmix import PatchGraph
from sklearn_unmix._numerics.tv.on_graph import Edges
from sklearn_unmix._scene import Scene
from sklearn_unmix.graph._leaves import leaf_order
from sklearn_unmix.graph._neighbors import exact_neighbors
from sklearn_unmix.graph._sparse import edges_of


def cloud(n_points, n_axes=12, seed=0):
    points = np.random.default_rng(seed).standard_normal((n_points, n_axes))
    return (points * 0.6 ** np.arange(n_axes)).astype(np.float32)


def found_and_true(queries, points, count, **options):
    """The squared distances to the neighbors that are found, and to the true ones."""
    neighbors = exact_neighbors(queries, points, count, **options)
    assert (np.diff(np.sort(neighbors)) > 0).all()
    squares = cdist(queries, points, "sqeuclidean")
    return np.take_along_axis(squares, neighbors, axis=1), np.sort(squares)[:, :count]


@pytest.mark.parametrize(
    ("n_points", "n_axes", "count"),
    [(1, 3, 1), (128, 1, 5), (129, 12, 10), (257, 3, 200), (1024, 12, 1), (1501, 12, 10)],
)
def test_it_equals_brute_force(n_points, n_axes, count):
    points = cloud(n_points, n_axes)
    for queries in (points, 1.5 * cloud(700, n_axes, seed=1), cloud(1, n_axes, seed=2)):
        assert_allclose(*found_and_true(queries, points, count), rtol=1e-5, atol=1e-5)


def test_a_stored_order_changes_nothing():
    points, queries = cloud(1001), cloud(50, seed=1)
    expected = exact_neighbors(queries, points, 5)
    assert_array_equal(exact_neighbors(queries, points, 5, leaf_order(points)), expected)


@pytest.mark.parametrize("n_distinct", [1, 3])
def test_equal_points_keep_themselves_and_share_the_load(n_distinct):
    points = np.resize(cloud(n_distinct), (1025, 12))
    neighbors = exact_neighbors(points, points, 4)
    assert_array_equal(neighbors[:, 0], np.arange(1025))
    assert_array_equal(points[neighbors[:, -1]], points)
    assert np.bincount(neighbors.ravel()).max() < 300


def test_slack_misses_few_neighbors_and_keeps_its_bound():
    points = cloud(1500)
    found, true = found_and_true(points, points, 10, slack=4.0)
    assert (found <= 4 * true + 1e-5).all()
    assert 0.7 < np.mean(found <= true + 1e-5) < 1


@pytest.mark.parametrize("n_neighbors", [1, 6, 100])
def test_the_patch_graph_s_edges_are_those_of_its_matrix(n_neighbors):
    cube = np.random.default_rng(0).random((7, 6, 5))
    cube[3, 3] = np.nan
    usable = np.arange(42) != 21
    graph = PatchGraph(n_neighbors)
    expected = Edges.from_sparse(graph.fit_transform(cube)[usable][:, usable])
    for found, wanted in zip(edges_of(graph, Scene(cube)), expected, strict=True):
        assert_array_equal(found, wanted)
