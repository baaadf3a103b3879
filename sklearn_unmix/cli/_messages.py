"""Show progress, warnings and errors on the error stream."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import numpy as np

from .._runtime.hints import BadBandsWarning, Hinted
from .._runtime.messages import FillValueWarning, divert_warnings, diverted_to
from .._runtime.progress import Bar
from ..io._cube.stored import FileCube
from ..io._units import read_axis

# These say what is wrong with the input or the machine. Any other is a fault of ours.
EXPECTED_ERRORS = (ImportError, MemoryError, OSError, TypeError, ValueError)
_MAX_RANGES = 8  # in a suggested option


class MessageQueue:
    """Keeps messages in their scenes' order, while a thread finishes the scene before."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._local = threading.local()
        self._held: list[str] | None = None

    def show(self, message: str) -> None:
        """Show a message now, or once it is released."""
        if not getattr(self._local, "goes_first", False):
            with self._lock:
                if self._held is not None:
                    self._held.append(message)
                    return
        Bar.write(message, file=sys.stderr)

    def hold(self) -> None:
        """Keep back the messages of every thread that does not go first."""
        self._held = []

    @contextmanager
    def going_first(self) -> Iterator[None]:
        """Show this thread's messages at once."""
        self._local.goes_first = True
        try:
            yield
        finally:
            self._local.goes_first = False

    def release(self) -> None:
        """Show the messages that were kept back, and keep back no more."""
        with self._lock:
            for message in self._held or ():
                Bar.write(message, file=sys.stderr)
            self._held = None

    def discard(self) -> None:
        """Forget the messages that were kept back. They concern a scene that was given up."""
        self._held = None


QUEUE = MessageQueue()


def say(message: str) -> None:
    """Show one line, above any progress bar."""
    QUEUE.show(message)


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
    # A table is an image one pixel wide. Its bad bands are kept even without --keep-bad-bands.
    if isinstance(problem, BadBandsWarning) and cube is not None and cube.shape[1] == 1:
        return str(problem).removesuffix(problem.hint) + _suggest_bands(problem.good_bands, cube)
    origin = problem.__cause__ or problem  # an error is raised again with its file's name in front
    if isinstance(origin, Hinted):
        return str(problem).removesuffix(origin.hint) + origin.command_hint
    return str(problem)


def _suggest_bands(is_good: list[bool], cube: FileCube) -> str:
    """Return the option that keeps the longest runs of a table's good bands."""
    stored = cube.stored
    with warnings.catch_warnings(action="ignore"):
        centers, _, axis = read_axis(stored.wavelengths, None, stored.units, "")
    known = centers if axis is None else axis.values
    positions = np.arange(1.0, len(is_good) + 1) if known is None else known
    runs = np.flatnonzero(np.diff(np.r_[False, is_good, False])).reshape(-1, 2)
    runs = runs[np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:_MAX_RANGES])]
    # The limits are rounded outward, so that the ends of a run stay in it.
    ranges = [
        f"{max(np.floor(100 * run.min()) / 100, 0):.7g}-{np.ceil(100 * run.max()) / 100:.7g}"
        for run in (positions[first:stop] for first, stop in runs)
        if run.max() > 0 and len(run) > 1
    ]
    return f"--bands {','.join(ranges)}, which keeps the good ones." if ranges else "--bands."


def _show_once(seen: list[str], cube: FileCube | None, warning: Warning) -> None:
    text = describe(warning, cube)
    if text not in seen:
        seen.append(text)
        say(f"warning: {text}")


def collect_own_warnings(seen: list[str]) -> AbstractContextManager[None]:
    """Do as ``collect_warnings`` for this thread alone, while another is in such a block."""
    return divert_warnings(partial(_show_once, seen, None))


@contextmanager
def collect_warnings(seen: list[str], cube: FileCube | None = None) -> Iterator[None]:
    """Show each warning once, and append it to ``seen``. In nested blocks, the inner one does."""

    def show(message: Any, *details: Any, **keywords: Any) -> None:
        (diverted_to() or partial(_show_once, seen, cube))(message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        # The readers hide this too, but one thread may lift their filter while another reads.
        warnings.filterwarnings("ignore", "Dataset has no geotransform")
        warnings.showwarning = show
        yield
