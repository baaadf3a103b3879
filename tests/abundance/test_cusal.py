import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.truths import area_errors
from sklearn_unmix import CUSAL, FCLS
from sklearn_unmix.abundance._cusal import bandwidth
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse

SCENE = make_scene(3, image_shape=(15, 15), n_bands=60, n_bad_bands=12, random_state=0)
KERNELS = {
    "gaussian": lambda r, sigma: np.exp(-r / (2 * sigma**2)),
    "laplacian": lambda r, sigma: np.exp(-np.sqrt(r) / (2 * sigma**2)),
    "inverse-multiquadric": lambda r, sigma: (1 + r / sigma**2) ** -0.5,
}


def objective(model):
    maps = model.fit_transform(SCENE.cube)
    residuals = ((SCENE.cube - maps @ SCENE.endmembers) ** 2).sum(axis=(0, 1))
    return model.lam * maps.sum() - KERNELS[model.kernel](residuals, model.sigma).sum()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("form", [{}, {"sum_to_one": False, "lam": 0.01}])
def test_solvers_agree_and_reweighting_descends(kernel, form):
    def model(**options):
        return CUSAL(SCENE.endmembers, kernel=kernel, sigma=0.7, **form, **options)

    best = objective(model(tol=1e-9))
    assert objective(model(solver="admm", tol=1e-8, max_iter=20_000)) == pytest.approx(
        best, abs=1e-6
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        steps = [objective(model(max_iter=count, tol=0)) for count in range(1, 7)]
    assert np.diff(steps).max() <= 1e-10
    assert steps[0] >= best - 1e-10


@pytest.mark.parametrize("kernel", KERNELS)
def test_weights_are_the_kernel_s_slopes(kernel):
    model = CUSAL(SCENE.endmembers, kernel=kernel, sigma=0.7, tol=1e-10)
    r = ((SCENE.cube - model.fit_transform(SCENE.cube) @ SCENE.endmembers) ** 2).sum(axis=(0, 1))
    slopes = KERNELS[kernel](r - 1e-7, 0.7) - KERNELS[kernel](r + 1e-7, 0.7)
    assert_allclose(model.band_weights_, slopes / slopes.max(), atol=1e-5)


def test_nearly_as_good_as_knowing_the_noise():
    whitened = FCLS(SCENE.endmembers / SCENE.noise_std).fit_transform(SCENE.cube / SCENE.noise_std)
    found = CUSAL(SCENE.endmembers).fit_transform(SCENE.cube)
    assert abundance_rmse(SCENE.abundances, found) < 1.15 * abundance_rmse(
        SCENE.abundances, whitened
    )


@pytest.mark.parametrize("solver", ["reweighted", "admm"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_perfect_fit_dead_bands_and_extreme_bandwidths(solver, kernel):
    alive = np.arange(60) > 4
    model = CUSAL(SCENE.endmembers * alive, kernel=kernel, solver=solver)
    assert_allclose(model.fit_transform(SCENE.clean * alive), SCENE.abundances, atol=1e-6)
    assert not model.fit(SCENE.cube * alive).band_weights_[~alive].any()
    for sigma in (1e-200, 1e200):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            assert_allclose(model.set_params(sigma=sigma).fit_transform(SCENE.cube).sum(-1), 1)


def test_natural_variation_is_not_taken_for_bad_bands(hysu, monkeypatch):
    def error(kind, cube):
        return area_errors(hysu, kind(hysu.endmembers).fit_transform(cube))[0]

    noisy, rng = hysu.cube.copy(), np.random.default_rng(0)
    noisy[..., ::5] = rng.uniform(size=noisy[..., ::5].shape)
    assert error(CUSAL, hysu.cube) < 3
    with pytest.warns(UserWarning, match="BandMask"):
        assert error(CUSAL, noisy) < error(FCLS, noisy) / 10
    monkeypatch.setattr(bandwidth, "_MAX_WIDENING", 1.0)
    assert error(CUSAL, hysu.cube) > 5
