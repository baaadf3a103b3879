"""The names of maps, spectra and clusters."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from .data_arrays import bands_last, is_data_array


def checked_names(names: Any, count: int, stem: str, first: int = 1) -> list[str]:
    """The given names as text, or ones that are numbered from ``first``."""
    if names is None:
        return [f"{stem} {first + number}" for number in range(count)]
    if isinstance(names, str) or len(names) != count:
        raise ValueError(f"names must be a list with one name for each of the {count} {stem}s.")
    return list(map(str, names))


def names_of(spectra: Any, axis: int = 0) -> list[str] | None:
    """Those of a library, or the labels along an axis of a DataFrame or ``DataArray``, if text."""
    if isinstance(spectra, Mapping):
        return None if spectra.get("names") is None else list(map(str, spectra["names"]))
    if is_data_array(spectra):
        labels = spectra.indexes.get(bands_last(spectra).dims[axis], [None])
    else:
        labels = getattr(spectra, "index", [None]) if hasattr(spectra, "columns") else [None]
    return list(map(str, labels)) if all(isinstance(name, str) for name in labels) else None


def distinct(names: list[str]) -> list[str]:
    """With a number after each name that comes again, since columns need names of their own."""
    taken, counts, out = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} {counts[name]}" in taken:
            counts[name] += 1
        out.append(name if counts[name] == 1 else f"{name} {counts[name]}")
    return out
