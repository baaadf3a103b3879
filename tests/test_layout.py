"""Imports point down the layers only, and use nothing private of scikit-learn."""

import ast
import copy
import inspect
import pickle
import re
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import numpy as np

import sklearn_unmix
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import _formats
from tests.estimators import CLASSES

ROOT = Path(sklearn_unmix.__file__).parent
LAYERS = [
    "__main__",
    "cli",
    *("plotting", "model_selection", "datasets", "io", "metrics", "__init__"),
    *("blind", "cluster", "abundance", "extraction", "graph", "preprocessing"),
    *("_base", "_scene", "_numerics", "_runtime"),
]


def imports():
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        package = ".".join(["sklearn_unmix", *parts[:-1]])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((parts[0], f"{module}.{name.name}".split(".")) for name in node.names)
            elif isinstance(node, ast.Import):
                yield from ((parts[0], name.name.split(".")) for name in node.names)


def test_imports_point_down():
    own = [
        (layer, [*name, "__init__"][1]) for layer, name in imports() if name[0] == "sklearn_unmix"
    ]
    pairs = {(layer, target if target in LAYERS else "__init__") for layer, target in own}
    assert ("blind", "_numerics") in pairs
    assert {pair for pair in pairs if LAYERS.index(pair[0]) > LAYERS.index(pair[1])} == set()


def test_only_the_public_api_of_scikit_learn():
    used = [name for _, name in imports() if name[0] == "sklearn"]
    assert used
    assert [name for name in used if any(part.startswith("_") for part in name)] == []


def private_members(source):
    """Those that it takes from a ``model``."""
    return {
        node.attr
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if ast.unparse(node.value) == "model"
    }


def test_the_command_uses_nothing_private_of_an_estimator():
    assert "_plan" in private_members((ROOT / "_base/executor.py").read_text("utf-8"))
    assert not any(private_members(path.read_text("utf-8")) for path in ROOT.glob("cli/**/*.py"))


HOOKS = {
    "_fit",
    "_transform",
    "_plan",
    "_traits",
    "_rules",
    "_abundances",
    "_reconstruct",
    "_predict",
}


def overridden_names(kind):
    """Return the private methods and properties that a class or a base of ours defines again."""
    bases = [base for base in kind.__mro__ if base.__module__.startswith("sklearn_unmix")]
    counts = Counter(name for base in bases for name in vars(base) if re.match("_[a-z]", name))
    return {name for name, count in counts.items() if count > 1 and "sklearn" not in name}


def test_an_estimator_overrides_only_the_documented_hooks():
    assert set().union(*map(overridden_names, CLASSES)) == HOOKS
    page = (ROOT.parent / "doc/layout.rst").read_text("utf-8")
    assert set(re.findall(r"(?m)^   ``(_[a-z]+)[(`]", page)) == HOOKS


def test_only_a_scene_sets_its_own_attributes():
    folders = ["_base", "_scene", *("abundance", "blind", "cluster", "graph", "preprocessing")]
    for path in (path for folder in folders for path in ROOT.glob(f"{folder}/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                assert ast.unparse(node.value) != "scene", f"{path}:{node.lineno}"


def test_every_format_is_in_the_table():
    listed = {module.__name__.rpartition(".")[2] for module in _formats.SCENES + _formats.LIBRARIES}
    assert listed == {path.stem for path in ROOT.glob("io/_formats/[!_]*.py")}


def test_no_two_formats_have_an_equal_claim(formats):
    """So the order of the table decides nothing."""
    for path in filter(Path.is_file, formats.rglob("*")):
        for table in (_formats.SCENES, _formats.LIBRARIES):
            *_, second, first = sorted(module.claim(path) for module in table)
            assert first > second or not first, path


def test_a_new_pickle_names_no_private_module():
    for kind in CLASSES:
        stored = pickle.dumps(kind())
        assert b"sklearn_unmix." not in stored
        assert type(pickle.loads(stored)) is type(copy.copy(kind())) is kind


class Logged(sklearn_unmix.FCLS):
    def transform(self, X):
        return 1 * np.asarray(super().transform(X))


def test_a_user_s_subclass_pickles_and_follows_set_output(monkeypatch):
    monkeypatch.setattr(Logged, "__module__", "__main__")
    monkeypatch.setattr(sys.modules["__main__"], "Logged", Logged, raising=False)
    scene = make_scene(3, n_bands=24, image_shape=(6, 5), random_state=0)
    model = Logged(scene.endmembers).set_output(transform="pandas").fit(scene.cube)
    model = pickle.loads(pickle.dumps(model))
    assert type(model) is Logged
    assert model.transform(scene.cube).shape == (6, 5, 3)
    assert list(model.transform(scene.cube[0]).columns) == ["logged0", "logged1", "logged2"]


def test_every_estimator_shows_its_source():
    for kind in CLASSES:
        assert inspect.getsource(kind).startswith(f"class {kind.__name__}(")


def test_the_lazy_package_has_every_estimator_and_family():
    families = (sklearn_unmix.abundance, sklearn_unmix.blind, sklearn_unmix.cluster)
    families += (sklearn_unmix.extraction, sklearn_unmix.graph, sklearn_unmix.preprocessing)
    names = sorted(name for family in families for name in family.__all__)
    assert sorted(sklearn_unmix.__all__) == names
    assert set(names) <= set(dir(sklearn_unmix))
    assert len(CLASSES) == sum(name[0].isupper() for name in names)
