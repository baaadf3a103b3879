import warnings

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from benchmarks import truths
from sklearn_unmix import BandMask, HapkeUnmixer
from sklearn_unmix._scene import Scene, chunked
from sklearn_unmix._scene.reading import as_pixels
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


def test_labelled_standards_are_aligned_with_the_scene():
    coords = {"y": np.arange(6.0), "x": np.arange(6.0)}
    X = xr.DataArray(MIXED[:36].reshape(6, 6, -1), coords, ("y", "x", "band"))
    y = xr.DataArray(STANDARDS[:36].reshape(6, 6, 3), coords, ("y", "x", "material"))
    y = y.assign_coords(material=list("abc"))
    model = HapkeUnmixer(pd.DataFrame(PURE, list("abc")), calibrate=True)
    for other in (y.transpose("x", "y", ...), y[::-1], y[..., ::-1].transpose()):
        assert_allclose(model.fit(X, other).cross_sections_, SECTIONS, 1e-3)
    assert_allclose(model.fit(X.transpose(), y).cross_sections_, SECTIONS, 1e-3)


def test_standards_come_from_the_whole_of_a_sampled_scene(monkeypatch):
    monkeypatch.setattr(chunked, "MAX_PIXELS", 1000)
    monkeypatch.setattr(chunked, "_WINDOW_PIXELS", 64)
    cube = np.tile(MIXED[0], (200, 200, 1))
    y = np.full((200, 200, 3), np.nan)
    places = ([0, 0, 199, 199, 50], [0, 199, 0, 199, 50])
    cube[places] = MIXED[1:6]
    y[places] = MASSES[1:6]
    cube[50, 50, 3] = np.nan  # This standard has no spectrum.
    model = HapkeUnmixer(PURE, calibrate=True).fit(da.from_array(cube, (50, 200, 30)), y)
    assert_allclose(model.cross_sections_, SECTIONS, 1e-3)


def test_the_windows_of_a_sampled_scene_are_on_no_grid():
    rows, cols = da.indices((2048, 2048), chunks=1024)
    places = da.stack([rows, cols], axis=-1) % 256 + 1
    sample = chunked.sample_windows(Scene(as_pixels(places)))
    seen = sample.take(np.flatnonzero(sample.usable))
    assert min(len(np.unique(axis)) for axis in seen.T) > 230  # A grid sees 64 of the 256.


def test_the_order_of_the_pixels_does_not_change_the_band_weights():
    rng = np.random.default_rng(0)
    X = np.tile(MIXED, (75, 1)) + rng.normal(0, 0.01, (3000, 30)) * np.linspace(0, 1, 30) ** 4
    forward, backward = (HapkeUnmixer(PURE).fit_transform(rows) for rows in (X, X[::-1]))
    assert_allclose(backward[::-1], forward, atol=1e-10)


def test_a_noisy_end_of_the_range_is_still_reflectance():
    X = MIXED.copy()
    X[:8, -2:] = [-0.06, 1.21]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The spectra do not explain")
        assert np.isfinite(HapkeUnmixer(PURE).fit(MIXED).transform(X)).all()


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
