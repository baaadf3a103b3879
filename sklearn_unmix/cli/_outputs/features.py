"""Describe a vector file for ``info``."""

import warnings
from collections import Counter
from pathlib import Path

from ..._runtime.extras import require
from ...io._files import list_some
from ...io._text.records import list_columns
from ...io._vectors import Layer, read_layer
from ...io._vectors.columns import Purpose, choose_column
from ...io._vectors.ogr import list_layers

_KINDS = ("point", "unusable line", "polygon")  # by their dimension
_N_NAMES_SHOWN = 10


def describe_vector_file(path: Path) -> list[dict[str, str]]:
    """Return the facts to print for each layer of a file."""
    names = list_layers(path)
    if len(names) < 2:
        return [_describe_layer(read_layer(path))]
    return [{"layer": f"{path.name}/{name}"} | _try_layer(path / name) for name in names]


def _try_layer(path: Path) -> dict[str, str]:
    """Describe one of several layers. A faulty one must not hide the others."""
    try:
        return _describe_layer(read_layer(path))
    except ValueError as error:
        return {"not usable": str(error)}


def _describe_layer(layer: Layer) -> dict[str, str]:
    shapely = require("shapely", "io")
    geometries = layer.geometries[~shapely.is_empty(layer.geometries)]
    counts = Counter(_KINDS[dimension] for dimension in shapely.get_dimensions(geometries))
    crs = "none"
    if layer.crs is not None:
        authority = layer.crs.to_authority()
        crs = f"{':'.join(authority)} ({layer.crs.name})" if authority else layer.crs.name
    return {
        "features": ", ".join(f"{n} {kind}{'s' if n > 1 else ''}" for kind, n in counts.items()),
        "CRS": crs,
        "bounds": " ".join(f"{value:.10g}" for value in shapely.total_bounds(geometries)),
        "columns": list_columns(layer.columns),
        "as labels": _describe_names(layer, "class"),
        "as zones": _describe_names(layer, "zone"),
    }


def _describe_names(layer: Layer, purpose: Purpose) -> str:
    """Return which column would name the features, with the number of features of each name."""
    try:
        with warnings.catch_warnings(action="ignore"):
            column = choose_column(layer, None, purpose)
    except ValueError:
        has_names = any(map(any, layer.columns.values()))
        return "a column must be chosen" if has_names else "the features have no names"
    if column is None:
        return "numbered from 1"
    counts = Counter(filter(None, layer.columns[column]))
    names = [f"{name!r} ({n})" if n > 1 else repr(name) for name, n in counts.items()]
    return f"by {column!r}: {list_some(names, _N_NAMES_SHOWN)}"
