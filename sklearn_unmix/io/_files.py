"""Find, decode and replace files, with errors that name them."""

import codecs
import errno
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

PathLike: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**26
TEXT_SUFFIXES = (".asc", ".csv", ".tsv", ".txt")
TIFF_SUFFIXES = (".tif", ".tiff")
VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson")
ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
NPY_SIGNATURE = b"\x93NUMPY"
# What other programs append to a raster's whole name, and to the stem of a TIFF.
_SIDECARS = (".aux", ".aux.xml", ".enp", ".hdr", ".msk", ".msk.ovr", ".ovr", ".ovr.aux.xml", ".sta")
_TIFF_SIDECARS = (".rpb", ".tfw", ".tifw", "_rpc.txt")
# Maps each byte that UTF-8 could not decode to its character in Windows-1252.
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class Claim(IntEnum):
    """How sure a format is that a file is its own. The highest claim gets the file."""

    NONE, FALLBACK, SIDECAR, SUFFIX, CONTENTS, PRODUCT = range(6)


def claim_by(signatures: tuple[bytes, ...], suffixes: tuple[str, ...]) -> Callable[[Path], Claim]:
    """Return a ``claim`` function that looks at a file's first bytes, and then at its suffix."""

    def claim(path: Path) -> Claim:
        if read_first_bytes(path).startswith(signatures):
            return Claim.CONTENTS
        return Claim.SUFFIX if path.suffix.lower() in suffixes and path.is_file() else Claim.NONE

    return claim


def find_enclosing_archive(path: Path) -> Path | None:
    """Return the archive that a path such as ``order.zip/scene.tif`` leads into, or None."""
    named = (parent for parent in path.parents if parent.name.lower().endswith(ARCHIVE_SUFFIXES))
    return next(filter(Path.is_file, named), None)


def find_enclosing_geopackage(path: Path) -> Path | None:
    """Return the GeoPackage whose layer a path such as ``survey.gpkg/plots`` names, or None."""
    is_named = path.parent.suffix.lower() == ".gpkg"
    is_file = is_named and (path.parent.is_file() or find_enclosing_archive(path))
    return path.parent if is_file else None


def check_path(path: PathLike) -> Path:
    """Return the absolute path of a local file or folder, which must exist and not be empty.

    GDAL never takes an absolute path for a network address. A path within an archive or a
    GeoPackage is checked only when that is opened.
    """
    found = Path(path).expanduser().absolute()
    if not found.exists():
        if find_enclosing_archive(found) or find_enclosing_geopackage(found):
            return found
        hint = " Only local files are read: download it first." if "://" in str(path) else ""
        raise FileNotFoundError(f"{os.fspath(path)}: there is no such file.{hint}")
    if not (found.is_file() or found.is_dir()):
        raise ValueError(f"{found}: it is not a regular file. Save its contents to one.")
    if found.is_file() and found.stat().st_size == 0:
        raise ValueError(f"{found}: the file is empty. Copy or download it again.")
    return found


@contextmanager
def name_file_in_errors(path: Path) -> Iterator[None]:
    """Put the file's name before the message of a ``ValueError`` that names no file yet."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith(path.anchor or str(path)):
            raise
        raise ValueError(f"{path}: {error}") from error


@contextmanager
def report_damage(format_name: str) -> Iterator[None]:
    """Turn whatever another library's reader raises for a broken file into a ``ValueError``."""
    try:
        yield
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(
            f"this {format_name} file is truncated or damaged ({error.__cause__ or error}). Copy "
            "or download it again."
        ) from error


def list_some(names: Sequence[str], count: int) -> str:
    """Return the first ``count`` names for a message, and how many more there are."""
    more = f", and {len(names) - count} more" if len(names) > count else ""
    return ", ".join(names[:count]) + more or "none"


def read_first_bytes(path: Path, count: int = 128) -> bytes:
    """Return the start of a file, by which its format is known. A folder gives no bytes."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def is_npy(path: Path) -> bool:
    """Return whether a file begins as NumPy's .npy files do."""
    return read_first_bytes(path).startswith(NPY_SIGNATURE)


def _guess_encoding(raw: bytes) -> str:
    """Return the encoding that a byte-order mark or the zero bytes show, or else UTF-8."""
    # This comes first, because the mark of UTF-32 begins with that of UTF-16.
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # In UTF-16, every other byte of Latin text is zero.
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if max(even, odd) > min(len(raw), 4096) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def read_first_text(path: Path, count: int = 8192) -> str:
    """Return the start of a file as text, without the bytes that cannot be decoded."""
    raw = read_first_bytes(path, count)
    text = raw.decode(_guess_encoding(raw), errors="ignore").replace("\ufeff", "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(
    path: Path, encoding: str | None = None, padding: str = "", limit: int | None = None
) -> str:
    """Return a file's text with ``\\n`` line ends, and without the character ``padding``.

    If no encoding is given, bytes that are not Unicode are read as Windows-1252.
    """
    if path.stat().st_size > (limit or MAX_TEXT_BYTES):
        raise ValueError(
            f"it is larger than {MAX_TEXT_BYTES >> 20} MiB, the limit for text. Split it, or save "
            "it as an ENVI library."
        )
    raw = path.read_bytes()
    chosen = encoding or _guess_encoding(raw)
    try:
        text = raw.decode(chosen)
    except (UnicodeDecodeError, LookupError) as error:
        if encoding or chosen != "utf-8":
            raise ValueError(f"it is not whole {chosen} text ({error}).") from error
        text = raw.decode("utf-8", errors="surrogateescape").translate(_CP1252)
    text = text.replace(padding, "") if padding else text
    if "\0" in text.rstrip("\0"):
        raise ValueError(
            "it is not text, and there is no ENVI header (.hdr) beside it. Export the spectra as "
            "CSV or as an ENVI library."
        )
    return text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_xml(path: Path) -> ElementTree.Element:
    """Return the root element, with each tag in lower case and without its namespace."""
    text = read_text(path)
    with report_damage("XML"):
        root = ElementTree.fromstring(text.strip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


@contextmanager
def report_write_errors(target: Path) -> Iterator[None]:
    """Make an ``OSError`` name the file that the user asked for, the cause, and what to do."""
    try:
        yield
    except OSError as error:
        is_full = error.errno in (None, errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        hint = " Make sure that the disk has room, or choose another." if is_full else ""
        failure = type(error)(f"{target} could not be written: {error.strerror or error}.{hint}")
        failure.errno = error.errno
        raise failure from error


@contextmanager
def replace_when_written(targets: Sequence[Path], overwrite: bool) -> Iterator[list[Path]]:
    """Yield temporary paths, which replace the targets if the block ends without an error."""
    for target in targets:
        if target.exists() and not overwrite:
            raise FileExistsError(f"{target} exists. Pass overwrite=True to replace it.")
    folder = targets[0].parent
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "There is no such folder", str(folder))
    with report_write_errors(targets[0]):
        staging = tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder)
    with staging:
        drafts = [Path(staging.name, target.name) for target in targets]
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
            remove_sidecars(target)


def write_files(contents: Mapping[Path, bytes], overwrite: bool) -> None:
    """Write all of these files, which lie in one folder, or none of them."""
    with replace_when_written(list(contents), overwrite) as drafts:
        for draft, target in zip(drafts, contents, strict=True):
            with report_write_errors(target):
                draft.write_bytes(contents[target])


def remove_sidecars(path: Path) -> None:
    """Delete what GDAL, QGIS and ENVI stored about an earlier file of this name.

    Those programs would apply its statistics, overviews and georeferencing to the new file.
    """
    stale = {path.name + suffix for suffix in _SIDECARS}
    if path.suffix.lower() in TIFF_SUFFIXES:
        stale |= {path.stem + suffix for suffix in _TIFF_SIDECARS}
        header = path.with_suffix(".hdr")
        text = read_first_text(header, 2**16) if header.is_file() else ""
        if re.search(r"(?im)^\s*file type\s*=\s*TIFF", text):
            stale.add(header.name)
    for name in stale | {path.stem + name[len(path.stem) :].upper() for name in stale}:
        if path.with_name(name).is_file():
            path.with_name(name).unlink()
