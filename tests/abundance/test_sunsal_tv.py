import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from sklearn_unmix import FCLS, RSFoBa, SUnSAL, SUnSALTV
from sklearn_unmix._scene.tiles import Tiling
from sklearn_unmix.datasets import make_scene, make_squares_scene
from sklearn_unmix.metrics import sre
from tests import convex

SMALL = make_scene(3, image_shape=(4, 5), n_bands=12, snr=20, random_state=0)
SQUARES = make_squares_scene(snr=20, random_state=0)


@pytest.mark.parametrize("sum_to_one", [False, True])
@pytest.mark.parametrize("has_hole", [False, True])
def test_it_reaches_the_optimum_of_slsqp(sum_to_one, has_hole):
    spectra, cube, kept = SMALL.endmembers, SMALL.cube.copy(), np.ones(60, bool)
    steps = np.vstack([convex.differences((4, 5, 3), axis) for axis in (0, 1)])
    if has_hole:
        cube[1, 2], kept[21:24] = np.nan, False
        steps = steps[~steps[:, ~kept].any(axis=1)][:, kept]
    best = convex.solve(
        np.kron(np.eye(kept.sum() // 3), spectra @ spectra.T),
        (cube @ spectra.T).ravel()[kept] - 0.03,
        0.02 * steps,
        simplex_width=3 if sum_to_one else None,
        non_negative=True,
    )
    model = SUnSALTV(spectra, lam=0.03, lam_spatial=0.02, sum_to_one=sum_to_one, tol=1e-7)
    found = model.fit_transform(cube).ravel()
    assert_allclose(found[kept], best, atol=1e-4)
    assert np.isnan(found[~kept]).all()
    rough = model.set_params(lam_spatial=0).fit_transform(cube).ravel()
    assert np.abs(rough[kept] - best).max() > 0.02


def test_without_its_spatial_term_it_is_sunsal():
    found = SUnSALTV(SMALL.endmembers, lam=0.03, lam_spatial=0).fit_transform(SMALL.cube)
    assert_allclose(found, SUnSAL(SMALL.endmembers, lam=0.03).fit_transform(SMALL.cube), atol=1e-9)


def test_the_automatic_weight_is_near_the_best_and_follows_the_scale():
    model = SUnSALTV(SQUARES.endmembers, sum_to_one=True)
    maps = model.fit_transform(SQUARES.cube)
    own, weight = sre(SQUARES.abundances, maps), model.lam_spatial_
    assert own > sre(SQUARES.abundances, FCLS(SQUARES.endmembers).fit_transform(SQUARES.cube)) + 5
    for factor in (0.25, 4):
        other = model.set_params(lam_spatial=factor * weight).fit_transform(SQUARES.cube)
        assert own > sre(SQUARES.abundances, other)
    scaled = SUnSALTV(1e4 * SQUARES.endmembers, sum_to_one=True).fit_transform(1e4 * SQUARES.cube)
    assert_allclose(scaled, maps, atol=1e-6)


def test_tiles_leave_no_seam(monkeypatch):
    scene = make_scene(3, image_shape=(330, 124), n_bands=12, snr=15, random_state=0)
    model = SUnSALTV(scene.endmembers, sum_to_one=True).fit(scene.cube[:60, :60])
    tiled = model.transform(scene.cube)
    monkeypatch.setattr(Tiling, "max_pixels", 10**6)
    whole = model.transform(scene.cube)
    seam = np.abs(tiled - whole).mean(axis=(1, 2)).max()
    assert 0 < seam < 0.02 * np.abs(np.diff(whole, axis=0)).mean()


def test_as_the_final_estimator_it_gets_the_image_and_its_tiles():
    library = make_scene(20, image_shape=(1, 1), n_bands=60, random_state=0).endmembers
    scene = make_scene(
        endmembers=library[[2, 9, 15]], image_shape=(210, 30), snr=25, random_state=0
    )
    model = RSFoBa(library, final_estimator=SUnSALTV(sum_to_one=True))
    maps = model.fit_transform(scene.cube)
    alone = SUnSALTV(scene.endmembers, sum_to_one=True).fit_transform(scene.cube)
    assert_allclose(maps, alone, atol=1e-9)
    with pytest.warns(ConvergenceWarning, match="SUnSALTV"):
        model.set_params(final_estimator__max_iter=2).fit_transform(scene.cube)
