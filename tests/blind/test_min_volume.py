"""MinVolume, and the start that chooses between it and the archetypes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from scipy.special import log_ndtr

from sklearn_unmix import FCLS, NMFTV, ArchetypalAnalysis, GTVMBOUnmixer, MinVolume
from sklearn_unmix._numerics.starts.smallest_simplex import minimize
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse, match_components, spectral_angle

AREA = {"normalize": True, "shares": "area"}


def capped(count, seed, snr=30, size=3000, concentration=1.0):
    """Pixels in which no share is above 0.7, their shares, and the spectra."""
    rng = np.random.default_rng(seed)
    spectra = make_scene(count, n_bands=60, random_state=seed).endmembers
    shares = rng.dirichlet(np.full(count, concentration), 10 * size)
    shares = shares[shares.max(axis=1) <= 0.7][:size]
    return with_noise(shares @ spectra, snr, rng), shares, spectra


def with_noise(clean, snr, rng):
    return clean + rng.normal(0, np.sqrt(np.mean(clean**2)) * 10 ** (-snr / 20), clean.shape)


def excess(model, X, shares, spectra, rows=np.s_[:], /, **options):
    """The RMSE over that of FCLS told the spectra."""
    found, told = (m.fit_transform(X)[rows] for m in (model, FCLS(spectra, **options)))
    return abundance_rmse(shares[rows], found) / abundance_rmse(shares[rows], told)


def test_newton_reaches_scipys_minimum():
    rng = np.random.default_rng(0)
    points = rng.dirichlet(np.ones(3), 200).T + (np.eye(3) - 1 / 3) @ rng.normal(0, 0.05, (3, 200))
    weights = np.array([3.0, 10.0, 30.0])

    def matrix(values):
        return np.vstack([values.reshape(2, 3), 1 - values.reshape(2, 3).sum(axis=0)])

    def loss(values):
        outside = np.minimum(matrix(values) @ points, 0)
        return weights @ (outside**2).sum(axis=1) / 2 - np.log(abs(np.linalg.det(matrix(values))))

    expected = optimize.minimize(loss, np.eye(3)[:2].ravel(), tol=1e-10)
    found, value = minimize(points, np.eye(3), weights, n_steps=200)
    assert value == pytest.approx(expected.fun, abs=1e-5)
    assert_allclose(found, matrix(expected.x), atol=3e-3)


def test_even_mixtures_in_little_noise_get_the_likeliest_simplex():
    _, shares, spectra = capped(4, 0)
    X = shares @ spectra + np.random.default_rng(0).normal(0, 0.003, (len(shares), 60))
    found = MinVolume(4, random_state=0).fit(X).components_
    inverse = np.linalg.pinv(found - found.mean(axis=0))
    shares = (X - found.mean(axis=0)) @ inverse + 1 / 4
    deviations = 0.003 * np.linalg.norm(inverse, axis=0)

    def loss(values):
        change = np.eye(4) + 0.003 * values.reshape(4, 4) @ (np.eye(4) - 1 / 4)
        return -log_ndtr(shares @ change / deviations).sum() - len(X) * np.log(
            np.linalg.det(change)
        )

    assert loss(np.zeros(16)) - optimize.minimize(loss, np.zeros(16)).fun < 0.5


@pytest.mark.parametrize("concentration", [1.0, 0.3], ids=["even", "on the faces"])
@pytest.mark.parametrize(("count", "snr"), [(4, 20), (4, 40), (5, 30), (7, 30)])
def test_it_is_nearly_as_good_as_knowing_the_spectra(count, snr, concentration):
    scene = capped(count, count, snr, concentration=concentration)
    assert excess(MinVolume(count, random_state=0), *scene) < 1.3
    assert excess(ArchetypalAnalysis(count, random_state=0), *scene) > 2


@pytest.mark.parametrize("seed", range(4))
def test_a_triangle_with_its_corners_cut_is_not_turned(seed):
    X, _, spectra = capped(3, seed)
    assert spectral_angle(spectra, MinVolume(3, random_state=0).fit(X).components_) < 1


def test_without_noise_it_is_exact():
    X, shares, _ = capped(4, 0, snr=np.inf, concentration=0.3)
    assert abundance_rmse(shares, MinVolume(4, random_state=0).fit_transform(X)) < 1e-3


@pytest.mark.parametrize("kind", ["random", "bright", "dark", "in the plane"])
def test_wild_pixels_are_set_aside(kind):
    (X, shares, spectra), rng = capped(4, 1), np.random.default_rng(1)
    X[:5] = {
        "random": rng.uniform(0, 3, (5, 60)),
        "bright": 1.6 * X[:5],
        "dark": 0.3 * X[:5],
        "in the plane": (3 * rng.dirichlet(np.ones(4), 5) - 0.5) @ spectra,
    }[kind]
    assert excess(MinVolume(4, random_state=0), X, shares, spectra, np.s_[5:]) < 1.3


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_material_is_kept(seed):
    shares, spectra = np.pad(capped(4, seed)[1], [(0, 0), (0, 1)]), capped(5, seed)[2]
    shares[:12] = np.eye(5)[4]
    X = with_noise(shares @ spectra, 30, np.random.default_rng(seed))
    assert excess(MinVolume(5, random_state=0), X, shares, spectra) < 1.4


@pytest.mark.parametrize("kind", [MinVolume, GTVMBOUnmixer])
def test_shade_is_removed_and_areas_are_right(kind):
    (_, shares, spectra), rng = capped(4, 2), np.random.default_rng(2)
    spectra = spectra * [[1], [0.3], [1], [0.6]]
    X = with_noise(shares @ spectra * rng.uniform(0.6, 1, (len(shares), 1)), 35, rng)
    assert excess(kind(4, **AREA, random_state=0), X, shares, spectra, **AREA) < 1.4


@pytest.mark.parametrize("kind", [GTVMBOUnmixer, NMFTV])
def test_the_default_start_takes_it_where_no_pixel_is_pure(kind):
    X, shares, spectra = capped(4, 3, size=2500)
    scene = X.reshape(50, 50, -1), shares.reshape(50, 50, -1), spectra
    assert excess(kind(4, random_state=0), *scene) < 1.3
    assert excess(kind(4, init="min-volume", random_state=0), *scene) < 1.3


@pytest.mark.parametrize("case", ["pure pixels", "too many", "few bands", "real"])
def test_and_the_archetypes_elsewhere(case, jasper):
    pure = make_scene(4, n_bands=60, snr=25, random_state=0).cube
    X, count = {
        "pure pixels": (pure, 4),
        "too many": (pure, 5),
        "few bands": (capped(4, 0)[0][:, ::10], 4),
        "real": (jasper.cube, 4),
    }[case]
    model = GTVMBOUnmixer(count, lam=0, gamma=np.inf, normalize=case == "real", random_state=0)
    found = model.fit(X).components_
    assert_array_equal(found, model.set_params(init="archetypes").fit(X).components_)


@pytest.mark.parametrize(
    "model", [MinVolume(), GTVMBOUnmixer(init="min-volume", max_iter=10, tol=1.0)], ids=repr
)
def test_a_scene_that_does_not_suit_it_gets_a_warning(model, jasper):
    with pytest.warns(UserWarning, match="materials vary.*ArchetypalAnalysis"):
        model.set_params(n_components=4, random_state=0).fit(jasper.cube)
    with pytest.warns(UserWarning, match="or there are fewer"):
        model.set_params(n_components=5).fit(capped(4, 0)[0])


def test_bands_of_unequal_noise_are_weighted():
    (_, shares, spectra), rng = capped(4, 4), np.random.default_rng(4)
    X = shares @ spectra + rng.normal(0, np.geomspace(0.002, 0.05, 60), (len(shares), 60))
    found = MinVolume(4, random_state=0).fit(X).components_
    assert_allclose(found[match_components(spectra, found)], spectra, atol=0.025)


def test_a_simplex_that_collapses_leaves_the_archetypes(monkeypatch):
    def collapse(*arguments):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr("sklearn_unmix._numerics.starts.min_volume.tighten", collapse)
    cube = make_scene(3, image_shape=(30, 30), n_bands=30, random_state=0).cube
    with pytest.warns(UserWarning, match="do not fill a simplex"):
        found = MinVolume(random_state=0).fit(cube).components_
    assert np.array_equal(found, ArchetypalAnalysis(random_state=0).fit(cube).components_)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_noise_of_both_signs_is_fitted(seed):
    pixels = np.random.default_rng(seed).uniform(-3e4, 3e4, (400, 60))
    for kind in (GTVMBOUnmixer, MinVolume):
        assert np.isfinite(kind(normalize=True, random_state=0).fit_transform(pixels)).all()
