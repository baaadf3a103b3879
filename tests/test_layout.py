"""Imports point down the layers only, and use nothing private of scikit-learn."""

import ast
import pickle
import re
from importlib.util import resolve_name
from pathlib import Path

import sklearn_unmix
from sklearn_unmix._base.estimator import SceneTransformer
from sklearn_unmix.io import _formats
from tests.estimators import CLASSES

ROOT = Path(sklearn_unmix.__file__).parent
LAYERS = [
    "__main__",
    "cli",
    *("model_selection", "datasets", "io", "plotting", "metrics", "__init__"),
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
    assert "_plan" in private_members((ROOT / "_scene/executor.py").read_text("utf-8"))
    assert not any(private_members(path.read_text("utf-8")) for path in ROOT.glob("cli/**/*.py"))


def test_an_estimator_overrides_only_the_documented_hooks():
    hooks = {"_fit", "_transform", "_plan", "_rules"}
    for kind in CLASSES:
        own = {
            name
            for base in kind.__mro__[: kind.__mro__.index(SceneTransformer)]
            for name in vars(base)
        }
        inherited = {name for name in vars(SceneTransformer) if re.match("_[a-z]", name)}
        assert {name for name in own & inherited if not name.startswith("_sklearn")} <= hooks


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
        assert pickle.dumps(kind, protocol=0).startswith(
            f"csklearn_unmix\n{kind.__name__}\n".encode()
        )


def test_the_lazy_package_has_every_estimator_and_family():
    families = (sklearn_unmix.abundance, sklearn_unmix.blind, sklearn_unmix.cluster)
    families += (sklearn_unmix.extraction, sklearn_unmix.graph, sklearn_unmix.preprocessing)
    names = sorted(name for family in families for name in family.__all__)
    assert sorted(sklearn_unmix.__all__) == names
    assert set(names) <= set(dir(sklearn_unmix))
    assert len(CLASSES) == sum(name[0].isupper() for name in names)
