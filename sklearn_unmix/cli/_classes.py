"""``--classes``: find each spectrum's class, or point out that the library has some."""

import re
import shlex
from collections import Counter
from typing import Any

from .._base.classes import labels_in
from .._runtime.messages import warn
from .._runtime.record import Record
from ..io._files import name_file_in_errors

_LIKE_A_CLASS = re.compile(r"(?i)class|categor|cover|level|group|type|label|material|species")
_OF_THE_MEASUREMENT = re.compile(r"(?i)data|file|sensor|instrument|measure|unit|byte")


def read_classes(library: Record, column: Any) -> list[Any]:
    """One label a spectrum. Without a column, spectra of the same name are a class."""
    if isinstance(column, list | tuple) and len(column) == len(library.spectra):  # from --set
        return list(column)
    with name_file_in_errors(library.files[0]):
        return labels_in(library, str(column or "name"))


def suggest_classes(library: Record) -> None:
    """Warn if several spectra seem to stand for one material."""
    columns = {
        key: values
        for key, values in (library.get("attributes") or {}).items()
        if _LIKE_A_CLASS.search(key) and not _OF_THE_MEASUREMENT.search(key)
        if 1 < len(set(values)) < len(values)
    }
    name, count = Counter(library.names).most_common(1)[0]
    if not columns and count == 1:
        return
    options = [
        f"--classes {shlex.quote(key)} ({len(set(values))} classes)"
        for key, values in (columns or {"name": library.names}).items()
    ]
    cause = f"{count} spectra are called {name!r}" if count > 1 else "The spectra have classes"
    warn(f"{cause}, but each is mapped alone. For one map a class, add {' or '.join(options[:4])}.")
