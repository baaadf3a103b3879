"""``apply``: map other scenes with the model of an earlier run."""

from contextlib import closing
from functools import partial
from pathlib import Path

from ..._runtime.extras import require
from ...io._files import list_some
from .._batch.jobs import Job, plan_jobs
from .._batch.mapping import Outcome, map_scene
from .._batch.scheduler import map_on_cluster
from .._folder import remove_drafts
from .._messages import say
from .._state import Run
from .._stored_model import find_model_file, read_stored_model

_N_NAMES_SHOWN = 10


def main(run: Run) -> None:
    """Map each scene that is not done yet. One that fails is reported, and the others go on."""
    options = run.options
    for module in ("rasterio", "matplotlib"):
        require(module, "all")
    model_file = find_model_file(options.model)
    stored = read_stored_model(model_file)
    jobs = plan_jobs(options, model_file, stored.sha256)
    outcomes: dict[Path, Outcome] = {}

    def report(job: Job, outcome: Outcome) -> None:
        outcomes[job.folder] = outcome
        if outcome.is_skipped:
            say(f"Skipped {job.name}: {job.folder} is done. --overwrite maps it again.")
            return
        remove_drafts(job.folder)
        if outcome.error and len(jobs) > 1:
            say(f"error: {outcome.error}")

    if options.scheduler:
        with closing(map_on_cluster(jobs, options.scheduler)) as results:
            for job, outcome in results:
                report(job, outcome)
    else:
        with run.finisher.overlapping(len(jobs), run.checksums):
            for job in jobs:
                map_scene(job, stored, run, partial(report, job))
    _sum_up(jobs, [outcomes[job.folder] for job in jobs])


def _sum_up(jobs: list[Job], outcomes: list[Outcome]) -> None:
    """Count the scenes, and raise an error if any has failed."""
    if len(jobs) == 1 and outcomes[0].error:
        raise ValueError(outcomes[0].error)
    failed = [job.name for job, outcome in zip(jobs, outcomes, strict=True) if outcome.error]
    n_skipped = sum(outcome.is_skipped for outcome in outcomes)
    if len(jobs) > 1:
        n_mapped = len(jobs) - len(failed) - n_skipped
        print(f"{len(jobs)} scenes: {n_mapped} mapped, {n_skipped} skipped, {len(failed)} failed")
    if failed:
        raise ValueError(
            f"No maps were made of {list_some(failed, _N_NAMES_SHOWN)}. Remove the cause and "
            "repeat the call, which skips the scenes that are done."
        )
