"""The names of maps, spectra and clusters."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from .._runtime.messages import warn
from .data_arrays import bands_last, is_data_array


def label_key(label: Any) -> str:
    """Return a key that is equal for labels that differ only in case, spaces or Unicode form.

    Spaces at the ends are dropped, and any run of spaces inside counts as one. A space is not
    ignored altogether, because "plot 1 11" is not "plot 11 1". Invisible characters (Unicode's
    category Cf), such as the zero-width space and the byte order mark, are dropped.
    """
    # Folding the case can undo the normal form, so the text is normalized on both sides of it.
    text = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", str(label)).casefold())
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(visible.split())


def is_blank(label: Any) -> bool:
    """Return whether a label is empty or missing, also after it was turned into text."""
    return label is None or not label_key(label) or str(label).strip() in ("nan", "<NA>")


def warn_if_spelled_alike(classes: list[str]) -> None:
    """Warn about the first two classes that may be one class, spelled in two ways."""
    spellings: dict[str, str] = {}
    for name in classes:
        first = spellings.setdefault(label_key(name), name)
        if first != name:
            warn(
                f"The classes {first!a} and {name!a} differ only in letter case, spaces or Unicode "
                "form. They get separate maps, each with a part of the cover. If they are one "
                "class, spell its labels in one way."
            )
            return


def merge_spellings(labels: list[Any]) -> list[Any]:
    """Give one spelling to labels that differ only in letter case, spaces or Unicode form.

    The most common spelling wins, and then the shortest, so the order of the labels has no say.
    """
    counts = Counter(label for label in labels if isinstance(label, str))
    spellings: dict[str, list[str]] = {}
    for label in sorted(counts, key=lambda label: (-counts[label], len(label), label)):
        spellings.setdefault(label_key(label), []).append(label)
    for first, *others in spellings.values():
        if others:
            warn(
                f"The classes {first!r} and {', '.join(map(repr, others))} differ only in letter "
                f"case, spaces or Unicode form. They are mapped as one class, {first!r}."
            )
    return [spellings[label_key(label)][0] if label in counts else label for label in labels]


def checked_names(names: Any, count: int, stem: str, first: int = 1) -> list[str]:
    """Return the given names as text. Without names, number the ``stem`` from ``first``."""
    if names is None:
        return [f"{stem} {first + number}" for number in range(count)]
    if isinstance(names, str) or len(names) != count:
        raise ValueError(f"names must be a list with one name for each of the {count} {stem}s.")
    return list(map(str, names))


def names_of(spectra: Any, axis: int = 0) -> list[str] | None:
    """Return the names that came with the spectra, or None if they have no names as text.

    They are a library's ``names``, a DataFrame's index, or a ``DataArray``'s labels along ``axis``.
    """
    if isinstance(spectra, Mapping):
        return None if spectra.get("names") is None else list(map(str, spectra["names"]))
    if is_data_array(spectra):
        labels = spectra.indexes.get(bands_last(spectra).dims[axis], [None])
    else:
        labels = getattr(spectra, "index", [None]) if hasattr(spectra, "columns") else [None]
    return list(map(str, labels)) if all(isinstance(name, str) for name in labels) else None


def distinct(names: list[str]) -> list[str]:
    """Return the names with a number after each repeated one, so that no two are the same."""
    counts = Counter[str]()
    taken = set(names)
    result = []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} {counts[name]}" in taken:
            counts[name] += 1
        result.append(name if counts[name] == 1 else f"{name} {counts[name]}")
    return result


def quote_some(names: Sequence[str], count: int = 5) -> str:
    """Return the first names in quotes for a message, and how many more there are."""
    more = f", and {len(names) - count:,} more" if len(names) > count else ""
    return ", ".join(map(repr, names[:count])) + more
