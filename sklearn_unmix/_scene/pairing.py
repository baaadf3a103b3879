"""Pair the components of a reference with those of an estimate by their names."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._numerics.arrays import IntArray
from .data_arrays import is_data_array
from .names import label_key, names_of


def column_names(maps: Any) -> Sequence[Any] | None:
    """Return the labels of the last axis of a DataFrame, a ``DataArray`` or a cube from a file."""
    if isinstance(maps, Mapping):
        return maps.get("band_names")
    return names_of(maps, -1) if is_data_array(maps) else getattr(maps, "columns", None)


def pair_by_name(reference: Any, estimate: Any) -> IntArray | None:
    """Return the position of each reference name among the estimate's names, or −1.

    Return None unless the names identify the components. They do if no name is repeated, and one
    side has all the names of the other. Names that differ only in a final number, such as
    ``vca0`` and ``vca1``, identify nothing: two blind fits number the same material differently.
    """
    if reference is None or estimate is None:
        return None
    wanted = [label_key(name) for name in reference]
    positions = {label_key(name): index for index, name in enumerate(estimate)}
    names = {*wanted, *positions}
    is_repeated = len(set(wanted)) < len(wanted) or len(positions) < len(estimate)
    is_nested = len(names) == max(len(wanted), len(positions))
    is_numbered = len({re.sub(r"\d+$", "0", name) for name in names}) == 1
    if is_repeated or is_numbered or not is_nested:
        return None
    return np.array([positions.get(name, -1) for name in wanted])
