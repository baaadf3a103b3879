import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_sylvester
from sklearn.exceptions import ConvergenceWarning

from sklearn_unmix import RSFoBa, SUnSAL
from sklearn_unmix._numerics.moments import moment_of
from sklearn_unmix._scene import Scene
from sklearn_unmix._scene.canonical import canonical_image
from sklearn_unmix.abundance._rsfoba import pruning, selection
from sklearn_unmix.datasets import make_patchwork_scene, make_scene

NAMED = [316, 285, 397, 359, 271, 425, 247, 170, 480]


def standardized(spectra):
    centered = spectra - spectra.mean(axis=-1, keepdims=True)
    return centered / np.linalg.norm(centered, axis=-1, keepdims=True)


def algorithm_3(block, library, lam, p, backward, epsilon, sigma=2 / 3, radius=2):
    """The paper's greedy steps, with every loss from a fresh solution of eq. 12."""
    Y, D = standardized(block).reshape(-1, block.shape[-1]).T, standardized(library).T
    places = np.argwhere(np.ones(block.shape[:2]))
    near = np.abs(places[:, None] - places).max(axis=-1) <= radius
    W = near * np.exp(-((Y.T[:, None] - Y.T) ** 2).sum(axis=-1) / sigma)
    L = np.diag(W.sum(axis=1)) - W

    def fit(support):
        A = D[:, support]
        Z = solve_sylvester(A.T @ A, lam * L, A.T @ Y) if support else np.zeros((0, len(L)))
        return (np.sum((Y - A @ Z) ** 2) + lam * np.trace(Z @ L @ Z.T)) / 2, Y - A @ Z

    support, gains = [], {}
    while True:
        loss, residual = fit(support)
        merits = np.linalg.norm(D.T @ residual, p, axis=1)
        merits[support] = 0
        gain = loss - fit([*support, merits.argmax()])[0]
        if gain <= epsilon * len(L) and support:
            return support
        support.append(merits.argmax())
        gains[len(support)] = gain
        while backward and len(support) > 1:
            losses = [fit([j for j in support if j != i])[0] for i in support]
            if min(losses) - fit(support)[0] > gains[len(support)] / 2:
                break
            del support[np.argmin(losses)]


@pytest.mark.parametrize("p", [2, np.inf])
@pytest.mark.parametrize(
    ("lam", "backward", "side"),
    [(0.3, True, 4), (0, True, 4), (0.3, False, 4), (0, False, 4), (0, True, 1)],
    ids=["RSFoBa", "SFoBa", "RSOMP", "SOMP", "FoBa"],
)
def test_equals_the_paper_s_algorithm(lam, backward, side, p):
    library = make_scene(90, image_shape=(1, 1), n_bands=50, random_state=0).endmembers
    for seed in range(3):
        cube = make_scene(endmembers=library[seed::15], image_shape=(7, 6), random_state=seed).cube
        image = cube.reshape(42, -1)[canonical_image(Scene(cube))]  # The grid starts at its corner.
        tops, lefts = (range(0, size, side) for size in image.shape[:2])
        parts = [image[i : i + side, j : j + side] for i in tops for j in lefts]
        expected = {
            atom for part in parts for atom in algorithm_3(part, library, lam, p, backward, 2e-3)
        }
        model = RSFoBa(
            library, lam=lam, p=p, backward=backward, block_size=side, tol=2e-3, prune=False
        )
        assert_array_equal(model.fit(cube).support_, sorted(expected))


LIBRARY = make_scene(90, image_shape=(1, 1), n_bands=50, random_state=0).endmembers


def one_block(snr, seed=0):
    return make_scene(endmembers=LIBRARY[::15], image_shape=(6, 6), snr=snr, random_state=seed)


def test_a_sigma_that_does_nothing_gets_a_warning():
    scene = make_scene(3, image_shape=(6, 6), n_bands=30, random_state=0)
    with pytest.warns(UserWarning, match="do nothing while lam=0"):
        RSFoBa(scene.endmembers, sigma=3).fit(scene.cube)


def test_radius_is_the_reach_of_eq_8():
    cube, supports = one_block(30).cube, set()
    for radius in (1, 4):
        expected = sorted(algorithm_3(cube, LIBRARY, 0.3, np.inf, True, 2e-3, radius=radius))
        model = RSFoBa(LIBRARY, lam=0.3, radius=radius, tol=2e-3, prune=False)
        assert_array_equal(model.fit(cube).support_, expected)
        supports.add(tuple(expected))
    assert len(supports) == 2


def test_sigma_is_the_width_of_eq_9():
    cube, supports = one_block(30).cube, []
    for sigma in (0.01, 5):
        supports.append(sorted(algorithm_3(cube, LIBRARY, 1, 2, True, 5e-3, sigma)))
        model = RSFoBa(LIBRARY, lam=1, sigma=sigma, p=2, tol=5e-3, prune=False)
        assert_array_equal(model.fit(cube).support_, supports[-1])
    assert supports[0] != supports[1]


def test_the_automatic_tol_is_a_thousandth_unless_noise_would_reach_that():
    def count(cube, tol):
        return len(RSFoBa(LIBRARY, tol=tol, prune=False).fit(cube).support_)

    faint = LIBRARY[0] + 0.08 * np.random.default_rng(0).random((6, 6, 1)) * LIBRARY[15]
    assert count(faint, "auto") == count(faint, 1e-3) > count(faint, 1e-2)
    assert count(one_block(15).cube, "auto") <= 6 < count(one_block(15).cube, 5e-3)


def test_max_iter_bounds_a_block_s_spectra():
    with pytest.warns(ConvergenceWarning):
        assert len(RSFoBa(LIBRARY, max_iter=2, prune=False).fit(one_block(60).cube).support_) == 2


def test_pruning_exchanges_a_look_alike_for_the_true_spectrum():
    rng = np.random.default_rng(0)
    atoms = LIBRARY[:30].copy()
    atoms[29] = atoms[0] + rng.normal(0, 0.01, 50)
    pixels = rng.dirichlet([1, 1, 1], 500) @ atoms[:3]
    fit = pruning._LeastSquares(pruning._Products(atoms, moment_of(pixels)), [29, 1, 2])
    kept = pruning._drop_and_exchange(fit, 1e-8, np.sum(pixels**2) / 500).support
    assert sorted(kept) == [0, 1, 2]


@pytest.mark.parametrize("count", [5, 9])
def test_finds_the_paper_s_minerals_by_name(usgs, count):
    scene = make_patchwork_scene(endmembers=usgs.spectra[NAMED[:count]], random_state=0)
    model = RSFoBa(usgs).fit(scene.cube)
    assert list(model.get_feature_names_out()) == [usgs.names[i] for i in sorted(NAMED[:count])]


def test_keeps_a_mineral_of_one_block_among_useless_spectra(usgs):
    cube = make_patchwork_scene(endmembers=usgs.spectra[NAMED[:5]], random_state=0).cube
    cube[8:16, 8:16] = 0.5 * (cube[8:16, 8:16] + usgs.spectra[17])
    library = np.vstack([usgs.spectra, np.zeros(224), np.ones(224), usgs.spectra[NAMED]])
    assert_array_equal(RSFoBa(library).fit(cube).components_[0], usgs.spectra[17])


def test_short_list_on_a_real_scene(usgs, cuprite):
    assert 3 <= len(RSFoBa(usgs.spectra[:, cuprite.bands]).fit(cuprite.cube).support_) <= 15


@pytest.mark.parametrize("match", ["spectra", "features"])
@pytest.mark.filterwarnings("ignore:.*match nothing")
def test_the_library_s_order_and_copies_change_no_name(usgs, cuprite, match):
    def chosen(rows, cube):
        names = [usgs.names[row] for row in rows]
        model = RSFoBa(usgs.spectra[rows][:, cuprite.bands], names=names, match=match).fit(cube)
        return sorted(model.get_feature_names_out())

    expected = chosen(np.arange(498), cuprite.cube)
    assert chosen(np.arange(498)[::-1], cuprite.cube) == expected
    shuffled = np.random.default_rng(0).permutation(800) % 498
    assert chosen(shuffled, 255.0 * np.rot90(cuprite.cube)) == expected


def test_of_equal_spectra_the_same_one_is_named_in_any_order():
    library = np.vstack([LIBRARY[[0, 15, 30, 0]], 3 * LIBRARY[15]])
    names = np.array(["kaolinite", "sand", "sand", "clay", "bright sand"])
    cube = make_scene(endmembers=library[:3], image_shape=(16, 16), random_state=0).cube
    for rows in (np.arange(5), np.arange(5)[::-1]):
        model = RSFoBa(library[rows], names=names[rows]).fit(cube)
        assert sorted(rows[model.support_]) == [1, 2, 3]
        assert sorted(model.get_feature_names_out()) == ["clay", "sand", "sand 2"]


def test_pruning_samples_every_position_of_a_block():
    sizes = [64] * 100 + [1, 5]
    block_ids = np.repeat(np.arange(102), sizes)
    sample = pruning._sample_each_block(block_ids)
    assert_array_equal(np.bincount(block_ids[sample])[:101], [8] * 100 + [1])
    assert len(np.unique(sample[:800] % 64)) == 64


def test_final_estimator_and_own_pixels():
    scene = make_scene(4, image_shape=(20, 20), random_state=0)
    model = RSFoBa(final_estimator=SUnSAL(lam=0.1))
    maps = model.fit_transform(scene.cube)
    assert_array_equal(model.components_, scene.cube.reshape(400, -1)[model.support_])
    assert_allclose(maps, SUnSAL(model.components_, lam=0.1).fit_transform(scene.cube))
    with pytest.raises(ValueError, match="SpectralResampler"):
        RSFoBa(scene.endmembers[:, :50]).fit(scene.cube)


def test_a_large_scene_is_screened_for_what_its_sample_lacks(monkeypatch):
    rng = np.random.default_rng(0)
    library = make_scene(30, image_shape=(8, 8), n_bands=60, random_state=0).endmembers
    cube = make_scene(endmembers=library[:3], image_shape=(160, 160), snr=40, random_state=0).cube
    cube[50:54, 90:94] += 0.8 * (library[7] - cube[50:54, 90:94])
    cube[120, 17] = library[12] + 0.003 * rng.standard_normal(60)
    expected, searched = RSFoBa(library).fit(cube).support_, []
    select_atoms = selection.select_atoms
    monkeypatch.setattr(
        selection, "select_atoms", lambda *a: searched.append(1) or select_atoms(*a)
    )
    monkeypatch.setattr(selection, "_MAX_SEARCHED_PIXELS", 10_000)
    monkeypatch.setattr(selection, "_FIRST_SAMPLE_PIXELS", 1000)
    assert_array_equal(RSFoBa(library).fit(cube).support_, expected)
    assert {0, 1, 2, 7, 12} == set(expected)
    assert len(searched) < 150  # of 400
    monkeypatch.setattr(selection, "screen_blocks", lambda *a: np.array([0]))
    assert_array_equal(RSFoBa(library).fit(cube).support_, [0, 1, 2])
