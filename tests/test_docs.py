"""The code and the commands in the README and in the manual run."""

import inspect
import re
import shlex
from pathlib import Path
from shutil import copyfile
from textwrap import dedent

import numpy as np
import pytest
from numpy.testing import assert_allclose
from numpydoc.docscrape import NumpyDocString

from sklearn_unmix.cli import main
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, write_library, write_maps
from tests.abundance import test_laboratory
from tests.abundance.test_hapke import MIXED, PURE
from tests.estimators import CLASSES

ROOT = Path(__file__).parents[1]
MOLAR = 100 * test_laboratory.SPECTRA


def blocks(page, language):
    text = page.read_text("utf-8")
    fenced = re.findall(rf"```{language}\n(.*?)```", text, re.S)
    return fenced + list(
        map(dedent, re.findall(rf"code-block:: {language}\n((?:\n|   .*\n)+)", text))
    )


PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("doc/*.rst")),
    *sorted(ROOT.glob("doc/methods/*.rst")),
]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_page(page, tmp_path, monkeypatch, request):
    for name in re.findall(r"\bfetch_([a-z]+)\w*\(", "\n".join(blocks(page, "python"))):
        request.getfixturevalue(name)  # it skips if the data would have to be downloaded
    monkeypatch.chdir(tmp_path)
    scene = make_scene(image_shape=(20, 20), n_bands=60, random_state=0)
    for name in ("scene.hdr", "later.tif"):
        write_maps(name, scene.cube, names=[f"{value} nm" for value in scene.wavelengths])
    write_library("field.csv", scene.endmembers, wavelengths=scene.wavelengths)
    rows = zip(["soil", "soil", "grass", "rock"], scene.endmembers.tolist(), strict=True)
    table = [["class", *scene.wavelengths], *([name, *values] for name, values in rows)]
    Path("cover.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in table))
    places = [(row, col) for row in (3, 10, 16) for col in (4, 15)]
    lines = [f"kind {scene.labels[row, col]},{row},{col}\n" for row, col in places]
    Path("labels.csv").write_text("".join(["name,row,col\n", *lines]))
    write_library("pure.csv", PURE, names=["clay", "sand", "rust"])
    write_library("powders.csv", MIXED, names=[f"m{number}" for number in range(len(MIXED))])
    Path("weighed.csv").write_text(blocks(ROOT / "doc/powders.rst", "text")[0])
    solutions, amounts = test_laboratory.mixtures()
    solutions[:3] += (np.array([[1, 2, 3], [3, 0, 1], [2, 4, 1]]) - amounts[:3]) @ MOLAR / 100
    write_library("molar.csv", MOLAR, names=test_laboratory.NAMES)
    write_library("solutions.csv", solutions, names=[f"s{number}" for number in range(40)])
    Path("prepared.csv").write_text(blocks(ROOT / "doc/laboratory.rst", "text")[0])
    exec("\n".join(blocks(page, "python")), {})
    for command in re.findall(r"(?m)^sklearn-unmix (.*)", "\n".join(blocks(page, "sh"))):
        assert main(shlex.split(command, comments=True)) == 0


@pytest.mark.filterwarnings("ignore:Using the", "ignore:The scene's values reach")
@pytest.mark.filterwarnings("ignore:The spectra do not explain")  # The scene has shade.
def test_the_python_example_does_what_the_command_does(formats, tmp_path, monkeypatch):
    """This library is in percent."""
    monkeypatch.chdir(tmp_path)
    for suffix in ("", ".hdr"):
        copyfile(formats / f"envi/emit20250324t221005_jpl_unmix_ex{suffix}", f"scene{suffix}")
    copyfile(formats / "libraries/basic_endmember_library.csv", "field.csv")
    exec(blocks(ROOT / "doc/files.rst", "python")[0], {})
    assert main(["unmix", "scene.hdr", "--endmembers", "field.csv", "-o", "out"]) == 0
    maps = read_cube("abundances.tif").data
    assert_allclose(maps, read_cube("out/abundances.tif").data, atol=1e-5)
    assert maps.mean(axis=(0, 1)).max() < 0.9


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)
def test_an_estimator_names_its_neighbours_and_its_source(kind):
    sections = NumpyDocString(inspect.getdoc(kind))
    assert sections["See Also"]
    assert re.search(
        r"\*, [A-Z].+, \d{4}\.( https://doi\.org/\S+)?$", " ".join(sections["References"]).strip()
    )
