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

BLOCK_SIZE = 1024
_LIMITS = ("OMP_NUM", "VECLIB_MAXIMUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM")


class _Process:
    """What the threads of one process share. The BLAS limit is global, hence the count."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.local = threading.local()
        self.n_users = 0
        self.n_threads = 1
        self.original: list[dict[str, Any]] = []
        self.pool = ThreadPoolExecutor(os.cpu_count() or 1, "sklearn-unmix")


_process = _Process()


def _start_afresh_in_child() -> None:
    global _process
    if _process.n_users:
        _limit_blas(_process.original)
    _process = _Process()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh_in_child)


@cache
def _libraries(user_api: str) -> ThreadpoolController:
    import sklearn  # noqa: F401  its OpenMP and SciPy's BLAS must be loaded before we look

    return ThreadpoolController().select(user_api=user_api)


def _limit_blas(limits: Any) -> None:
    """Set a limit that any thread may undo.

    threadpoolctl 3.8 heeds only the thread that last set OpenBLAS's limit, until that thread
    leaves a ``with`` block. Hence the empty one.
    """
    _libraries("blas").limit(limits=limits)
    with _libraries("blas").limit(limits=None):
        pass


def _allowed_threads() -> int:
    """Where no BLAS tells, as with Apple's Accelerate: what joblib, a user or a scheduler set."""
    from joblib import cpu_count

    given = (os.environ.get(f"{name}_THREADS", "").partition(",")[0].strip() for name in _LIMITS)
    limits = [int(text) for text in given if text.isdecimal() and int(text)]
    return min([cpu_count(), *limits, *(lib["num_threads"] for lib in _libraries("openmp").info())])


@contextmanager
def pool_threads() -> Iterator[int]:
    """Take the cores from BLAS for the pool, and give their number. May be nested."""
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
    """Run scikit-learn's OpenMP code on one thread: repeatable, and safe after a fork."""
    with _libraries("openmp").limit(limits=1):
        yield


def blocks(n_items: int, size: int = BLOCK_SIZE) -> list[slice]:
    """Cut ``range(n_items)`` into consecutive slices."""
    return [slice(start, min(start + size, n_items)) for start in range(0, n_items, size)]


class _AbandonedError(Exception):
    """Another thread of the same ``run`` has failed or was interrupted."""


def interruptible_range(count: int) -> Iterator[int]:
    """``range(count)`` for a long item of ``run``, which is given up if another thread fails."""
    failed = getattr(_process.local, "failed", None)
    for step in range(count):
        if failed is not None and failed.is_set():
            raise _AbandonedError
        yield step


def is_helper() -> bool:
    """Whether this is a thread of the pool, and not the caller's own."""
    return hasattr(_process.local, "helps")


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], most_threads: int = 2**16
) -> list[Result]:
    """``[work(item) for item in items]`` on the pool, with the calling thread helping.

    An error or Ctrl-C stops all threads after their current item or step. A call from inside
    ``work`` runs on its own thread.
    """
    local = _process.local
    if len(items) < 2 or getattr(local, "failed", None) is not None:
        return [work(items[index]) for index in interruptible_range(len(items))]
    results: list[Any] = [None] * len(items)
    waiting, failed = list(range(len(items) - 1, -1, -1)), threading.Event()

    def drain() -> None:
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

    def help_out() -> None:
        if not is_helper():  # once a thread: MKL's and OpenMP's limits are its own
            local.helps = True
            with _process.lock:
                _limit_blas(1)
        drain()

    helpers: list[Future[None]] = []
    with pool_threads() as n_threads:
        try:
            for _ in range(min(n_threads, len(items), most_threads) - 1):
                helpers.append(_process.pool.submit(help_out))  # Ctrl-C may come at any of them
            drain()
            wait([helper for helper in helpers if not helper.cancel()])
        finally:
            failed.set()  # after Ctrl-C; otherwise the helpers are done
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
    return results
