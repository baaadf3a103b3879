"""Store what later releases must open: ``python -m tests.released.store``, once a release."""

import argparse
import importlib
import inspect
import json
import pickle
import tempfile
from contextlib import chdir
from pathlib import Path
from shutil import copytree

import numpy as np
from sklearn.base import clone

import sklearn_unmix as su
from sklearn_unmix.cli import main
from sklearn_unmix.cli._arguments import make_parser
from sklearn_unmix.datasets import make_scene
from tests.estimators import EVERY, dense

HERE = Path(__file__).parent
MODULES = ("", ".io", ".plotting", ".metrics", ".model_selection", ".datasets", ".cli")


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def public_surface():
    """One line for each signature, each class's methods, and each command's options."""
    for suffix in MODULES:
        module = importlib.import_module("sklearn_unmix" + suffix)
        for name in sorted(module.__all__):
            value = getattr(module, name)
            yield f"{module.__name__}.{name}{_signature(value)}"
            if inspect.isclass(value):
                own = {
                    n
                    for base in value.__mro__
                    if "sklearn_unmix" in base.__module__
                    for n in vars(base)
                }
                yield "    " + " ".join(sorted(n for n in own if n[0] != "_"))
    (commands,) = (a for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        words = (word for a in parser._actions for word in [*a.option_strings, *(a.choices or ())])
        yield f"sklearn-unmix {name} {' '.join(words)}"


def answers(model, cube):
    return dense(getattr(model, "predict", model.transform)(cube))


def store(folder):
    folder.mkdir()
    scene = make_scene(3, image_shape=(8, 7), n_bands=12, random_state=0)
    np.save(folder / "scene.npy", scene.cube)
    given = [
        su.RSFoBa(scene.endmembers, names=["a", "b", "c"], final_estimator=su.CUSAL()),
        su.SpectralResampler(scene.wavelengths, [500, 1000, 2000], 100),
    ]
    for number, model in enumerate(EVERY + given):
        fitted = clone(model).fit(scene.cube)
        stored = pickle.dumps((fitted, answers(fitted, scene.cube)), protocol=4)  # NumPy 1 reads it
        (folder / f"{number:02}-{type(model).__name__}.pickle").write_bytes(stored)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        np.save("scene.npy", scene.cube)
        main(["unmix", "scene.npy", "-k", "3", "-o", "output"])
        record = Path("output/run.json")
        record.write_text(record.read_text().replace(json.dumps(f"{Path.cwd()}/")[1:-1], ""))
        copytree("output", folder / "output")


if __name__ == "__main__":
    store(HERE / su.__version__)
    (HERE / "api.txt").write_text("\n".join([*public_surface(), ""]))
