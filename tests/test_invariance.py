"""Changes that mean nothing change no answer, for every estimator, on a real scene too."""

import numpy as np
import pytest
from scipy.sparse import issparse
from sklearn.base import clone

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from tests.estimators import EVERY

# The defaults do not suit every scene. Whether they say so is tested elsewhere.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
every_estimator = pytest.mark.parametrize("model", EVERY, ids=repr)


@pytest.fixture(scope="module", params=["generated", "real"])
def cube(request):
    if request.param == "generated":
        return make_scene(3, image_shape=(20, 17), n_bands=24, random_state=2).cube
    # It has more pixels than most estimators sample, and whole counts that tie.
    return request.getfixturevalue("jasper").cube[:96, :70, ::8].clip(max=1)


@pytest.fixture(scope="module")
def expected(cube):
    """Return a function that gives a model's answer on the cube, and computes it only once."""
    answers = {}

    def look_up(model):
        if repr(model) not in answers:
            answers[repr(model)] = answer(model, cube)
        return answers[repr(model)]

    return look_up


def answer(model, cube):
    """Return an image of what a user would look at, in a form that has no unit."""
    model = clone(model)
    if hasattr(model, "fit_predict"):
        return np.eye(model.n_clusters)[model.fit_predict(cube)]
    output = model.fit_transform(cube)
    if issparse(output):  # A graph is judged by how it smooths the image.
        pixels = np.nan_to_num(cube).reshape(output.shape[0], -1)
        return (output @ pixels).reshape(cube.shape) / np.nanmean(cube) / output.sum(axis=1).max()
    if isinstance(model, su.NystromGraph):
        return output / np.nanstd(output)
    return output if hasattr(model, "components_") else output / np.nanmean(cube)


def assert_same(found, wanted, model, limit=0.002):
    assert found.shape == wanted.shape
    if hasattr(model, "fit_predict"):
        assert np.mean((found != wanted).any(axis=-1)) <= 5 * limit
    else:
        assert np.sqrt(np.mean((found - wanted) ** 2)) < limit


@every_estimator
def test_orientation_and_border(model, cube, expected):
    turned = cube[::-1].transpose(1, 0, 2)
    padded = np.pad(turned, [(3, 5), (100, 2), (0, 0)], constant_values=np.nan)
    found = answer(model, padded)[3:-5, 100:-2].transpose(1, 0, 2)[::-1]
    assert_same(found, expected(model), model)


@every_estimator
def test_float32(model, cube, expected):
    assert_same(answer(model, cube.astype(np.float32)), expected(model), model)


# Hapke's model is not linear in the unit, and refuses any but reflectance.
@pytest.mark.parametrize(
    "model", [m for m in EVERY if not isinstance(m, su.HapkeUnmixer)], ids=repr
)
@pytest.mark.parametrize("factor", [255, 5000])
def test_unit(model, factor, cube, expected):
    # MESMA's min_gain is a reflectance, so on an unusual scale it has to estimate the unit.
    limit = 0.05 if isinstance(model, su.MESMA) else 0.002
    assert_same(answer(model, cube * factor), expected(model), model, limit)


def is_random_by_definition(model):
    """VCA's directions, Nyström's landmarks and a start that is named random are the method."""
    has_random_start = getattr(model, "init", None) in ("vca-bundles", "k-means++")
    return has_random_start or isinstance(model, su.VCA | su.NystromGraph)


@pytest.mark.parametrize(
    "model",
    [m for m in EVERY if hasattr(m, "random_state") and not is_random_by_definition(m)],
    ids=repr,
)
def test_seed(model, cube, expected):
    found = answer(clone(model).set_params(random_state=1), cube)
    assert_same(found, expected(model), model, limit=0.02)


@pytest.mark.parametrize(
    "model", [m for m in EVERY if hasattr(m, "library") or hasattr(m, "endmembers")], ids=repr
)
def test_order_of_the_spectra(model, cube):
    spectra = su.ArchetypalAnalysis(5, random_state=0).fit(cube).components_
    slot = "library" if hasattr(model, "library") else "endmembers"

    def maps_by_name(order):
        library = {"spectra": spectra[order], "names": ["abcde"[row] for row in order]}
        fitted = clone(model).set_params(**{slot: library})
        maps = fitted.fit_transform(cube)
        names = fitted.get_feature_names_out()
        return sorted(names), maps[..., np.argsort(names)]

    names, maps = maps_by_name([0, 1, 2, 3, 4])
    shuffled_names, shuffled_maps = maps_by_name([3, 0, 4, 2, 1])
    assert shuffled_names == names
    assert_same(shuffled_maps, maps, model)


def test_pixels_of_one_length_do_not_leave_the_choice_to_rounding(cube):
    pixels = cube / np.linalg.norm(cube, axis=-1, keepdims=True)
    chosen = su.SPA(4).fit(pixels).indices_.tolist()
    for changed in (pixels * 7, pixels * 255, pixels.astype(np.float32)):
        assert su.SPA(4).fit(changed).indices_.tolist() == chosen
