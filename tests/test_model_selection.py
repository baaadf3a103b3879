import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import loguniform
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import (
    GridSearchCV,
    HalvingGridSearchCV,
    ParameterGrid,
    RandomizedSearchCV,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline

import sklearn_unmix as su
from sklearn_unmix import metrics
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube
from sklearn_unmix.model_selection import WholeScene, paper_grid, reference_scorer, refine_grid

SCENE = make_scene(3, image_shape=(16, 14), n_bands=30, snr=20, random_state=0)
FLAT = SCENE.cube.reshape(-1, 30)


def scores(search, *data):
    return search.fit(*data).cv_results_["mean_test_score"]


@pytest.mark.parametrize("flat", [False, True])
def test_scorers_equal_the_metrics_through_a_pipeline(flat):
    X, y = (FLAT, SCENE.abundances.reshape(-1, 3)) if flat else (SCENE.cube, SCENE.abundances)
    model = make_pipeline(su.TVDenoiser(image_shape=(16, 14)), su.SPA()).fit(X)
    maps = model.transform(X)
    expected = {
        "rmse": -metrics.abundance_rmse(y, maps),
        "nmse": -metrics.abundance_nmse(y, maps),
        "sre": metrics.sre(y, maps, match=True),
        "accuracy": metrics.overall_accuracy(y.argmax(-1), maps.argmax(-1)),
    }
    assert {name: reference_scorer(name)(model, X, y) for name in expected} == pytest.approx(
        expected
    )
    angle = metrics.spectral_angle(SCENE.endmembers, model[-1].components_)
    assert reference_scorer("angle")(model, X, y) == pytest.approx(-angle, abs=0.3)


def test_rsfoba_is_scored_over_the_whole_library():
    library = np.vstack([make_scene(9, n_bands=30, random_state=5).endmembers, SCENE.endmembers])
    y = np.pad(SCENE.abundances, ((0, 0), (0, 0), (9, 0)))
    search = GridSearchCV(
        su.RSFoBa(library), {"lam": [0, 0.1]}, cv=WholeScene(), scoring=reference_scorer("sre")
    )
    maps = su.FCLS(SCENE.endmembers, sum_to_one=False).fit_transform(SCENE.cube)
    assert_allclose(scores(search, SCENE.cube, y), metrics.sre(SCENE.abundances, maps))


def test_the_fine_grid_of_table_v_holds_its_printed_values():
    points = list(ParameterGrid(paper_grid("gtvmbo-lam-fine")))
    for lam in (10**-3.5, 1e-8, 10**-2.5):
        assert (
            pytest.approx({"lam": lam, "rho": lam, "gamma": 1e7 * lam}, rel=1e-9, abs=0) in points
        )


def test_the_corners_of_the_paper_s_grid_get_scores_and_warnings():
    corners = [
        {name: [value] for name, value in point.items()}
        for point in ParameterGrid(paper_grid("gtvmbo"))
    ][::13]
    search = GridSearchCV(
        su.GTVMBOUnmixer(max_iter=20, random_state=0), corners, cv=WholeScene(), refit=False,
        scoring=reference_scorer("nmse"), error_score="raise",
    )  # fmt: skip
    with pytest.warns(UserWarning, match="MBO|max_iter"):
        found = scores(search, SCENE.cube, SCENE.abundances)
    assert -2 < found.min() < 2 * found.max()
    assert len(ParameterGrid(refine_grid(search.best_params_))) == 125


def test_random_search_of_nested_parameters_in_two_jobs():
    model = su.GTVMBOUnmixer(graph=su.NystromGraph(), random_state=0)
    space = {"graph__sigma": loguniform(1e-3, 1), "graph__n_landmarks": [5, 20]}
    search = RandomizedSearchCV(model, space, n_iter=4, cv=WholeScene(), random_state=0)
    alone = scores(search, SCENE.cube)
    assert len(set(alone)) == 4
    assert search.best_estimator_.graph_.sigma == search.best_params_["graph__sigma"]
    assert_array_equal(scores(search.set_params(n_jobs=2), SCENE.cube), alone)


def test_clusterer_s_score_ranks_without_labels():
    search = GridSearchCV(su.NLTVClusterer(random_state=0), {"lam": [1e-3, 1e5]}, cv=WholeScene())
    assert search.fit(SCENE.cube).best_params_ == {"lam": 1e5}


@pytest.mark.filterwarnings("ignore:lam_spatial=0.1 smooths")
def test_ordinary_folds_point_to_whole_scene():
    with pytest.warns(UserWarning, match="WholeScene"):
        GridSearchCV(su.NMFTV(random_state=0), {"lam_spatial": [0.1]}, cv=2).fit(SCENE.cube)
    with pytest.raises(ValueError, match="WholeScene"):
        GridSearchCV(su.NMFTV(image_shape=(16, 14)), {"lam_spatial": [0.1]}, cv=2).fit(FLAT)


def test_denoiser_unmixer_and_classifier_with_pandas_output():
    steps = (
        su.TVDenoiser(image_shape=(16, 14)),
        su.GTVMBOUnmixer(random_state=0),
        LogisticRegression(),
    )
    model = make_pipeline(*steps).set_output(transform="pandas").fit(FLAT, SCENE.labels.ravel())
    assert list(model[:-1].transform(FLAT).columns) == [f"gtvmbounmixer{i}" for i in range(3)]
    assert model.score(FLAT, SCENE.labels.ravel()) > 0.9


@pytest.mark.parametrize("kind", ["file", "dask", "xarray", "frame"])
def test_a_search_takes_any_kind_of_scene(kind, tmp_path):
    np.save(tmp_path / "s.npy", SCENE.cube)
    X = {
        "file": read_cube(tmp_path / "s.npy", lazy=True).data,
        "dask": da.from_array(SCENE.cube, 5),
        "xarray": xr.DataArray(SCENE.cube, dims=("y", "x", "band")),
        "frame": pd.DataFrame(FLAT),
    }[kind]
    search = GridSearchCV(su.VCA(random_state=0), {"n_components": [2, 3]}, cv=WholeScene())
    assert scores(search, X) == pytest.approx(scores(search, SCENE.cube))


@pytest.mark.filterwarnings("ignore:lam_spatial=0.1 smooths", "ignore:These folds")
def test_halving_warns_unless_it_keeps_the_image_whole():
    model, grid = su.NMFTV(random_state=0), {"lam_spatial": [0, 0.1]}
    draws = {"min_resources": 16, "random_state": 0}
    with pytest.warns(UserWarning, match="resource='max_iter'") as said:
        HalvingGridSearchCV(model, grid, cv=WholeScene(), **draws).fit(SCENE.cube)
    assert said[0].filename == __file__
    budget = {"resource": "max_iter", "min_resources": 500, "max_resources": 1500}
    HalvingGridSearchCV(model, grid, cv=WholeScene(), **budget).fit(SCENE.cube)


def test_cross_validation_hides_no_warning():
    with pytest.warns(ConvergenceWarning) as said:
        cross_val_score(su.NMFTV(max_iter=1, random_state=0), SCENE.cube, cv=WholeScene())
    assert {warning.filename for warning in said} == {__file__}


@pytest.mark.filterwarnings("ignore:lam_spatial=0.1 smooths")
def test_another_scene_is_no_fold():
    search = GridSearchCV(su.NMFTV(random_state=0), {"lam_spatial": [0.1]}, cv=WholeScene())
    assert search.fit(SCENE.cube).score(SCENE.cube[:8]) > 0
