"""The output folder, which gets all of a run's files or none."""

import json
import shutil
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from ..io._files import remove_sidecars

_RESULTS = (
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


def list_results(folder: Path) -> list[str]:
    """Return the names of the files in the folder that a command could have written."""
    return [name for name in _RESULTS if (folder / name).exists()]


def check_folder(folder: Path, inputs: Sequence[Path], overwrite: bool) -> None:
    """Refuse a folder that is read-only, or whose results are inputs or may not be replaced."""
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file. -o takes the name of a folder.")
    present = [folder / name for name in list_results(folder)]
    for path in present:
        if any(path.samefile(source) for source in inputs):
            raise FileExistsError(f"{path} is an input of this run. Choose another folder with -o.")
    if present and not overwrite:
        raise FileExistsError(
            f"{folder} already holds {present[0].name}. Add --overwrite to replace the results "
            "there, or choose another folder with -o."
        )
    _make_draft(folder).rmdir()


def nearest_existing(folder: Path) -> Path:
    """Return the folder if it exists, and otherwise the nearest one above it that does."""
    return next(place for place in (folder, *folder.parents) if place.exists())


def _make_draft(folder: Path) -> Path:
    draft = nearest_existing(folder) / f".unfinished-{uuid.uuid4().hex[:8]}"
    try:
        draft.mkdir()
    except OSError as error:
        raise OSError(f"Cannot write in {draft.parent}: {error.strerror}.") from error
    return draft


@contextmanager
def draft_folder(folder: Path, inputs: Sequence[Path], overwrite: bool) -> Iterator[Path]:
    """Yield a hidden folder to write in. Its files move to ``folder`` once all are whole."""
    check_folder(folder, inputs, overwrite)
    draft = _make_draft(folder)
    try:
        yield draft
        check_folder(folder, inputs, overwrite)
        with ThreadPoolExecutor(1) as helper:  # Ctrl-C reaches only the main thread
            helper.submit(_move_results, draft, folder).result()
    except OSError as error:  # the user knows a file by its final name
        raise OSError(str(error).replace(str(draft), str(folder))) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _move_results(draft: Path, folder: Path) -> None:
    """Replace the last run's results by those of the draft. Other files in the folder stay."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(folder)
        return
    written = list_results(draft)
    try:
        stale = list(json.loads((folder / "run.json").read_bytes())["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        stale = []
    # run.json is deleted first and comes back last, so a folder that has it is complete.
    for name in reversed(_RESULTS):
        if name in written or name in stale:
            (folder / name).unlink(missing_ok=True)
            remove_sidecars(folder / name)
    for name in written:
        (draft / name).replace(folder / name)
