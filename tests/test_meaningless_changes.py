"""The unit, the orientation and a border do not change what the non-blind estimators give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNMIXERS = [su.CUSAL, su.SUnSAL, su.SUnSALTV]
FILTERS = {
    "BandMask": su.BandMask(),
    "TVDenoiser": su.TVDenoiser(),
    "SpectralResampler": su.SpectralResampler(np.arange(1, 199), np.arange(5, 190, 9), 9),
}


def assert_invariant(solve, cube):
    """``solve(cube, unit)`` must give its result in the original unit."""
    expected = solve(cube, 1)
    for unit in (255, 5000):
        assert_allclose(solve(unit * cube, unit), expected, atol=1e-6)
    assert_allclose(solve(cube.astype(np.float32), 1), expected, atol=1e-5)
    assert_allclose(solve(cube[::-1], 1)[::-1], expected, atol=1e-6)
    assert_allclose(solve(cube.swapaxes(0, 1), 1).swapaxes(0, 1), expected, atol=1e-6)
    for fill in (np.nan, 0):
        bordered = np.pad(cube, [(3, 1), (0, 5), (0, 0)], constant_values=fill)
        assert_allclose(solve(bordered, 1)[3:-1, :-5], expected, atol=1e-6)


@pytest.mark.parametrize("kind", UNMIXERS)
def test_unmixers(kind, jasper):
    cube, spectra = jasper.cube[:40, 20:70], jasper.endmembers
    assert_invariant(lambda X, unit: kind(unit * spectra).fit_transform(X), cube)
    backwards = kind(spectra[::-1]).fit_transform(cube)
    assert_allclose(backwards[..., ::-1], kind(spectra).fit_transform(cube), atol=1e-5)


@pytest.mark.parametrize("model", FILTERS.values(), ids=FILTERS)
def test_filters(model, jasper):
    cube = jasper.cube[:20, 30:55].copy()
    cube[..., 50] = np.random.default_rng(0).random((20, 25))
    assert_invariant(lambda X, unit: model.fit_transform(X) / unit, cube)


def test_the_weight_of_sunsaltv_on_an_image_that_it_samples():
    scene = make_scene(3, image_shape=(150, 170), n_bands=24, snr=20, random_state=0)
    bordered = np.pad(scene.cube, [(13, 0), (7, 2), (0, 0)], constant_values=np.nan)
    cubes = [scene.cube, scene.cube[::-1], scene.cube.swapaxes(0, 1), bordered]
    weights = [su.SUnSALTV(scene.endmembers).fit(cube).lam_spatial_ for cube in cubes]
    assert_allclose(weights, weights[0], rtol=1e-9)
