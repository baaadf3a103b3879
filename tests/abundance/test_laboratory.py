"""FCLS on a laboratory's mixtures: free amounts, learned noise, and calibration."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import nnls

from benchmarks import truths
from benchmarks.laboratory import LEARNED_LIMITS, error
from sklearn_unmix import CUSAL, FCLS, HapkeUnmixer, SUnSAL
from sklearn_unmix._numerics import noise_model
from sklearn_unmix.io import read_model, write_model
from tests.abundance import test_hapke

AXIS = np.linspace(0, 1, 120)
NAMES = ["red", "green", "blue"]
SPECTRA = np.exp(-(((AXIS - np.array([[0.15], [0.45], [0.55]])) / 0.05) ** 2))
NOISY_ENDS = 0.002 + 0.3 * (np.exp(-12 * AXIS) + np.exp(12 * (AXIS - 1)))
RESPONSES = np.array([2.0, 0.5, 30.0])


def mixtures(noise=0.002, drift=0.0, count=40, is_whole=False, seed=0):
    rng = np.random.default_rng(seed)
    amounts = rng.dirichlet([1, 1, 1], count) if is_whole else rng.uniform(0.2, 1.5, (count, 3))
    baselines = rng.normal(0, drift, (count, 3)) @ [AXIS**0, AXIS, np.exp(-3 * AXIS)]
    return amounts @ SPECTRA + baselines + rng.normal(0, noise, (count, len(AXIS))), amounts


def rmse(found, truth):
    return np.sqrt(np.mean((found - truth) ** 2))


def learned(spectra=SPECTRA, **parameters):
    return FCLS(spectra, **{"sum_to_one": False, "noise": "learned"} | parameters)


def plain(X):
    return np.array([nnls(SPECTRA.T, row)[0] for row in X])


def first_rows(amounts, count=7):
    return np.where(np.arange(len(amounts))[:, None] < count, amounts, np.nan)


def test_learned_noise_is_nearly_as_good_as_the_true_weights():
    X, amounts = mixtures(NOISY_ENDS)
    best = np.array([nnls((SPECTRA / NOISY_ENDS).T, row / NOISY_ENDS)[0] for row in X])
    assert rmse(learned().fit_transform(X), amounts) < 1.15 * rmse(best, amounts)


@pytest.mark.parametrize(("noise", "count"), [(0.002, 40), (NOISY_ENDS, 40), (0.002, 2)])
def test_learned_noise_discounts_a_baseline(noise, count):
    X, amounts = mixtures(noise, drift=0.3, count=count)
    assert rmse(learned().fit_transform(X), amounts) < 0.12 * rmse(plain(X), amounts)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_learned_noise_costs_little_if_the_noise_is_white(noise):
    X, amounts = mixtures(noise)
    assert rmse(learned().fit_transform(X), amounts) < 1.05 * rmse(plain(X), amounts) + 1e-9


def test_the_answer_is_least_squares_in_the_learned_metric():
    X, _ = mixtures(NOISY_ENDS, drift=0.3)
    X[:, 60:64] = np.nan
    model = learned().fit(X)
    used = model.used_bands_
    noise = model._noise_model(used)
    covariance = np.diag(noise.variances + noise.floor) + noise.drifts().T @ noise.drifts()
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    expected = [nnls(whitening @ SPECTRA[:, used].T, whitening @ row[used])[0] for row in X]
    assert_allclose(model.transform(X), expected, atol=1e-8)


@pytest.mark.parametrize(
    "parameters", [{"sum_to_one": True}, {"normalize": True, "shares": "area"}]
)
def test_shares_under_a_baseline(parameters):
    X, shares = mixtures(drift=1.0, is_whole=True)
    found = learned(**parameters).fit_transform(X)
    assert rmse(found, shares) < 0.03
    assert_allclose(found.sum(axis=1), 1)


def test_the_unit_and_the_order_change_nothing():
    X, _ = mixtures(NOISY_ENDS, drift=0.3)
    expected = learned().fit_transform(X)
    found = learned(1e-6 * SPECTRA[::-1, ::-1]).fit_transform(1e5 * X[::-1, ::-1])
    assert_allclose(found[::-1, ::-1] / 1e11, expected, atol=1e-7)


def test_a_spike_does_not_hide_its_neighbors():
    X, _ = mixtures()
    X[::10, 54] += 0.1
    variances = learned().fit(X)._learned_noise[0]
    assert variances[54] > 100 * variances[53]
    assert variances[53] < 2 * 0.002**2


def test_a_foreign_sample_is_not_taken_for_noise():
    X, _ = mixtures()
    X[0, 10:30] += np.random.default_rng(0).normal(0, 1, 20)
    assert learned().fit(X)._learned_noise[0].max() < 2 * 0.002**2


def test_noise_that_is_finer_than_the_cosines_does_no_harm(monkeypatch):
    monkeypatch.setattr(noise_model, "_MAX_COSINES", 12)
    X, amounts = mixtures(0, count=200)
    X += gaussian_filter1d(np.random.default_rng(1).normal(0, 0.05, X.shape), 1.5)
    assert rmse(learned().fit_transform(X), amounts) < 1.1 * rmse(plain(X), amounts)


def test_a_band_that_was_silent_is_not_trusted_without_limit():
    rng = np.random.default_rng(0)
    amounts = rng.uniform(0.5, 1.5, (20, 3))
    spectra = SPECTRA + 1e-6
    X = rng.poisson(100 * amounts @ spectra) / 100
    model = learned(spectra).fit(X)
    expected = model.transform(X)
    X[:, -10:] += 0.01  # a stray count in each
    assert_allclose(model.transform(X), expected, atol=0.01)


@pytest.mark.usefixtures("measured")
@pytest.mark.filterwarnings("ignore:The spectra do not explain")
@pytest.mark.parametrize("name", LEARNED_LIMITS)
def test_measured_mixtures(name):
    data = truths.laboratory()[name]
    found = learned(data.spectra).fit_transform(data.mixtures)
    assert error(data, found) < float(LEARNED_LIMITS[name][1:])


@pytest.mark.parametrize(("noise", "drift"), [(NOISY_ENDS, 0), (0.01, 0.3)])
def test_uncertainty_follows_the_learned_noise(noise, drift):
    X, amounts = mixtures(noise, drift, count=300)
    model = learned().fit(X)
    ratio = rmse((model.transform(X) - amounts) / model.uncertainty(X), 0)
    assert (0.5 if drift else 0.8) < ratio < 1.2  # A few shapes of baseline get the bars of many.


def test_wrong_spectra_are_not_excused_as_a_baseline():
    X, _ = mixtures()
    with pytest.warns(UserWarning, match="do not explain"):
        learned(np.roll(SPECTRA, 22, axis=1)).fit(X)


def test_a_baseline_that_was_not_learned_is_not_excused():
    X, _ = mixtures(drift=0.1)
    learned().fit(mixtures(drift=0.1, seed=1)[0]).transform(X)
    for clean in (SPECTRA, mixtures()[0]):
        with pytest.warns(UserWarning, match="do not explain"):
            learned().fit(clean).transform(X)


@pytest.mark.parametrize(("noise", "drift"), [("white", 0), ("learned", 0.3)])
def test_each_amount_may_have_a_unit_of_its_own(noise, drift):
    X, _ = mixtures(0.01, drift)
    units = np.array([1e-12, 1, 1e6])
    expected = learned(noise=noise).fit(X).uncertainty(X)
    found = learned(SPECTRA / units[:, None], noise=noise).fit(X).uncertainty(X)
    assert_allclose(found / units, expected, rtol=1e-6)


def test_a_baseline_names_learned_noise():
    with pytest.warns(UserWarning, match='samples.*a baseline.*noise="learned"') as said:
        FCLS(SPECTRA, sum_to_one=False).fit(mixtures(drift=0.3)[0])
    assert "cloud" not in str(said[0].message)


def test_too_few_bands_for_learning():
    bands = [18, 50, 55, 65, 70]
    X = mixtures()[0][:, bands]
    with pytest.warns(UserWarning, match="cannot be learned"):
        found = learned(SPECTRA[:, bands]).fit_transform(X)
    assert_allclose(found, FCLS(SPECTRA[:, bands], sum_to_one=False).fit_transform(X))


@pytest.mark.parametrize("is_whole", [False, True])
def test_calibration_finds_the_responses(is_whole):
    X, known = mixtures(is_whole=is_whole)
    model = FCLS(SPECTRA / RESPONSES[:, None], sum_to_one=is_whole, calibrate=True)
    found = model.fit_transform(X, first_rows(known) * (100 if is_whole else 1))
    assert rmse(found, known) < 0.003
    assert_allclose(model.response_factors_, RESPONSES, 0.005)
    assert rmse(model.inverse_transform(found), X) < 0.003
    assert 0.5 < rmse(model.uncertainty(X), 0) / rmse(found, known) < 1.3
    assert model.score(X) > 30


def test_the_error_leaves_repeats_out_together():
    X, known = mixtures(0.02, count=6)
    X, known = np.repeat(X, 3, axis=0), np.repeat(known, 3, axis=0)
    errors = []
    for left_out in np.arange(18).reshape(6, 3):
        y = known.copy()
        y[left_out] = np.nan
        found = FCLS(SPECTRA, sum_to_one=False, calibrate=True).fit_transform(X, y)
        errors.append((found - known)[left_out])
    model = FCLS(SPECTRA, sum_to_one=False, calibrate=True).fit(X, known)
    assert_allclose(model.calibration_error_, np.sqrt(np.mean(np.vstack(errors) ** 2, axis=0)))
    assert np.isnan(model.fit(X, first_rows(known, 3)).calibration_error_).all()
    assert not hasattr(model.set_params(calibrate=False).fit(X), "response_factors_")


def test_hapke_reports_its_error_too():
    model = HapkeUnmixer(test_hapke.PURE, calibrate=True)
    y = first_rows(test_hapke.MASSES)
    assert model.fit(test_hapke.MIXED, y).calibration_error_.max() < 0.01
    y[0] = y[0, ::-1]
    assert model.fit(test_hapke.MIXED, y).calibration_error_.max() > 0.02


def test_amounts_may_be_known_in_part_and_are_matched_by_name():
    X, known = mixtures()
    y = pd.DataFrame(first_rows(known), columns=NAMES).assign(green=np.nan)[NAMES[::-1]]
    y.iloc[0, 0] = np.nan
    library = {"spectra": SPECTRA / RESPONSES[:, None], "names": NAMES}
    model = FCLS(library, sum_to_one=False, calibrate=True).fit(X, y)
    assert_allclose(model.response_factors_, [2, 1, 30], 0.005)
    with pytest.warns(UserWarning, match="holds and shows green"):
        model.fit(X, y.assign(green=0.0))


@pytest.mark.parametrize(
    ("parameters", "y", "message"),
    [
        ({}, None, "needs y of shape"),
        ({}, np.full((40, 3), 0.02), "must sum to 1 or 100.*sum_to_one=False"),
        ({"sum_to_one": False}, np.full((40, 3), -1), "zero or positive"),
        ({"sum_to_one": False}, np.full((40, 3), np.nan), "no standard"),
        ({"endmembers": "labels"}, np.arange(40) % 3, "both labels and standards"),
        ({"noise": "pink"}, None, "'white' or 'learned'"),
    ],
)
def test_bad_standards(parameters, y, message):
    with pytest.raises(ValueError, match=message):
        FCLS(SPECTRA, calibrate=True).set_params(**parameters).fit(mixtures()[0], y)


def test_a_stored_model_keeps_its_noise_and_calibration(tmp_path):
    X, known = mixtures(NOISY_ENDS, drift=0.3)
    model = learned(SPECTRA / RESPONSES[:, None], calibrate=True).fit(X, first_rows(known))
    write_model(tmp_path / "model.unmix", model)
    for copy in (read_model(tmp_path / "model.unmix"), pickle.loads(pickle.dumps(model))):
        assert_allclose(copy.transform(X[:3]), model.transform(X)[:3])
        assert_allclose(copy.uncertainty(X[:3]), model.uncertainty(X)[:3])


@pytest.mark.parametrize(
    "model", [FCLS(), learned(sum_to_one=True), CUSAL(), SUnSAL(sum_to_one=True)]
)
@pytest.mark.parametrize("layout", [(40,), (5, 8)])
@pytest.mark.filterwarnings("ignore:The spectra do not explain")
def test_summing_to_one_warns_on_concentrations(model, layout):
    X, _ = mixtures()
    with pytest.warns(UserWarning, match="times the residual.*sum_to_one=False"):
        model.set_params(endmembers=SPECTRA).fit(X.reshape(*layout, -1))
    model.fit(mixtures(is_whole=True)[0].reshape(*layout, -1))
    with pytest.warns(UserWarning, match="times the residual"):
        model.transform(X.reshape(*layout, -1))


def test_summing_to_one_warns_where_the_residual_doubles():
    X, _ = mixtures(0, is_whole=True)
    noise = np.random.default_rng(0).normal(0, 0.005, X.shape)
    FCLS(SPECTRA).fit(1.03 * X + noise)
    FCLS(SPECTRA).fit((1.08 * X + noise).reshape(5, 8, -1))  # In an image this is mild shade.
    with pytest.warns(UserWarning, match=r"leave 2\.\d times"):
        FCLS(SPECTRA).fit(1.08 * X + noise)


def test_shade_is_not_taken_for_concentrations(samson):
    labels = samson.abundances.argmax(axis=-1)
    with pytest.warns(UserWarning, match="--shares area|normalize=True") as said:
        FCLS("labels").fit(samson.cube, labels)
    assert not any("sum_to_one" in str(warning.message) for warning in said)


@pytest.mark.usefixtures("measured")
def test_land_cover_is_not_taken_for_concentrations():
    berlin = truths.berlin()
    means = [berlin.spectra[berlin.classes == name].mean(axis=0) for name in set(berlin.classes)]
    with pytest.warns(UserWarning, match="do not explain") as said:
        FCLS(means).fit(berlin.cube)
    assert not any("sum_to_one" in str(warning.message) for warning in said)
