import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix._numerics.products import products, products_and_norms


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n_spectra", [1, 4, 7, 13])
def test_products_of_any_number_of_pixels(dtype, n_spectra):
    rng = np.random.default_rng(0)
    pixels = rng.random((1001, 300)).astype(dtype)
    spectra = rng.random((n_spectra, 300))
    found, norms = products_and_norms(pixels, spectra)
    assert_allclose(found, pixels @ spectra.T, rtol=1e-12)
    assert_allclose(norms, np.linalg.norm(pixels.astype(float), axis=1), rtol=1e-12)
    for count in (0, 1, 2, 3, 1001):
        assert_allclose(products(pixels[:count], spectra), found[:count], rtol=1e-12)


def test_a_pixel_s_products_do_not_depend_on_its_place():
    rng = np.random.default_rng(0)
    pixels = rng.random((9, 61))
    spectra = rng.random((6, 61))
    assert_array_equal(products(pixels[::-1], spectra)[::-1], products(pixels, spectra))
