"""What holds for any scene, on scenes that Hypothesis draws from a fixed seed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from tests.estimators import EVERY, brief

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEEDS, SIDES = st.integers(0, 10**6), st.integers(1, 6)
UNMIXERS = [model for model in EVERY if model._traits.shares]


@pytest.mark.usefixtures("few_mixtures")
@pytest.mark.parametrize("model", UNMIXERS, ids=repr)
@settings(max_examples=15)
@given(seed=SEEDS, shape=st.tuples(SIDES, SIDES, SIDES), power=st.integers(-12, 12))
def test_abundances_are_feasible_for_any_numbers(model, seed, shape, power):
    cube = np.random.default_rng(seed).normal(1, 1, shape) * 10.0**power
    maps = brief(model).fit_transform(cube)
    assert maps.min() >= 0
    assert np.isfinite(maps).all()
    assert not model._traits.sum_to_one or np.allclose(maps.sum(axis=-1), 1)


@pytest.mark.parametrize(
    ("model", "slot"),
    [
        (su.FCLS(), "endmembers"),
        (su.SUnSAL(), "endmembers"),
        (su.CUSAL(), "endmembers"),
        (su.RSFoBa(), "library"),
        (su.NMFTV(4), "init"),
        (su.GTVMBOUnmixer(4, random_state=0), "init"),
    ],
    ids=repr,
)
@settings(max_examples=8)
@given(seed=SEEDS, order=st.permutations(range(4)), power=st.integers(-12, 12))
def test_reordering_reorders_and_scaling_changes_nothing(model, slot, seed, order, power):
    scene, factor = make_scene(image_shape=(12, 12), n_bands=40, random_state=seed), 3.0**power
    plain = clone(model).set_params(**{slot: scene.endmembers})
    other = clone(model).set_params(**{slot: scene.endmembers[order] * factor})
    expected = plain.fit_transform(scene.cube)[..., order]
    assert_allclose(other.fit_transform(scene.cube * factor), expected, atol=1e-5)
