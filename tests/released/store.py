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
from sklearn.base import clone, is_classifier

import sklearn_unmix as su
from sklearn_unmix.cli import main
from sklearn_unmix.cli._arguments import make_parser
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import write_library
from tests.estimators import EVERY, dense

HERE = Path(__file__).parent
MODULES = ("", ".io", ".plotting", ".metrics", ".model_selection", ".datasets", ".cli")
RUNS = {
    "output": "-k 3",
    "output-classes": "--library classes.csv --classes class",
    "output-library": "--library spectra.csv",
}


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
    return dense(model.predict(cube) if hasattr(model, "predict") else model.transform(cube))


def store(folder):
    folder.mkdir()
    scene = make_scene(3, image_shape=(8, 7), n_bands=24, random_state=0)
    np.save(folder / "scene.npy", scene.cube)
    spectra, classes = scene.endmembers, list("abcabc")
    varied = np.vstack([spectra, spectra * np.linspace(0.95, 1.05, 24)])
    given = [
        su.RSFoBa(spectra, names=["a", "b", "c"], final_estimator=su.CUSAL()),
        su.SpectralResampler(scene.wavelengths, [500, 1000, 2000], 100),
        su.RSFoBa(spectra, match="features", n_resamples=3, random_state=0),
        su.ClassUnmixer(varied, classes, random_state=0),
        su.MESMA(varied, classes, max_classes=3),
        su.HapkeUnmixer(spectra, cross_sections=[1, 2, 3]),
        su.SUnSALTV(spectra, sum_to_one=True),
    ]
    for number, model in enumerate([*EVERY, *given, su.GraphClassifier()]):
        fitted = clone(model).fit(scene.cube, scene.labels if is_classifier(model) else None)
        stored = pickle.dumps((fitted, answers(fitted, scene.cube)), protocol=4)  # NumPy 1 reads it
        (folder / f"{number:02}-{type(model).__name__}.pickle").write_bytes(stored)
    write_library(folder / "spectra.csv", spectra, names=classes[:3])
    rows = ([f"{c}{i}", c, *map(str, varied[i])] for i, c in enumerate(classes))
    heading = ["name", "class", *map(str, scene.wavelengths)]
    (folder / "classes.csv").write_text("".join(",".join(r) + "\n" for r in [heading, *rows]))
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        copytree(folder, ".", dirs_exist_ok=True)
        for name, options in RUNS.items():
            assert main(["unmix", "scene.npy", *options.split(), "-o", name]) == 0
            record = Path(name, "run.json")
            record.write_text(record.read_text().replace(json.dumps(f"{Path.cwd()}/")[1:-1], ""))
            copytree(name, folder / name)


if __name__ == "__main__":
    store(HERE / su.__version__)
    (HERE / "api.txt").write_text("\n".join([*public_surface(), ""]))
