"""The options of GTVMBOUnmixer that the transcription of Algorithm 1 does not reach."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix import FCLS, GTVMBOUnmixer, NystromGraph
from sklearn_unmix._base.blind import compute_start
from sklearn_unmix._numerics import sketch
from sklearn_unmix._scene import survey
from sklearn_unmix.blind._gtvmbo import admm
from sklearn_unmix.datasets import make_scene, make_squares_scene
from sklearn_unmix.metrics import abundance_rmse, spectral_angle

SCENE = make_scene(3, image_shape=(20, 20), n_bands=40, snr=30, random_state=0)
PIXELS = SCENE.cube.reshape(400, 40)
SHRUNK = 0.7 * SCENE.endmembers + 0.3 * SCENE.endmembers.mean(axis=0)
UNFINISHED = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@UNFINISHED
def test_with_no_graph_the_exact_step_is_fcls_and_endmembers_stay_non_negative():
    pixels, start = PIXELS.copy(), SHRUNK.copy()
    pixels[:, 0] = 0.02 - 0.1 * SCENE.abundances.reshape(400, 3)[:, 0]
    start[:, 0] = 0.01
    model = GTVMBOUnmixer(lam=0, gamma=20, init=start, max_iter=5, tol=0)
    found = model.fit_transform(pixels)
    S, dual = start, 0
    for _ in range(5):
        A = FCLS(S).fit_transform(pixels)
        C = np.linalg.solve(A.T @ A + 20 * np.eye(3), A.T @ pixels + 20 * (S + dual))
        S = np.maximum(C - dual, 0)
        dual = dual + S - C
    assert S.min() == 0
    assert_allclose(model.components_, S, atol=1e-9)
    assert_allclose(found, FCLS(S).fit_transform(pixels), atol=1e-8)


@UNFINISHED
@pytest.mark.parametrize("regularizer", ["mbo", "laplacian"])
@pytest.mark.parametrize(("n_iter", "tolerance"), [(5, 1e-9), (25, 1e-3)])
def test_blocks_and_a_sketch_keep_the_iterates(regularizer, n_iter, tolerance, monkeypatch):
    model = GTVMBOUnmixer(
        lam=2e-3, rho=0.1, gamma=20, init=SHRUNK, max_iter=n_iter, tol=0, regularizer=regularizer,
        abundance_step="projected", random_state=0,
    )  # fmt: skip
    expected = model.fit(PIXELS).components_
    monkeypatch.setattr(sketch, "_MIN_VALUES", 0)
    monkeypatch.setattr(admm, "_BLOCK_SIZE", 133)  # The last block has one pixel.
    assert_allclose(model.fit(PIXELS).components_, expected, atol=tolerance)


def test_the_graph_s_options_reach_it():
    graph = GTVMBOUnmixer(sigma=0.3, n_landmarks=11, random_state=0).fit(PIXELS).graph_
    assert (graph.sigma_, len(graph.landmarks_)) == (0.3, 11)
    given = NystromGraph(2.0, n_landmarks=9, metric="euclidean")
    graph = GTVMBOUnmixer(graph=given, random_state=0).fit(PIXELS).graph_
    assert (graph.sigma_, len(graph.landmarks_), graph.metric) == (2.0, 9, "euclidean")


def test_automatic_weights_are_as_documented():
    model = GTVMBOUnmixer(random_state=0).fit(PIXELS)
    assert model.rho_ == pytest.approx(2 * np.mean(SCENE.noise_std**2), rel=0.15)
    assert model.rho_ == pytest.approx(70 * model.lam_)
    assert model.set_params(lam=1e-6).fit(PIXELS).rho_ == pytest.approx(7e-5)


@pytest.mark.parametrize("regularizer", ["mbo", "tv"])
def test_the_automatic_gamma_lets_a_small_simplex_grow(regularizer):
    model = GTVMBOUnmixer(init=SHRUNK, regularizer=regularizer, random_state=0)
    model.fit(make_scene(endmembers=SCENE.endmembers, snr=40, random_state=0).cube)
    before = spectral_angle(SCENE.endmembers, SHRUNK)
    assert spectral_angle(SCENE.endmembers, model.components_) < 0.5 * before


@UNFINISHED
def test_a_sample_gets_its_share_of_gamma(monkeypatch):
    pixels = np.tile(PIXELS, (10, 1))
    model = GTVMBOUnmixer(lam=0, gamma=4000, init=SHRUNK, max_iter=3, tol=0, random_state=0)
    moved = model.fit(pixels).components_ - SHRUNK
    monkeypatch.setattr(survey, "MAX_PIXELS", 1000)
    assert_allclose(model.fit(pixels).components_ - SHRUNK, moved, atol=0.2 * np.abs(moved).max())


@UNFINISHED
@pytest.mark.filterwarnings("ignore:lam=0.01 smooths")
def test_the_fit_ends_only_once_both_factors_have_rested():
    def changes(model, pixels):
        """Of the endmembers and of the maps, in the last iteration."""
        last = model.fit_transform(pixels), model.components_
        model.set_params(max_iter=model.n_iter_ - 1, tol=0)
        before = model.fit_transform(pixels), model.components_
        return [
            np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(last, before, strict=True)
        ]

    held = GTVMBOUnmixer(lam=0.01, rho=0.1, gamma=np.inf, init=SHRUNK, regularizer="laplacian")
    assert max(changes(held.set_params(tol=1e-3, random_state=0), PIXELS)) < 1e-3
    pure = SCENE.endmembers.repeat(50, axis=0)  # its maps never change
    slow = GTVMBOUnmixer(lam=0, gamma=2000, init=SHRUNK, tol=1e-4)
    assert max(changes(slow, pure)) < 1e-4


def test_from_a_good_start_the_graph_gets_time_to_act_and_stops_before_it_harms():
    def error(scene, **options):
        model = GTVMBOUnmixer(len(scene.endmembers), init=scene.endmembers, random_state=0)
        return abundance_rmse(
            scene.abundances, model.set_params(**options).fit_transform(scene.cube)
        )

    noisy = make_squares_scene(snr=10, random_state=0)
    assert error(noisy) < 0.9 * error(noisy, lam=0)
    textured = make_scene(4, image_shape=(40, 40), snr=20, random_state=0)
    assert error(textured) < 1.05 * error(textured, lam=0)


def test_the_named_starts():
    single, bundles = (compute_start(PIXELS, name, 3, False, 0) for name in ("vca", "vca-bundles"))
    assert (len(single.spectra), len(bundles.spectra)) == (3, 30)
    for start in (single, bundles):
        assert spectral_angle(SCENE.endmembers, start.endmembers) < 5
    expected = FCLS(bundles.spectra).fit_transform(PIXELS) @ bundles.groups
    assert_allclose(bundles.abundances(PIXELS), expected, atol=1e-6)
