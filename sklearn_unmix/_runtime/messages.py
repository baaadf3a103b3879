"""Warnings that point at the user's own line of code."""

import sys
import warnings
from collections.abc import Iterator
from itertools import takewhile
from types import FrameType
from typing import Any

from sklearn.exceptions import ConvergenceWarning

_BETWEEN = ("sklearn_unmix", "sklearn", "joblib", "contextlib")  # a warning and its caller


def _callers() -> Iterator[str]:
    """The module of each frame, from the function that asks outwards."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        yield str(frame.f_globals.get("__name__"))
        frame = frame.f_back


def in_cross_validation() -> bool:
    """Whether a job of ``sklearn.model_selection`` is running. Only warnings depend on it."""
    modules = list(_callers())
    is_search = any(name.startswith("sklearn.model_selection") for name in modules)
    return is_search and "sklearn.utils.parallel" in modules


def warn_not_converged(model: Any) -> None:
    """For an estimator with ``max_iter`` and ``tol``."""
    warn(
        f"{type(model).__name__} stopped at max_iter={model.max_iter} before it reached "
        f"tol={model.tol}. Raise max_iter or tol.",
        ConvergenceWarning,
    )


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Warn from the first caller outside this package and scikit-learn."""
    inner = list(takewhile(lambda name: name.partition(".")[0] in _BETWEEN, _callers()))
    warnings.warn(message, category, stacklevel=len(inner) + 1)
