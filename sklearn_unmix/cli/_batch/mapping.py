"""Map one scene with a stored model. Whatever goes wrong concerns that scene only."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from copy import copy
from importlib import import_module
from typing import NamedTuple

from ...io._archives.scratch import keep_unpacked
from .._further_scenes import read_for_model
from .._inputs.scenes import open_one_scene
from .._messages import EXPECTED_ERRORS, collect_warnings, describe, say
from .._state import Run
from .._stored_model import StoredModel
from .jobs import Job, find_earlier_attempt, is_up_to_date


class Outcome(NamedTuple):
    """How a job ended. Without an error, and if it was not skipped, its folder has been written."""

    error: str | None = None
    is_skipped: bool = False


def map_scene(job: Job, stored: StoredModel, batch: Run, report: Callable[[Outcome], None]) -> None:
    """Write the job's folder, unless it is done already, and report how that ended.

    The ``batch`` lends its checksums and its finisher, whose thread may make the report later.
    """
    options = copy(job.options)

    def supervise(last_steps: Callable[[], None]) -> None:
        with _reporting_errors(job, report):
            last_steps()
            report(Outcome())

    with _reporting_errors(job, report):
        earlier = None if options.overwrite else find_earlier_attempt(job)
        if earlier is not None:
            if is_up_to_date(earlier):
                report(Outcome(is_skipped=True))
                return
            say(f"{job.name} has changed, or some of its results are gone. It is mapped again.")
            options.overwrite = True
        run = Run(options, checksums=batch.checksums, finisher=batch.finisher, supervise=supervise)
        _write_folder(run, job, stored)


@contextmanager
def _reporting_errors(job: Job, report: Callable[[Outcome], None]) -> Iterator[None]:
    try:
        yield
    except (BrokenPipeError, CancelledError):  # these end the whole command
        raise
    except Exception as error:  # even a fault of our own must not stop the other scenes
        text = describe(error) if isinstance(error, EXPECTED_ERRORS) else repr(error)
        report(Outcome(text if text.startswith(job.options.scenes[0]) else f"{job.name}: {text}"))


def _write_folder(run: Run, job: Job, stored: StoredModel) -> None:
    # Each scene's archive is deleted before the next one is unpacked.
    with keep_unpacked(), collect_warnings(run.warnings):
        opened = open_one_scene(run, job.name, job.folder)
        if opened.sample_names and stored.command != "unmix":
            raise ValueError(f"it holds spectra, and a model of {stored.command} needs an image.")
        run.checksums.start(run.inputs)
        with read_for_model(opened, stored, run.options) as scene:
            command = import_module(f"..._commands.{stored.command}", __name__)
            command.write_results(run, scene, stored)
