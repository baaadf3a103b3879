"""Progress bars that Ctrl-C cannot leave locked."""

from typing import Any

from tqdm import tqdm


class Bar(tqdm):  # type: ignore[misc]
    """A tqdm bar that releases its lock after Ctrl-C.

    tqdm keeps its global lock if drawing is interrupted, and other threads then wait forever.
    """

    monitor_interval = 0  # start no monitor thread, which only serves bars that skip updates
    # Without these, older tqdm cannot close a bar whose first drawing failed.
    last_print_t = start_t = 0.0

    def refresh(self, nolock: bool = False, lock_args: Any = None) -> Any:
        """Draw the bar, and release the lock whatever happens."""
        with self.get_lock():
            return super().refresh(nolock=True)
