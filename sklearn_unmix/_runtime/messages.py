"""Warnings that point at the user's own line of code."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import takewhile
from types import FrameType
from typing import Any

# The packages whose frames lie between a warning and the user's code.
_LIBRARY_PACKAGES = ("sklearn_unmix", "sklearn", "joblib", "contextlib")
ORIGINAL_PATHS: dict[str, str] = {}  # the archive of each folder that is unpacked now
_local = threading.local()


def _callers() -> Iterator[str]:
    """Yield the module of each frame, from the calling function outward."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        yield str(frame.f_globals.get("__name__"))
        frame = frame.f_back


def calling_objects(module: str) -> Iterator[Any]:
    """Yield the ``self`` of each running method of this module, from the caller outward."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        if frame.f_globals.get("__name__") == module:
            yield frame.f_locals.get("self")
        frame = frame.f_back


def in_cross_validation() -> bool:
    """Return whether a job of ``sklearn.model_selection`` is running. Only warnings use this."""
    modules = list(_callers())
    is_search = any(name.startswith("sklearn.model_selection") for name in modules)
    return is_search and "sklearn.utils.parallel" in modules


def in_on_scene() -> bool:
    """Return whether ``OnScene`` is fitting its estimator. Only warnings use this."""
    return "sklearn_unmix.model_selection._scene_fit" in _callers()


def warn_not_converged(model: Any) -> None:
    """Warn that an estimator stopped at ``max_iter`` before it reached ``tol``."""
    # The readers import this file, and must not wait for scikit-learn.
    from sklearn.exceptions import ConvergenceWarning

    warn(
        f"{type(model).__name__} stopped at max_iter={model.max_iter} before it reached "
        f"tol={model.tol}. Raise max_iter or tol.",
        ConvergenceWarning,
    )


def show_paths(text: str) -> str:
    """Return a text that names each temporary copy by the path that the user knows."""
    for copy, original in ORIGINAL_PATHS.copy().items():
        text = text.replace(copy, original)
    return text


@contextmanager
def divert_warnings(handler: Callable[[Warning], None]) -> Iterator[None]:
    """Give this thread's warnings to a function. Python's filters are shared by all threads."""
    _local.handler = handler
    try:
        yield
    finally:
        _local.handler = None


def diverted_to() -> Callable[[Warning], None] | None:
    """Return the function that takes this thread's warnings, if there is one."""
    return getattr(_local, "handler", None)


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Warn from the first caller outside this package and scikit-learn."""
    inner = list(takewhile(lambda name: name.partition(".")[0] in _LIBRARY_PACKAGES, _callers()))
    message = show_paths(message) if isinstance(message, str) else message
    if handler := diverted_to():
        handler(category(message) if isinstance(message, str) else message)
    else:
        warnings.warn(message, category, stacklevel=len(inner) + 1)


class FillValueWarning(UserWarning):
    """A warning that a value looks like a mark for no-data.

    It holds the value, so that the command can give its own advice.
    """

    def __init__(self, value: float, count: int = 0, is_stored: bool = False) -> None:
        super().__init__(value, count, is_stored)
        self.value = value
        self.count = count
        self.is_stored = is_stored

    def __str__(self) -> str:
        shown = f"{self.value:.6g}" if abs(self.value) >= 1e30 else f"{self.value:.10g}"
        return (
            f"X contains the value {shown} in {self.count} pixels. It looks like a mark for "
            "no-data or saturation, and spoils the result if it is unmixed as data. Mask it: "
            f"X = np.where(np.isclose(X, {shown}), np.nan, X)."
        )
