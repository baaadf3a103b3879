"""``--classes``: find each spectrum's class, or point out that the library has some."""

import re
import shlex
from collections import Counter
from typing import Any

from .._base.classes import labels_in
from .._runtime.messages import warn
from .._runtime.record import Record
from .._scene.names import label_key
from ..io._files import name_file_in_errors

_LIKE_A_CLASS = re.compile(r"(?i)class|categor|cover|level|group|type|label|material|species")
_OF_THE_MEASUREMENT = re.compile(r"(?i)data|file|sensor|instrument|measure|unit|byte")


def merge_spellings(labels: list[Any]) -> list[Any]:
    """Give labels that differ only in letter case, spaces or Unicode form one spelling.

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


def read_classes(library: Record, column: Any) -> list[Any]:
    """One label a spectrum. Without a column, spectra of the same name are a class."""
    if isinstance(column, list | tuple) and len(column) == len(library.spectra):  # from --set
        return merge_spellings(list(column))
    with name_file_in_errors(library.files[0]):
        return merge_spellings(labels_in(library, str(column or "name")))


def suggest_classes(library: Record) -> None:
    """Warn if several spectra seem to stand for one material."""
    columns = {
        key: values
        for key, values in (library.get("attributes") or {}).items()
        if _LIKE_A_CLASS.search(key) and not _OF_THE_MEASUREMENT.search(key)
        if 1 < len(set(map(label_key, values))) < len(values)
    }
    keys = list(map(label_key, library.names))
    key, count = Counter(keys).most_common(1)[0]
    name = library.names[keys.index(key)]
    if not columns and count == 1:
        return
    options = [
        f"--classes {shlex.quote(key)} ({len(set(map(label_key, values)))} classes)"
        for key, values in (columns or {"name": library.names}).items()
    ]
    cause = f"{count} spectra are called {name!r}" if count > 1 else "The spectra have classes"
    warn(f"{cause}, but each is mapped alone. For one map a class, add {' or '.join(options[:4])}.")
