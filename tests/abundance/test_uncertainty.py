"""The error bars of FCLS and CUSAL."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix import CUSAL, FCLS
from sklearn_unmix.datasets import make_scene


def covered(model, cube, truth):
    return np.mean(np.abs(model.fit_transform(cube) - truth) <= 1.645 * model.uncertainty(cube))


@pytest.mark.filterwarnings("ignore:30 of X's 200 bands")
@pytest.mark.parametrize("kind", [FCLS, CUSAL])
@pytest.mark.parametrize(
    "options",
    [{"snr": 15}, {"n_components": 10}, {"n_components": 3, "n_bands": 6}, {"n_bad_bands": 30}],
    ids=str,
)
def test_coverage(kind, options):
    scene = make_scene(**options, image_shape=(40, 40), random_state=1)
    assert 0.86 < covered(kind(scene.endmembers), scene.cube, scene.abundances) < 0.95


def test_inside_the_simplex_it_is_the_textbook_s():
    scene = make_scene(3, max_abundance=0.5, snr=40, random_state=0)
    model = FCLS(scene.endmembers, sum_to_one=False).fit(scene.cube)
    inverse = np.linalg.inv(scene.endmembers @ scene.endmembers.T)
    expected = scene.noise_std[0] * np.sqrt(inverse.diagonal())
    assert_allclose(model.uncertainty(scene.cube).mean(axis=(0, 1)), expected, 0.03)
    del model._noise  # as in a pickle of 0.1.0
    assert_allclose(model.uncertainty(scene.cube).mean(axis=(0, 1)), expected, 0.03)


def test_a_noisy_pixel_has_wider_bars():
    scene = make_scene(3, max_abundance=0.5, snr=40, random_state=0)
    cube = scene.cube.copy()
    cube[0] += 4 * (cube - scene.clean)[0]
    bars = FCLS(scene.endmembers).fit(cube).uncertainty(cube)
    assert 4 < bars[0].mean() / bars[1:].mean() < 5.5


def test_spectra_that_cannot_be_told_apart():
    scene = make_scene(3, max_abundance=0.5, random_state=0)
    bars = FCLS(scene.endmembers[[0, 0, 1, 2]]).fit(scene.cube).uncertainty(scene.cube)
    assert bars[..., :2].mean() > 0.08 > 5 * bars[..., 2:].mean()
    model = FCLS(scene.endmembers[:, ::100]).fit(scene.cube[..., ::100])
    with pytest.warns(UserWarning, match="none of X's 2 bands"):
        assert np.isnan(model.uncertainty(scene.cube[..., ::100])).all()
