"""Map one scene with a stored model. Whatever goes wrong concerns that scene only."""

from contextlib import closing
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


def map_scene(job: Job, stored: StoredModel) -> Outcome:
    """Write the job's folder, unless it is done already."""
    options = copy(job.options)
    try:
        earlier = None if options.overwrite else find_earlier_attempt(job)
        if earlier is not None:
            if is_up_to_date(earlier):
                return Outcome(is_skipped=True)
            say(f"{job.name} has changed, or some of its results are gone. It is mapped again.")
            options.overwrite = True
        _write_folder(Run(options), job, stored)
    except BrokenPipeError:
        raise
    except Exception as error:  # even a fault of our own must not stop the other scenes
        text = describe(error) if isinstance(error, EXPECTED_ERRORS) else repr(error)
        path = job.options.scenes[0]
        return Outcome(text if text.startswith(path) else f"{job.name}: {text}")
    return Outcome()


def _write_folder(run: Run, job: Job, stored: StoredModel) -> None:
    # Each scene's archive is deleted before the next one is unpacked.
    with keep_unpacked(), collect_warnings(run.warnings), closing(run.checksums):
        opened = open_one_scene(run, job.name, job.folder)
        if opened.sample_names and stored.command != "unmix":
            raise ValueError(f"it holds spectra, and a model of {stored.command} needs an image.")
        run.checksums.start(run.inputs)
        with read_for_model(opened, stored, run.options) as scene:
            command = import_module(f"..._commands.{stored.command}", __name__)
            command.write_results(run, scene, stored)
