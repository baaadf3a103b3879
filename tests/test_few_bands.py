"""The noise estimate on 4 to 19 bands, and all that uses it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sklearn_unmix as su
from benchmarks.truths import with_few_bands
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse


def mixtures(n_materials, n_bands, noise, seed=0):
    rng = np.random.default_rng(seed)
    spectra = rng.uniform(0.05, 0.8, (n_materials, n_bands))
    shares = rng.dirichlet(np.full(n_materials, 3), 4000)
    return shares @ spectra + noise * rng.standard_normal((4000, n_bands)), spectra, shares


@pytest.mark.parametrize("n_bands", [4, 5, 6, 9, 13, 19])
@pytest.mark.parametrize("n_materials", [2, 3, 4])
def test_white_noise_is_found(n_materials, n_bands):
    pixels = mixtures(n_materials, n_bands, 0.004)[0]
    assert_allclose(su.estimate_noise(pixels), 0.004, rtol=0.15)


@pytest.mark.parametrize("n_bands", [8, 13, 19])
def test_each_band_keeps_its_own_noise(n_bands):
    noise = np.random.default_rng(1).permutation(np.geomspace(0.002, 0.012, n_bands))
    assert_allclose(su.estimate_noise(mixtures(3, n_bands, noise)[0]), noise, rtol=0.25)


def test_a_copied_or_constant_band_does_not_hide_the_noise():
    pixels = mixtures(3, 6, 0.004)[0]
    more = np.column_stack([pixels, pixels[:, 0], np.full(len(pixels), 0.3)])
    assert_allclose(su.estimate_noise(more)[1:6], 0.004, rtol=0.15)


@pytest.mark.parametrize("n_bands", [4, 6, 20])
@pytest.mark.parametrize("name", ["samson", "jasper"])
def test_the_default_is_as_good_as_its_start(name, n_bands, request):
    scene = request.getfixturevalue(name)
    cube = with_few_bands(scene.cube, n_bands)
    default, start = (
        kind(len(scene.endmembers), normalize=True, random_state=0).fit_transform(cube)
        for kind in (su.GTVMBOUnmixer, su.ArchetypalAnalysis)
    )
    assert abundance_rmse(scene.abundances, default) < 1.15 * abundance_rmse(
        scene.abundances, start
    )


@pytest.mark.parametrize("n_bands", [4, 6])
def test_nmftv_s_simplex_does_not_grow_away_from_its_start(n_bands, jasper):
    cube = with_few_bands(jasper.cube, n_bands)
    smooth, start = (
        abundance_rmse(
            jasper.abundances, kind(4, normalize=True, random_state=0).fit_transform(cube)
        )
        for kind in (su.NMFTV, su.ArchetypalAnalysis)
    )
    assert smooth < 1.2 * start


@pytest.mark.parametrize("n_bands", [4, 6, 10])
def test_a_missing_material_is_not_taken_for_noise(n_bands):
    pixels, spectra, _ = mixtures(3, n_bands, 0.004, seed=3)
    su.FCLS(spectra).fit(pixels)
    with pytest.warns(UserWarning, match="do not explain"):
        su.FCLS(spectra[:1], normalize=True).fit(pixels)


@pytest.mark.parametrize("n_bands", [4, 6, 10])
def test_min_volume_warns_where_materials_vary(n_bands, jasper):
    su.MinVolume(3, random_state=0).fit(make_scene(3, n_bands=n_bands, snr=45, random_state=0).cube)
    with pytest.warns(UserWarning, match="probably wrong"):
        su.MinVolume(4, random_state=0).fit(with_few_bands(jasper.cube, n_bands))


@pytest.mark.parametrize("kind", [su.FCLS, su.CUSAL])
@pytest.mark.parametrize("fitted_noise", [0.0, 0.002, 0.005, 0.05])
def test_error_bars_follow_the_scene_at_hand(kind, fitted_noise):
    pixels, spectra, shares = mixtures(3, 6, 0.01)
    model = kind(spectra).fit(mixtures(3, 6, fitted_noise)[0])
    is_covered = np.abs(model.transform(pixels) - shares) <= 1.645 * model.uncertainty(pixels)
    assert 0.85 < is_covered.mean() < 0.95


def test_a_chunk_keeps_the_fitted_noise_and_warns_if_its_own_is_larger():
    da = pytest.importorskip("dask.array")
    pixels, spectra, _ = mixtures(3, 6, 0.01)
    lazy = da.from_array(pixels, (1000, 6))
    model = su.FCLS(spectra).fit(pixels)
    assert_allclose(model.uncertainty(lazy).compute(), model.uncertainty(pixels))
    with pytest.warns(UserWarning, match="much noisier"):
        model.fit(spectra).uncertainty(lazy).compute(scheduler="synchronous")
