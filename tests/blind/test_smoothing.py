"""Smoothing beats its own start, a score finds the weight, and a bad weight gets a warning."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_unmix import FCLS, NMFTV, ArchetypalAnalysis, BandMask, GTVMBOUnmixer, PatchGraph
from sklearn_unmix.datasets import make_blocks_scene, make_scene, make_squares_scene
from sklearn_unmix.metrics import sre
from sklearn_unmix.model_selection import WholeScene, automatic_grid

SMOOTHERS = {
    "lam_spatial": NMFTV(4, random_state=0),
    "lam": GTVMBOUnmixer(4, regularizer="tv", random_state=0),
}


def textured(snr, seed=0):
    return make_scene(image_shape=(48, 48), n_bands=100, snr=snr, random_state=seed)


def accuracy(model, scene):
    return sre(scene.abundances, model.fit_transform(scene.cube), match=True)


@pytest.mark.parametrize("name", SMOOTHERS)
@pytest.mark.parametrize("snr", [10, 20])
@pytest.mark.parametrize("seed", range(2))
def test_the_defaults_beat_their_start(name, snr, seed):
    scene = textured(snr, seed)
    start = accuracy(ArchetypalAnalysis(4, random_state=0), scene)
    assert accuracy(clone(SMOOTHERS[name]), scene) > start + 1


def test_it_is_the_adjacent_pixels_that_smooth_a_texture():
    model, scene = clone(SMOOTHERS["lam"]), textured(20)
    assert accuracy(model, scene) > accuracy(model.set_params(graph=PatchGraph()), scene) + 1


def test_maps_without_structure_are_hardly_smoothed():
    scene, model = textured(20), NMFTV(4, random_state=0)
    shuffled = np.random.default_rng(0).permutation(scene.cube.reshape(-1, 100))
    smooth = model.fit(scene.cube).lam_spatial_
    assert model.fit(shuffled.reshape(48, 48, 100)).lam_spatial_ < smooth / 3


def test_the_simplex_is_free_where_flat_patches_show_a_hidden_material():
    scene, model = make_blocks_scene(random_state=0), NMFTV(5, random_state=0)
    free, held = (
        sre(scene.clean, m.inverse_transform(m.fit_transform(scene.cube)))
        for m in (model, clone(model).set_params(anchor=20))
    )
    assert free > held + 1


@pytest.mark.filterwarnings("ignore:.*smooths far more")
@pytest.mark.parametrize("name", SMOOTHERS)
@pytest.mark.parametrize("kind", ["textured", "squares"])
def test_the_score_finds_a_good_weight(name, kind, usgs):
    """On the squares, the weight that rebuilds the cube best loses 3 dB or more of the maps."""
    spectra = usgs.spectra[[316, 285, 397, 359, 271], ::2]
    squares = make_squares_scene(endmembers=spectra, snr=23, random_state=0)
    scene = textured(10) if kind == "textured" else squares
    model = clone(SMOOTHERS[name]).set_params(n_components=len(scene.endmembers))
    centre, found = getattr(model.fit(scene.cube), name + "_"), []
    for factor in (0.3, 1, 3, 8):
        model.set_params(**{name: factor * centre})
        found.append((accuracy(model, scene), model.score(scene.cube)))
    true, scores = np.transpose(found)
    assert true.max() - true[scores.argmax()] < 1.5 < np.ptp(true)


def test_without_smoothing_the_score_is_about_that_of_least_squares():
    scene = textured(25)
    model = NMFTV(4, lam_spatial=0, random_state=0).fit(scene.cube)
    plain = FCLS(model.components_).fit(scene.cube)
    assert model.score(scene.cube) == pytest.approx(plain.score(scene.cube), abs=0.1)


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        (GTVMBOUnmixer(), "lam", 1e-5),
        (GTVMBOUnmixer(regularizer="tv"), "lam", 1e-2),
        (NMFTV(), "lam_spatial", 0.05),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_weight_that_spoils_the_maps_gets_the_automatic_value(model, name, value, samson):
    cube = samson.cube[::2, ::2]
    model.set_params(normalize=True, random_state=0).fit(cube)
    automatic = getattr(model, name + "_")
    model.set_params(**{name: 6 * automatic}).fit(cube)  # harmless, so silent
    with pytest.warns(UserWarning, match=f"{name}={value:g} smooths.* value is {automatic:.2g}"):
        model.set_params(**{name: value}).fit(cube)


def test_a_grid_around_the_automatic_weights_suits_any_scale():
    cube = 1e4 * textured(15).cube
    model = make_pipeline(BandMask(), NMFTV(4, lam_spectral=0, random_state=0)).fit(cube)
    grid = automatic_grid(model)
    assert list(grid) == ["nmftv__lam_spatial"]
    scores = GridSearchCV(model, grid, cv=WholeScene()).fit(cube).cv_results_["mean_test_score"]
    assert scores[2] == pytest.approx(scores[-1])
    assert scores[0] < scores[2] > scores[4]


def test_a_grid_needs_a_fit_that_chose_something():
    with pytest.raises(NotFittedError):
        automatic_grid(NMFTV())
    with pytest.raises(ValueError, match=r'chose no weight.*"auto"'):
        automatic_grid(ArchetypalAnalysis(4, random_state=0).fit(textured(30).cube))
