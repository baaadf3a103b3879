"""Choose the attribute that names the features."""

import re
from typing import Literal

from ..._runtime.messages import warn
from .._files import name_file_in_errors
from .._text.cells import is_number
from .._text.records import find_heading, list_columns
from .layer import Layer

Purpose = Literal["class", "zone"]

_CLASS = re.compile(
    r"(?i)(land|lc|veg|vegetation|crop|cover)?[ _]?"
    r"(class|label|material|endmember|cover|category|species|type)[ _]?(name|id|code)?"
)
_NAME = re.compile(r"(?i)name")
_ZONE = re.compile(r"(?i)(plot|zone|site|field|parcel|stand|quadrat)[ _]?(name|id|code|n[or])?")
_ID = re.compile(r"(?i)id")
_ROW_NUMBER = re.compile(r"(?i)(ogc_)?fid|objectid")  # a GIS adds these by itself
_OPTIONS = {"class": "column= or --column", "zone": "column= or --id"}


def name_features(
    layer: Layer, column: str | None, purpose: Purpose
) -> tuple[str | None, list[str]]:
    """Return the heading of the features' names, and those names. Some may be empty.

    Without a ``column``, they come from the one that suits the ``purpose``.
    """
    with name_file_in_errors(layer.path):
        column = choose_column(layer, column, purpose)
    if column is None:
        return None, [str(number + 1) for number in range(len(layer.geometries))]
    return column, layer.columns[column]


def choose_column(layer: Layer, column: str | None, purpose: Purpose) -> str | None:
    """Return the heading of the names. None means that zones can only be numbered."""
    filled = {key: cells for key, cells in layer.columns.items() if any(cells)}
    if not filled and (column is not None or purpose == "class"):
        suffixes = {file.suffix.lower() for file in layer.files}
        lacks_table = not layer.columns and (".shp" in suffixes or layer.path.suffix == ".shp")
        raise ValueError(
            "its .dbf file is missing, so the features have no names. Put it beside the .shp."
            if lacks_table
            else "its features have no names. Add a column 'name', and fill it in."
        )
    if column is not None:
        heading = find_heading(layer.columns, column)
        if heading not in filled:
            raise ValueError(f"its column {heading!r} is empty. Fill it in, or choose another.")
        return heading
    own = {key: cells for key, cells in filled.items() if not _ROW_NUMBER.fullmatch(key)}
    if not own and purpose == "zone":
        return next(iter(filled), None)
    textual = [key for key, cells in own.items() if not all(map(is_number, filter(None, cells)))]
    titled = _find_classes(own, textual) if purpose == "class" else _find_zones(own)
    choices = titled or textual or list(own)
    # Columns that group the features alike, such as a code and its name, leave no doubt.
    if len({_number_groups(own[key]) for key in choices}) != 1 or (not titled and len(choices) > 1):
        raise ValueError(
            f"it is not clear which column names each feature's {purpose}. Choose one with "
            f"{_OPTIONS[purpose]}. Its columns are {list_columns(layer.columns)}."
        )
    if not titled and len(own) > 1:
        warn(
            f"{layer.path}: the names are taken from {choices[0]!r}, its only column of text. "
            f"{_OPTIONS[purpose]} chooses another."
        )
    return choices[0]


def _find_classes(columns: dict[str, list[str]], textual: list[str]) -> list[str]:
    """Return the columns whose headings suggest classes, with those of text first."""
    classes = list(filter(_CLASS.fullmatch, columns))
    if named := [key for key in classes if key in textual]:
        return named
    # Numbers with a fraction under a heading such as "cover" are measurements.
    codes = [key for key in classes if not any("." in cell for cell in columns[key])]
    return [*filter(_NAME.fullmatch, columns), *codes]


def _find_zones(columns: dict[str, list[str]]) -> list[str]:
    """Return the columns whose headings suggest zones. One that tells them all apart wins."""
    titled = [key for rule in (_NAME, _ZONE, _ID) for key in filter(rule.fullmatch, columns)]
    unique = [key for key in titled if len(set(columns[key]) - {""}) == len(columns[key])]
    return unique or titled


def _number_groups(cells: list[str]) -> tuple[int, ...]:
    numbers: dict[str, int] = {}
    return tuple(numbers.setdefault(cell, len(numbers)) for cell in cells)
