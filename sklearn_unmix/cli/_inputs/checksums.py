"""Compute the inputs' checksums for ``run.json``, while the rest of the run goes on."""

import hashlib
import mmap
import os
import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO

_WINDOW_BYTES = 2**25  # large, because each step waits for the GIL
_MAX_THREADS = 4  # SHA-256 is serial within a file, and more files at once would strain a disk


class Checksums:
    """Threads that read files and hash them, until they are closed."""

    def __init__(self) -> None:
        # The other half of the cores is for the run itself.
        self._threads = ThreadPoolExecutor(min(max((os.cpu_count() or 1) // 2, 1), _MAX_THREADS))
        self._is_closed = threading.Event()
        self._futures: dict[Path, Future[dict[str, Any]]] = {}

    def start(self, paths: list[Path]) -> None:
        """Begin to hash those of the files that are new."""
        for path in paths:
            if path not in self._futures:
                self._futures[path] = self._threads.submit(self._hash, path)

    def describe(self, paths: list[Path]) -> list[dict[str, Any]]:
        """Wait for the files, and return each distinct one's path, size and SHA-256."""
        paths = list(dict.fromkeys(paths))
        for path in paths:
            # This thread would be idle, so it takes each file that no other has begun.
            if path not in self._futures or self._futures[path].cancel():
                done: Future[dict[str, Any]] = Future()
                done.set_result(self._hash(path))
                self._futures[path] = done
        return [self._futures[path].result() for path in paths]

    def close(self) -> None:
        """Stop the threads, also in the middle of a file."""
        self._is_closed.set()
        self._threads.shutdown(cancel_futures=True)

    def _hash(self, path: Path) -> dict[str, Any]:
        return self._hash_folder(path) if path.is_dir() else self._hash_file(path)

    def _hash_folder(self, folder: Path) -> dict[str, Any]:
        """Hash a Zarr store as one input: the lines that ``sha256sum`` prints for its files."""
        digest = hashlib.sha256()
        size = 0
        files = filter(Path.is_file, folder.rglob("*"))
        for name in sorted(file.relative_to(folder).as_posix() for file in files):
            facts = self._hash_file(folder / name)
            digest.update(os.fsencode(f"{facts['sha256']}  {name}\n"))
            size += facts["bytes"]
        return {"path": str(folder), "bytes": size, "sha256": digest.hexdigest()}

    def _hash_file(self, path: Path) -> dict[str, Any]:
        digest = hashlib.sha256()
        size = path.stat().st_size
        with path.open("rb", buffering=0) as file:
            for offset in range(0, size, _WINDOW_BYTES):
                if self._is_closed.is_set():
                    raise CancelledError
                with _open_window(file, offset, min(size - offset, _WINDOW_BYTES)) as window:
                    digest.update(window)
        return {"path": str(path), "bytes": size, "sha256": digest.hexdigest()}


def _open_window(file: BinaryIO, offset: int, length: int) -> mmap.mmap | memoryview:
    """Return some of a file's bytes. A map saves their copy, which is a fifth of the time."""
    try:
        return mmap.mmap(file.fileno(), length, access=mmap.ACCESS_READ, offset=offset)
    except (OSError, ValueError):  # some file systems cannot map, or the file has shrunk
        with open(file.fileno(), "rb", closefd=False) as buffered:
            buffered.seek(offset)
            return memoryview(buffered.read(length))
