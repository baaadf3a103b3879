"""End the command in good order on Ctrl-C, or on a batch system's SIGTERM."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Turn either signal into a ``KeyboardInterrupt`` that reaches the caller.

    Python discards an exception in a finalizer or in a callback from C, and Numba's compiler
    runs many of both. An interrupt that is discarded is therefore sent again.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    default_hook = sys.unraisablehook

    def send_again(unraisable: Any) -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            default_hook(unraisable)

    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.unraisablehook = send_again
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, handler)
        sys.unraisablehook = default_hook
