"""Turn the user's paths into those of unpacked files, and back again."""

from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ..._runtime.messages import show_paths
from .._cube.stored import StoredCube
from .._files import (
    ARCHIVE_SUFFIXES,
    check_path,
    find_enclosing_archive,
    find_enclosing_geopackage,
    name_file_in_errors,
)
from .members import is_archive
from .scratch import Scratch, ScratchReader, find_scratch


class Unpacker:
    """A context in which archives stay unpacked. Its errors name the archives, not the copies."""

    def __init__(self) -> None:
        self.scratches: list[Scratch] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, trace: TracebackType | None) -> None:
        message = show_paths(str(error))
        self.scratches = []
        if isinstance(error, ValueError | FileNotFoundError) and message != str(error):
            renamed = ValueError if isinstance(error, ValueError) else FileNotFoundError
            raise renamed(message) from error.__cause__ or error

    def locate(self, path: Path, choose: Callable[[Path], Path]) -> Path:
        """Return where a path can be read. Of a whole archive, ``choose`` picks what is meant."""
        if find_enclosing_geopackage(path):
            raise ValueError(
                f"{path}: it names a layer of a GeoPackage, which is a vector file. That can serve "
                "as labels, zones or a mask, and not as a scene or as spectra."
            )
        archive = find_enclosing_archive(path) or path
        if not is_archive(archive):
            if archive != path:
                raise ValueError(f"{archive}: it is no zip or tar archive. Download it again.")
            return path
        with name_file_in_errors(archive):
            self.scratches.append(scratch := find_scratch(archive))
        member = scratch.folder / path.relative_to(archive)
        if not member.exists():
            raise FileNotFoundError(f"{path}: the archive has no such member.")
        is_whole = archive == path or member.name.lower().endswith(ARCHIVE_SUFFIXES)
        with name_file_in_errors(member):
            return check_path(choose(member) if is_whole and member.is_dir() else member)

    def restore(self, files: list[Path]) -> None:
        """Replace each unpacked file in a list by its archive, in place."""
        if self.scratches:
            owners = {scratch.folder.parent: scratch.archive for scratch in self.scratches}
            found = (next((owners[p] for p in f.parents if p in owners), f) for f in files)
            files[:] = list(dict.fromkeys(found))

    def attach(self, stored: StoredCube, reopen: Callable[[], StoredCube]) -> None:
        """Make a cube keep the archives unpacked. ``reopen`` must pickle, and open it anew."""
        for name in ("read", "lookup"):
            if self.scratches and getattr(stored, name):
                setattr(stored, name, ScratchReader(stored, name, self.scratches, reopen))
