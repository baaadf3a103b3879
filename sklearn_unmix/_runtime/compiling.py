"""Compile kernels with Numba, and cache them on disk wherever that is possible."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import Cache, FunctionCache

# Sums may be reordered, so that they vectorize. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
}


class _OptionalCache(FunctionCache):
    """Numba's cache of one function, except that a failure only means compiling again.

    Numba has no option for this. Its own cache raises on a full disk and on a damaged file.
    The methods do not call ``super()``, because ``optional_caches`` lends them to the base class.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            Cache.__init__(self, function)
        except RuntimeError:  # no cache folder can be written
            self.disable()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled function from the disk, or None."""
        try:
            return Cache.load_overload(self, signature, context)
        except Exception:  # unpickling a damaged file can raise almost anything
            _delete_index(self)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write the compiled function to the disk, if there is room."""
        try:
            Cache.save_overload(self, signature, compiled)
        except Exception:
            # Numba writes the index first. It may now point to the code of an earlier release.
            _delete_index(self)


def _delete_index(cache: Any) -> None:
    """Make Numba forget what it has cached for one function. This needs no room on the disk."""
    with suppress(OSError):
        Path(cache._cache_file._index_path).unlink()


def optional_caches() -> AbstractContextManager[Any]:
    """Return a context in which the caches of another package's kernels may fail too."""
    from unittest.mock import patch  # slow to import, and rarely needed

    methods = {name: value for name, value in vars(_OptionalCache).items() if callable(value)}
    return patch.multiple(FunctionCache, **methods)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on its first use, and cache the result.

    Numba renews a cache only when the kernel's own file changes. A kernel must therefore call
    only kernels of its own file.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = _OptionalCache(function)  # cache=True would put a FunctionCache here
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step of a kernel into its caller, which saves reference counting."""
    return numba.njit(inline="always", **_OPTIONS)(function)
