"""A spectrometer's values are what the file shows them to be, whatever the sample is called."""

import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_unmix.cli import main
from sklearn_unmix.io import read_library, write_library
from sklearn_unmix.io._formats import sed
from tests.io import builders as b
from tests.io import spectrometers as s

COUNTS = s.PANEL * s.REFLECTANCE
MARK = ">>>>>Begin Spectral Data<<<<<\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, name="a.txt"):
    Path(name).write_text(text)
    return read_library(name).spectra[0]


def rows(*columns, mark="\t"):
    return s.lines(30, s.WAVELENGTHS, *columns, mark=mark)


@pytest.mark.parametrize("name", ["solar_absorber.txt", "Absorbance.txt", "Absorbance__0__1.txt"])
def test_ocean_s_percent_whatever_the_name(name):
    text = f"Data from {name} Node\nUser: absorbance\n{MARK}{rows(100 * s.REFLECTANCE)}"
    assert_allclose(read(text, name), s.REFLECTANCE)


def test_ocean_s_absorbance_needs_that_word_and_values_that_suit_it():
    dense = 6 * s.REFLECTANCE
    assert_allclose(read(MARK + rows(dense), "dye.Master.Absorbance"), dense)
    assert_allclose(read(f"Data from Absorbance_10-21-07-412.txt Node\n{MARK}{rows(dense)}"), dense)
    with pytest.warns(UserWarning, match="read as percent. If they are absorbances"):
        assert_allclose(read(MARK + rows(dense), "solar_absorber.txt"), dense / 100)
    with pytest.warns(UserWarning, match="only its name says"):
        assert_allclose(read(MARK + rows(dense), "dye_absorbance.txt"), dense)
    assert_allclose(read(MARK + rows(dense), "absorbance.reflection"), dense / 100)


def test_a_folder_leaves_out_ocean_s_absorbances():
    read(MARK + rows(s.REFLECTANCE), "dye_absorbance.txt")
    read(MARK + rows(100 * s.REFLECTANCE), "soil.txt")
    with pytest.warns(UserWarning, match="left out: dye_absorbance.txt"):
        assert read_library(".").names == ["soil"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{MARK}W\tR\tS\n{rows(s.PANEL, COUNTS)}", s.REFLECTANCE),
        (f"{MARK}W\tR\tS\tP\n{rows(s.PANEL, COUNTS, COUNTS)}", s.REFLECTANCE),
        (f"{MARK}W\tR\tS\tP\n{rows(s.PANEL, COUNTS / 100, s.REFLECTANCE)}", s.REFLECTANCE / 100),
        (f"{MARK}W\tR\tS\tP\n{rows(s.PANEL, s.PANEL / 100, np.full(30, 2))}", 2),
        (s.ocean_jcamp(unit="Absorbance (OD)"), -np.log10(s.REFLECTANCE)),
        (s.ocean_jcamp(PROCESSED=COUNTS, DARK=None, REFERENCE=s.PANEL), s.REFLECTANCE),
        (s.ocean_jcamp(PROCESSED=100 * s.REFLECTANCE), s.REFLECTANCE),
        ("///GER ASCII FILE///\nleaf 1\n" + rows(COUNTS, s.PANEL, mark=" "), s.REFLECTANCE),
        ("/*** Spectra Vista HR-1024 ***/\ndata=\n" + rows(s.PANEL, COUNTS), s.REFLECTANCE),
        ("Wave plate\n" + s.avantes().partition("\n")[2], s.REFLECTANCE),
    ],
    ids=range(10),
)
def test_other_layouts(text, expected):
    assert_allclose(read(text), expected, rtol=1e-4)


def test_ger_s_columns_in_the_other_order():
    with pytest.warns(UserWarning, match="other order"):
        spectrum = read("///GER SIGNATUR FILE///\ndata=\n" + rows(s.PANEL, COUNTS))
    assert_allclose(spectrum, s.REFLECTANCE, rtol=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        MARK + rows(COUNTS),
        f"Jaz Absolute Irradiance File\n{MARK}W\tS\tP\n{rows(s.PANEL, COUNTS)}",
        s.ocean_jcamp(PROCESSED=COUNTS, DARK=None, REFERENCE=None),
        s.ocean_jcamp(PROCESSED=COUNTS, REFERENCE=np.zeros(30)),
        "///GER SIGNATUR FILE///\ndata=\n" + rows(COUNTS, np.ones(30)),
        "Wave;Sample;Dark\n" + rows(COUNTS, np.zeros(30), mark=";"),
        "Data is not compared to a white reference\nWavelength\ta.asd\n" + rows(COUNTS),
    ],
    ids=range(7),
)
def test_counts_never_pass_for_reflectance(text):
    with pytest.warns(UserWarning, match="a.txt: its values are .*, not reflectance"):
        assert_allclose(read(text), COUNTS, rtol=1e-4)
    Path("leaf.sed").write_text(s.sed())
    with pytest.warns(UserWarning, match="left out: a.txt"):
        assert read_library(".").names == ["leaf"]


def test_a_folder_reads_or_names_files_of_any_suffix():
    for name in ("soil.000", "soil.001", "soil.002"):
        Path(name).write_bytes(s.asd())
    Path("soil.002.txt").write_text("Wavelength\texported\n" + rows(s.REFLECTANCE))
    Path("cut.003").write_bytes(s.asd()[:-40])
    Path("leaf.sgn").write_text(s.ger())
    Path("roof.dpt").write_text(rows(s.REFLECTANCE))
    Path("other.spc").write_bytes(bytes(range(256)))
    Path("photo.jpg").write_bytes(bytes(range(256)))
    b.workbook("clay.xlsx", a=[["nm", "clay"], *zip(s.WAVELENGTHS, s.REFLECTANCE, strict=True)])
    b.workbook("plots.xlsx", a=[["plot", "lat", "lon"], [101, 50, 7], [102, 51, 8], [103, 50, 9]])
    with pytest.warns(UserWarning, match=r"left out: cut.003, other.spc, plots.xlsx\.$"):
        library = read_library(".")
    assert library.names == ["clay", "leaf", "roof", "soil.000", "soil.001", "exported"]
    assert_allclose(library.spectra, [s.REFLECTANCE] * 6, rtol=1e-4)


def table(spectra, names="a,b"):
    return f"nm,{names}\n" + rows(*spectra, mark=",")


TWO = np.array([s.REFLECTANCE, s.REFLECTANCE[::-1] / 2])
PEAK = np.exp(-((np.arange(30.0) - 15) ** 2) / 8) * [[1], [0.5]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(TWO - 0.5), "negative"),
        (table(TWO - 0.25, "leaf reflectance,soil reflectance"), "negative"),
        ("Y Units: Reflectance\n" + table(1e4 * TWO - 2500), "negative"),
        (s.ocean_jcamp(PROCESSED=1000 + COUNTS / 2), "negative"),
        ("/*** Spectra Vista SIG Data ***/\ndata=\n" + rows(s.PANEL, COUNTS, COUNTS), "above 2"),
        ("name,B2,B3,B4,B10\na,.1,.2,.3,290\nb,.2,.3,.1,301\n", "under B10 are on another scale"),
    ],
    ids=range(6),
)
def test_implausible_values_name_their_cause(text, cause):
    with pytest.warns(UserWarning, match=f"a.txt: .*{cause}.*likely cause"):
        read(text)


@pytest.mark.parametrize(
    "spectra",
    [
        np.gradient(TWO, axis=1),
        100 * np.gradient(TWO, 10, axis=1),
        -np.gradient(np.gradient(PEAK, axis=1), axis=1),
        (PEAK - PEAK.mean(axis=1, keepdims=True)) / PEAK.std(axis=1, keepdims=True),
        TWO - TWO.mean(axis=0),
        PEAK - 0.05,
        np.log(TWO),
    ],
)
def test_derivatives_and_absorbances_may_be_negative(spectra):
    assert_allclose(np.nan_to_num(read(table(spectra))), spectra[0], atol=1e-4)


def test_a_library_with_swapped_bytes():
    write_library("a.sli", np.r_[TWO, TWO / 3].astype("f4"), wavelengths=s.WAVELENGTHS)
    np.fromfile("a.sli", "f4").byteswap().tofile("a.sli")
    with pytest.warns(UserWarning, match="byte order = 1"):
        read_library("a.sli")


def test_info_names_the_quantity(capsys):
    Path("a.sed").write_text(s.sed())
    Path("a.csv").write_text(table(TWO))
    for name, quantity in (("a.sed", "reflectance"), ("a.csv", "unknown")):
        assert main(["info", name]) == 0
        assert f"quantity:       {quantity}" in capsys.readouterr().out


@pytest.mark.parametrize("first", ["band,", ""])
def test_grain_sizes_are_names_and_not_wavelengths(first):
    values = np.random.default_rng(0).random((30, 3)).round(3)
    table = np.c_[1:31, values] if first else values
    np.savetxt("a.csv", table, "%g", ",", header=f"{first}45um,75um,125um", comments="")
    library = read_library("a.csv")
    assert library.names == ["45um", "75um", "125um"]
    assert_allclose(library.spectra, values.T)


@pytest.mark.parametrize("header", ["", "soil_wl,soil,leaf_wl,leaf"])
def test_untitled_wavelengths_beside_each_spectrum_are_no_spectra(header):
    values = np.random.default_rng(0).random((2, 20)).round(3)
    table = np.c_[400:600:10, values[0], 405:605:10, values[1]]
    np.savetxt("a.csv", table, "%g", ",", header=header, comments="")
    library = read_library("a.csv")
    assert_allclose(library.wavelengths, np.arange(400, 600, 5))
    assert_allclose([library.spectra[0, ::2], library.spectra[1, 1::2]], values)


def test_a_numbered_sample_may_cover_few_bands():
    table = np.c_[400:700:10, np.random.default_rng(0).random((30, 2))]
    table[5:, 2] = np.nan
    np.savetxt("a.csv", table, "%g", ",", header="nm,soil,12", comments="")
    assert read_library("a.csv").names == ["soil", "12"]


def test_blank_lines_take_no_quadratic_time():
    blank = "\n" * 30_000
    start = time.process_time()
    assert not sed._HEADING.search(f"{blank}Data:{blank}")
    assert time.process_time() - start < 1
    assert_allclose(
        read(s.sed().replace("Data:", "\n-\nData: \n\n--"), "a.sed"), read(s.sed(), "a.sed")
    )
