"""What describes the spectra of an ENVI library: lists in its header, and a table beside it."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..._runtime.messages import warn
from .._files import name_file_in_errors
from .._text.headings import find_name_column
from .._text.records import read_records
from .header import Header

_NOT_OF_SPECTRA = re.compile(
    r"(percent-encoded )?(spectra|band) names|wavelength|fwhm|bbl|description|z plot .*|map info"
    r"|data .* values?|default bands|.*class (names|lookup)|.* frame offsets|pixel size|.* string"
)
_ONE_VALUE = re.compile(r".*(class|spectra).*")


def in_header(header: Header, count: int) -> dict[str, list[str]]:
    """The lists that have one entry a spectrum."""
    keys = (key for key in header if not _NOT_OF_SPECTRA.fullmatch(key))
    lists = {key: header.names(key) for key in keys if count > 1 or _ONE_VALUE.fullmatch(key)}
    return {
        key: cells[:count]
        for key, cells in lists.items()
        if cells[count:] in ([], [""]) and len(cells) >= count
    }


def beside(
    library: Path, names: Sequence[str], encoding: str | None
) -> tuple[dict[str, list[str]], list[Path]]:
    """The columns of the .csv of the same name, in the order of ``names``, and that file."""
    path = next(filter(Path.is_file, map(library.with_suffix, (".csv", ".CSV"))), None)
    if path is None:
        return {}, []
    try:
        with name_file_in_errors(path):
            columns, lines = read_records(path, encoding)
    except ValueError as error:
        warn(f"{error} The library is read without it.")
        return {}, []
    for cells in columns.values():
        if cells == list(names):
            return columns, [path]
        if len(set(cells)) == len(cells) and set(cells) >= set(names):
            order = list(map({name: row for row, name in enumerate(cells)}.__getitem__, names))
            return {key: [values[row] for row in order] for key, values in columns.items()}, [path]
    key = find_name_column(columns)
    is_export = any(map(set(names).__contains__, columns)) or re.search(
        "(?i)^(wave|band$)", next(iter(columns), "")
    )
    if is_export:  # the same spectra as a table
        return {}, []
    if len(lines) == len(names) and not (key and set(columns[key]) & set(names)):
        return columns, [path]
    warn(f"{path}: its rows do not match the {len(names)} spectra beside it, so it is ignored.")
    return {}, []
