"""Run work on fixed blocks of pixels from a thread pool.

The blocks do not depend on the number of threads, and BLAS runs on one thread inside
them, so results are the same to the last bit on any number of threads. The pool is as
large as the BLAS limit was, so joblib's workers do not oversubscribe the machine.
Numba's ``parallel=True`` is avoided: its threading layers are unsafe either from
several threads or after a fork.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK_SIZE = 1024  # pixels
_LIMITS = ("OMP_NUM", "VECLIB_MAXIMUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM")  # *_THREADS


class _Process:
    """The state that the threads of one process share.

    The BLAS limit is global. It is lowered for the first user of the pool, and restored when the
    last user is done.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.local = threading.local()
        self.n_users = 0
        self.n_threads = 1
        self.original: list[dict[str, Any]] = []
        self.pool = ThreadPoolExecutor(os.cpu_count() or 1, "sklearn-unmix")


_process = _Process()


def _reset_after_fork() -> None:
    """Give a forked child a new pool, because it inherits none of the parent's threads."""
    global _process
    if _process.n_users:
        _limit_blas(_process.original)
    _process = _Process()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_after_fork)


@cache
def _libraries(user_api: str) -> ThreadpoolController:
    """Return the controller of the loaded "blas" or "openmp" libraries."""
    import sklearn  # noqa: F401  this loads its OpenMP and SciPy's BLAS

    return ThreadpoolController().select(user_api=user_api)


def _limit_blas(limits: Any) -> None:
    """Set a limit that any thread may undo.

    threadpoolctl 3.8 heeds only the thread that last set OpenBLAS's limit, until that thread
    leaves a ``with`` block. That is why an empty block follows.
    """
    _libraries("blas").limit(limits=limits)
    with _libraries("blas").limit(limits=None):
        pass


def _allowed_threads() -> int:
    """Return the number of threads that joblib, the user and a scheduler allow.

    This is needed where no BLAS reports its limit, as with Apple's Accelerate.
    """
    from joblib import cpu_count

    given = (os.environ.get(f"{name}_THREADS", "").partition(",")[0].strip() for name in _LIMITS)
    limits = [int(text) for text in given if text.isdecimal() and int(text)]
    return min([cpu_count(), *limits, *(lib["num_threads"] for lib in _libraries("openmp").info())])


@contextmanager
def pool_threads() -> Iterator[int]:
    """Take the cores from BLAS for the pool, and yield their number. Calls may be nested."""
    process = _process
    with process.lock:
        if process.n_users == 0:
            process.original = _libraries("blas").info()
            limits = [library["num_threads"] for library in process.original]
            process.n_threads = min(limits) if limits else _allowed_threads()
            _limit_blas(1)
        process.n_users += 1
    try:
        yield process.n_threads
    finally:
        with process.lock:
            process.n_users -= 1
            if process.n_users == 0:
                _limit_blas(process.original)


@contextmanager
def without_openmp() -> Iterator[None]:
    """Run scikit-learn's OpenMP code on one thread, so that it repeats and survives a fork."""
    with _libraries("openmp").limit(limits=1):
        yield


def blocks(n_items: int, size: int = BLOCK_SIZE) -> list[slice]:
    """Cut ``range(n_items)`` into consecutive slices."""
    return [slice(start, min(start + size, n_items)) for start in range(0, n_items, size)]


class _AbandonedError(Exception):
    """Another thread of the same ``parallel_map`` has failed or was interrupted."""


def interruptible_range(count: int) -> Iterator[int]:
    """Yield ``range(count)``, but give up if another thread of a ``parallel_map`` fails."""
    failed = getattr(_process.local, "failed", None)
    for step in range(count):
        if failed is not None and failed.is_set():
            raise _AbandonedError
        yield step


def is_helper() -> bool:
    """Return whether this is a thread of the pool, and not the caller's own."""
    return hasattr(_process.local, "in_pool")


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], max_threads: int = 2**16
) -> list[Result]:
    """Compute ``[work(item) for item in items]`` on the pool and on the calling thread.

    An error or Ctrl-C stops all threads after their current item or step. A call from inside
    ``work`` runs on its own thread.
    """
    local = _process.local
    if len(items) < 2 or getattr(local, "failed", None) is not None:
        return [work(items[index]) for index in interruptible_range(len(items))]
    results: list[Any] = [None] * len(items)
    waiting = list(reversed(range(len(items))))
    failed = threading.Event()

    def work_on_items() -> None:
        try:
            local.failed = failed
            while not failed.is_set():
                try:
                    index = waiting.pop()
                except IndexError:
                    return
                results[index] = work(items[index])
        except _AbandonedError:
            pass
        except BaseException:
            failed.set()
            raise
        finally:
            local.failed = None

    def run_helper() -> None:
        if not is_helper():  # MKL and OpenMP have a limit for each thread, so set it once here
            local.in_pool = True
            with _process.lock:
                _limit_blas(1)
        work_on_items()

    helpers: list[Future[None]] = []
    with pool_threads() as n_threads:
        try:
            for _ in range(min(n_threads, len(items), max_threads) - 1):
                helpers.append(_process.pool.submit(run_helper))  # Ctrl-C may come at any of them
            work_on_items()
            wait([helper for helper in helpers if not helper.cancel()])
        finally:
            failed.set()  # after Ctrl-C; otherwise the helpers are done
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
    return results


def parallel_sum(work: Callable[[Item], Any], items: Sequence[Item]) -> Any:
    """Add up the arrays ``work(item)`` in the order of the items, and hold only a few at once."""
    total = None
    with pool_threads() as n_threads:
        for batch in blocks(len(items), 4 * n_threads):
            for part in parallel_map(work, items[batch]):
                total = part if total is None else total + part
    return total
