"""Find each spectrum's class for ``--classes``, or point out that a library has classes."""

import re
import shlex
from collections import Counter
from typing import Any

from ..._base.classes import labels_in
from ..._runtime.messages import warn
from ..._scene.names import label_key, merge_spellings
from ...io._files import name_file_in_errors
from ...io._records import LibraryRecord

_CLASS_HEADING = re.compile(r"(?i)class|categor|cover|level|group|type|label|material|species")
_MEASUREMENT_HEADING = re.compile(r"(?i)data|file|sensor|instrument|measure|unit|byte")
_MAX_SUGGESTIONS = 4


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
