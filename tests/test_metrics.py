import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from pytest import approx  # noqa: PT013
from sklearn.utils import Bunch

from sklearn_unmix import FCLS, metrics
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, read_library, write_library, write_maps
from sklearn_unmix.model_selection import reference_scorer

REFERENCE = np.array([[1.0, 0], [0, 1], [1, 0]])
ESTIMATE = np.array([[0.3, 0.6], [1, 0], [np.nan, np.nan]])  # errors 0.4 and 0.3, once swapped


def test_values_worked_by_hand():
    assert metrics.abundance_rmse(REFERENCE, ESTIMATE) == approx(0.25)
    assert metrics.abundance_rmse(REFERENCE, ESTIMATE, average="pixels") == approx(0.5 / 8**0.5)
    assert metrics.abundance_rmse(REFERENCE, ESTIMATE, average="components") == approx(0.7 / 8**0.5)
    assert metrics.abundance_nmse(REFERENCE, ESTIMATE) == approx(0.5 / 2**0.5)
    assert metrics.sre(REFERENCE, ESTIMATE, match=True) == approx(10 * np.log10(8))
    assert metrics.spectral_angle([[1, 0, 5], [0, 1, 5]], [[0, 2, np.nan], [3, 3, 1]]) == approx(
        22.5
    )


def test_matching_is_optimal_where_greedy_is_not():
    def at(*degrees):
        return np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])

    assert_array_equal(metrics.match_components(at(20, 40), at(29, 0, 85)), [1, 0])


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match="same pixels"):
        metrics.abundance_rmse(np.ones((4, 5, 2)), np.ones((5, 4, 2)))


NAMES = ["grass", "tree", "soil"]
SCENE = make_scene(3, image_shape=(6, 6), n_bands=20, snr=None, random_state=0)
SHARES = SCENE.abundances.reshape(-1, 3)
SWAP, TURN = [1, 0, 2], [2, 0, 1]
MAPS = {
    "frame": lambda values, names: pd.DataFrame(values, columns=names),
    "xarray": lambda values, names: xr.DataArray(
        values.reshape(6, 6, -1), {"kind": names}, ("y", "x", "kind")
    ).transpose("kind", "x", "y"),
    "file": lambda values, names: Bunch(data=values.reshape(6, 6, -1), band_names=names),
}
SPECTRA = {
    "frame": lambda values, names: pd.DataFrame(values, index=names),
    "xarray": lambda values, names: xr.DataArray(values.T, {"kind": names}, ("band", "kind")),
    "library": lambda values, names: Bunch(spectra=values, names=names),
}


@pytest.mark.parametrize("match", [True, False])
@pytest.mark.parametrize("metric", [metrics.abundance_rmse, metrics.abundance_nmse, metrics.sre])
@pytest.mark.parametrize("named", MAPS.values(), ids=MAPS)
def test_named_maps_are_compared_by_name(named, metric, match):
    truth, swapped = named(SHARES, NAMES), SHARES[:, SWAP]
    expected = approx(metric(SHARES, swapped, match=False))
    assert metric(truth, named(swapped, NAMES), match=match) == expected
    reordered = named(swapped[:, TURN], ["Soil ", "GRASS", "tree"])
    assert metric(truth, reordered, match=match) == expected
    assert_array_equal(metrics.match_components(truth, reordered, by="abundance"), [1, 2, 0])


@pytest.mark.parametrize("match", [True, False])
@pytest.mark.parametrize("named", SPECTRA.values(), ids=SPECTRA)
def test_named_spectra_are_compared_by_name(named, match):
    spectra = SCENE.endmembers
    estimate = named(spectra[SWAP][TURN], ["soil", "grass", "tree"])
    expected = metrics.spectral_angle(spectra, spectra[SWAP], match=False, average=False)
    for count in (3, 2):
        truth = named(spectra[:count], NAMES[:count])
        found = metrics.spectral_angle(truth, estimate, match=match, average=False)
        assert found == approx(expected[:count])
        assert_array_equal(metrics.match_components(truth, estimate), [1, 2, 0][:count])


@pytest.mark.parametrize(
    ("true_names", "found_names"),
    [
        *[
            ([pattern.format(i) for i in numbers],) * 2
            for pattern in ("gtvmbounmixer{}", "endmember {}", "{}")
            for numbers in ((0, 1, 2), (9, 10, 11))
        ],
        ([0, 1, 2], [0, 1, 2]),
        (NAMES, ["vca0", "vca1", "vca2"]),
        (NAMES, ["grass", "tree", "road"]),
        (["soil", "soil", "tree"], ["soil", "soil", "tree"]),
    ],
    ids=str,
)
def test_names_that_identify_nothing_get_the_best_match(true_names, found_names):
    truth, found = MAPS["frame"](SHARES, true_names), MAPS["frame"](SHARES[:, SWAP], found_names)
    assert metrics.abundance_rmse(truth, found) == 0
    spectra = SPECTRA["frame"](SCENE.endmembers[SWAP], found_names)
    assert metrics.spectral_angle(SPECTRA["frame"](SCENE.endmembers, true_names), spectra) == 0


@pytest.mark.filterwarnings("ignore::UserWarning")  # a model that lacks a material fits poorly
@pytest.mark.parametrize("name", ["rmse", "nmse", "sre", "angle", "accuracy"])
@pytest.mark.parametrize("count", [3, 2])
def test_scorers_compare_by_name(name, count):
    pixels, spectra = SCENE.cube.reshape(-1, 20), SCENE.endmembers[SWAP][:count]
    model = FCLS(pd.DataFrame(spectra, index=NAMES[:count])).fit(pixels)
    maps = np.pad(model.transform(pixels), [(0, 0), (0, 3 - count)])
    spectra = np.pad(spectra, [(0, 3 - count), (0, 0)])
    expected = {
        "rmse": -metrics.abundance_rmse(SHARES, maps, match=False),
        "nmse": -metrics.abundance_nmse(SHARES, maps, match=False),
        "sre": metrics.sre(SHARES, maps),
        "angle": -metrics.spectral_angle(SCENE.endmembers, spectra, match=False),
        "accuracy": np.mean(SHARES.argmax(axis=1) == maps.argmax(axis=1)),
    }[name]
    truth = pd.DataFrame(SHARES, columns=NAMES).iloc[:, TURN]
    assert reference_scorer(name)(model, pixels, truth) == approx(expected, abs=1e-6)
    assert reference_scorer(name)(model, pixels, SHARES) > expected + 0.01
    if name == "angle":
        given = pd.DataFrame(SCENE.endmembers, index=NAMES).iloc[TURN]
        assert reference_scorer(name, endmembers=given)(model, pixels) == approx(expected)


@pytest.mark.parametrize("dims", [("y", "x"), ("scan", "position")])
def test_a_truth_is_aligned_by_its_dimensions(dims):
    coords = {name: np.arange(6) for name in dims}
    cube = xr.DataArray(SCENE.cube, coords, (*dims, "band"))
    truth = xr.DataArray(SCENE.abundances, coords, (*dims, "kind"))
    model = FCLS(SCENE.endmembers).fit(cube)
    maps = model.transform(cube)
    turned = truth.transpose("kind", *dims[::-1])[:, ::-1, ::-1]
    assert metrics.abundance_rmse(turned, maps) < 1e-9
    assert metrics.abundance_rmse(maps, turned.transpose(..., "kind")) < 1e-9
    assert metrics.overall_accuracy(turned.argmax("kind"), maps.argmax("component")) == 1
    assert reference_scorer("rmse")(model, cube, turned) > -1e-9
    assert reference_scorer("accuracy")(model, cube, turned.argmax("kind")) == 1


def test_named_rows_are_aligned_and_numbered_rows_are_not():
    named = pd.DataFrame(SHARES, index=[f"sample {i}" for i in range(36)])
    assert metrics.abundance_rmse(named[::-1], named) == 0
    assert metrics.abundance_rmse(pd.DataFrame(SHARES)[::-1], pd.DataFrame(SHARES[::-1])) == 0


def test_files_are_compared_by_name(tmp_path):
    for name, order in (("a", [0, 1, 2]), ("b", TURN)):
        names = [NAMES[index] for index in order]
        write_library(tmp_path / f"{name}.csv", SCENE.endmembers[order], names=names)
        write_maps(tmp_path / f"{name}.hdr", SCENE.abundances[..., order], names=names)
    libraries = [read_library(tmp_path / f"{name}.csv") for name in "ab"]
    assert metrics.spectral_angle(*libraries, match=False) == 0
    maps = [read_cube(tmp_path / f"{name}.hdr") for name in "ab"]
    assert metrics.abundance_rmse(*maps, match=False) == 0
