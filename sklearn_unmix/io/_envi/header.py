"""Find, read and write the header of an ENVI file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from .._files import TEXT_SUFFIXES, read_first_text, read_text

_DATA_SUFFIXES = {"", ".bil", ".bin", ".bip", ".bsq", ".dat", ".envi", ".img", ".raw", ".sli"}
_OTHER_SUFFIXES = {".csv", ".enp", ".hdr", ".jpg", ".json", ".png", ".sta", ".txt", ".xml"}
_OTHER_SUFFIXES |= {".ovr", ".tfw", ".tif", ".tiff", ".vrt"}
# ENVI's name for each key that other programs spell differently, without spaces and underscores.
_SPELLINGS = {
    name.replace(" ", ""): name
    for name in (
        *("header offset", "byte order", "data type", "file type", "data ignore value"),
        *("reflectance scale factor", "data gain values", "data offset values", "band names"),
        *("data reflectance gain values", "data reflectance offset values", "wavelength units"),
        *("major frame offsets", "minor frame offsets", "map info"),
    )
} | {
    "wavelengths": "wavelength",
    "wavelengthunit": "wavelength units",
    "wavelengthsunits": "wavelength units",
}
_EXACT = "percent-encoded "  # the prefix of our own field, which holds names exactly
_SAFE_CHARACTERS = str.maketrans(",{}\0", ";() ")


class Header(dict[str, str]):
    """A header's fields by their lower-case names. The values have no braces."""

    def put(self, key: str, value: str) -> None:
        """Set a field under ENVI's own spelling, which also outranks any other."""
        key = " ".join(key.lower().split())
        usual = _SPELLINGS.get(re.sub("[ _]", "", key), key)
        if usual == key or usual not in self:
            self[usual] = value

    def whole_number(self, name: str, default: int | None = None) -> int:
        """Return a field that must be a whole number."""
        if name not in self and default is not None:
            return default
        if not re.fullmatch(r"\+?\d{1,18}(\.0*)?", self.get(name, ""), re.ASCII):
            found = f"has {self[name][:40]!r}" if name in self else "lacks it"
            raise ValueError(f"'{name}' must be a whole number, but the ENVI header {found}.")
        return int(self[name].partition(".")[0])

    def numbers(self, name: str, count: int, default: Any = None) -> Any:
        """Return an array of ``count`` numbers, or ``default`` if the field is absent or empty."""
        cells = re.findall(r"[^\s,;]+", self.get(name, ""))
        if len(cells) == 2 * count and all(map(str.isdigit, cells[1::2])):  # decimal commas
            cells = [cell.replace(",", ".") for cell in re.findall(r"\d+,\d+|[^\s,;]+", self[name])]
        if cells and len(cells) != count:
            raise ValueError(
                f"'{name}' in the ENVI header has {len(cells)} values, but {count} are needed. "
                "The header is damaged, or belongs to another file."
            )
        try:
            return np.array(cells, dtype=np.float64) if cells else default
        except ValueError as error:
            raise ValueError(f"'{name}' in the ENVI header must hold numbers: {error}.") from error

    def names(self, name: str) -> list[str]:
        """Return a list of names. Our exact names serve unless the usual field was edited."""
        shown = [cell.strip() for cell in self[name].split(",")] if self.get(name) else []
        exact = [unquote(cell.strip()) for cell in self.get(_EXACT + name, "").split(",")]
        return exact if list(map(_sanitize, exact)) == shown else shown

    @property
    def is_of_tiff(self) -> bool:
        """Whether the header describes a TIFF rather than raw values."""
        return "tif" in (self.get("file type", "") + self.get("interleave", "")).lower()

    @property
    def is_library(self) -> bool:
        """Whether the lines are spectra rather than rows of an image."""
        return "spectral library" in self.get("file type", "").lower() or "spectra names" in self


def is_header(path: Path) -> bool:
    """Return whether a file begins as an ENVI header does, and not as ENVI's text exports do."""
    return re.match(r"(?i)\s*ENVI(?![ \t]*ASCII)\s", read_first_text(path, 128)) is not None


def read_header(path: Path, encoding: str | None = None) -> Header:
    """Read a header file."""
    if not is_header(path):
        raise ValueError(f"{path.name} is no ENVI header: it does not begin with 'ENVI'.")
    return parse_header(read_text(path, encoding))


def parse_header(text: str) -> Header:
    """Return the fields in the text of a header. A value in braces may take several lines."""
    header = Header()
    lines = iter(text.split("\n"))
    for line in lines:
        key, equals, value = (part.strip() for part in line.partition("="))
        if not equals or key.startswith(";"):
            continue
        if value.startswith("{"):
            parts = [value[1:]]
            while "}" not in parts[-1]:
                more = next(lines, None)
                if more is None:
                    raise ValueError(
                        f"the ENVI header is truncated: the brace of '{key[:40]}' is never closed."
                    )
                # A line that begins with a semicolon is a comment.
                if not more.lstrip().startswith(";") or more.strip(" \t;") == "}":
                    parts.append(more)
            value = "\n".join(parts).rpartition("}")[0].strip()
        else:
            value = re.split(r"\s;\s*(?=[^\W\d])", value)[0].strip()  # a remark after the value
        header.put(key, value)
    return header


def find_header(data: Path) -> Path | None:
    """Return the header beside a data file: ``a.img.hdr`` or ``a.hdr``, in any letter case."""
    if data.is_dir():
        return None
    if data.suffix.lower() == ".hdr":
        return data
    # A folder may have thousands of text files, and listing it for each would be slow.
    is_text = data.suffix.lower() in TEXT_SUFFIXES
    beside = {} if is_text else {p.name.lower(): p for p in data.parent.glob("*.[hH][dD][rR]")}
    for name in (f"{data.name}.hdr", f"{data.stem}.hdr"):
        if data.with_name(name).is_file():
            return data.with_name(name)
        if name.lower() in beside and beside[name.lower()].is_file():
            return beside[name.lower()]
    return None


def data_files(header: Path, n_bytes: int | None = None) -> list[Path]:
    """Return the raw files that a header may describe, by their size or else by their names."""
    stem = header.stem.lower()
    beside = [
        path
        for path in sorted(header.parent.iterdir())
        if stem in (path.name.lower(), path.stem.lower()) and path.is_file() and path != header
        if path.suffix.lower() not in _OTHER_SUFFIXES and find_header(path) == header
    ]
    usual = [p for p in beside if p.name.lower() == stem or p.suffix.lower() in _DATA_SUFFIXES]
    return [path for path in beside if path.stat().st_size == n_bytes] or usual


def find_data(header: Path, n_bytes: int) -> Path:
    """Return the data file of a header that describes ``n_bytes``."""
    found = data_files(header, n_bytes)
    if not found:
        raise FileNotFoundError(
            f"{header}: there is no data file beside this ENVI header. Expected {header.stem}, "
            f"with no extension or with one such as .img, .dat, .raw or .sli."
        )
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise ValueError(f"this header may belong to any of {names}. Give the data file instead.")
    return found[0]


def _sanitize(name: str) -> str:
    """Return a name without the characters that would break a list in a header."""
    words = name.translate(_SAFE_CHARACTERS).split()
    return " ".join(words).lstrip("; ") or "unnamed"


def name_fields(key: str, names: Sequence[str]) -> dict[str, list[str]]:
    """Return the fields for a list of names.

    ENVI cannot escape a comma or a brace, so names with those get a second, encoded field.
    """
    fields = {key: list(map(_sanitize, names))}
    if fields[key] != list(names):
        fields[_EXACT + key] = [quote(name, safe="") for name in names]
    return fields


def format_header(fields: Mapping[str, Any]) -> bytes:
    """Return a header. A list goes in braces, with one item on each line, and None is left out."""
    lines = ["ENVI"]
    for key, value in fields.items():
        if isinstance(value, list | np.ndarray):
            value = "{" + ",\n ".join(map(str, value)) + "}"
        if value is not None:
            lines.append(f"{key} = {value}")
    return "\n".join([*lines, ""]).encode()
