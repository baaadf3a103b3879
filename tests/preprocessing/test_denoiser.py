import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix import TVDenoiser
from tests import convex

CUBE = np.random.default_rng(0).random((3, 3, 5))


@pytest.mark.parametrize("rho", ["auto", 3.0])
@pytest.mark.parametrize("lam_spatial", [0.06, 0])
@pytest.mark.parametrize("holes", [False, True])
def test_reaches_the_optimum(holes, lam_spatial, rho):
    cube = CUBE.copy()
    if holes:
        cube[1, 1] = cube[..., 2] = np.nan
    known, weights = ~np.isnan(cube.ravel()), (lam_spatial, lam_spatial, 0.1)
    edges = np.vstack(
        [lam * convex.differences(cube.shape, i) for i, lam in enumerate(weights) if lam]
    )
    edges = edges[~edges[:, ~known].any(axis=1)][:, known]
    expected = convex.solve(np.eye(known.sum()), cube.ravel()[known], edges)
    found = TVDenoiser(lam_spatial, 0.1, rho=rho, tol=1e-9, max_iter=5000).fit_transform(cube)
    assert_allclose(found.ravel()[known], expected, atol=1e-5)
    assert np.isnan(found.ravel()[~known]).all()
