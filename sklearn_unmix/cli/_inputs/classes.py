"""Find each spectrum's class for ``--classes``, or point out that a library has classes."""

import re
import shlex
from collections import Counter
from typing import Any

from ..._base.classes import labels_in
from ..._runtime.messages import warn
from ..._scene.names import label_key
from ...io._files import name_file_in_errors
from ...io._records import LibraryRecord

_CLASS_HEADING = re.compile(r"(?i)class|categor|cover|level|group|type|label|material|species")
_MEASUREMENT_HEADING = re.compile(r"(?i)data|file|sensor|instrument|measure|unit|byte")
_MAX_SUGGESTIONS = 4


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


def read_classes(library: LibraryRecord, column: Any) -> list[Any]:
    """Return each spectrum's class. Without a column, spectra of the same name are a class."""
    if isinstance(column, list | tuple) and len(column) == len(library.spectra):  # from --set
        return merge_spellings(list(column))
    with name_file_in_errors(library.files[0]):
        return merge_spellings(labels_in(library, str(column or "name")))


def suggest_classes(library: LibraryRecord) -> None:
    """Warn if several spectra seem to stand for one material."""
    counts = {
        heading: len(set(map(label_key, cells)))
        for heading, cells in library.attributes.items()
        if _CLASS_HEADING.search(heading) and not _MEASUREMENT_HEADING.search(heading)
    }
    counts = {heading: n for heading, n in counts.items() if 1 < n < len(library.names)}
    keys = list(map(label_key, library.names))
    key, n_alike = Counter(keys).most_common(1)[0]
    if not counts and n_alike == 1:
        return
    counts = counts or {"name": len(set(keys))}
    choices = [f"--classes {shlex.quote(heading)} ({n} classes)" for heading, n in counts.items()]
    name = library.names[keys.index(key)]
    cause = f"{n_alike} spectra are called {name!r}" if n_alike > 1 else "The spectra have classes"
    hint = " or ".join(choices[:_MAX_SUGGESTIONS])
    warn(f"{cause}, but each is mapped alone. For one map a class, add {hint}.")
