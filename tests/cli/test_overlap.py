"""With several scenes, each is finished while the next is mapped. The user must not notice."""

import json
import threading
import warnings
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from sklearn_unmix._runtime.messages import warn
from sklearn_unmix.cli._commands import unmix
from sklearn_unmix.cli._inputs import pixels
from sklearn_unmix.cli._outputs import overview, results
from sklearn_unmix.io import read_cube, write_library
from sklearn_unmix.io._cube import spool
from tests.cli.test_command import SCENE, run, save_scene

UNMIX = ("unmix", "a.tif", "b.tif", "c.tif", "--endmembers", "e.csv", "-o", "out")
APPLY = ("apply", "fit", "a.tif", "b.tif", "c.tif", "-o", "out")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(overview, "new_figure", lambda **options: None)
    monkeypatch.setattr(overview, "plot_overview", lambda previews, *_, **options: options["title"])
    monkeypatch.setattr(overview, "save_figure", lambda title, path: path.touch())
    with_zeros = SCENE.cube.copy()
    with_zeros[0, :3] = 0
    for name, cube in zip("abc", (SCENE.cube, with_zeros, SCENE.cube), strict=True):
        save_scene(Path(f"{name}.tif"), cube)
    write_library("e.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths)
    assert run("unmix", "a.tif", "--endmembers", "e.csv", "-o", "fit") == 0


def draw_a_while_b_is_mapped(monkeypatch, during):
    """Call ``during`` in the first scene's picture, once the second scene has got to its maps."""
    is_mapping, is_drawn, measure = threading.Event(), threading.Event(), results.measure_fit

    def measure_fit(scene, *arguments):
        if scene.name == "b":
            with warnings.catch_warnings(action="ignore"):  # as some of the command's steps do
                is_mapping.set()
                assert is_drawn.wait(20)
        measure(scene, *arguments)

    def save_figure(title, path):
        if title == "a":
            assert is_mapping.wait(20)
            try:
                during()
            finally:
                is_drawn.set()
        path.touch()

    monkeypatch.setattr(results, "measure_fit", measure_fit)
    monkeypatch.setattr(overview, "save_figure", save_figure)


def folders():
    assert not list(Path().rglob(".unfinished*"))
    return sorted(path.parent.name for path in Path().glob("out/*/run.json"))


@pytest.mark.parametrize("words", [UNMIX, APPLY])
def test_each_scene_keeps_its_warnings_and_its_turn(words, monkeypatch, capsys):
    draw_a_while_b_is_mapped(monkeypatch, lambda: warn("A glyph is missing."))
    capsys.readouterr()
    assert run(*words) == 0
    zeros = "3 pixels are zero in every band, and are taken as no-data."
    recorded = [json.loads(Path("out", name, "run.json").read_text())["warnings"] for name in "abc"]
    assert recorded == [["A glyph is missing."], [zeros], []]
    lines = [line for line in capsys.readouterr().err.splitlines() if line != "Fitting FCLS"]
    assert [line.split()[0] for line in lines] == [
        *("Reading", "Mapping", "warning:", "Wrote"),
        *("Reading", "warning:", "Mapping", "Wrote"),
        *("Reading", "Mapping", "Wrote"),
    ]


@pytest.mark.parametrize(("words", "finished"), [(UNMIX, []), (APPLY, ["b", "c"])])
def test_a_late_error_is_that_of_its_own_scene(words, finished, monkeypatch, capsys):
    def fail():
        raise OSError(28, "No space left on device")

    draw_a_while_b_is_mapped(monkeypatch, fail)
    assert run(*words) == 1
    assert folders() == finished
    before, _, after = capsys.readouterr().err.partition("No space left")
    assert "b.tif" not in before
    assert ("b.tif" in after) == bool(finished)


@pytest.mark.parametrize(("error", "status"), [(ValueError, 1), (KeyboardInterrupt, 130)])
def test_the_next_scene_s_failure_leaves_no_unfinished_folder(error, status, monkeypatch):
    has_failed, write = threading.Event(), unmix.write_abundance_maps

    def write_or_fail(draft, scene, model):
        if scene.name == "b":
            has_failed.set()
            raise error
        write(draft, scene, model)

    def save_late(title, path):
        assert has_failed.wait(20)
        path.touch()

    monkeypatch.setattr(unmix, "write_abundance_maps", write_or_fail)
    monkeypatch.setattr(overview, "save_figure", save_late)
    assert run(*UNMIX) == status
    # Ctrl-C does not wait for a checksum, so the first scene may be lost too.
    assert folders() in ([["a"], []] if status == 130 else [["a"]])
    assert len(list(Path().glob("out/*"))) == len(folders())


def test_together_unpacks_a_large_file_once(monkeypatch):
    copies, copy = [], spool._copy_cube
    monkeypatch.setattr(pixels, "_MAX_IN_MEMORY", 0)
    monkeypatch.setattr(spool, "_copy_cube", lambda *given: copies.append(1) or copy(*given))
    assert run(*UNMIX, "--together") == 0
    assert len(copies) == 3
    maps = [read_cube(f"{folder}/abundances.tif").data for folder in ("out/c", "fit")]
    assert_allclose(*maps, atol=1e-6)
