"""The output folder, which gets all of a run's files or none, and its ``run.json``."""

import json
import platform
import shutil
import uuid
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..io._files import check_path, remove_sidecars, report_write_errors

FORMAT_VERSION = 1
SPECTRA = ("endmembers", "library", "identify", "standards")  # the options that name such files
RESULTS = (
    "abundances.tif",
    "abundances.csv",
    "uncertainty.tif",
    "chosen.tif",
    "residual.tif",
    "labels.tif",
    "denoised.tif",
    "endmembers.csv",
    "overview.png",
    "run.json",
)


def check_folder(folder: Path, inputs: Sequence[Path], overwrite: bool) -> None:
    """Refuse one that is read-only, or holds an input, or results that may not be replaced."""
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file. -o takes the name of a folder.")
    present = [folder / name for name in RESULTS if (folder / name).exists()]
    for path in present:
        if any(path.samefile(source) for source in inputs):
            raise FileExistsError(f"{path} is an input of this run. Choose another folder with -o.")
    if present and not overwrite:
        raise FileExistsError(
            f"{folder} already holds {present[0].name}. Add --overwrite to replace the results "
            "there, or choose another folder with -o."
        )
    _new_draft(folder).rmdir()


def nearest_existing(folder: Path) -> Path:
    """The folder, or the one above it in which it will be made."""
    return next(place for place in (folder, *folder.parents) if place.exists())


def _new_draft(folder: Path) -> Path:
    draft = nearest_existing(folder) / f".unfinished-{uuid.uuid4().hex[:8]}"
    try:
        draft.mkdir()
    except OSError as error:
        raise OSError(f"Cannot write in {draft.parent}: {error.strerror}.") from error
    return draft


@contextmanager
def staged(folder: Path, inputs: Sequence[Path], overwrite: bool) -> Iterator[Path]:
    """Give a hidden folder to write in. Its files move to ``folder`` once all are whole."""
    check_folder(folder, inputs, overwrite)
    draft = _new_draft(folder)
    try:
        yield draft
        check_folder(folder, inputs, overwrite)
        with ThreadPoolExecutor(1) as helper:  # Ctrl-C reaches the main thread alone
            helper.submit(_move, draft, folder).result()
    except OSError as error:  # the user knows a file by its final name
        raise OSError(str(error).replace(str(draft), str(folder))) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _move(draft: Path, folder: Path) -> None:
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(folder)
        return
    written = [name for name in RESULTS if (draft / name).exists()]
    stale = _outputs_of_last_run(folder)
    for name in reversed(RESULTS):  # run.json goes first and comes last: it vouches for the rest
        if name in written or name in stale:
            (folder / name).unlink(missing_ok=True)
            remove_sidecars(folder / name)
    for name in written:
        (draft / name).replace(folder / name)


def _outputs_of_last_run(folder: Path) -> list[str]:
    try:
        return list(json.loads((folder / "run.json").read_bytes())["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _repeating(arguments: Namespace) -> list[str]:
    """The command with absolute paths, and with the defaults that it chose spelled out."""
    given = vars(arguments)
    words = [arguments.command, *(str(check_path(s)) for s in given.get("scenes", ()))]
    for name in (*SPECTRA, "mask", "white", "dark", "wavelengths"):
        if value := given.get(name):  # the wavelengths may be a sensor's name
            words += [
                f"--{name}",
                str(check_path(value)) if Path(value).expanduser().exists() else value,
            ]
    for name in ("k", "method", "classes", "shares", "scale", "encoding", "variable"):
        flag = "-k" if name == "k" else f"--{name}"
        words += [] if given.get(name) is None else [flag, str(given[name])]
    for name in ("nodata", "bands", "band_axis"):  # these may begin with a minus
        values = [] if given.get(name) is None else np.ravel(given[name]).tolist()
        words += [f"--{name.replace('_', '-')}={value}" for value in values]
    words += [
        f"--{name.replace('_', '-')}"
        for name in ("ortho", "keep_bad_bands", "cog")
        if given.get(name)
    ]
    return words + [word for setting in given.get("set", ()) for word in ("--set", setting)]


def write_record(
    draft: Path, arguments: Namespace, inputs: list[dict[str, Any]], **facts: Any
) -> None:
    """Write ``run.json``. The inputs come from ``Digests``."""
    packages = ("numba", "numpy", "scikit-learn", "scipy")
    record = {
        "format_version": FORMAT_VERSION,
        "arguments": _repeating(arguments),
        "inputs": inputs,
        **facts,
        "outputs": [name for name in RESULTS if (draft / name).exists()],
        "warnings": arguments.warnings,
        "versions": {"sklearn-unmix": __version__, "python": platform.python_version()}
        | {name: version(name) for name in packages},
    }
    with report_write_errors(draft / "run.json"):
        (draft / "run.json").write_text(json.dumps(record, indent=2, default=str) + "\n")
