"""A file that cannot be written whole is named, and the earlier results stay."""

from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from matplotlib.figure import Figure

from sklearn_unmix.cli._outputs import record
from sklearn_unmix.io import write_library
from tests.cli.test_command import SCENE, run, save_scene
from tests.io import products
from tests.io.test_full_disk import needs_limit, size_limit

pytestmark = needs_limit
KNOWN = "a.tif --endmembers e.csv"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scene("a.tif")
    write_library("e.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths)


@pytest.fixture
def _empty_picture(monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **options: Path(path).touch())


def contents():
    return {path: path.read_bytes() if path.is_file() else None for path in Path().rglob("*")}


def assert_fails_at(name, words, capsys, limit):
    """Repeat a run that is in ``out``, within the context ``limit``."""
    before = contents()
    with limit:
        status = run(*words.split(), "-o", "out", "--overwrite")
    error = capsys.readouterr().err.splitlines()[-1]
    assert status == 1
    assert error.startswith(f"error: {Path('out', name).absolute()} could not be written")
    assert "disk has room" in error
    assert ".unfinished" not in error
    assert contents() == before


@pytest.mark.parametrize("name", ["endmembers.csv", "abundances.tif", "overview.png"])
def test_each_file_of_an_image(name, capsys):
    assert run("unmix", *KNOWN.split(), "-o", "out") == 0
    limit = size_limit(Path("out", name).stat().st_size - 10)
    assert_fails_at(name, f"unmix {KNOWN}", capsys, limit)


@pytest.mark.usefixtures("_empty_picture")
@pytest.mark.parametrize(
    ("name", "n_samples"), [("abundances.csv", 400), ("model.unmix", 2), ("run.json", 2)]
)
def test_each_file_of_a_table(name, n_samples, capsys, monkeypatch):
    write_library(
        "m.csv", SCENE.cube.reshape(-1, 40)[:n_samples, :4], wavelengths=SCENE.wavelengths[:4]
    )
    write_library("few.csv", SCENE.endmembers[:, :4], wavelengths=SCENE.wavelengths[:4])
    words = "unmix m.csv --endmembers few.csv"
    assert run(*words.split(), "-o", "out") == 0
    limit = size_limit(Path("out", name).stat().st_size - 10)
    if name == "run.json":  # the model is larger, and is written first
        monkeypatch.setattr(record, "write_record", limit(record.write_record))
        limit = size_limit(10**9)
    assert_fails_at(name, words, capsys, limit)


@pytest.mark.usefixtures("_empty_picture")
def test_the_scratch_file_of_a_swath(capsys):
    words = f"denoise {products.emit(Path())} --ortho"
    assert run(*words.split(), "-o", "out") == 0
    assert_fails_at("denoised.tif", words, capsys, size_limit(20))


@pytest.mark.usefixtures("_empty_picture")
@pytest.mark.parametrize("share", [0.01, 0.2, 0.9, 0.9999])
def test_a_disk_that_fills_while_the_maps_are_compressed(share, capsys, monkeypatch):
    save_scene("wide.tif", np.tile(SCENE.cube, (2, 30, 1)))
    words = "unmix wide.tif --endmembers e.csv --cog"
    assert run(*words.split(), "-o", "out") == 0
    limit = size_limit(int(share * Path("out/abundances.tif").stat().st_size) - 4)
    monkeypatch.setattr(rasterio.shutil, "copy", limit(rasterio.shutil.copy))
    assert_fails_at("abundances.tif", words, capsys, size_limit(10**9))
