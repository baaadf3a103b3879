"""The order of pixels that their values fix, and the estimators that rely on it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import issparse
from sklearn.base import clone

from sklearn_unmix import H2NMF, NLTVClusterer, NystromGraph, PatchGraph, RSFoBa, WindowGraph
from sklearn_unmix._scene import Scene
from sklearn_unmix._scene.canonical import canonical_image


def move(cube, turns=1, mirror=True, fill=np.nan):
    cube = np.rot90(cube[::-1] if mirror else cube, turns)
    return np.pad(cube, ((3, 0), (5, 9), (0, 0)), constant_values=fill)


@pytest.mark.parametrize("shape", [(6, 6), (5, 8), (1, 7)])
@pytest.mark.parametrize("has_unit_length", [False, True])
def test_the_canonical_image_is_the_same_in_every_orientation(shape, has_unit_length):
    cube = np.random.default_rng(0).random((*shape, 4))
    if has_unit_length:
        cube /= np.linalg.norm(cube, axis=-1, keepdims=True)
    expected = cube.reshape(-1, 4)[canonical_image(Scene(cube))]
    for turns, mirror in np.ndindex(4, 2):
        moved = (255 * move(cube, turns, mirror, fill=0)).astype(np.float32)
        scene = Scene(moved, is_chunk=True)
        assert_allclose(moved.reshape(-1, 4)[canonical_image(scene)] / 255, expected, rtol=1e-6)


def results(model, cube):
    model = clone(model)
    found = model.fit_predict(cube) if hasattr(model, "predict") else model.fit_transform(cube)
    return found if issparse(found) else found.reshape(cube[..., 0].size, -1)


@pytest.mark.parametrize(
    "model",
    [
        NLTVClusterer(4),  # It has no seed, since its default start needs none.
        NLTVClusterer(4, init="k-means++", random_state=0),
        H2NMF(5),
        RSFoBa(),
        RSFoBa(lam=0.3, p=2, prune=False, block_size=12),
        PatchGraph(),
        WindowGraph(1),
        NystromGraph(random_state=0),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore:.*do not explain")
def test_unit_orientation_and_border_change_nothing_on_a_real_scene(model, jasper):
    cube = jasper.cube[:61, :70].astype(float)
    numbers = move(np.arange(61 * 70).reshape(61, 70, 1), fill=-1).ravel()
    back = np.argsort(numbers)[-61 * 70 :]
    expected = results(model, cube)
    found = results(model, 255 * move(cube))[back]
    if issparse(found):
        assert abs(found[:, back] - expected).max() < 1e-9
    else:
        assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("model", [NLTVClusterer(4), H2NMF(4)], ids=repr)
def test_clusters_are_numbered_by_brightness_in_any_precision(model, samson):
    labels = model.fit_predict(samson.cube.astype(float))
    assert np.all(np.diff(model.components_.mean(axis=1)) > 0)
    assert_array_equal(model.predict(samson.cube.astype(float)), labels)
    assert np.mean(model.fit_predict((5000 * samson.cube).astype(np.float32)) != labels) < 1e-3
