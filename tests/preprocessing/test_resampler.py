import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

from sklearn_unmix import FCLS, SpectralResampler
from sklearn_unmix.datasets import make_scene

FINE = np.arange(400.0, 1000)


def test_gaussian_response_equals_a_gaussian_filter():
    spectrum = np.sin(FINE / 9)
    expected = gaussian_filter1d(spectrum, 20 / 2.35482, truncate=8)[100:500:25]
    found = SpectralResampler(FINE, FINE[100:500:25], 20).fit_transform([spectrum])[0]
    assert_allclose(found, expected, atol=1e-3)


def test_order_and_repeats_do_not_matter():
    rng = np.random.default_rng(0)
    spectra, target = rng.random((3, 600)), rng.uniform(400, 999, 30)
    shuffled = rng.permutation(np.r_[0:600, 200:300])
    for fwhm in (None, 10):
        expected = SpectralResampler(FINE, target, fwhm).fit_transform(spectra)
        resampler = SpectralResampler(FINE[shuffled], target, fwhm)
        assert_allclose(resampler.fit_transform(spectra[:, shuffled]), expected)
    linear = SpectralResampler(FINE, target).fit_transform(spectra)[0]
    assert_allclose(linear, np.interp(target, FINE, spectra[0]))


@pytest.mark.parametrize("fwhm", [None, 8])
def test_each_spectrum_has_its_own_range_and_gaps(fwhm):
    spectra = np.tile(1 + 1e-6 * FINE, (3, 1))
    spectra[1, 200:300] = spectra[1, 50] = spectra[2, 500:] = np.nan
    found = SpectralResampler(FINE, [399, 400, 450, 599, 650, 950, 999, 1000], fwhm).fit_transform(
        spectra
    )
    known = [[0, 1, 1, 1, 1, 1, 1, 0], [0, 1, 1, 1, 0, 1, 1, 0], [0, 1, 1, 1, 1, 0, 0, 0]]
    assert_array_equal(~np.isnan(found), known)
    assert_allclose(found[~np.isnan(found)], 1, atol=1e-3)


def test_a_coarse_library_is_not_made_into_steps():
    found = SpectralResampler([400, 500, 600], [430, 440], 5).fit_transform([[4, 5, 6]])
    assert_allclose(found, [[4.3, 4.4]])


def test_unmixers_use_the_shared_bands():
    scene = make_scene(3, snr=None, random_state=0)
    resampler = SpectralResampler(scene.wavelengths[:150], scene.wavelengths)
    with pytest.warns(UserWarning, match="150 of X's 200 bands"):
        maps = FCLS(resampler.fit_transform(scene.endmembers[:, :150])).fit_transform(scene.cube)
    assert_allclose(maps, scene.abundances, atol=1e-8)


def test_mismatches_are_refused():
    with pytest.raises(ValueError, match="same unit"):
        SpectralResampler([0.4, 0.5], [400, 500]).fit([[1, 2]])
    with pytest.raises(ValueError, match="2 source_wavelengths for 3 bands"):
        SpectralResampler([400, 500], [450]).fit([[1, 2, 3]])
    with pytest.raises(ValueError, match="Give both"):
        SpectralResampler([400, 500]).fit([[1, 2]])
