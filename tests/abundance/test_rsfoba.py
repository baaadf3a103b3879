import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_sylvester

from sklearn_unmix import RSFoBa, SUnSAL
from sklearn_unmix.datasets import make_patchwork_scene, make_scene

NAMED = [316, 285, 397, 359, 271, 425, 247, 170, 480]


def standardised(spectra):
    centred = spectra - spectra.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)


def algorithm_3(block, library, lam, p, backward, epsilon):
    """The paper's greedy steps, with every loss from a fresh solution of eq. 12."""
    Y, D = standardised(block).reshape(-1, block.shape[-1]).T, standardised(library).T
    places = np.argwhere(np.ones(block.shape[:2]))
    near = np.abs(places[:, None] - places).max(axis=-1) <= 2
    W = near * np.exp(-((Y.T[:, None] - Y.T) ** 2).sum(axis=-1) / (2 / 3))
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
        parts = [
            cube[i : i + side, j : j + side] for i in range(0, 7, side) for j in range(0, 6, side)
        ]
        expected = {
            atom for part in parts for atom in algorithm_3(part, library, lam, p, backward, 2e-3)
        }
        model = RSFoBa(
            library, lam=lam, p=p, backward=backward, block_size=side, tol=2e-3, prune=False
        )
        assert_array_equal(model.fit(cube).support_, sorted(expected))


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


def test_final_estimator_and_own_pixels():
    scene = make_scene(4, image_shape=(20, 20), random_state=0)
    model = RSFoBa(final_estimator=SUnSAL(lam=0.1))
    maps = model.fit_transform(scene.cube)
    assert_array_equal(model.components_, scene.cube.reshape(400, -1)[model.support_])
    assert_allclose(maps, SUnSAL(model.components_, lam=0.1).fit_transform(scene.cube))
    with pytest.raises(ValueError, match="SpectralResampler"):
        RSFoBa(scene.endmembers[:, :50]).fit(scene.cube)
