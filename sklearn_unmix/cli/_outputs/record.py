"""Write ``run.json``, which records a run and can repeat it."""

import json
import platform
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import copy
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from ... import __version__
from ..._runtime.progress import Bar
from ...io._files import check_path, report_write_errors
from ...io._models import MODEL_FILE
from .._arguments import SPECTRA_OPTIONS, Options
from .._folder import draft_folder, list_results
from .._inputs.folders import FORMAT_VERSION
from .._messages import collect_own_warnings
from .._state import Run, SceneState
from .._stored_model import StoredModel
from .rasters import make_cloud_optimized

_FILE_OPTIONS = (*SPECTRA_OPTIONS, "mask", "white", "dark", "wavelengths")
# These say where to work and to write, or are spelled out first.
_OTHER_OPTIONS = ("command", "model", "scenes", "output", "overwrite", "scheduler")
_SIGNED_OPTIONS = ("nodata", "bands", "band_axis", "bounds")


@contextmanager
def recorded_folder(
    run: Run, scene: SceneState, stored: StoredModel, print_summary: Callable[[], None]
) -> Iterator[Path]:
    """Yield a draft of the scene's folder. Then complete it, move it, and print the summary.

    The overview, ``run.json`` and the move are left to the run's finisher.
    """
    model = stored.estimator

    def finish(moving: ExitStack, facts: dict[str, Any]) -> None:
        with moving, collect_own_warnings(scene.warnings):
            # The function refers to the scene, whose memory would wait for the garbage collector.
            draw, scene.draw_overview = scene.draw_overview, None
            if draw is not None:
                draw()
            write_record(draft, run, facts, scene.source.files, scene.warnings)
        with Bar.external_write_mode():
            print_summary()

    with ExitStack() as stack:
        draft = stack.enter_context(draft_folder(scene.folder, run.inputs, run.options.overwrite))
        yield draft
        if run.options.cog:
            for path in sorted(draft.glob("*.tif")):
                make_cloud_optimized(path)
        with report_write_errors(draft / MODEL_FILE):
            (draft / MODEL_FILE).write_bytes(stored.contents)
        fitted = {k: v for k, v in vars(model).items() if k.endswith("_") and np.isscalar(v)}
        facts = {
            "scene": {"name": scene.name, "paths": scene.given_paths},
            "model": {"sha256": stored.sha256, "fitted_on": stored.profile.names},
            "estimator": type(model).__name__,
            "parameters": {name: _to_json(value) for name, value in model.get_params().items()},
            "fitted": {name: _to_json(value) for name, value in fitted.items()},
        }
        run.finisher.wait()
        last_steps = partial(finish, stack.pop_all(), facts | scene.facts)
        run.finisher.start(partial(run.supervise, last_steps))


def write_record(
    draft: Path, run: Run, facts: dict[str, Any], files: list[Path], warnings: list[str]
) -> None:
    """Write ``run.json``. A scene's own ``files`` and ``warnings`` join those of the run."""
    versions = {"sklearn-unmix": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numba", "numpy", "scikit-learn", "scipy")}
    record = {
        "format_version": FORMAT_VERSION,
        "arguments": _spell_out(run.options),
        "inputs": run.checksums.describe(files + run.model_files),
        **facts,
        "outputs": list_results(draft),
        "warnings": list(dict.fromkeys(run.warnings + warnings)),
        "versions": versions,
    }
    with report_write_errors(draft / "run.json"):
        (draft / "run.json").write_text(json.dumps(record, indent=2, default=str) + "\n")


def _to_json(value: Any) -> Any:
    """Return a parameter's value, or a short description of one that JSON cannot hold."""
    if isinstance(value, BaseEstimator):
        return type(value).__name__
    if isinstance(value, np.ndarray):
        return f"array of shape {value.shape}"
    value = value.item() if isinstance(value, np.generic) else value
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value


def absolute_options(options: Options) -> Options:
    """Return options that mean the same in any working directory."""
    options = copy(options)
    options.scenes = [str(Path(path).expanduser().absolute()) for path in options.scenes]
    for name in (*_FILE_OPTIONS, "model"):
        if getattr(options, name, None):
            with suppress(FileNotFoundError):  # it may be a sensor's name
                setattr(options, name, str(check_path(getattr(options, name))))
    return options


def _spell_out(options: Options) -> list[str]:
    """Return the command's words, with absolute paths and with the defaults that it chose."""
    options = absolute_options(options)
    words = [options.command, *filter(None, [options.model]), *options.scenes]
    for name, value in vars(options).items():
        flag = "-k" if name == "k" else f"--{name.replace('_', '-')}"
        if name in _OTHER_OPTIONS or value is None or value is False:
            continue
        if name == "bounds":
            value = ",".join(map(repr, value))
        for text in map(str, value if isinstance(value, list) else [value]):
            if value is True:
                words.append(flag)
            else:  # these values may begin with a minus, and would then pass for options
                words += [f"{flag}={text}"] if name in _SIGNED_OPTIONS else [flag, text]
    return words
