import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import nnls

from sklearn_unmix import FCLS, SUnSAL
from sklearn_unmix._numerics.nnls import NonNegativeSolver


def assert_optimal(pixels, spectra, abundances, sum_to_one, lam=0.0):
    """The Karush–Kuhn–Tucker conditions."""
    slopes = (abundances @ spectra - pixels) @ spectra.T + lam
    if sum_to_one:
        assert_allclose(abundances.sum(axis=1), 1, atol=1e-9)
        slopes -= (slopes * abundances).sum(axis=1, keepdims=True)
    tolerance = 1e-7 * (spectra**2).sum(axis=1).max()
    assert abundances.min() >= 0
    assert slopes.min() >= -tolerance
    assert np.abs(slopes * abundances).max() <= tolerance


@given(
    st.integers(0, 10**6),
    st.integers(1, 70),
    st.integers(1, 40),
    st.booleans(),
    st.sampled_from([1, 1e-3, 1e-7, 0]),
)
@pytest.mark.filterwarnings("ignore:There are more materials")
def test_optimal_for_any_spectra(seed, count, n_bands, sum_to_one, spread):
    rng = np.random.default_rng(seed)
    spectra = 0.2 + rng.random((count, n_bands))
    spectra[count // 2 :] = spectra[0] + spread * spectra[count // 2 :]  # collinear or duplicate
    pixels = rng.dirichlet(np.full(count, 0.3), 20) @ spectra + rng.normal(0, 0.05, (20, n_bands))
    assert_optimal(
        pixels, spectra, FCLS(spectra, sum_to_one=sum_to_one).fit_transform(pixels), sum_to_one
    )
    assert_optimal(pixels, spectra, SUnSAL(spectra, lam=0.01).fit_transform(pixels), False, 0.01)


def test_equals_scipy():
    rng = np.random.default_rng(0)
    spectra, pixels = rng.random((8, 30)), rng.random((50, 30))
    expected = [nnls(spectra.T, pixel)[0] for pixel in pixels]
    assert_allclose(FCLS(spectra, sum_to_one=False).fit_transform(pixels), expected, atol=1e-9)


@pytest.mark.parametrize("sum_to_one", [False, True])
def test_whole_usgs_library_with_flat_zero_and_duplicate_spectra(usgs, sum_to_one):
    rng = np.random.default_rng(0)
    spectra = np.vstack([usgs.spectra, np.zeros(224), np.ones(224), usgs.spectra[:5]])
    pixels = rng.dirichlet(np.ones(5), 100) @ spectra[:5] + rng.normal(0, 0.01, (100, 224))
    found = SUnSAL(spectra, lam=0.003, sum_to_one=sum_to_one).fit_transform(pixels)
    assert_optimal(pixels, spectra, found, sum_to_one, 0.003)


@pytest.mark.parametrize("sum_to_one", [False, True])
@pytest.mark.parametrize("count", [1, 2, 5, 8])
@pytest.mark.parametrize("spread", [1, 0.01])
def test_the_tables_give_what_the_active_set_method_gives(count, sum_to_one, spread):
    rng = np.random.default_rng(count)
    spectra = 0.5 + spread * rng.random((count, 30))
    pixels = rng.dirichlet(np.full(count, 0.2), 2000) @ spectra
    pixels[1000:] += spread * rng.normal(0, 0.3, (1000, 30))
    # Pure, empty, negative, tiny and huge pixels are the hard cases.
    pixels = np.vstack([spectra, *(gain * pixels[::100] for gain in (0, -1, 1e-9, 1e9)), pixels])
    quick = NonNegativeSolver(spectra @ spectra.T, sum_to_one)
    plain = NonNegativeSolver(spectra @ spectra.T, sum_to_one, few_pixels=True)
    assert quick.tables is not None
    found, expected = (solver.solve(pixels @ spectra.T) for solver in (quick, plain))
    sizes = expected.max(axis=1, keepdims=True)
    assert found.min() >= 0
    assert np.all(np.abs(found - expected) <= 1e-7 * sizes)
