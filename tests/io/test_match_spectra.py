"""A library is brought onto a scene's bands and scale."""

import pickle
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import FCLS, MESMA
from sklearn_unmix._scene.band_labels import locate_bands
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import match_spectra, read_cube, read_library, write_library, write_maps
from sklearn_unmix.io._units import RAMAN, WAVENUMBERS, SpectralAxis

TRUTH = make_scene(3, image_shape=(12, 10), n_bands=30, snr=50, random_state=0)
FINE = np.union1d(TRUTH.wavelengths, np.arange(350, 2600, 7.0))
SPECTRA = np.array([np.interp(FINE, TRUTH.wavelengths, row) for row in TRUTH.endmembers])


@pytest.fixture
def scene(tmp_path):
    write_maps(tmp_path / "s.tif", TRUTH.cube, names=[f"{w} nm" for w in TRUTH.wavelengths])
    return read_cube(tmp_path / "s.tif")


@pytest.fixture
def library(tmp_path):
    write_library(tmp_path / "l.csv", SPECTRA, wavelengths=FINE, names=list("abc"))
    return read_library(tmp_path / "l.csv")


@pytest.mark.parametrize("lazy", [False, True])
def test_bands_and_scale(scene, library, lazy):
    library.spectra *= 100
    before = deepcopy(library)
    with pytest.warns(UserWarning, match="multiplied by 0.01. If that is wrong, divide") as seen:
        matched = match_spectra(library, read_cube(scene.files[0], lazy=lazy))
    assert type(matched) is type(library)
    assert set(matched) == set(library)
    assert_allclose(matched.spectra, TRUTH.endmembers, atol=1e-9)
    assert_array_equal(matched.wavelengths, scene.wavelengths)
    assert_array_equal(library.spectra, before.spectra)
    assert_allclose(FCLS(matched).fit_transform(scene.data), TRUTH.abundances, atol=0.02)
    assert seen[0].filename == __file__
    assert str(pickle.loads(pickle.dumps(seen[0].message))) == str(seen[0].message)


@pytest.mark.filterwarnings("ignore:The scene's values reach")
@pytest.mark.parametrize(
    ("scene_level", "library_level", "factor"),
    [(0.5, 5000, 1e-4), (5000, 50, 100), (1.8, 50, 0.01), (3, 0.5, 1), (0.01, 0.5, 1)],
)
def test_the_scale_changes_only_on_clear_evidence(
    scene, library, scene_level, library_level, factor
):
    scene.data *= scene_level / np.quantile(scene.data, 0.9)
    gain = library_level / np.quantile(TRUTH.endmembers, 0.9)
    library.spectra *= gain
    assert_allclose(match_spectra(library, scene).spectra, factor * gain * TRUTH.endmembers, 1e-6)


def test_names_and_attributes_stay_with_their_spectra(scene, library):
    library.spectra = np.vstack([np.where(FINE < 600, 0.3, np.nan), SPECTRA])
    library.names = ["short", *library.names]
    library.attributes = {"class": ["z", "x", "y", "z"]}
    with pytest.warns(UserWarning, match="1 of 4 spectra .* such as 'short'"):
        matched = match_spectra(library, scene)
    assert (matched.names, matched.attributes) == (list("abc"), {"class": list("xyz")})
    assert_allclose(MESMA(matched, "class").fit(scene.data).components_, TRUTH.endmembers, 1e-6)


def test_without_wavelengths_the_bands_go_by_name(scene, library):
    scene.update(data=scene.data[..., :3], wavelengths=None, band_names=["B2", "B3", "B8A"])
    library.update(wavelengths=None, band_names=["SR_B8A", "b02", "B11", "Band 3"])
    library.spectra = TRUTH.endmembers[:, [2, 0, 9, 1]]
    assert_array_equal(match_spectra(library, scene).spectra, TRUTH.endmembers[:, :3])
    scene.band_names = None
    with pytest.raises(ValueError, match=r"are not the 4 of l\.csv .* read_cube's wavelengths="):
        match_spectra(library, scene)


def test_wavenumbers_beside_raman_shifts_are_shifts(scene, library):
    scene.axis = SpectralAxis(TRUTH.wavelengths, WAVENUMBERS)
    scene.wavelengths = 1e7 / TRUTH.wavelengths
    library.update(axis=SpectralAxis(FINE, RAMAN), wavelengths=None)
    matched = match_spectra(library, scene)
    assert_allclose(matched.spectra, TRUTH.endmembers, atol=1e-9)
    assert (matched.axis.label, matched.wavelengths, scene.axis.label) == (RAMAN, None, WAVENUMBERS)


def test_a_small_shift_of_small_wavelengths_is_resampled(scene, library):
    scene.wavelengths = np.linspace(0.4, 2.5, 30)
    library.update(wavelengths=scene.wavelengths - 0.02, spectra=0.1 * scene.wavelengths[None])
    library.names = ["ramp"]
    assert_allclose(match_spectra(library, scene).spectra[0, :-1], library.spectra[0, :-1] + 0.002)


def test_wrong_arguments(scene, library):
    with pytest.raises(TypeError, match="before the scene"):
        match_spectra(scene, library)
    with pytest.raises(TypeError, match="not only its data"):
        match_spectra(library, scene.data)


@pytest.mark.parametrize(
    ("own", "wanted", "expected"),
    [
        ("B03 B02 nir", "SR_B2 NIR B4", [1, 2, -1]),
        ("band1 band2 band3", "B2 B3", [-1, -1]),  # a file's count is no sensor's label
        ("band1 band2 band3", "Band3 Band2", [2, 1]),
        ("may_B2 june_B2", "june_B2 may_B2", [1, 0]),
        ("a a b", "a a b", [0, 1, 2]),
        ("a a b", "b a a", [-1, -1, -1]),
    ],
)
def test_names_of_bands(own, wanted, expected):
    assert locate_bands(np.array(own.split()), np.array(wanted.split())).tolist() == expected


def test_an_estimator_matches_names_by_the_same_rule():
    pixels = pd.DataFrame(TRUTH.cube[0, :, ::10], columns=["B2", "B3", "B4"])
    spectra = pd.DataFrame(TRUTH.endmembers[:, 20::-10], columns=["B04", "B03", "B02"])
    assert_array_equal(FCLS(spectra).fit(pixels).components_, TRUTH.endmembers[:, ::10])
