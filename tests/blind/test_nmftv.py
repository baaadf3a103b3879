import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix import NMFTV
from sklearn_unmix._numerics.tv.neumann import NeumannSolver
from sklearn_unmix.datasets import make_blocks_scene, make_scene
from sklearn_unmix.metrics import abundance_rmse, sre
from tests import convex


@pytest.mark.parametrize("sum_to_one", [True, False])
def test_transform_reaches_the_optimum_around_a_hole(sum_to_one):
    scene = make_scene(3, image_shape=(12, 12), n_bands=15, snr=15, random_state=0)
    model = NMFTV(lam_spatial=0.03, sum_to_one=sum_to_one, random_state=0).fit(scene.cube)
    cube, spectra, kept = scene.cube[:4, :3].copy(), model.components_, np.arange(12) != 4
    edges = np.vstack([convex.differences((4, 3), axis) for axis in (0, 1)])
    expected = convex.solve(
        np.kron(np.eye(11), spectra @ spectra.T),
        (cube.reshape(12, -1)[kept] @ spectra.T).ravel(),
        0.03 * np.kron(edges[edges[:, 4] == 0][:, kept], np.eye(3)),
        simplex_width=3 * sum_to_one,
        non_negative=True,
    )
    cube[1, 1] = np.nan
    found = model.set_params(tol=1e-8, max_iter=50_000).transform(cube)
    assert_allclose(found.reshape(12, 3)[kept].ravel(), expected, atol=1e-4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore:lam_spatial=30 smooths")  # too large on purpose
def test_score_prefers_the_weight_that_denoises_best():
    scene = make_blocks_scene(random_state=0)
    models = [NMFTV(5, lam_spatial=lam, random_state=0).fit(scene.cube) for lam in (0, 0.2, 30)]
    truth = [sre(scene.clean, m.inverse_transform(m.transform(scene.cube))) for m in models]
    assert np.argmax([model.score(scene.cube) for model in models]) == np.argmax(truth) == 1


@pytest.mark.filterwarnings("ignore:lam_spatial=0.05 smooths")
def test_half_the_bands_are_smoothed_as_much_as_all():
    scene = make_scene(3, image_shape=(16, 16), n_bands=12, snr=15, random_state=0)
    twice = scene.cube.repeat(2, axis=-1)
    model = NMFTV(lam_spatial=0.05, random_state=0).fit(twice)
    model.set_params(tol=1e-7, max_iter=20_000)
    model.components_[:, 1::2] = model.components_[:, ::2]
    expected = model.transform(twice)
    twice[..., 1::2] = np.nan
    with pytest.warns(UserWarning, match="left out"):
        assert_allclose(model.transform(twice), expected, atol=1e-4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_anchor_stops_the_drift(samson):
    def error(anchor):
        model = NMFTV(anchor=anchor, normalize=True, tol=0, max_iter=400, random_state=0)
        return abundance_rmse(samson.abundances, model.fit_transform(samson.cube))

    assert error("auto") < 0.05 < error(0)


@pytest.mark.parametrize("axes", [(), (0,), (1,), (2,), (0, 2), (1, 2), (0, 1, 2)])
@pytest.mark.parametrize("rho", [0.7, 1e4])
def test_the_grid_s_linear_system_against_a_dense_one(axes, rho):
    shape, shifts = (3, 5, 4), np.array([0.1, 2.0])
    values, unit = np.random.default_rng(0).normal(size=(2, *shape)), np.eye(60)
    differences = [np.diff(unit.reshape(60, *shape), axis=a + 1).reshape(60, -1) for a in axes]
    laplacian = sum(rows @ rows.T for rows in differences)
    found = NeumannSolver(shape, axes).solve(values.copy(), shifts, rho)
    for x, right, shift in zip(found, values, shifts, strict=True):
        expected = np.linalg.solve(shift * unit + rho * laplacian, right.ravel())
        assert_allclose(x.ravel(), expected, atol=1e-8)
