import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.metrics import mean_absolute_error, r2_score, root_mean_squared_error

from sklearn_unmix.metrics import abundance_report

RNG = np.random.default_rng(0)
TRUE = RNG.dirichlet([1, 1, 1], 12)
FOUND = np.clip(TRUE + RNG.normal([0.05, 0, -0.02], 0.05, TRUE.shape), 0, 1)
MAE = np.abs(FOUND - TRUE).mean(axis=0)
NAMES = ["soil", "grass", "water"]
PLOTS = [f"{number:03}" for number in range(1, 13)]


def frame(values):
    return pd.DataFrame(values, PLOTS, NAMES)


def test_the_figures_are_scikit_learn_s_and_nan_costs_only_its_pair():
    true, found = TRUE.copy(), FOUND.copy()
    true[0, 0] = found[1, 1] = found[2, 1] = np.nan
    report = abundance_report(true, found)
    assert report.n.tolist() == [11, 10, 12]
    for column, name in enumerate(report.material):
        a, b = (side[~np.isnan(true + found)[:, column], column] for side in (true, found))
        guess = np.full_like(a, a.mean())
        expected = [len(a), mean_absolute_error(a, b), root_mean_squared_error(a, b)]
        expected += [np.mean(b - a), r2_score(a, b)]
        expected += [mean_absolute_error(a, guess), root_mean_squared_error(a, guess)]
        assert_allclose(list(report[name].values()), expected)


def test_a_constant_or_unmeasured_material_has_no_r2():
    report = abundance_report([[0.1, np.nan]] * 3, [[0.2, 0.5]] * 3)
    assert np.isnan(report.r2).all()
    assert_allclose(report.mae, [0.1, np.nan])


def test_arrays_and_maps_go_by_order():
    assert_allclose(abundance_report(TRUE.reshape(3, 4, 3), FOUND.reshape(3, 4, 3)).mae, MAE)
    assert_allclose(abundance_report(TRUE[:, 0], FOUND[:, 0]).mae, MAE[:1])
    assert abundance_report(TRUE, FOUND[:, ::-1]).mae[0] > 0.2
    assert abundance_report(TRUE, frame(FOUND)).material == NAMES


@pytest.mark.parametrize(
    "true",
    [
        frame(TRUE),
        frame(TRUE).astype("Float64"),
        frame(TRUE).astype(object),
        frame(TRUE).rename(index="'{}'".format),
        frame(TRUE).rename(columns=str.upper),
        frame(TRUE).reset_index(names="where"),
        pd.DataFrame(TRUE, columns=NAMES).assign(observer="me", plot_id=PLOTS),
        pd.DataFrame(TRUE, columns=NAMES).assign(plot=range(1, 13)),
        pd.DataFrame(TRUE, columns=NAMES).assign(number=range(1, 13)).set_index("number"),
        {"zone": PLOTS, **dict(zip(NAMES, TRUE.T, strict=True))},
        xr.DataArray(TRUE.T, {"material": NAMES, "plot": PLOTS}),
    ],
)
def test_names_match_plots_and_materials(true):
    found = frame(FOUND).iloc[::-1, ::-1].assign(shade=0.0)
    found.loc["extra"] = 0.5
    assert_allclose(abundance_report(true, found).mae, MAE)


def test_labelled_maps_are_aligned():
    coords = {"y": [3, 2, 1], "x": [1, 2, 3, 4], "component": NAMES}
    true, found = (xr.DataArray(side.reshape(3, 4, 3), coords) for side in (TRUE, FOUND))
    assert_allclose(abundance_report(true.T, found[::-1, :, ::-1]).mae, MAE)


def test_names_that_do_not_match_are_reported():
    with pytest.warns(UserWarning, match="lacks these plots.*'001'"):
        assert abundance_report(frame(TRUE), frame(FOUND)[1:]).n[0] == 11
    with pytest.warns(UserWarning, match="lacks these materials.*'water'"):
        report = abundance_report(frame(TRUE), frame(FOUND).rename(columns={"water": "lake"}))
    assert report.material == NAMES[:2]
    numbered = frame(FOUND).set_axis(["fcls0", "fcls1", "fcls2"], axis=1)
    with pytest.warns(UserWarning, match="in that order"):
        assert_allclose(abundance_report(frame(TRUE), numbered).mae, MAE)


def test_percent_does_not_pass_in_silence():
    with pytest.warns(UserWarning, match="true values are taken as percent"):
        assert_allclose(abundance_report(100 * TRUE, FOUND).mae, MAE)
    with pytest.warns(UserWarning, match="found values are taken as percent"):
        assert_allclose(abundance_report(TRUE, 100 * FOUND).mae, MAE)
    with pytest.warns(UserWarning, match="If one side is in percent"):
        abundance_report(TRUE, FOUND / 100)  # a rare material, which is under 1% everywhere
    with pytest.warns(UserWarning, match="If one side is in percent"):
        abundance_report(TRUE * [10, 1, 1], FOUND)
    assert_allclose(abundance_report(100 * TRUE, 100 * FOUND).mae, 100 * MAE)


@pytest.mark.parametrize(
    ("found", "message"),
    [
        (FOUND[1:], "same plots"),
        (FOUND[:, 1:], "same materials"),
        (FOUND * np.nan, "Nothing to compare"),
        (FOUND + np.inf, "infinity"),
        (frame(FOUND).add_prefix("dry "), "materials have no name in common"),
        (frame(FOUND).add_prefix("p", axis=0), "plots have no name in common"),
        (frame(FOUND).iloc[[0, 0, 1]], "repeats the plots '001'"),
        (frame(FOUND).astype({"soil": str}), "'soil' holds numbers as text"),
        ({"plot": PLOTS}, "holds shares"),
    ],
)
def test_bad_input(found, message):
    with pytest.raises(ValueError, match=message):
        abundance_report(frame(TRUE), found)


def test_the_report_is_a_table():
    report = pickle.loads(pickle.dumps(abundance_report(frame(TRUE), FOUND)))
    table = pd.DataFrame(report).set_index("material")
    assert table.loc["grass"].to_dict() == report["grass"]
    assert str(report).splitlines()[2].split()[:3] == ["grass", "12", f"{MAE[1]:.3f}"]
    with pytest.raises(KeyError, match="neither a row"):
        report["rock"]
