"""Read what describes an ENVI library's spectra: lists in its header, and a table beside it."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..._runtime.messages import warn
from .._files import name_file_in_errors
from .._text.headings import find_name_column
from .._text.records import read_records
from .header import Header

_NOT_AN_ATTRIBUTE = re.compile(
    r"(percent-encoded )?(spectra|band) names|wavelength|fwhm|bbl|description|z plot .*|map info"
    r"|data .* values?|default bands|.*class (names|lookup)|.* frame offsets|pixel size|.* string"
)


def header_attributes(header: Header, n_spectra: int) -> dict[str, list[str]]:
    """Return the header's lists that have one entry for each spectrum."""
    attributes = {}
    for key in header:
        cells = header.names(key)
        fits = len(cells) == n_spectra or cells[n_spectra:] == [""]  # a comma may follow the last
        # In a library of one spectrum every field fits, so there its name must suggest it.
        is_likely = n_spectra > 1 or re.search("class|spectra", key)
        if fits and is_likely and not _NOT_AN_ATTRIBUTE.fullmatch(key):
            attributes[key] = cells[:n_spectra]
    return attributes


def read_attribute_table(
    library: Path, names: Sequence[str], encoding: str | None
) -> tuple[dict[str, list[str]], list[Path]]:
    """Return the columns of the .csv beside a library, in the order of ``names``, and its path.

    Rows are matched by a column that has the names, and otherwise by their order.
    """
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
        row_of = {name: row for row, name in enumerate(cells)}
        if len(row_of) == len(cells) and row_of.keys() >= set(names):
            order = [row_of[name] for name in names]
            return {key: [values[row] for row in order] for key, values in columns.items()}, [path]
    if columns.keys() & set(names) or re.search("(?i)^(wave|band$)", next(iter(columns), "")):
        return {}, []  # the table is an export of the same spectra
    key = find_name_column(columns)
    if len(lines) == len(names) and not (key and set(columns[key]) & set(names)):
        return columns, [path]
    warn(f"{path}: its rows do not match the {len(names)} spectra beside it, so it is ignored.")
    return {}, []
