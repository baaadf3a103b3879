"""BandMask, and the warnings for scenes that would give a wrong map."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube
from sklearn_unmix.metrics import abundance_rmse

SCENE = make_scene(3, image_shape=(30, 40), n_bands=60, random_state=0)
WET = np.isin(range(60), [20, 21, 22, 40])


def spoiled(shape=(30, 40)):
    cube = SCENE.cube[: shape[0], : shape[1]].copy()
    cube[..., WET] = np.random.default_rng(0).choice([0, 1.5], (*shape, 4), p=[0.7, 0.3])
    return cube


def masked(cube):
    return su.BandMask().fit(cube).bad_bands_


@pytest.mark.parametrize("shape", [(30, 40), (7, 7)])
def test_finds_noisy_and_constant_bands_even_with_fewer_pixels_than_bands(shape):
    cube = spoiled(shape)
    cube[..., 0], cube[..., 1] = 0, -0.01
    bad = WET | (np.arange(60) < 2)
    assert_array_equal(su.BandMask().fit_transform(cube), np.where(bad, np.nan, cube))


def test_a_pipeline_then_finds_the_materials():
    model = make_pipeline(su.BandMask(), su.ArchetypalAnalysis(random_state=0))
    assert abundance_rmse(SCENE.abundances, model.fit_transform(spoiled())) < 0.03


def test_given_bands_and_the_pixels_that_they_had_cost():
    cube = SCENE.cube.copy()
    cube[::3, :, 20] = np.nan
    for bands in (WET, [20, 21, 22, 40]):
        assert_array_equal(su.BandMask(bands).fit_transform(cube), np.where(WET, np.nan, cube))
    for bands in ([60], WET[1:], range(60)):
        with pytest.raises(ValueError, match="BandMask's bands"):
            su.BandMask(bands).fit(cube)


def test_real_scenes_keep_their_good_bands(samson, jasper, formats):
    hysu = read_cube(formats.parent / "measured/hysu/Full.tif").data
    for cube in (samson.cube, jasper.cube, hysu, read_cube(formats / "landsat").data):
        assert not masked(cube).any()


@pytest.mark.parametrize("width", [0.3, 3])
def test_raman_peaks_stay(width):
    """With shot noise, a substrate's peak that never varies, a rare material and cosmic rays."""
    rng, axis = np.random.default_rng(0), np.arange(200)
    peaks = 3000 * np.exp(-(((axis - np.c_[[30, 80, 130, 160, 180]]) / width) ** 2))
    shares = np.c_[rng.dirichlet([0.5] * 3, 2000), np.ones(2000), np.arange(2000) < 5]
    counts = rng.poisson(shares @ peaks + 4).astype(float)
    counts[[7, 9], [30, 160]] += 9000
    assert not masked(counts)[peaks.max(axis=0) > 100].any()


def test_a_band_is_constant_only_if_every_pixel_says_so():
    pixels = np.tile(SCENE.cube.reshape(-1, 60), (100, 1))
    pixels[:, :2] = 0
    pixels[777, 1] = 1
    assert_array_equal(np.flatnonzero(masked(pixels)), [0])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "model",
    [su.GTVMBOUnmixer(), su.VCA(), su.FCLS(SCENE.endmembers), su.H2NMF()],
    ids=lambda m: type(m).__name__,
)
def test_a_fit_that_bad_bands_dominate_names_band_mask(model):
    for cube in (spoiled(), da.from_array(spoiled())):
        with pytest.warns(UserWarning, match="4 of X's 60 bands.*BandMask"):
            model.fit(cube)


def test_dead_bands_matter_only_where_the_spectra_differ_and_never_to_cusal():
    dead = SCENE.cube * ~WET
    with pytest.warns(UserWarning, match="BandMask"):
        su.FCLS(SCENE.endmembers).fit(dead)
    su.FCLS(SCENE.endmembers * ~WET).fit(dead)
    su.CUSAL(SCENE.endmembers).fit(spoiled())


@pytest.mark.parametrize("axis", [0, 1])
def test_bands_that_are_not_last_get_a_warning(axis, samson, jasper, formats):
    for cube in (SCENE.cube, samson.cube, jasper.cube, read_cube(formats / "landsat").data):
        su.SPA().fit(cube)
        with pytest.warns(UserWarning, match=rf"np.moveaxis\(X, {axis}, -1\)"):
            su.SPA().fit(np.moveaxis(cube, -1, axis))


def test_no_crop_of_a_real_scene_is_taken_for_bands_first(samson, jasper, salinas, cuprite):
    rng = np.random.default_rng(1)
    for scene in [samson, jasper, salinas, cuprite] * 25:
        top, left, height, width = rng.integers(3, 45, 4)
        su.BandMask([]).fit(scene.cube[top : top + height, left : left + width])


@pytest.mark.filterwarnings("ignore:The spectra do not explain")  # They are four arbitrary pixels.
def test_more_materials_than_the_bands_or_pixels_can_tell_apart():
    few = SCENE.cube[..., ::20]
    su.SPA(4).fit(few)
    for model in (su.SPA(5), su.FCLS(few[0, :4], sum_to_one=False)):
        with pytest.warns(UserWarning, match="than X's bands can tell apart"):
            model.fit(few)
    with pytest.warns(UserWarning, match=r"than X's pixels can tell apart \(2\)"):
        su.SPA(3).fit(SCENE.cube[0, :2])


def counted(n_counts, width, background):
    """Return the counts of three lines, whose amounts need not sum to one."""
    rng = np.random.default_rng(0)
    lines = np.exp(-(((np.arange(60) - np.c_[[10, 25, 45]]) / width) ** 2))
    lines = (1 - background) * lines / lines.sum(axis=1, keepdims=True) + background / 60
    return rng.poisson(n_counts * rng.gamma(1, 1 / 3, (600, 3)) @ lines)


@pytest.mark.parametrize("n_counts", [0.5, 20, 3000])
@pytest.mark.parametrize(("width", "background"), [(0.1, 0.05), (1, 0.01), (6, 0)])
def test_shot_noise_is_spared(n_counts, width, background):
    counts = counted(n_counts, width, background)
    for values in (counts, np.float32(0.37) * counts.astype(np.float32), 7 * counts + 100):
        assert counts[:, masked(values)].sum() < 0.01 * counts.sum()


def test_shot_noise_is_spared_beside_the_noise_of_the_electronics():
    counts = counted(20, 2, 0.01)
    assert not masked(counts + np.random.default_rng(0).normal(0, 0.05, counts.shape)).any()


def test_a_broken_band_among_counts_is_still_masked():
    values = counted(20, 2, 0.1).astype(float)
    values[:, 35] = np.random.default_rng(0).normal(5, 40, len(values))
    assert_array_equal(np.flatnonzero(masked(values)), [35])


def test_neon_s_water_bands_are_no_shot_noise(formats):
    assert masked(read_cube(formats / "hdf5/neon.h5").data).sum() == 43
