"""Whatever a file holds, our parsers give a sound result or an error that names the file."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sklearn_unmix.io import read_cube, read_library

HEADER = """ENVI\nsamples = 3\nlines = 2\nbands = {}\ndata type = 4\ninterleave = bil
byte order = 0\nwavelength = {{400, 500,\n600}}\nfwhm = {{9, 9, 9}}\nbbl = {{1, 0, 1}}
data ignore value = -9999\nreflectance scale factor = 10\n"""
SAMPLES = {
    "columns.csv": "Title\nWavelength (nm),a,b\n400,0.1,0.2\n410,0.3,0.4\n420,0.5,0.6\n",
    "rows.csv": "Class;0,4;0,5;0,6\nsoil;1;2;3\nleaf;4;5;6\n",
    "ecostress.txt": "Name: a\nX Units: micrometers\nNumber of X Values: 2\n\n0.4\t10\n0.5\t20\n",
    "usgs.txt": " lib Record=1: a ASDFRa AREF\n1.0e-001\n-1.23e+034\n",
    "library.hdr": HEADER.format(1) + "spectra names = {a, b}\n",
    "cube.hdr": HEADER.format(3) + "map info = {UTM, 1, 1, 5e5, 4e6, 30, 30, 33, North, WGS-84}\n",
}
PIECES = [
    *',;\t \n"{}=#:.-0',
    "",
    "nan",
    "inf",
    "1e999",
    "1e-999",
    "9" * 30,
    "nm",
    "µ",
    "٣",
    "²",
    "\0",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), max_size=5
)


def outcome(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            return (read_cube if path.stem == "cube" else read_library)(path)
        except (ValueError, FileNotFoundError) as error:
            message = str(error)
    assert message.startswith(str(path))
    return None


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=300)
@given(edits=EDITS)
def test_damaged_text(tmp_path_factory, name, edits):
    folder, text = tmp_path_factory.getbasetemp() / "fuzz", SAMPLES[name]
    folder.mkdir(exist_ok=True)
    np.ones(18, "f4").tofile(folder / "cube.img")
    np.ones(6, "f4").tofile(folder / "library.sli")
    (folder / "Wavelengths_ASD.txt").write_text(" lib Record=2: Wavelengths ASD um\n0.4\n0.5\n")
    for place, length, piece in edits:
        start = int(place * len(text))
        text = text[:start] + piece + text[start + length :]
    (folder / name).write_text(text, "utf-8")
    result = outcome(folder / name)
    assert edits or result
    if result:
        values = result.data if "data" in result else result.spectra
        assert values.size
        assert result.wavelengths is None or len(result.wavelengths) == values.shape[-1]
        assert "data" in result or len(result.names) == len(values)


@pytest.mark.parametrize("piece", ["1", "1,", " ", '"', "1,1\n", "a\n", "{", "a=", "1,000", "\n"])
@pytest.mark.parametrize("start", ["", "ENVI\nwavelength = {"])
def test_long_repetitions_end(tmp_path, piece, start):
    (tmp_path / "long.txt").write_text(start + piece * 30_000)
    result = outcome(tmp_path / "long.txt")
    assert result is None or result.spectra.size
