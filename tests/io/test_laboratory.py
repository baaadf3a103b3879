"""Rules that suit reflectance alone leave a laboratory's files as they are."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix.io import match_spectra, read_cube, read_library
from sklearn_unmix.io._records import quantity_of
from sklearn_unmix.io._units import RAMAN

NM = np.linspace(420, 810, 40)
WAVENUMBERS = np.linspace(1500, 915, 40)
PEAKS = np.exp(-(((np.arange(40) - np.c_[[8, 20, 31]]) / 5) ** 2)) / 2 + 0.01
SHARES = np.random.default_rng(0).dirichlet([1, 1, 1], (8, 9))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(top, *columns):
    np.savetxt("t.csv", np.column_stack(columns), "%.8g", ",", header=top, comments="")
    return read_library("t.csv")


def image(cube, positions=None, unit="nm", quantity=""):
    rows, cols, n_bands = cube.shape
    cube.astype("<f4").tofile("i.img")
    header = f"ENVI\nlines = {rows}\nsamples = {cols}\nbands = {n_bands}\ndata type = 4\n"
    header += f"interleave = bip\nbyte order = 0\ndata units = {quantity}\n"
    if positions is not None:
        header += f"wavelength units = {unit}\nwavelength = {{{','.join(map(str, positions))}}}\n"
    Path("i.hdr").write_text(header)
    return read_cube("i.hdr")


@pytest.mark.parametrize(
    ("top", "quantity"),
    [
        ("nm,Absorbance 1,Absorbance 2", "absorbance"),
        ("nm,Abs,Abs", "absorbance"),
        ("nm,a,b\nnm,mAU,mAU", "absorbance"),
        ("Y units: absorbance\nnm,a,b", "absorbance"),
        ("Absorbance of the standards\nnm,a,b", "absorbance"),
        ("nm,a (counts),b (counts)", "intensity"),
        ("nm,intensity_a,intensity_b", "intensity"),
        ("nm,a (%T),b (%T)", "transmittance"),
        ("nm,high intensity,b", "unknown"),
        ("nm,low intensity burn,high intensity burn", "unknown"),
        ("nm,ABS plastic,ABS foam", "unknown"),
        ("nm,Au,Au", "unknown"),
        ("nm,abs. reflectance,abs. reflectance", "unknown"),
    ],
)
def test_a_heading_tells_whether_zeros_can_be_gaps(top, quantity):
    spectra = PEAKS[:2] + 0.2
    spectra[0, 14:18] = 0
    library = table(top, NM, spectra.T)
    assert quantity_of(library) == quantity
    assert np.isnan(library.spectra).sum() == (0 if quantity in ("absorbance", "intensity") else 4)


@pytest.mark.parametrize(
    ("title", "axis"), [("cm-1", WAVENUMBERS), ("nm", NM / 3 + 60), ("µm", NM / 100)]
)
def test_beyond_the_reflective_range_only_zeros_far_below_a_spectrum_are_gaps(title, axis):
    clipped = np.maximum(PEAKS[0] - 0.05 + 0.03 * np.sin(2 * np.arange(40)), 0)
    gapped = np.where(np.arange(40) // 4 == 3, 0, PEAKS[1] + 0.2)
    deep = np.where(np.arange(40) == 30, 0.01, gapped)
    library = table(f"{title},a,b,c", axis, clipped, gapped, deep)
    assert_array_equal(np.isnan(library.spectra).sum(axis=1), [0, 4, 4])


@pytest.mark.parametrize("top", ["Y units: absorbance\nnm,a,b,c", "nm,a cps,b cps,c cps"])
def test_absorbances_and_intensities_are_not_rescaled(top):
    matched = match_spectra(table(top, NM, 100 * PEAKS.T), image(2 * SHARES @ PEAKS, NM))
    assert_allclose(matched.spectra, 100 * PEAKS, rtol=1e-6)


def test_percent_that_is_called_intensity_is_still_rescaled():
    library = table("nm,intensity_a,intensity_b,intensity_c", NM, 100 * PEAKS.T)
    with pytest.warns(UserWarning, match="multiplied by 0.01"):
        assert_allclose(match_spectra(library, image(SHARES @ PEAKS, NM)).spectra, PEAKS, 1e-6)


def test_a_scene_of_absorbance_is_not_reflectance():
    scene = image(SHARES @ PEAKS - 0.1, NM, quantity="absorbance")
    assert_allclose(match_spectra(table("nm,a,b,c", NM, 100 * PEAKS.T), scene).spectra, 100 * PEAKS)
    with pytest.warns(UserWarning, match="given as reflectance and the mixtures as absorbance"):
        match_spectra(table("Y units: reflectance\nnm,a,b,c", NM, PEAKS.T), scene)


def test_by_wavenumber_a_factor_must_make_the_shares_sum_to_one():
    library = table("cm-1,a,b,c", WAVENUMBERS, 100 * PEAKS.T)
    solutions = image(3 * SHARES @ PEAKS, WAVENUMBERS, "Wavenumber")
    assert_allclose(match_spectra(library, solutions).spectra, 100 * PEAKS)
    with pytest.warns(UserWarning, match="multiplied by 0.01"):
        matched = match_spectra(library, image(SHARES @ PEAKS, WAVENUMBERS, "Wavenumber"))
    assert_allclose(matched.spectra, PEAKS)


@pytest.mark.parametrize("gain", [1, 0.37])
def test_counted_photons_are_not_rescaled_and_their_lines_are_no_other_scale(gain):
    lines = 0.01 + 9 * np.eye(40)[[8, 20, 31]]
    counts = np.random.default_rng(0).poisson(400 * np.tile(SHARES, (3, 3, 1)) @ lines)
    library = table("channel,a,b,c", np.arange(40), lines.T / 20)
    assert_allclose(match_spectra(library, image(gain * counts)).spectra, lines / 20)


def test_declared_reflectance_is_no_count_of_photons_whatever_its_noise():
    """In this shade, the free amounts do not bear out the factor."""
    stored = np.random.default_rng(0).poisson(5000 * np.tile(SHARES, (3, 3, 1)) @ (PEAKS + 0.2))
    library = table("Y units: reflectance\nnm,a,b,c", NM, PEAKS.T + 0.2)
    with pytest.warns(UserWarning, match="multiplied by 10000"):
        match_spectra(library, image(stored, NM))


def test_pixels_without_a_photon_are_no_border():
    cube = np.zeros((40, 40, 40))
    cube[10:30, 10:30] = np.random.default_rng(0).poisson(0.1, (20, 20, 40))
    assert_array_equal(image(cube).data, cube)


@pytest.mark.parametrize("ends", [(12.5, 1726), (3200, 55.5), (-150.5, 900), (0.7, 480)])
def test_shifts_without_a_unit_are_no_micrometers(ends):
    shifts = np.linspace(*ends, 40)
    with pytest.warns(UserWarning, match="taken as Raman shifts"):
        sources = [table("x,a,b,c", shifts, PEAKS.T), image(SHARES @ PEAKS, shifts, "Unknown")]
    for source in sources:
        assert (source.wavelengths, source.axis.label) == (None, RAMAN)
        assert_allclose(source.axis.values, shifts, rtol=1e-6)


@pytest.mark.parametrize(
    ("top", "ends", "words"),
    [
        ("x,a", (5.5, 200), "read as µm"),
        ("x,a", (120, 3200), "read as nm"),
        ("Raman spectrum of calcite\nx,a", (400, 1800), "titles name Raman"),
        ("Energy (keV),a", (0.2, 10), "an axis that we do not know"),
    ],
)
def test_other_doubtful_axes_get_a_warning(top, ends, words):
    with pytest.warns(UserWarning, match=words):
        table(top, np.linspace(*ends, 40), PEAKS[0])


def test_the_far_infrared_needs_no_unit():
    micrometers = 1e4 / np.linspace(5000, 50, 40)
    assert_allclose(table("x,a", micrometers, PEAKS[0]).wavelengths, 1e3 * micrometers, rtol=1e-6)


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize(
    "titles",
    [
        ("Pixel", "Wavelength", "Wavenumber"),
        ("Wavelength", "Pixel", "Raman Shift"),
        ("Wavelength", "Energy (eV)", "Channel [-]"),
        ("CCD pixel", "Frequency (THz)", "Wavelength"),
    ],
)
def test_further_axes_are_no_spectra(titles, is_transposed):
    series = {"Wavelength": NM, "Energy (eV)": 1240 / NM, "Frequency (THz)": 3e5 / NM}
    series |= dict.fromkeys(["Wavenumber", "Raman Shift"], 1e7 / 405 - 1e7 / NM)
    series |= {
        "Pixel": np.arange(40),
        "Channel [-]": np.arange(40),
        "CCD pixel": np.arange(200, 240),
    }
    rows = [[title, *series[title]] for title in titles] + [["a", *PEAKS[0]], ["b", *PEAKS[1]]]
    rows = rows if is_transposed else zip(*rows, strict=True)
    Path("t.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    library = read_library("t.csv")
    assert library.names == ["a", "b"]
    assert_allclose(library.wavelengths, NM)


def test_a_sample_may_be_named_as_an_axis():
    assert table("nm,channel,energy", NM, PEAKS[:2].T).names == ["channel", "energy"]


@pytest.mark.parametrize("name", ["pixel", "point", "Shift (day)", "Energy (drink)"])
def test_a_short_rising_spectrum_is_no_axis(name):
    soil = [400, 700, 1100, 1900, 2600]
    assert table(f"nm,{name}", [480, 560, 660, 840, 1600], soil).names == [name]


def test_ocean_s_raman_counts_are_no_percentages():
    lines = "".join(f"{x}\t{y}\n" for x, y in zip(WAVENUMBERS, 90 * PEAKS[0], strict=True))
    Path("o.txt").write_text(f"XAxis mode: Raman Shifts\n>>>>>Begin Spectral Data<<<<<\n{lines}")
    assert_allclose(read_library("o.txt").spectra[0], 90 * PEAKS[0])
