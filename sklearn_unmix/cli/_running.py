"""Import and run the command that was asked for, and report its errors."""

import os
import sys
from collections.abc import Callable
from contextlib import closing
from importlib import import_module
from pathlib import Path

from ..io._archives.scratch import keep_unpacked
from ._arguments import METHODS, Options
from ._inputs.scenes import open_scenes
from ._messages import EXPECTED_ERRORS, collect_warnings, describe, say
from ._signals import stopping_on_signals
from ._state import Run


def run_command(options: Options, after_imports: Callable[[], None]) -> int:
    """Run the command, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):  # the console's encoding may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    run = Run(options)
    try:
        with (
            keep_unpacked(),
            stopping_on_signals(),
            collect_warnings(run.warnings),
            closing(run.checksums),
        ):
            # The slow imports come last. So a bad file is refused at once, and the inputs are
            # hashed on the core that the imports leave idle.
            if options.command in (*METHODS, "classify"):
                open_scenes(run)
                run.checksums.start(run.inputs)
            elif options.command == "apply" and not options.scheduler:
                first = Path(options.scenes[0]).expanduser().absolute()
                run.checksums.start([first] if os.path.isfile(first) else [])
            command = import_module(f"._commands.{options.command}", __package__)
            after_imports()
            with run.finisher.overlapping(len(run.scenes), run.checksums):
                command.main(run)
    except BrokenPipeError:  # the reader of the output has left, as `| head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except EXPECTED_ERRORS as error:
        say(f"error: {describe(error)}")
        return 1
    return 0
