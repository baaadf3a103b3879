"""Show progress, warnings and errors on the error stream."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._runtime.hints import Hinted
from .._runtime.messages import FillValueWarning
from .._runtime.progress import Bar
from ..io._cube.stored import FileCube

# These say what is wrong with the input or the machine. Any other is a fault of ours.
EXPECTED_ERRORS = (ImportError, MemoryError, OSError, TypeError, ValueError)


def say(message: str) -> None:
    """Show one line, above any progress bar."""
    Bar.write(message, file=sys.stderr)


def describe(problem: BaseException, cube: FileCube | None = None) -> str:
    """Return the text of a warning or an error, with its advice in the command's options.

    ``cube`` is the scene that it concerns. It knows how a suspect value is stored in the file.
    """
    if isinstance(problem, FillValueWarning) and cube is not None:
        mark = cube.stored_value(problem.value, problem.is_stored)
        hint = f"Mask it with --nodata={mark}" if mark else "Leave its pixels out with --mask."
        return (
            f"The scene holds the value {mark or format(problem.value, 'g')}, which looks like a "
            f"mark for no-data or saturation, and spoils the result if it is unmixed as data. "
            f"{hint}"
        )
    origin = problem.__cause__ or problem  # an error is raised again with its file's name in front
    if isinstance(origin, Hinted):
        return str(problem).removesuffix(origin.hint) + origin.command_hint
    return str(problem)


@contextmanager
def collect_warnings(seen: list[str], cube: FileCube | None = None) -> Iterator[None]:
    """Show each warning once, and append it to ``seen``. In nested blocks, the inner one does."""

    def show(message: Any, *details: Any, **keywords: Any) -> None:
        text = describe(message, cube)
        if text not in seen:
            seen.append(text)
            say(f"warning: {text}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        # The readers hide this too, but one thread may lift their filter while another reads.
        warnings.filterwarnings("ignore", "Dataset has no geotransform")
        warnings.showwarning = show
        yield
