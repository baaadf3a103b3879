"""Keep results where an estimator's ``memory`` parameter says, without depending on the disk."""

from collections.abc import Callable
from typing import Any

from sklearn.utils.validation import check_memory

from .messages import warn


def cached(function: Callable[..., Any], memory: Any) -> Callable[..., Any]:
    """Return ``function`` with its results cached. If the cache fails, it warns and computes."""

    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return check_memory(memory).cache(function)(*args, **kwargs)
        except OSError as error:
            warn(f"Nothing is cached in memory={memory!r}: {error}. The result is the same.")
            return function(*args, **kwargs)

    return call
