"""``match="features"`` and ``stability_``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import RSFoBa
from sklearn_unmix.datasets import make_scene
from tests.extraction.test_identify import absorbing

CENTERS = [(20, 70), (45,), (95, 105), (60, 85), (10,), (32, 112)]
LIBRARY = np.array([absorbing(*centers) for centers in CENTERS])
LIBRARY = np.vstack([LIBRARY, absorbing(5, slope=1), absorbing(116, slope=-1)])
SAMPLES = np.array([absorbing(*CENTERS[i], slope=s) for i, s in enumerate([0.4, -0.4, 0.2])])


def mixed(spectra, shape=(24, 24)):
    return make_scene(endmembers=spectra, image_shape=shape, snr=45, random_state=0)


def test_other_samples_are_named_and_mapped_by_their_features():
    scene, model = mixed(SAMPLES), RSFoBa(LIBRARY, match="features")
    maps = model.fit_transform(scene.cube)
    assert_array_equal(model.support_, [0, 1, 2])
    for found, true in zip(maps.T, scene.abundances.T, strict=True):
        assert np.corrcoef(found.ravel(), true.ravel())[0, 1] > 0.98
    assert {6, 7} & set(RSFoBa(LIBRARY).fit(scene.cube).support_)


def test_the_very_spectra_are_found_even_without_a_feature():
    library = np.vstack([LIBRARY, np.full(120, 0.3)])
    model = RSFoBa(library, match="features").fit(mixed(library[[0, 3, 8]]).cube)
    assert_array_equal(model.support_, [0, 3, 8])


def test_a_rare_mineral_is_found_in_a_large_scene():
    cube = mixed(SAMPLES, (160, 160)).cube
    cube[64:70, 80:86] = absorbing(*CENTERS[3], slope=0.3)
    assert_array_equal(RSFoBa(LIBRARY, match="features").fit(cube).support_, [0, 1, 2, 3])


def test_a_material_that_the_library_lacks_is_left_out_with_a_warning():
    cube = mixed(np.vstack([SAMPLES[:2], absorbing(54, 78, 100)])).cube
    with pytest.warns(UserWarning, match="match nothing|do not explain") as caught:
        model = RSFoBa(LIBRARY, match="features").fit(cube)
    assert "1 of the scene's materials match nothing" in str(caught[0].message)
    assert_array_equal(model.support_, [0, 1])


@pytest.mark.parametrize("match", ["spectra", "features"])
def test_true_spectra_are_stable_and_resampling_changes_no_choice(match):
    cube = mixed(LIBRARY[[1, 3, 5]]).cube
    model = RSFoBa(LIBRARY, match=match, n_resamples=5, random_state=0)
    maps = model.fit_transform(cube)
    assert_array_equal(model.stability_, [1, 1, 1])
    assert_allclose(model.set_params(n_resamples=0).fit_transform(cube), maps)
    assert not hasattr(model, "stability_")


@pytest.mark.parametrize("evidence", ["one band", "one pixel"])
def test_a_spectrum_with_little_evidence_is_lost_in_a_fifth_of_the_resamples(evidence):
    """On 20 bands no look-alike counts."""
    library = np.random.default_rng(0).uniform(0.2, 1, (3, 20))
    if evidence == "one band":
        library[2] = library[1] + 0.5 * (np.arange(20) == 7)
        cube = mixed(library, (12, 12)).cube
    else:
        cube = mixed(library[:2], (12, 12)).cube
        cube[5, 5] = library[2]
    model = RSFoBa(library, n_resamples=100, random_state=0).fit(cube)
    assert_array_equal(model.support_, [0, 1, 2])
    assert model.stability_[0] == 1
    assert np.sum(1 - model.stability_) == pytest.approx(0.2, abs=0.1)


def test_a_look_alike_counts_as_the_same_choice():
    twins = LIBRARY[1] + 1e-5 * np.random.default_rng(0).normal(size=(8, 120))
    library = np.vstack([LIBRARY[[3, 5]], twins])
    model = RSFoBa(library, n_resamples=10, random_state=0).fit(mixed(LIBRARY[[1, 3, 5]]).cube)
    assert_array_equal(model.stability_, 1)


def test_at_cuprite_the_clay_is_stable_and_the_tumbleweed_is_not(usgs, cuprite):
    model = RSFoBa(usgs.spectra[:, cuprite.bands], names=usgs.names, n_resamples=20, random_state=0)
    names = model.fit(cuprite.cube).get_feature_names_out()
    assert model.stability_.min() <= 0.6
    assert {name.split()[0] for name in names[model.stability_ >= 0.8]} == {"Kaolin/Smect"}
