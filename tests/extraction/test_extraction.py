import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import qr
from sklearn import cluster

import sklearn_unmix as su
from sklearn_unmix._numerics.starts.vertices import kmeans_plusplus
from sklearn_unmix.datasets import make_scene, make_squares_scene
from sklearn_unmix.metrics import spectral_angle


def test_spa_is_qr_with_pivoting():
    pixels = np.random.default_rng(0).random((200, 12))
    assert_array_equal(
        su.SPA(5).fit(pixels).components_, pixels[qr(pixels.T, pivoting=True)[2][:5]]
    )


@pytest.mark.parametrize(("snr", "limit"), [(None, 1e-5), (40, 0.5), (15, 5)])
def test_vca_finds_pure_pixels_in_both_noise_regimes(snr, limit):
    scene = make_squares_scene(snr=snr, random_state=0)
    assert (
        spectral_angle(scene.endmembers, su.VCA(5, random_state=0).fit(scene.cube).components_)
        < limit
    )


@pytest.mark.parametrize("normalize", [False, True])
def test_archetypes_ignore_wild_pixels(normalize):
    scene = make_scene(4, random_state=0)
    model = su.ArchetypalAnalysis(4, normalize=normalize, random_state=0)
    tame = model.fit(scene.cube).components_
    scene.cube[0, :4] = np.random.default_rng(0).uniform(0, 5, (4, 200))
    assert spectral_angle(tame, model.fit(scene.cube).components_) < 0.3


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_archetypes_find_a_material_of_sixteen_pixels(usgs, seed, normalize):
    spectra = usgs.spectra[np.random.default_rng(seed).choice(498, 4)]
    scene = make_scene(endmembers=spectra[:3], random_state=seed)
    scene.cube[:4, :4] += spectra[3] - scene.clean[:4, :4]
    model = su.ArchetypalAnalysis(4, normalize=normalize, random_state=0).fit(scene.cube)
    assert spectral_angle(spectra[3], model.components_) < 2


@pytest.mark.parametrize("count", [3, 6, 9])
def test_counts(count):
    cube = make_scene(count, random_state=count).cube
    assert su.estimate_n_endmembers(cube) == len(su.VCA("auto").fit(cube).components_) == count
    assert 2 <= su.estimate_n_endmembers(cube, "hfc") <= count


def test_noise_of_each_band():
    scene = make_scene(snr_spread=4, random_state=0)
    assert_allclose(su.estimate_noise(scene.cube), scene.noise_std, rtol=0.15)


def test_our_kmeans_plusplus_spreads_as_well_as_scikit_learn_s():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(300, 4)) + 20 * rng.normal(size=(6, 4)).repeat(50, axis=0)
    weights = rng.random(300) * (np.arange(300) >= 50)  # The first group must never be drawn.
    for seed in range(10):
        theirs = cluster.kmeans_plusplus(points, 5, sample_weight=weights, random_state=seed)[1]
        ours = kmeans_plusplus(points, weights, 5, seed)
        assert sorted(ours // 50) == sorted(theirs // 50) == [1, 2, 3, 4, 5]
