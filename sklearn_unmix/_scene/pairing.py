"""Pair the components of a reference with those of an estimate by their names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .._numerics.arrays import IntArray
from .data_arrays import is_data_array
from .names import label_key, names_of
from .tables import ZonalMeans

_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:\.0+)?")


def column_names(maps: Any) -> Sequence[Any] | None:
    """Return the labels of the last axis of a DataFrame, a ``DataArray`` or a cube from a file."""
    if isinstance(maps, ZonalMeans):
        return maps.names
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
    if is_repeated or are_numbered(names) or not is_nested:
        return None
    return np.array([positions.get(name, -1) for name in wanted])


def are_numbered(names: Collection[str]) -> bool:
    """Return whether the names differ only in a final number."""
    return len({re.sub(r"\d+$", "0", name) for name in names}) == 1


def _plain_key(name: str) -> str:
    """Return ``label_key``, but "7" for "007" and "7.0", which spreadsheets and pandas confuse."""
    key = label_key(name)
    number = _WHOLE_NUMBER.fullmatch(key)
    return number[1] if number else key


def find_names(
    wanted: Sequence[str], offered: Sequence[str], *further_keys: Callable[[str], str]
) -> IntArray:
    """Return the position of each wanted name among the offered ones, or −1.

    Equal names are paired first. The others may differ in case and spaces, then in how a whole
    number is written, and then in what ``further_keys`` ignore. Names that could be paired in two
    ways are not paired.
    """
    positions = np.full(len(wanted), -1)
    for key in (str, label_key, _plain_key, *further_keys):
        missing = np.flatnonzero(positions < 0).tolist()
        if not missing:
            break
        free = np.setdiff1d(np.arange(len(offered)), positions).tolist()
        wanted_keys = [key(wanted[index]) for index in missing]
        free_keys = [key(offered[index]) for index in free]
        counts = Counter(wanted_keys + free_keys)
        places = dict(zip(free_keys, free, strict=True))
        positions[missing] = [places.get(k, -1) if counts[k] == 2 else -1 for k in wanted_keys]
    return positions
