"""Finish one scene's folder in a thread, while the next scene is read and mapped."""

import gc
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from ._inputs.checksums import Checksums
from ._messages import QUEUE


class Finisher:
    """Runs the last steps of each scene: at once, or within ``overlapping`` in a thread.

    Only one scene is being finished at any time, which bounds the memory. The messages about the
    next one wait until that is done, so the user sees what would appear without the thread.
    """

    def __init__(self) -> None:
        self._thread: ThreadPoolExecutor | None = None
        self._pending: Future[None] | None = None

    def start(self, finish: Callable[[], None]) -> None:
        """Begin a scene's last steps. Call ``wait`` first."""
        if self._thread is None:
            finish()
            return

        def finish_in_turn() -> None:
            with QUEUE.going_first():
                finish()
            QUEUE.release()
            gc.collect(1)  # a figure is full of cycles, and the command rarely collects them

        QUEUE.hold()
        self._pending = self._thread.submit(finish_in_turn)

    def wait(self) -> None:
        """Wait until the last scene is finished, and raise its error if it had one."""
        if self._pending is not None:
            self._pending.result()

    @contextmanager
    def overlapping(self, n_scenes: int, checksums: Checksums) -> Iterator[None]:
        """Use the thread if there are several scenes. Each is whole or absent after the block."""
        if n_scenes < 2:
            yield
            return
        self._thread = ThreadPoolExecutor(1)
        try:
            try:
                yield
            except Exception:
                self.wait()  # an earlier scene's error is the one to report
                raise
            self.wait()
        finally:
            checksums.close()  # after Ctrl-C, the thread must not wait for a large file
            self._thread.shutdown()
            self._thread = self._pending = None
            QUEUE.discard()
