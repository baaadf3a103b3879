import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.cluster import SpectralClustering

from sklearn_unmix import NystromGraph, PatchGraph, WindowGraph
from sklearn_unmix.datasets import make_bilinear_scene
from sklearn_unmix.metrics import overall_accuracy

CUBE = np.random.default_rng(0).random((7, 6, 5))
PIXELS = CUBE.reshape(-1, 5)


@pytest.mark.parametrize(("metric", "name"), [("cosine", "cosine"), ("euclidean", "sqeuclidean")])
def test_nystrom_with_every_landmark_is_the_dense_laplacian(metric, name):
    weights = np.exp(-cdist(PIXELS, PIXELS, name) / 0.1)
    laplacian = np.eye(42) - weights / np.sqrt(np.outer(weights.sum(0), weights.sum(0)))
    graph = NystromGraph(0.1, n_landmarks=42, metric=metric)
    vectors = graph.fit_transform(PIXELS)
    assert_allclose(graph.eigenvalues_, np.linalg.eigvalsh(laplacian), atol=1e-9)
    assert_allclose(laplacian @ vectors, vectors * graph.eigenvalues_, atol=1e-8)
    assert_allclose(vectors.T @ vectors, np.eye(42), atol=1e-8)
    assert_allclose(graph.transform(PIXELS + 1e-7), vectors, atol=1e-3)


def test_patch_graph_equals_brute_force_with_a_hole():
    cube = CUBE.copy()
    cube[3, 3] = np.nan
    padded = np.pad(cube, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    patches = []
    for down, across in np.ndindex(3, 3):
        shifted = padded[down : down + 7, across : across + 6]
        weight = np.exp(-((down - 1) ** 2 + (across - 1) ** 2) / 2)
        patches.append(np.sqrt(weight) * np.where(np.isnan(shifted), cube, shifted))
    points = np.dstack(patches).reshape(42, -1)
    nearest = np.argsort(cdist(points, points), axis=1)[:, :4]
    expected = np.eye(42)[nearest].sum(axis=1) * (np.arange(42) != 21)[:, None]
    assert_array_equal(PatchGraph(4).fit_transform(cube).toarray(), expected)


def test_patch_graph_with_duplicates_and_few_pixels():
    assert_array_equal(PatchGraph(4).fit_transform(np.ones((5, 5, 3))).sum(axis=1), 4)
    assert PatchGraph(10).fit_transform(CUBE[:2, :2]).toarray().all()


@pytest.mark.filterwarnings("ignore:Array is not symmetric")
def test_spectral_clustering_takes_the_patch_graph():
    scene = make_bilinear_scene(3, image_shape=(30, 30), random_state=0)
    clustering = SpectralClustering(3, affinity="precomputed", random_state=0)
    assert (
        overall_accuracy(
            scene.labels, clustering.fit_predict(PatchGraph().fit_transform(scene.cube))
        )
        > 0.8
    )


def test_window_graph_is_eq_9():
    places = np.argwhere(np.ones((7, 6)))
    expected = np.exp(-cdist(PIXELS, PIXELS, "sqeuclidean") / 0.5) * (
        cdist(places, places, "chebyshev") <= 2
    )
    assert_allclose(WindowGraph(2, sigma=0.5).fit_transform(CUBE).toarray(), expected, atol=1e-6)
