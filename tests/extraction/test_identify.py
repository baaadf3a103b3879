import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils import Bunch

from sklearn_unmix import identify

PLACES = np.arange(120.0)


def absorbing(*centers, slope=0.0, level=0.6):
    dips = sum(0.2 * np.exp(-(((PLACES - center) / 3) ** 2)) for center in centers)
    return (level + slope * (PLACES / 120 - 0.5)) * (1 - dips)


LIBRARY = Bunch(
    spectra=np.array([absorbing(30, 80), absorbing(50, slope=0.6), absorbing(95), absorbing(36)]),
    names=["two dips", "sloped", "late", "early"],
)


def test_the_place_of_a_feature_counts_and_not_the_slope():
    sample = absorbing(30, 80, slope=0.6, level=0.5)
    cosines = LIBRARY.spectra @ sample / np.linalg.norm(LIBRARY.spectra, axis=1)
    assert cosines.argmax() == 1
    found = identify(sample, LIBRARY)
    assert found.indices.shape == found.scores.shape == found.names.shape == (1, 3)
    assert found.names[0, 0] == "two dips"
    assert np.all(np.diff(found.scores) <= 0)
    assert_allclose(identify(1e4 * sample, LIBRARY).scores, found.scores)


def test_a_poor_or_flat_or_empty_spectrum_is_unknown():
    spectra = [absorbing(12, 66), np.ones(120), np.zeros(120), np.full(120, np.nan), absorbing(95)]
    found = identify(spectra, LIBRARY, n_best=1)
    assert found.names.ravel().tolist() == 4 * ["unknown"] + ["late"]
    assert_array_equal(found.known, [False] * 4 + [True])


def test_a_library_is_resampled_and_gaps_are_left_out():
    library = Bunch(**LIBRARY, wavelengths=1000 + 10 * PLACES)
    spectra = LIBRARY.spectra[[2, 0], 4:-4:2].copy()
    spectra[0, 20:26] = np.nan
    found = identify(Bunch(spectra=spectra, wavelengths=library.wavelengths[4:-4:2]), library)
    assert found.names[:, 0].tolist() == ["late", "two dips"]


def test_a_library_spectrum_is_compared_on_the_bands_that_it_has():
    sample = absorbing(30, 80, slope=0.3)
    library = LIBRARY.spectra.copy()
    library[0, 100:] = library[3, 5] = np.nan
    found = identify(sample, library, n_best=4)
    assert found.indices[0, 0] == 0
    scores = found.scores[0, np.argsort(found.indices[0])]
    cut = identify(sample[:100], library[:1, :100], n_best=1).scores[0, 0]
    assert np.arctanh(scores[0]) == pytest.approx(np.arctanh(cut) * np.sqrt(100 / 120))
    assert_allclose(np.sort(scores[1:3])[::-1], identify(sample, library[1:3], n_best=2).scores[0])


def test_a_spectrum_of_a_few_bands_is_left_out_with_a_warning():
    sample = absorbing(30, 80, slope=0.3)
    library = np.vstack([LIBRARY.spectra, np.where(abs(PLACES - 30) < 4, sample, np.nan)])
    with pytest.warns(UserWarning, match="1 of the library's 5 spectra have too few"):
        assert identify(sample, library).indices[0, 0] == 0


def test_parts_of_minerals_do_not_pass_for_plants(usgs, cuprite):
    library = usgs.spectra[:, cuprite.bands]
    starts = np.random.default_rng(0).integers(148, size=(481, 1))
    is_kept = (np.arange(188) >= starts) & (np.arange(188) < starts + 40)
    minerals = np.vstack([library[:481], np.where(is_kept, library[:481], np.nan)])
    assert identify(library[481:], minerals).known.sum() <= 1  # Uncorrected scores name all 17.


def test_equal_scores_do_not_depend_on_the_library_s_order():
    spectra = np.vstack([LIBRARY.spectra, LIBRARY.spectra[0], 0.7 * LIBRARY.spectra[0]])
    names = np.array([*LIBRARY.names, "copy", "darker"])
    for rows in (np.arange(6), np.arange(6)[::-1]):
        found = identify(absorbing(31, 80), Bunch(spectra=spectra[rows], names=names[rows]))
        assert found.names.tolist() == [["darker", "copy", "two dips"]]


def test_bad_input_is_named():
    with pytest.raises(ValueError, match=r"120 bands, but spectra has 100.*SpectralResampler"):
        identify(np.ones(100), LIBRARY)
    with pytest.raises(ValueError, match="only 4 spectra"):
        identify(np.ones(120), LIBRARY, n_best=5)
    with pytest.raises(ValueError, match="share no band"):
        identify(np.full(120, np.nan), LIBRARY)
    with pytest.warns(UserWarning, match="6 bands are too few"):
        identify(LIBRARY.spectra[0, ::20], LIBRARY.spectra[:, ::20])


def test_usgs_twins_are_found_and_plants_are_no_minerals(usgs, cuprite):
    words = np.array([name.split()[0] for name in usgs.names])
    has_twin = np.array([np.sum(words == word) > 1 for word in words])
    cut = usgs.spectra[:, cuprite.bands]
    second = identify(cut, cut, n_best=2).indices[:, 1]
    assert np.mean((words[second] == words)[has_twin]) >= 0.7
    with_gaps = np.where(np.isin(np.arange(224), cuprite.bands), usgs.spectra, np.nan)
    for library in (cut, with_gaps, usgs.spectra):  # a cut leaves a step in every spectrum
        assert not identify(library[481:], library[:481]).known.any()
