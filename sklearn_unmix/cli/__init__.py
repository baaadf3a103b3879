"""The ``sklearn-unmix`` command."""

import gc
import sys
from collections.abc import Sequence

from ._arguments import Options, make_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after ``sklearn-unmix``. By default they are those of this process.

    Returns
    -------
    int
        0 on success, 1 for bad input or a file that cannot be written, and 130 if interrupted.
    """
    options = make_parser().parse_args(argv, Options())
    thresholds = gc.get_threshold()
    gc.set_threshold(0)  # otherwise a fifth of each import is spent looking for garbage

    def after_imports() -> None:
        if argv is None:  # the process is ours, and its modules stay until it ends
            gc.freeze()
        gc.set_threshold(400_000)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(2e-4)  # threads with short calls into C would mostly wait for the GIL
    try:
        from ._running import run_command

        return run_command(options, after_imports)
    except KeyboardInterrupt:
        print("Interrupted. No unfinished result was left.", file=sys.stderr)
        return 130
    finally:
        gc.set_threshold(*thresholds)
        sys.setswitchinterval(interval)
        if argv is None:  # the process ends, and need not take its modules apart
            gc.freeze()
