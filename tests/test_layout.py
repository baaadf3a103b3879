"""Imports point down the layers only, and use nothing private of scikit-learn."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import sklearn_unmix

ROOT = Path(sklearn_unmix.__file__).parent
LAYERS = [
    "__main__",
    "cli",
    *("model_selection", "io", "datasets", "plotting", "metrics", "__init__"),
    *("blind", "cluster", "abundance", "extraction", "graph", "preprocessing", "_base", "_solvers"),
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
    assert ("blind", "_solvers") in pairs
    assert {pair for pair in pairs if LAYERS.index(pair[0]) > LAYERS.index(pair[1])} == set()


def test_only_the_public_api_of_scikit_learn():
    used = [name for _, name in imports() if name[0] == "sklearn"]
    assert used
    assert [name for name in used if any(part.startswith("_") for part in name)] == []
