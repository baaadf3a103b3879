"""Spectra, starts and extractors that the user supplies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import TruncatedSVD
from sklearn.preprocessing import StandardScaler

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import spectral_angle

SCENE = make_scene(3, image_shape=(30, 30), n_bands=20, snr=40, random_state=0)
SPECTRA = SCENE.endmembers


def test_another_library_s_extractor_sees_only_the_valid_pixels():
    cube = SCENE.cube.copy()
    cube[0] = cube[..., 0] = np.nan
    extractor = TruncatedSVD(2, random_state=0)
    model = su.FCLS(extractor, sum_to_one=False).fit(cube)
    assert_allclose(
        model.components_[:, 1:], extractor.fit(cube[1:, :, 1:].reshape(-1, 19)).components_
    )
    assert np.isnan(model.components_[:, 0]).all()


def test_masked_values_of_a_spectrum_leave_their_band_out():
    masked = np.ma.masked_array(SPECTRA, np.arange(60).reshape(3, 20) == 24)
    with pytest.warns(UserWarning, match="19 of X's 20 bands"):
        assert_array_equal(su.FCLS(masked).fit(SCENE.cube).used_bands_, np.arange(20) != 4)


@pytest.mark.parametrize("normalize", [False, True])
def test_a_start_from_vca(normalize):
    model = su.NMFTV(init="vca", normalize=normalize, random_state=0).fit(SCENE.cube)
    assert spectral_angle(SPECTRA, model.components_) < 1


def test_the_final_estimator_makes_rsfoba_s_maps():
    maps = su.RSFoBa(SPECTRA, final_estimator=su.FCLS()).fit_transform(1.1 * SCENE.cube)
    assert_allclose(maps, su.FCLS(SPECTRA).fit_transform(1.1 * SCENE.cube), atol=1e-12)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (su.FCLS(StandardScaler()), "learns no components_"),
        (su.FCLS([["a"] * 20]), "must be an array"),
        (su.FCLS(np.where(SPECTRA.max() == SPECTRA, -1.23e34, SPECTRA)), "a mark for no-data"),
        (su.FCLS(SPECTRA * [[1], [1], [np.nan]]), "share none"),
        (su.NMFTV(2, init=SPECTRA), "Set n_components=3"),
        (su.NLTVClusterer(2, init=SPECTRA), "Set n_clusters=3"),
        (su.RSFoBa(SPECTRA, names=["a"]), "1 names for 3"),
        (su.RSFoBa(0 * SPECTRA), "is zero"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_spectra_are_refused_with_the_cause(model, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        model.fit(SCENE.cube)


def test_a_clusterer_can_be_the_extractor_on_a_scene_with_a_bad_band():
    cube = SCENE.cube.copy()
    cube[..., 7] = np.nan
    assert_allclose(su.FCLS(su.H2NMF(3)).fit(cube).components_, su.H2NMF(3).fit(cube).components_)
