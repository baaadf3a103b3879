from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import MESMA
from sklearn_unmix.abundance._mesma import search

# The pixels mix more spectra than a model holds.
pytestmark = pytest.mark.filterwarnings("ignore:The spectra do not explain")

RNG = np.random.default_rng(0)
SPECTRA, CLASSES = RNG.uniform(0.05, 0.9, (11, 12)), RNG.permutation(np.arange(11) % 5)
PIXELS = RNG.dirichlet(np.full(11, 0.15), 150) @ SPECTRA * RNG.uniform(0.3, 1.2, (150, 1))
PIXELS += RNG.normal(0, 0.004, PIXELS.shape)


def by_trying_all(pixels, max_classes, min_gain, max_rmse):
    """Roberts et al.'s rule, by one least-squares fit a model."""
    chosen, shares = np.full((len(pixels), 5), -1), np.full((len(pixels), 5), np.nan)
    best, fewer, count = np.full(len(pixels), np.inf), np.full(len(pixels), np.inf), 0
    for size in range(1, max_classes + 1):
        models = [
            m for m in map(list, combinations(range(11), size)) if len(set(CLASSES[m])) == size
        ]
        amounts = np.array([np.linalg.lstsq(SPECTRA[m].T, pixels.T, None)[0].T for m in models])
        errors = np.sqrt(np.mean((amounts @ SPECTRA[models] - pixels) ** 2, axis=2))
        errors[(amounts < 0).any(axis=2) | (errors > (max_rmse or np.inf))] = np.inf
        for x, number in enumerate(errors.argmin(axis=0)):
            if errors[number, x] < best[x] and errors[number, x] + min_gain <= fewer[x]:
                best[x], chosen[x], shares[x], model = errors[number, x], -1, 0, models[number]
                chosen[x, CLASSES[model]] = model
                shares[x, CLASSES[model]] = amounts[number, x] / amounts[number, x].sum()
        fewer, count = errors.min(axis=0), count + len(models)
    return chosen, shares, count


@pytest.mark.parametrize("max_classes", [1, 2, 3, 4])
@pytest.mark.parametrize(("min_gain", "max_rmse"), [(0.007, None), (0, None), (0.02, 0.025)])
def test_same_as_trying_all(max_classes, min_gain, max_rmse, monkeypatch):
    monkeypatch.setattr(search, "_MODELS_PER_STEP", 40)
    model = MESMA(SPECTRA, CLASSES, max_classes=max_classes, min_gain=min_gain, max_rmse=max_rmse)
    chosen, shares, count = by_trying_all(PIXELS, max_classes, min_gain, max_rmse)
    assert_allclose(model.fit_transform(PIXELS), shares, atol=1e-9)
    assert_array_equal(model.select(PIXELS), chosen)
    assert model.n_models_ == count
    assert np.isnan(shares).any() <= (max_rmse is not None)


def test_a_scene_of_several_blocks_is_the_same_as_trying_all():
    rows = np.random.default_rng(1).integers(len(PIXELS), size=10_000)
    model = MESMA(SPECTRA, CLASSES, max_classes=2, min_gain=0.007, max_rmse=0.025)
    chosen, shares, _ = by_trying_all(PIXELS, 2, 0.007, 0.025)
    assert_allclose(model.fit_transform(PIXELS[rows]), shares[rows], atol=1e-9)
    assert_array_equal(model.select(PIXELS[rows]), chosen[rows])


@pytest.mark.parametrize("unit", [100, 10_000])
def test_limits_are_in_reflectance_or_above_one_in_the_scene_s_units(unit):
    expected = MESMA(SPECTRA, CLASSES, max_rmse=0.025).fit_transform(PIXELS)
    assert 0 < np.isnan(expected).mean() < 1
    for limit, spectra in [(0.025, SPECTRA * unit), (0.025 * unit, SPECTRA)]:
        model = MESMA(spectra, CLASSES, max_rmse=limit)
        assert_allclose(model.fit_transform(PIXELS * unit), expected, atol=1e-9)


@pytest.mark.parametrize("unit", [1, 100, 10_000])
@pytest.mark.parametrize("light", [0.02, 0.1])
def test_the_library_gives_the_scale_of_a_dark_scene(unit, light):
    """At the lesser light, the scene alone would seem to be on a scale 100 times smaller."""
    model = MESMA(SPECTRA * unit / 2, CLASSES).fit(PIXELS * unit * light)
    assert_allclose(model.min_gain_, 0.007 * unit)


def test_a_dark_scene_is_not_rescaled_for_a_library_on_another_scale():
    assert_allclose(MESMA(SPECTRA, CLASSES).fit(PIXELS * 1000).min_gain_, 70)


@pytest.mark.parametrize("unit", [1e-3, 230, 255, 1000, 65_535])
def test_an_unusual_scale_is_estimated_with_a_warning(unit):
    expected = MESMA(SPECTRA, CLASSES).fit_transform(PIXELS)
    with pytest.warns(UserWarning, match="unusual for reflectance.*divide X"):
        found = MESMA(SPECTRA * unit, CLASSES).fit_transform(PIXELS * unit)
    assert np.abs(found - expected).mean() < 0.01
    if 0.007 * unit > 1:  # The other cure that the warning names.
        model = MESMA(SPECTRA * unit, CLASSES, min_gain=0.007 * unit)
        assert_allclose(model.fit_transform(PIXELS * unit), expected, atol=1e-9)


def test_an_8_bit_scene_with_a_library_of_reflectance():
    with pytest.warns(UserWarning, match="unusual for reflectance"):
        model = MESMA(SPECTRA, CLASSES).fit(PIXELS * 255)
    assert_allclose(model.min_gain_, 0.007 * 255, rtol=0.5)


def test_one_spectrum_in_two_classes_and_a_pixel_without_light():
    model = MESMA(SPECTRA[[0, 0, 1]], list("abc"), max_classes=3, min_gain=0)
    pixels = [SPECTRA[0] / 4 + SPECTRA[1] / 4, -SPECTRA[0], *[SPECTRA[1]] * 8]
    shares = model.fit_transform(pixels)
    assert_allclose([shares[0, :2].sum(), shares[0, 2]], 0.5)
    assert_array_equal(model.select(pixels)[1], -1)


def test_too_many_models_are_refused_with_the_cure():
    spectra = RNG.uniform(size=(3000, 12))
    with pytest.raises(ValueError, match=r"too many.*max_classes.*prune_library.*ClassUnmixer"):
        MESMA(spectra, np.arange(3000) % 30, max_classes=25).fit(PIXELS)
