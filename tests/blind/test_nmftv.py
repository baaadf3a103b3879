import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix import NMFTV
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
def test_score_prefers_the_weight_that_denoises_best():
    scene = make_blocks_scene(random_state=0)
    models = [NMFTV(5, lam_spatial=lam, random_state=0).fit(scene.cube) for lam in (0, 0.2, 30)]
    truth = [sre(scene.clean, m.inverse_transform(m.transform(scene.cube))) for m in models]
    assert np.argmax([model.score(scene.cube) for model in models]) == np.argmax(truth) == 1


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_anchor_stops_the_drift(samson):
    def error(anchor):
        model = NMFTV(anchor=anchor, normalize=True, tol=0, max_iter=400, random_state=0)
        return abundance_rmse(samson.abundances, model.fit_transform(samson.cube))

    assert error("auto") < 0.05 < error(0)
