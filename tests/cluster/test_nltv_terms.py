"""Each term and option of NLTVClusterer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist
from sklearn.cluster import KMeans

from sklearn_unmix import H2NMF, NLTVClusterer, PatchGraph, WindowGraph
from sklearn_unmix.cluster._nltv import alternation
from sklearn_unmix.cluster._nltv.initialization import CentroidInitializer
from sklearn_unmix.cluster._nltv.stable_simplex import stable_offsets
from sklearn_unmix.datasets import make_bilinear_scene
from sklearn_unmix.metrics import overall_accuracy

SCENE = make_bilinear_scene(3, image_shape=(30, 30), random_state=0)
PIXELS = SCENE.cube.reshape(900, -1)
FIELDS = np.arange(24).repeat(24).reshape(24, 24) // 8
SPECTRA = np.array([[1, 0.6, 0.3, 0.5], [0.5, 1, 0.6, 0.3], [0.3, 0.5, 1, 0.6]])


def fields(noise):
    return SPECTRA[FIELDS] + np.random.default_rng(0).normal(0, noise, (24, 24, 4))


def costs_of(pixels, centers, mu):
    return (cdist(pixels, centers, "cosine") + mu * cdist(pixels, centers)) ** 2 / 2


@pytest.mark.parametrize(("model", "power"), [("linear", 1), ("quadratic", 2)])
def test_memberships_minimize_the_energy_on_the_given_graph(model, power, monkeypatch):
    monkeypatch.setattr(alternation, "_FINAL_STEPS", 5000)
    monkeypatch.setattr(alternation, "_STEP_TOL", 0)
    cube, graph = fields(0.3)[5:20:4, :3], WindowGraph(1, sigma=0.5)
    fitted = NLTVClusterer(model=model, lam=20, mu=0.3, init=SPECTRA, graph=graph).fit(cube)
    costs = 20 * costs_of(cube.reshape(12, 4), fitted.components_, 0.3)
    links = graph.fit_transform(cube).toarray()

    def energy(u, softening=0.0):
        u = u.reshape(12, 3)
        squares = (links[..., None] * (u[None] - u[:, None]) ** 2).sum(axis=1)
        return np.sqrt(squares + softening).sum() + (costs * u**power).sum()

    sums = {"type": "eq", "fun": lambda u: u.reshape(12, 3).sum(axis=1) - 1}
    best, options = np.full(36, 1 / 3), {"maxiter": 500, "ftol": 1e-10}
    for softening in (1e-3, 1e-6, 1e-9):
        best = minimize(
            energy, best, (softening,), bounds=[(0, 1)] * 36, constraints=sums, options=options
        ).x
    assert energy(fitted.memberships_) == pytest.approx(energy(best), rel=1e-3)


@pytest.mark.parametrize("model", ["linear", "quadratic"])
def test_the_graph_mends_noisy_labels_and_so_the_centroids(model):
    cube = fields(0.3)
    settings = {"model": model, "mu": 0.3, "init": SPECTRA + 0.1, "graph": WindowGraph(1, sigma=9)}
    smooth, plain = (NLTVClusterer(lam=lam, **settings).fit(cube) for lam in (15, 0))
    assert np.mean(plain.labels_ == FIELDS) < 0.9 < 0.98 < np.mean(smooth.labels_ == FIELDS)
    means = [cube[cluster == FIELDS].mean(axis=0) for cluster in range(3)]
    assert_allclose(smooth.components_, means, atol=0.015)
    if model == "linear":
        assert_array_equal(smooth.labels_, smooth.memberships_.argmax(axis=-1))
        assert not smooth._offsets.any()


def test_without_a_graph_it_is_lloyd_s_iteration_in_the_paper_s_distance():
    centers = start = PIXELS[:3]
    for _ in range(100):
        labels = costs_of(PIXELS, centers, 0.5).argmin(axis=1)
        centers = np.array([PIXELS[labels == j].mean(axis=0) for j in range(3)])
    found = NLTVClusterer(lam=0, mu=0.5, init=start, tol=0).fit(PIXELS)
    assert_allclose(found.components_, centers)


def test_stable_simplex_clustering_puts_the_border_in_the_gap():
    rng = np.random.default_rng(0)
    first = np.r_[rng.uniform(0.35, 0.6, 700), rng.uniform(0.7, 1, 300)]
    memberships = np.array([first, 1 - first])
    labels = alternation.threshold(memberships, stable_offsets(memberships, np.zeros(2)))
    assert_array_equal(labels, first < 0.65)


def test_labels_use_the_borders_that_the_centroids_were_found_with(salinas):
    model = NLTVClusterer(6, lam=1e4, mu=1e-4, init="k-means", random_state=0).fit(salinas.cube)

    def gap(labels):
        means = [salinas.cube[labels == cluster].mean(axis=0) for cluster in range(6)]
        return np.linalg.norm(means - model.components_)

    assert gap(model.labels_) < 0.5 * gap(model.memberships_.argmax(axis=-1))


def test_salinas_at_the_paper_s_settings(salinas):
    """Without stable simplex clustering the median is 0.76."""
    model = NLTVClusterer(6, lam=1e4, mu=1e-4, init="k-means++")
    found = [model.set_params(random_state=seed).fit_predict(salinas.cube) for seed in range(30)]
    assert np.median([overall_accuracy(salinas.labels, labels) for labels in found]) >= 0.8


@pytest.mark.parametrize("noise", [0.02, 0.3], ids=["ten times the TV", "the lead counts"])
def test_automatic_weights_are_those_of_section_v_a(noise):
    cube = fields(noise)
    model, pixels = NLTVClusterer(random_state=0).fit(cube), cube.reshape(-1, 4)
    centers = KMeans(3, n_init=5, random_state=0).fit(pixels).cluster_centers_
    mu = 0.1 * pdist(centers, "cosine").sum() / pdist(centers).sum()
    assert model.mu_ == pytest.approx(mu, rel=0.05)
    costs, links = costs_of(pixels, centers, mu), PatchGraph().fit_transform(cube).toarray()
    u = np.eye(3)[costs.argmin(axis=1)]
    variation = np.sqrt((links[..., None] * (u[None] - u[:, None]) ** 2).sum(axis=1)).sum()
    nearest, second, _ = np.sort(costs).T
    lam = max(10 * variation / nearest.sum(), 30 / np.median(second - nearest))
    assert model.lam_ == pytest.approx(lam, rel=0.1)


def test_the_fidelity_is_ten_times_the_variation_where_classes_are_scattered():
    rng = np.random.default_rng(0)
    classes = rng.integers(3, size=(12, 12))
    cube, graph = SPECTRA[classes] + rng.normal(0, 0.02, (12, 12, 4)), WindowGraph(1, sigma=1e9)
    model = NLTVClusterer(graph=graph, random_state=0).fit(cube)
    u, links = np.eye(3)[classes.ravel()], graph.fit_transform(cube).toarray()
    variation = np.sqrt((links[..., None] * (u[None] - u[:, None]) ** 2).sum(axis=1)).sum()
    fidelity = costs_of(cube.reshape(-1, 4), model.components_, model.mu_).min(axis=1).sum()
    assert model.lam_ * fidelity == pytest.approx(10 * variation, rel=0.01)


def test_each_named_start_is_the_one_that_is_used():
    def start(init, pixels=PIXELS, seed=0):
        model = NLTVClusterer(init=init, lam=0, random_state=seed)
        return model._initial_centers(None, None, pixels, CentroidInitializer(pixels, 3))

    assert_allclose(np.sort(start("h2nmf"), 0), np.sort(H2NMF(3).fit(PIXELS).components_, 0))
    centers = start("k-means")
    assert_allclose(KMeans(3, init=centers, max_iter=1).fit(PIXELS).cluster_centers_, centers)
    uneven = SPECTRA.repeat([500, 20, 20], axis=0)
    assert all(len(np.unique(start("k-means++", uneven, seed), axis=0)) == 3 for seed in range(5))


def test_the_automatic_start_is_updated_only_while_its_score_rises(jasper):
    chosen = NLTVClusterer(4, random_state=0).fit(jasper.cube)
    run_on = NLTVClusterer(4, init=chosen.components_, random_state=0).fit(jasper.cube)
    assert run_on.n_iter_ > 2
    assert chosen.score(jasper.cube) > run_on.score(jasper.cube) + 0.1


def test_given_centroids_keep_their_order_which_changes_no_cluster(salinas):
    start = salinas.cube[[5, 20, 35, 50, 65, 80], [5, 20, 35, 50, 65, 80]]
    order = np.array([3, 0, 5, 1, 4, 2])
    labels = NLTVClusterer(6, init=start).fit_predict(salinas.cube)
    assert_array_equal(order[NLTVClusterer(6, init=start[order]).fit_predict(salinas.cube)], labels)
