import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from benchmarks import truths
from sklearn_unmix import BandMask, HapkeUnmixer
from sklearn_unmix.abundance._hapke import albedo

RNG = np.random.default_rng(0)
ALBEDOS = np.array([[0.9], [0.7], [0.3]]) + 0.08 * np.sin(np.outer([1, 2, 3], np.arange(30) / 5))
MASSES, SECTIONS = RNG.dirichlet(np.ones(3), 40), np.array([3, 1, 1 / 3])


def reflectance(w, incidence=30, emission=0):
    """Hapke's reflectance factor, as it is printed."""
    mu0, mu = np.cos(np.radians([incidence, emission]))
    h0, h = ((1 + 2 * x) / (1 + 2 * x * np.sqrt(1 - w)) for x in (mu0, mu))
    return w / (4 * (mu0 + mu)) * h0 * h


PURE = reflectance(ALBEDOS)
MIXED = reflectance(MASSES * SECTIONS @ ALBEDOS / (MASSES @ SECTIONS)[:, None])
STANDARDS = np.where(np.arange(40)[:, None] < 4, MASSES, np.nan)


@given(st.floats(0, 70), st.floats(0, 70))
def test_exact_at_any_angles(incidence, emission):
    pure, mixed = (reflectance(w, incidence, emission) for w in (ALBEDOS, MASSES @ ALBEDOS))
    model = HapkeUnmixer(pure, incidence=incidence, emission=emission)
    assert_allclose(model.fit_transform(mixed), MASSES, atol=1e-8)
    assert_allclose(model.inverse_transform(MASSES), mixed, atol=1e-10)


def test_cross_sections_turn_shares_into_mass():
    assert np.abs(HapkeUnmixer(PURE).fit_transform(MIXED) - MASSES).max() > 0.3
    model = HapkeUnmixer(PURE, cross_sections=SECTIONS * 7)
    assert_allclose(model.fit_transform(MIXED), MASSES, atol=1e-8)
    assert_allclose(model.inverse_transform(MASSES), MIXED, atol=1e-10)


def test_calibration_learns_them():
    model = HapkeUnmixer(pd.DataFrame(PURE, list("abc")), calibrate=True)
    in_percent = pd.DataFrame(100 * STANDARDS, columns=list("abc"))[list("cab")]
    found = make_pipeline(BandMask(), model).fit_transform(MIXED, in_percent)
    assert_allclose(found, MASSES, atol=1e-4)
    assert_allclose(model.cross_sections_, SECTIONS, 1e-3)
    cube = model.fit_transform(MIXED.reshape(5, 8, -1), STANDARDS.reshape(5, 8, 3))
    assert_allclose(cube.reshape(40, 3), found)


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (None, r"needs y of shape \(40, 3\)"),
        (STANDARDS[:4], "needs y of shape"),
        (STANDARDS * np.nan, "no standard"),
        (np.eye(3)[np.arange(40) % 3], "no standard that mixes"),
        (STANDARDS / 2, "Row 0 of y"),
        (STANDARDS * [1, 1, np.nan], "Row 0 of y"),
    ],
)
def test_bad_standards(y, cause):
    with pytest.raises(ValueError, match=cause):
        HapkeUnmixer(PURE, calibrate=True).fit(MIXED, y)


def test_a_material_in_no_standard_is_named():
    y = np.vstack([[0.5, 0.5, 0], STANDARDS[1:] * np.nan])
    with pytest.warns(UserWarning, match="No standard mixes hapkeunmixer2"):
        HapkeUnmixer(PURE, calibrate=True).fit(MIXED, y)


@pytest.mark.parametrize("factor", [100, 10_000, -1])
def test_what_cannot_be_reflectance(factor):
    for spectra, X in [(PURE * factor, MIXED), (PURE, MIXED * factor)]:
        with pytest.raises(ValueError, match=r"cannot be reflectance.*Divide"):
            HapkeUnmixer(spectra).fit(X)
    model = HapkeUnmixer(PURE).fit(MIXED)
    with pytest.raises(ValueError, match="cannot be reflectance"):
        model.transform(MIXED * factor)
    with pytest.warns(UserWarning, match="1 spectra of X cannot"):
        shares = model.transform(np.vstack([MIXED[:1] * factor, MIXED]))
    assert np.isnan(shares).any(axis=1).tolist() == [True] + [False] * 40


@pytest.mark.usefixtures("measured")
def test_weighed_powders(monkeypatch):
    clay, relab = truths.powders(), truths.published("measured/relab")

    def rmse(spectra, X, truth, y=None):
        found = HapkeUnmixer(spectra, calibrate=y is not None).fit_transform(X, y)
        return np.sqrt(np.mean((found - truth) ** 2))

    def calibrated():
        draws = (truths.with_standards(clay.shares, seed) for seed in range(5))
        return np.mean([rmse(clay.endmembers, clay.mixtures, clay.shares, y) for y in draws])

    assert rmse(relab.endmembers, relab.cube, relab.abundances) < 0.02
    assert rmse(clay.endmembers, clay.mixtures, clay.shares) < 0.095
    assert calibrated() < 0.03
    monkeypatch.setattr(albedo, "_MISFIT", 1e9)  # the noisy ends count fully
    assert calibrated() > 0.035
