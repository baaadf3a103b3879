import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import FCLS, NMFTV, ArchetypalAnalysis, GTVMBOUnmixer, NystromGraph, PatchGraph
from sklearn_unmix.datasets import make_scene, make_squares_scene
from sklearn_unmix.metrics import abundance_nmse, abundance_rmse, spectral_angle
from tests import convex

SCENE = make_scene(3, image_shape=(12, 10), n_bands=20, snr=20, random_state=0)
UNFINISHED = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def mbo(values, V, eigenvalues, mu, dt=0.01):
    """Eqs. 19 to 23, a bit plane and a step at a time."""
    levels, total = np.clip(np.ceil(255 * values - 1e-6), 0, 255).astype(int), 0
    for bit in range(8):
        plane, Z, D = levels >> bit & 1, 0, 0
        for _ in range(5):
            Z = Z * (1 - dt * eigenvalues) - dt * D + np.zeros((len(values), len(eigenvalues)))
            B = Z @ V.T
            D = mu * (B - plane) @ V
        total = total + 2**bit * (B >= 0.5)
    return total / 255


@UNFINISHED
@pytest.mark.parametrize("regularizer", ["mbo", "laplacian"])
@pytest.mark.parametrize("n_iter", [1, 3])
def test_equals_a_transcription_of_algorithm_1(regularizer, n_iter):
    lam, rho, gamma, start = 0.002, 0.1, 5.0, SCENE.endmembers * 0.9 + 0.03
    model = GTVMBOUnmixer(
        lam=lam, rho=rho, gamma=gamma, sigma=0.1, n_landmarks=8, init=start, max_iter=n_iter,
        regularizer=regularizer, abundance_step="projected", random_state=0,
    )  # fmt: skip
    pixels = SCENE.cube.reshape(-1, 20)
    maps = model.fit_transform(pixels)
    V, eigenvalues, mu = model.graph_.transform(pixels), model.graph_.eigenvalues_, rho / lam
    X, S, eye = pixels.T, start.T, np.eye(3)
    A = B = FCLS(start).fit_transform(pixels).T
    B_dual, C_dual = 0 * A, 0 * S
    for _ in range(n_iter):
        C = (X @ A.T + gamma * (S + C_dual)) @ np.linalg.inv(A @ A.T + gamma * eye)
        S = np.maximum(C - C_dual, 0)
        A = convex.on_simplex(
            np.linalg.solve(S.T @ S + rho * eye, S.T @ X + rho * (B - B_dual)).T
        ).T
        if regularizer == "mbo":
            B = mbo(A + B_dual, V, eigenvalues, mu)
        else:
            B = (A + B_dual) @ V * (mu / (eigenvalues + mu)) @ V.T
        B_dual, C_dual = B_dual + A - B, C_dual + S - C
    assert_allclose(model.components_, S.T, atol=1e-8)
    assert_allclose(maps, A.T, atol=1e-8)


def test_tv_reaches_the_optimum_of_eq_14():
    cube, spectra, graph = SCENE.cube[:4, :4], SCENE.endmembers, PatchGraph(3)
    model = GTVMBOUnmixer(
        lam=0.02, gamma=np.inf, init=spectra, regularizer="tv", graph=graph, tol=1e-7, max_iter=5000
    )
    starts, ends = graph.fit_transform(cube).nonzero()
    edges = (np.eye(16)[starts] - np.eye(16)[ends])[starts != ends]
    hessian, targets = np.kron(np.eye(16), spectra @ spectra.T), (cube @ spectra.T).ravel()
    expected = convex.solve(hessian, targets, 0.02 / 2 * np.kron(edges, np.eye(3)), 3)
    assert_allclose(model.fit_transform(cube).ravel(), expected, atol=1e-3)


@UNFINISHED
@pytest.mark.parametrize(("rho", "words"), [(1e-3, "does nothing"), (1e3, "unstable")])
@pytest.mark.filterwarnings("ignore:lam=0.001 smooths")
def test_bad_ratios_warn_and_stay_feasible(rho, words):
    with pytest.warns(UserWarning, match=words):
        maps = GTVMBOUnmixer(lam=1e-3, rho=rho, max_iter=30).fit_transform(SCENE.cube)
    assert maps.min() >= 0
    assert_allclose(maps.sum(axis=-1), 1)


@UNFINISHED
def test_samson_at_the_paper_s_settings(samson):
    def error(lam):
        settings = {"rho": 10**-2.25, "gamma": 1e4, "n_landmarks": 0.001, "max_iter": 30}
        model = GTVMBOUnmixer(lam=lam, init="vca-bundles", abundance_step="projected", **settings)
        fits = (
            model.set_params(random_state=seed).fit_transform(samson.cube) for seed in range(10)
        )
        return np.median([abundance_nmse(samson.abundances, maps) for maps in fits])

    assert error(10**-3.75) <= min(0.265, 0.85 * error(0))


@pytest.mark.parametrize("kind", [GTVMBOUnmixer, ArchetypalAnalysis, NMFTV])
def test_defaults_on_real_scenes(kind, samson, jasper):
    for scene, rmse, angle in ((samson, 0.05, 2.0), (jasper, 0.085, 3.3)):
        model = kind(len(scene.endmembers), normalize=True, random_state=0)
        assert abundance_rmse(scene.abundances, model.fit_transform(scene.cube)) <= rmse
        assert spectral_angle(scene.endmembers, model.components_) <= angle
        assert 0.5 < model.components_.max() / scene.endmembers.max() < 2


def test_the_graph_acts_on_a_noisy_scene():
    scene = make_squares_scene(snr=10, random_state=0)
    errors = [
        abundance_rmse(
            scene.abundances, GTVMBOUnmixer(5, random_state=0, **options).fit_transform(scene.cube)
        )
        for options in ({"lam": 0}, {}, {"regularizer": "tv"})
    ]
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize(("snr", "is_replayed"), [(45, False), (15, True)])
def test_a_graph_that_changes_less_than_tol_is_not_replayed(snr, is_replayed, monkeypatch):
    cube = make_scene(3, image_shape=(24, 24), n_bands=30, snr=snr, random_state=0).cube
    model = GTVMBOUnmixer(random_state=0)
    found = model.fit_transform(cube)
    assert (len(model._endmember_path) > 1) == is_replayed
    assert_array_equal(model.transform(cube), found)
    monkeypatch.setattr(GTVMBOUnmixer, "_is_near_least_squares", lambda *args: False)
    replayed = GTVMBOUnmixer(random_state=0).fit_transform(cube)
    assert np.linalg.norm(found - replayed) < model.tol * np.linalg.norm(found)
    assert np.array_equal(found, replayed) == is_replayed


def test_normalize_removes_shading():
    shade = np.random.default_rng(0).uniform(0.3, 1, (12, 10, 1))
    model = GTVMBOUnmixer(normalize=True, random_state=0).fit(SCENE.cube)
    assert_allclose(model.transform(SCENE.cube * shade), model.transform(SCENE.cube), atol=1e-6)


def test_memory_computes_the_start_once_and_changes_nothing(tmp_path, monkeypatch):
    expected = GTVMBOUnmixer(gamma=50, random_state=0).fit_transform(SCENE.cube)
    GTVMBOUnmixer(memory=str(tmp_path), random_state=0).fit(SCENE.cube)
    monkeypatch.setattr("sklearn_unmix._base.blind.find_endmembers", None)
    monkeypatch.setattr(NystromGraph, "_fit", None)
    found = GTVMBOUnmixer(gamma=50, memory=str(tmp_path), random_state=0).fit_transform(SCENE.cube)
    assert_array_equal(found, expected)
