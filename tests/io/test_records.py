"""What the readers return, at run time and to a type checker."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from sklearn.utils import Bunch

import sklearn_unmix
from sklearn_unmix.io import read_cube, read_library, write_library
from tests.io import builders as b

BANDS = ["wavelengths", "fwhm", "axis", "band_names"]


def test_the_results_are_bunches_with_the_released_keys(tmp_path):
    write_library(tmp_path / "a.csv", b.CUBE[0], wavelengths=b.WAVELENGTHS)
    library = pickle.loads(pickle.dumps(read_library(tmp_path / "a.csv")))
    scene = pickle.loads(pickle.dumps(read_cube(b.raster(tmp_path / "a.tif"), lazy=True)))
    assert type(library) is type(scene) is Bunch
    assert list(library) == ["spectra", "names", *BANDS, "attributes", "files"]
    assert list(scene) == ["data", *BANDS, "crs", "transform", "gcps", "rpcs", "files"]
    assert_array_equal(scene.data, b.CUBE)


@pytest.mark.parametrize(
    "name",
    [
        *("_cf_place._read_lookup", "_joined._read", "_ortho.Lookup", "_raster._read"),
        *("_stored.FileCube", "_stored.Stored", "_stored._read_bands_last", "_units.SpectralAxis"),
        *("_variables.Variable", "_formats.envi._read", "_formats.geotiff._read_pages"),
        *("_formats.matlab._read_reversed", "_formats.npy._read_npy"),
    ],
)
def test_the_names_in_a_pickled_scene_of_release_0_2_resolve(name):
    module, _, member = name.rpartition(".")
    assert callable(pickle.loads(f"csklearn_unmix.io.{module}\n{member}\n.".encode()))


def test_mypy_knows_the_fields(tmp_path):
    (tmp_path / "user.py").write_text(
        "from sklearn_unmix.io import read_cube, read_library\n"
        "reveal_type(read_cube('a').wavelengths)\n"
        "reveal_type(read_library('a').names)\n"
        "read_cube('a').wavelenghts\n"
    )
    # With any other option, mypy could not use the cache that `make lint` has left.
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    root = Path(sklearn_unmix.__file__).parents[1]
    printed = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    lines = [line for line in printed.splitlines() if "user.py:" in line]
    assert "numpy.ndarray" in lines[0]
    assert "list[str]" in lines[1].replace("builtins.", "")
    assert 'no attribute "wavelenghts"' in lines[2]
