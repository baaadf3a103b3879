"""Find a data file on this machine, or download it from its pinned commit."""

import hashlib
import os
import shutil
import sys
import uuid
from http.client import HTTPException
from pathlib import Path
from typing import BinaryIO
from urllib.request import urlopen

from ._listings import SOURCES, Source

SERVER = "https://raw.githubusercontent.com"
TIMEOUT = 60  # seconds of silence


def cache_folder() -> Path:
    """Return the folder ``sklearn-unmix`` in the user's cache folder."""
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    return (Path(root) if root else Path.home() / usual) / "sklearn-unmix"


def locate(
    name: str, download_if_missing: bool, subfolder: str = "", source: Source | None = None
) -> Path:
    """Return the path of a copy of the file that has the right hash.

    It looks in the subfolder of ``SKLEARN_UNMIX_DATA``, in that folder itself, and in the cache.
    Only then does it download the file.
    """
    source = source or SOURCES[name]
    url = f"{SERVER}/{source.folder}/{source.path}"
    by_hand = f"save {url} as {name} in a folder, and set SKLEARN_UNMIX_DATA to that folder"
    folder = os.environ.get("SKLEARN_UNMIX_DATA")
    within = (Path(subfolder, Path(name).name), name)
    places = [Path(folder, place).expanduser() for place in within] if folder else []
    for own in filter(Path.is_file, places):
        if hash_file(own) not in (source.sha256, source.edited_sha256):
            raise OSError(
                f"{own} is damaged or another version: its SHA-256 hash is not the expected "
                f"one. Remove it, or replace it by {url}."
            )
        return own
    cached = cache_folder() / name
    if cached.is_file() and hash_file(cached) == source.sha256:
        return cached
    if not download_if_missing:
        raise FileNotFoundError(
            f"There is no intact {name} in SKLEARN_UNMIX_DATA or in {cached.parent}. Pass "
            f"download_if_missing=True, or {by_hand}."
        )
    try:
        with urlopen(url, timeout=TIMEOUT) as response:
            write_checked(response, cached, source.sha256)
    except (OSError, HTTPException) as error:
        raise OSError(
            f"Could not download {name} to {cached}: {error}. Try again, or {by_hand}."
        ) from error
    return cached


def write_checked(stream: BinaryIO, target: Path, sha256: str) -> None:
    """Write a stream to a file. The file is replaced only once the copy has the right hash."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{target.name}.{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            shutil.copyfileobj(stream, file)
        if hash_file(partial) != sha256:
            raise OSError("what arrived is cut short or changed (wrong SHA-256 hash)")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def hash_file(path: Path) -> str:
    """Return the SHA-256 hash of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
