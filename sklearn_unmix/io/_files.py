"""Find, decode and replace files, with errors that name them."""

import codecs
import errno
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

PathLike: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**26
TEXT_SUFFIXES = (".asc", ".csv", ".tsv", ".txt")
_SIDECARS = (".aux", ".aux.xml", ".enp", ".hdr", ".msk", ".msk.ovr", ".ovr", ".ovr.aux.xml", ".sta")
_TIFF_SIDECARS = (".rpb", ".tfw", ".tifw", "_rpc.txt")
_MARKS = {  # UTF-32's mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class Claim(IntEnum):
    """How sure a format is of a file."""

    NONE, FALLBACK, SIDECAR, SUFFIX, CONTENTS, PRODUCT = range(6)


def claim_by(signatures: tuple[bytes, ...], suffixes: tuple[str, ...]) -> Callable[[Path], Claim]:
    """A claim by a file's first bytes, or else by its name."""
    return lambda path: (
        Claim.CONTENTS
        if read_first_bytes(path).startswith(signatures)
        else Claim(Claim.SUFFIX * (path.suffix.lower() in suffixes and path.is_file()))
    )


def check_path(path: PathLike) -> Path:
    """The absolute path of a local file or folder. GDAL takes no such path for an address."""
    found = Path(path).expanduser().absolute()
    if not found.exists():
        hint = " Only local files are read: download it first." if "://" in str(path) else ""
        raise FileNotFoundError(f"{os.fspath(path)}: there is no such file.{hint}")
    if not (found.is_file() or found.is_dir()):
        raise ValueError(f"{found}: it is not a regular file. Save its contents to one.")
    if found.is_file() and found.stat().st_size == 0:
        raise ValueError(f"{found}: the file is empty. Copy or download it again.")
    return found


@contextmanager
def name_file_in_errors(path: Path) -> Iterator[None]:
    """Put the file's name before the message of a ``ValueError``."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith((str(path), path.anchor or str(path))):  # it names a file already
            raise
        raise ValueError(f"{path}: {error}") from error


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Around another library's reader, which raises errors of many types for a broken file."""
    try:
        yield
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(
            f"this {kind} file is truncated or damaged ({error.__cause__ or error}). Copy or "
            "download it again."
        ) from error


def read_first_bytes(path: Path, count: int = 128) -> bytes:
    """The start of a file, by which its format is known. A folder has none."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def guess_encoding(raw: bytes) -> str:
    """By the byte-order mark, else by where the zero bytes are, else UTF-8."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if max(even, odd) > min(len(raw), 4096) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def read_first_text(path: Path, count: int = 8192) -> str:
    """The start of a file as text, whatever it holds."""
    raw = read_first_bytes(path, count)
    text = raw.decode(guess_encoding(raw), errors="ignore").replace("\ufeff", "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, encoding: str | None = None, padding: str = "") -> str:
    """A text file with ``\\n`` line ends. What is not Unicode is taken as Windows-1252."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise ValueError(
            f"it is larger than {MAX_TEXT_BYTES >> 20} MiB, the limit for text. Split it, or save "
            "it as an ENVI library."
        )
    raw = path.read_bytes()
    chosen = encoding or guess_encoding(raw)
    try:
        text = raw.decode(chosen)
    except (UnicodeDecodeError, LookupError) as error:
        if encoding or chosen != "utf-8":
            raise ValueError(f"it is not whole {chosen} text ({error}).") from error
        text = raw.decode("utf-8", errors="surrogateescape").translate(_LEGACY)
    text = text.replace(padding, "") if padding else text
    if "\0" in text.rstrip("\0"):
        raise ValueError(
            "it is not text, and there is no ENVI header (.hdr) beside it. Export the spectra as "
            "CSV or as an ENVI library."
        )
    return text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(targets: Sequence[Path], overwrite: bool) -> Iterator[list[Path]]:
    """Give temporary paths to write to, which become the targets once all are whole."""
    for target in targets:
        if target.exists() and not overwrite:
            raise FileExistsError(f"{target} exists. Pass overwrite=True to replace it.")
    folder = targets[0].parent
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "There is no such folder", str(folder))
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as staging:
        drafts = [Path(staging, target.name) for target in targets]
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
            remove_sidecars(target)


def remove_sidecars(path: Path) -> None:
    """What GDAL, QGIS and ENVI kept about an earlier file of this name would override the new."""
    stale = {path.name + suffix for suffix in _SIDECARS}
    if path.suffix.lower() in (".tif", ".tiff"):
        stale |= {path.stem + suffix for suffix in _TIFF_SIDECARS}
        header = path.with_suffix(".hdr")
        if header.is_file() and re.search(
            r"(?im)^\s*file type\s*=\s*TIFF", read_first_text(header, 2**16)
        ):
            stale.add(header.name)
    for name in stale | {path.stem + name[len(path.stem) :].upper() for name in stale}:
        if path.with_name(name).is_file():
            path.with_name(name).unlink()


def read_xml(path: Path) -> ElementTree.Element:
    """The root, with each tag in lower case and without its namespace."""
    text = read_text(path)
    with damaged("XML"):
        root = ElementTree.fromstring(text.strip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root
