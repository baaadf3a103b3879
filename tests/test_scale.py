"""Many bands and long libraries: the cheap routes against the plain ones, and their memory."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sklearn_unmix as su
from sklearn_unmix._numerics import moments, sampling, wide
from sklearn_unmix._numerics.nnls import working_set
from sklearn_unmix._numerics.subspace import second_moment
from sklearn_unmix._runtime import memory
from sklearn_unmix.abundance._rsfoba import selection
from sklearn_unmix.datasets import make_patchwork_scene, make_scene
from sklearn_unmix.io import read_cube, read_library, write_maps


def peaks(n_pixels, n_bands, count=4, width=None):
    """Mixtures of spectra with a few peaks, without noise, and their shares and spectra."""
    rng = np.random.default_rng(0)
    offsets = np.arange(n_bands) - rng.uniform(0, n_bands, (count, 8, 1))
    spectra = 0.05 + np.exp(-((offsets / (width or n_bands / 60)) ** 2)).sum(axis=1) / 3
    shares = rng.dirichlet(np.full(count, 0.3), n_pixels)
    shares[:count] = np.eye(count)
    return shares @ spectra, shares, spectra


def with_noise(clean, deviations=0.002):
    return clean + deviations * np.random.default_rng(1).standard_normal(clean.shape)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture(params=["small side", "sketch"])
def route(request, monkeypatch):
    monkeypatch.setattr(wide, "MAX_SIDE", 1024 if request.param == "small side" else 10)


def test_a_wide_moment_agrees_with_its_matrix(route):
    pixels = with_noise(peaks(90, 530)[0])
    mean = pixels.mean(axis=0)
    gains = np.linspace(0.5, 2, 530)

    def variants(moment):
        dropped = moment.without(pixels, np.arange(90) % 7 == 0)
        return moment, moment.centered(mean).scaled(gains), dropped

    held = moments.moment_of(pixels)
    assert isinstance(held, moments.WideMoment)
    plain = moments.MatrixMoment(second_moment(pixels), 90)
    for ours, theirs in zip(variants(held), variants(plain), strict=True):
        assert_allclose(ours.diagonal, theirs.diagonal)
        assert_allclose(ours.times(pixels[:2]), theirs.times(pixels[:2]), atol=1e-10)
        for found, expected in zip(ours.leading(3), theirs.leading(3), strict=True):
            assert_allclose(found, expected, atol=1e-8)
        assert_allclose(ours.powers(1e-3)[:5], theirs.powers(1e-3)[:5], rtol=1e-3)


def test_axes_beyond_the_rank_are_orthonormal(route):
    powers, axes = moments.principal_axes(peaks(12, 600)[0], 20)
    assert_allclose(axes @ axes.T, np.eye(20), atol=1e-10)
    assert_allclose(powers[4:], 0, atol=1e-10)


@pytest.mark.parametrize("kind", ["white", "smooth", "bad bands", "shot", "shared"])
def test_the_noise_and_the_count_of_wide_data(kind, route):
    clean = peaks(120, 1500, width=3 if kind == "white" else None)[0]
    deviations = np.full(1500, 0.002)
    if kind == "smooth":
        deviations *= np.exp(1.5 * np.sin(np.arange(1500) / 100))
    if kind == "bad bands":
        deviations[[7, *range(500, 580)]] *= 100
    X = with_noise(clean, deviations)
    if kind == "shot":
        clean = clean * np.linspace(0.3, 1.5, 120)[:, None]
        X = np.random.default_rng(1).poisson(1e4 * clean) / 1e4
        deviations = np.sqrt(clean.mean(axis=0) / 1e4)
    if kind == "shared":
        X = clean + sum(np.roll(X - clean, shift, axis=1) for shift in range(4)) / 2
    errors = np.abs(np.log(su.estimate_noise(X) / deviations))
    assert np.median(errors) < 0.05
    assert errors.max() < 0.5
    assert su.estimate_n_endmembers(X) == su.estimate_n_endmembers(X, "distinct") == 4


def test_constant_bands_have_no_noise_and_exact_mixtures_are_counted():
    X = peaks(60, 1100)[0]
    X[:, :50] = 0
    X[:, 50] = 0.3
    assert su.estimate_noise(X).max() < 1e-5
    assert_array_equal(su.estimate_noise(X)[:51], 0)
    assert su.estimate_n_endmembers(X, "distinct") == 4


@pytest.mark.parametrize("n_pixels", [1, 2, 3, 9])
def test_very_few_wide_spectra_can_be_fitted(n_pixels):
    X = with_noise(peaks(9, 1100, count=2)[0])[:n_pixels]
    assert np.isfinite(su.estimate_noise(X)).all()
    assert np.isfinite(su.GTVMBOUnmixer("auto", random_state=0).fit_transform(X)).all()


def test_neither_order_nor_unit_moves_a_wide_answer(route):
    X = with_noise(peaks(150, 600)[0])
    assert_allclose(su.estimate_noise(1e4 * X[::-1]), 1e4 * su.estimate_noise(X), rtol=1e-6)
    model = su.ArchetypalAnalysis(4, random_state=0)
    assert_allclose(model.fit_transform(1e4 * X[::-1])[::-1], model.fit_transform(X), atol=1e-6)


CLEAN, SHARES, SPECTRA = peaks(36, 6000, count=3)
CUBE = with_noise(CLEAN).reshape(6, 6, -1)
WAVELENGTHS = np.linspace(400, 2400, 6000)


@pytest.mark.parametrize(
    "model",
    [
        su.GTVMBOUnmixer("auto", random_state=0),
        su.NMFTV(3, random_state=0),
        su.MinVolume(3, random_state=0),
        su.VCA(3, random_state=0),
        su.SUnSAL(SPECTRA),
        su.RSFoBa(SPECTRA),
        su.ClassUnmixer(SPECTRA, classes=[0, 1, 2], random_state=0),
        su.GraphClassifier(random_state=0),
        su.H2NMF(3),
        su.BandMask(),
        su.SpectralResampler(WAVELENGTHS, WAVELENGTHS[1:] - 0.1, 1.0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_no_matrix_of_bands_by_bands_is_formed(model, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2e8)
    labels = SHARES.argmax(axis=1).reshape(6, 6)
    assert peak_bytes(lambda: model.fit(CUBE, labels)) < 8 * 6000**2 / 2
    if model._traits.shares:
        found = model.transform(CUBE).reshape(36, 3)
        assert np.abs(found[:, found[:3].argmax(axis=1)] - SHARES).mean() < 0.02
    elif hasattr(model, "transduction_"):
        assert np.mean(model.predict(CUBE) == labels) > 0.9
    else:
        assert peak_bytes(lambda: model.transform(CUBE)) < 8 * 6000**2 / 2


def test_a_sample_of_wide_pixels_is_bounded_in_values(monkeypatch):
    X = with_noise(peaks(2000, 1100)[0]).astype(np.float32)
    monkeypatch.setattr(sampling, "_MAX_VALUES", 100 * 1100)
    monkeypatch.setattr(sampling, "_MIN_ROWS", 1)
    assert peak_bytes(lambda: su.estimate_noise(X)) < X.nbytes


def test_wide_files_are_read_back(tmp_path):
    write_maps(tmp_path / "wide.tif", CUBE[..., :1100])
    assert_allclose(read_cube(tmp_path / "wide.tif").data, CUBE[..., :1100], atol=1e-6)
    lines = [["name", *map(str, WAVELENGTHS)], ["a", *map(str, SPECTRA[0])]]
    lines += [["b", *map(str, SPECTRA[1, :-2]), "NA", "1D-1"]]
    (tmp_path / "wide.csv").write_text("\n".join(map(",".join, lines)))
    expected = [SPECTRA[0], [*SPECTRA[1, :-2], np.nan, 0.1]]
    assert_allclose(read_library(tmp_path / "wide.csv").spectra, expected)


LIBRARY = make_scene(150, n_bands=60, image_shape=(1, 1), random_state=0).endmembers
PATCHWORK = make_patchwork_scene(endmembers=LIBRARY[[3, 17, 25]], random_state=0).cube


@pytest.mark.filterwarnings("ignore:There are more materials")
@pytest.mark.parametrize("model", [su.FCLS(LIBRARY), su.SUnSAL(LIBRARY, lam=1e-3)])
def test_a_working_set_gives_the_exact_answer(model, monkeypatch):
    pixels = PATCHWORK[::9, ::9].reshape(-1, 60)
    expected = model.fit_transform(pixels)
    monkeypatch.setattr("sklearn_unmix._numerics.nnls.spectra.MAX_GRAM_SPECTRA", 20)
    monkeypatch.setattr(working_set, "_N_JOINING", 1)
    assert_allclose(model.fit_transform(pixels), expected, atol=1e-6)


@pytest.mark.parametrize("prune", [True, False])
def test_rsfoba_chooses_the_same_without_a_gram_matrix(prune, monkeypatch):
    expected = su.RSFoBa(LIBRARY, prune=prune).fit(PATCHWORK).support_
    monkeypatch.setattr(selection, "_MAX_ATOMS", 20)
    assert_array_equal(su.RSFoBa(LIBRARY, prune=prune).fit(PATCHWORK).support_, expected)


def test_rsfoba_finds_a_rare_spectrum_in_the_blocks_that_a_long_library_skips(monkeypatch):
    cube = np.tile(PATCHWORK, (2, 2, 1))
    cube[100:104, 40:44] = with_noise(np.tile(LIBRARY[90], (4, 4, 1)))
    monkeypatch.setattr(selection, "_MAX_ATOMS", 2)
    assert_array_equal(su.RSFoBa(LIBRARY).fit(cube).support_, [3, 17, 25, 90])


@pytest.mark.parametrize("kind", [su.RSFoBa, su.SUnSAL])
def test_a_long_library_needs_no_gram_matrix(kind):
    steps = np.random.default_rng(0).normal(0, 0.01, (9000, 60))
    model = kind(np.vstack([LIBRARY, 0.5 + steps.cumsum(axis=1)]))
    assert peak_bytes(lambda: model.fit_transform(PATCHWORK[::12, ::12])) < 8 * 9000**2 / 5


@pytest.mark.parametrize("kind", [su.CUSAL, su.SUnSALTV, su.HapkeUnmixer])
def test_a_library_that_is_too_long_is_named_as_the_cause(kind, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e9)
    with pytest.raises(MemoryError, match=r"with 9,000 spectra needs at least .* RSFoBa"):
        kind(np.tile(LIBRARY, (60, 1))).fit(PATCHWORK)
