import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from sklearn_unmix import H2NMF, NLTVClusterer, PatchGraph
from sklearn_unmix._numerics.tv.on_graph import Edges
from sklearn_unmix.cluster._nltv.pdhg import PDHGSolver
from sklearn_unmix.datasets import make_bilinear_scene
from sklearn_unmix.metrics import overall_accuracy

SCENE = make_bilinear_scene(3, image_shape=(30, 30), random_state=0)


@pytest.mark.parametrize("power", [1, 2])
def test_pdhg_reaches_the_energy_of_a_general_solver(power):
    graph = PatchGraph(4).fit_transform(SCENE.cube[:4, :3])
    costs, links = 8 * np.random.default_rng(0).random((3, 12)), graph.toarray()

    def energy(u, softening=0.0):
        u = u.reshape(3, 12)
        squares = (links * (u[:, None] - u[:, :, None]) ** 2).sum(axis=2)
        return np.sqrt(squares + softening).sum() + (costs * u**power).sum()

    sums = {"type": "eq", "fun": lambda u: u.reshape(3, 12).sum(axis=0) - 1}
    best = np.full(36, 1 / 3)
    for softening in (1e-3, 1e-6, 1e-9):
        options = {"maxiter": 500, "ftol": 1e-10}
        best = minimize(
            energy, best, (softening,), bounds=[(0, 1)] * 36, constraints=sums, options=options
        ).x
    found = PDHGSolver(Edges.from_sparse(graph), np.full((3, 12), 1 / 3), power == 2).solve(
        costs, 3000, 0
    )
    assert_allclose(found.sum(axis=0), 1)
    assert found.min() >= 0
    assert energy(found) == pytest.approx(energy(best), rel=1e-3)


def test_distances_and_nearest_centroid_on_a_table():
    model, pixels = NLTVClusterer(mu=0.1, random_state=0).fit(SCENE.cube), SCENE.cube[0]
    expected = cdist(pixels, model.components_, "cosine") + 0.1 * cdist(pixels, model.components_)
    with pytest.warns(UserWarning, match="image_shape"):
        distances, labels = model.transform(pixels), model.predict(pixels)
    assert_allclose(distances, expected, atol=1e-9)
    assert_array_equal(labels, expected.argmin(axis=1))


@pytest.mark.parametrize("model", ["linear", "quadratic"])
def test_an_emptied_cluster_is_reseeded(model):
    found = NLTVClusterer(model=model, init=SCENE.endmembers[[0, 0, 1]], random_state=0)
    assert overall_accuracy(SCENE.labels, found.fit_predict(SCENE.cube)) > 0.85


@pytest.mark.parametrize("init", ["auto", "k-means++", "k-means", "h2nmf", "random"])
def test_every_start_finds_the_classes(init):
    labels = NLTVClusterer(init=init, random_state=0).fit_predict(SCENE.cube)
    assert overall_accuracy(SCENE.labels, labels) > 0.85


def test_defaults_on_real_scenes(salinas, samson, jasper):
    truths = [salinas.labels, samson.abundances.argmax(-1), jasper.abundances.argmax(-1)]
    found = [
        overall_accuracy(
            truth, NLTVClusterer(truth.max() + 1, random_state=0).fit_predict(scene.cube)
        )
        for scene, truth in zip((salinas, samson, jasper), truths, strict=True)
    ]
    assert found[0] >= 0.8
    assert np.mean(found) >= 0.85


def test_h2nmf_separates_shapes_whatever_their_brightness():
    rng = np.random.default_rng(0)
    classes = rng.integers(3, size=300)
    pixels = SCENE.endmembers[classes] * rng.uniform(0.2, 1, (300, 1)) + rng.normal(
        0, 1e-3, (300, 162)
    )
    assert overall_accuracy(classes, H2NMF(3).fit_predict(pixels)) == 1


@pytest.mark.filterwarnings("ignore:There are more materials")
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_h2nmf_does_not_split_a_shape_by_rounding(dtype):
    classes = np.arange(200) % 2
    spectra = SCENE.endmembers[:2] / SCENE.endmembers[:2].mean(axis=1, keepdims=True) * [[2], [1]]
    pixels = spectra[classes] * np.random.default_rng(0).uniform(0.5, 1, (200, 1))
    assert_array_equal(H2NMF(4).fit_predict(pixels.astype(dtype)), 1 - classes)
