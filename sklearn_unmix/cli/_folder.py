"""The output folder, which gets all of a run's files or none."""

import json
import shutil
import uuid
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from ..io._files import remove_sidecars
from ..io._models import MODEL_FILE

PAGE = "view.html"  # ``view`` adds it later, so it is no result of a run
_RESULTS = (
    "abundances.tif",
    "abundances.csv",
    "uncertainty.tif",
    "chosen.tif",
    "residual.tif",
    "labels.tif",
    "labels.tif.aux.xml",
    "confidence.tif",
    "suggested.csv",
    "denoised.tif",
    "endmembers.csv",
    "overview.png",
    MODEL_FILE,
    "run.json",
)
# Only classify writes these. For any other run, a file of such a name is the user's own.
CLASSIFY_RESULTS = ("labels.tif.aux.xml", "confidence.tif", "suggested.csv")


def list_results(folder: Path) -> list[str]:
    """Return the names of the files in the folder that a command could have written."""
    return [name for name in _RESULTS if (folder / name).exists()]


def _list_recorded(folder: Path) -> list[str]:
    """Return the names of the files that the last run wrote in the folder."""
    try:
        return list(json.loads((folder / "run.json").read_bytes())["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        return []


def check_folder(
    folder: Path, inputs: Sequence[Path], overwrite: bool, written: Sequence[str] = ()
) -> None:
    """Refuse a folder that is read-only, or whose results are inputs or may not be replaced.

    ``written`` names the files that this run will write, as far as they are known.
    """
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file. -o takes the name of a folder.")
    ours = {*written, *_list_recorded(folder), *set(_RESULTS).difference(CLASSIFY_RESULTS)}
    present = [folder / name for name in list_results(folder) if name in ours]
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


def _draft_prefix(folder: Path) -> str:
    return f".unfinished-{zlib.crc32(bytes(folder)):08x}-"


def remove_drafts(folder: Path) -> None:
    """Delete the drafts of this folder that a killed process has left."""
    for place in (folder, *folder.parents):
        with suppress(OSError):
            for draft in place.glob(f"{_draft_prefix(folder)}*"):
                shutil.rmtree(draft, ignore_errors=True)


def _make_draft(folder: Path) -> Path:
    draft = nearest_existing(folder) / f"{_draft_prefix(folder)}{uuid.uuid4().hex[:8]}"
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
        check_folder(folder, inputs, overwrite, list_results(draft))
        with ThreadPoolExecutor(1) as helper:  # Ctrl-C reaches only the main thread
            helper.submit(_move_results, draft, folder).result()
    except BrokenPipeError:  # this concerns the printed output, and no file
        raise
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
    stale = _list_recorded(folder)
    if stale:  # the page would go on showing the earlier results
        (folder / PAGE).unlink(missing_ok=True)
    # run.json is deleted first and comes back last, so a folder that has it is complete.
    for name in reversed(_RESULTS):
        if name in written or name in stale:
            (folder / name).unlink(missing_ok=True)
            remove_sidecars(folder / name)
    for name in written:
        (draft / name).replace(folder / name)
