"""Each term and option of CUSAL, against a transcription or a general solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning

from sklearn_unmix import CUSAL, FCLS
from sklearn_unmix.abundance._cusal import bandwidth, estimator
from sklearn_unmix.abundance._cusal.correntropy import Kernel, Problem, Solution, reweight
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import sre

SCENE = make_scene(3, image_shape=(8, 8), n_bands=30, n_bad_bands=5, random_state=0)
PIXELS, SPECTRA = SCENE.cube.reshape(64, 30), SCENE.endmembers


def residuals(weights=1.0):
    """Each band's squared residual under weighted FCLS."""
    root = np.sqrt(weights)
    return ((PIXELS - FCLS(SPECTRA * root).fit_transform(PIXELS * root) @ SPECTRA) ** 2).sum(0)


def test_the_gaussian_bandwidth_is_eq_19():
    error = np.linalg.lstsq(SPECTRA.T, PIXELS.T, rcond=None)[1].sum()
    sigma = CUSAL(SPECTRA, kernel="gaussian").fit(PIXELS).sigma_
    assert sigma**2 == pytest.approx(3 / (2 * 30) * error)


@pytest.mark.filterwarnings("ignore:5 of X's 30 bands")  # from FCLS
def test_the_other_bandwidths_follow_the_median_band_of_a_weighted_fit():
    r = residuals()
    expected = np.median(residuals((1 + r / (np.median(r) / 10)) ** -1.5)) / 10
    assert CUSAL(SPECTRA).fit(PIXELS).sigma_ ** 2 == pytest.approx(expected)
    expected = np.median(residuals(np.exp(-np.sqrt(r / np.median(r)) / 2) / np.sqrt(r)))
    assert CUSAL(SPECTRA, kernel="laplacian").fit(PIXELS).sigma_ ** 4 == pytest.approx(expected)


@pytest.mark.parametrize(
    ("is_close", "diverges", "expected"),
    [
        (lambda sigma: sigma > 2, lambda sigma: False, 1.2**4),
        (lambda sigma: True, lambda sigma: sigma > 0.6, 0.5),
        (lambda sigma: False, lambda sigma: False, 1),
    ],
    ids=["widens", "narrows", "gives up"],
)
def test_algorithm_4_with_a_scripted_solver(is_close, diverges, expected):
    problem = Problem(PIXELS, SPECTRA, np.ones(30, bool), True, 0.0, 1.0)
    close = problem.unweighted()

    def solve(kernel):
        return Solution(close * is_close(kernel.sigma), 1, True, diverges(kernel.sigma))

    found, _, is_found = bandwidth.search_bandwidth(problem, Kernel("gaussian", 1.0), close, solve)
    assert found.sigma == pytest.approx(expected)
    assert is_found == (expected != 1)


@pytest.mark.parametrize(("first", "lam", "widens"), [(1e-3, 1e-9, True), (30.0, 0.1, False)])
def test_the_sparse_search_tests_the_band_weights_and_not_lam(first, lam, widens):
    problem = Problem(PIXELS, SPECTRA, np.ones(30, bool), False, lam, 1.0)
    start = problem.unweighted()
    found, solution, _ = bandwidth.search_bandwidth(
        problem,
        Kernel("gaussian", first),
        start,
        lambda k: reweight(problem, k, start, 1e-5, range(9)),
    )
    assert (found.sigma > first) == widens
    assert (
        problem.residuals(solution.abundances).sum() < 4 * problem.residuals(start).sum()
    ) == widens


def test_a_search_that_fails_says_so(monkeypatch):
    monkeypatch.setattr(estimator, "reweight", lambda *rest: Solution(np.zeros((64, 3)), 1, True))
    with pytest.warns(ConvergenceWarning, match="No bandwidth gave a fit"):
        CUSAL(SPECTRA).fit(PIXELS)


def test_the_median_bandwidth_survives_bad_bands():
    scene = make_scene(3, image_shape=(20, 20), n_bad_bands=40, random_state=0)
    auto, median = (
        CUSAL(scene.endmembers, kernel="gaussian", sigma=rule).fit_transform(scene.cube)
        for rule in ("auto", "median")
    )
    assert sre(scene.abundances, median) > sre(scene.abundances, auto) + 1


@pytest.mark.parametrize("solver", ["reweighted", "admm"])
def test_the_sparse_form_is_the_minimum_that_scipy_finds(solver):
    def objective(flat):
        errors = flat.reshape(64, 3) @ SPECTRA - PIXELS
        kernel = np.exp(-(errors**2).sum(axis=0) / 2)
        return 0.05 * flat.sum() - kernel.sum(), 0.05 + (errors * kernel @ SPECTRA.T).ravel()

    options = {"ftol": 1e-15, "gtol": 1e-10}
    start, bounds = SCENE.abundances.ravel(), [(0, None)] * 192
    expected = minimize(objective, start, jac=True, bounds=bounds, options=options).x
    model = CUSAL(SPECTRA, sum_to_one=False, lam=0.05, kernel="gaussian", sigma=1, solver=solver)
    found = model.set_params(tol=1e-9, max_iter=10_000).fit_transform(PIXELS)
    assert_allclose(found.ravel(), expected, atol=1e-5)


def test_half_the_bands_are_penalised_as_much_as_all():
    twice = PIXELS.repeat(2, axis=1)
    model = CUSAL(SPECTRA.repeat(2, axis=1), sum_to_one=False, lam=0.5).fit(twice)
    expected = model.transform(twice)
    twice[:, 1::2] = np.nan
    with pytest.warns(UserWarning, match="left out"):
        assert_allclose(model.transform(twice), expected, atol=1e-9)


def test_rho_sets_the_pace_of_admm_alone():
    def count(solver, rho):
        return CUSAL(SPECTRA, sigma=1, solver=solver, rho=rho, max_iter=9999).fit(PIXELS).n_iter_

    assert count("admm", 30) > 3 * count("admm", "auto")
    assert count("reweighted", 30) == count("reweighted", "auto") < count("admm", "auto")


def test_admm_stops_when_its_primal_residual_keeps_rising():
    model = CUSAL(SPECTRA, kernel="laplacian", sigma=0.3, solver="admm", rho=100)
    with pytest.warns(ConvergenceWarning, match="kept rising"):
        model.fit(PIXELS)
    assert model.n_iter_ < model.max_iter


def test_a_sample_stands_for_the_whole_scene(monkeypatch):
    pixels = np.tile(PIXELS, (16, 1))
    expected = CUSAL(SPECTRA).fit(pixels)
    monkeypatch.setattr(estimator, "MAX_PIXELS", 256)
    assert CUSAL(SPECTRA).fit(pixels).sigma_ == pytest.approx(expected.sigma_, rel=0.1)
    trusted = expected.band_weights_.argmax()
    for pixel in range(8):  # most of them are outside the sample
        broken = pixels.copy()
        broken[pixel, trusted] += 5
        assert CUSAL(SPECTRA).fit(broken).band_weights_[trusted] < 0.01
