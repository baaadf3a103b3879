"""``apply``: map other scenes with the model of an earlier run."""

from collections.abc import Generator
from contextlib import closing

from ..._runtime.extras import require
from ...io._files import list_some
from .._batch.jobs import Job, plan_jobs
from .._batch.mapping import Outcome, map_scene
from .._batch.scheduler import map_on_cluster
from .._folder import remove_drafts
from .._messages import say
from .._state import Run
from .._stored_model import StoredModel, find_model_file, read_stored_model

_N_NAMES_SHOWN = 10


def main(run: Run) -> None:
    """Map each scene that is not done yet. One that fails is reported, and the others go on."""
    options = run.options
    for module in ("rasterio", "matplotlib"):
        require(module, "all")
    model_file = find_model_file(options.model)
    stored = read_stored_model(model_file)
    jobs = plan_jobs(options, model_file, stored.sha256)
    results = map_on_cluster(jobs, options.scheduler) if options.scheduler else _map(jobs, stored)
    failed = []
    n_skipped = 0
    with closing(results):
        for job, outcome in results:
            if outcome.error and len(jobs) == 1:
                raise ValueError(outcome.error)
            if outcome.error:
                failed.append(job.name)
                say(f"error: {outcome.error}")
            elif outcome.is_skipped:
                n_skipped += 1
                say(f"Skipped {job.name}: {job.folder} is done. --overwrite maps it again.")
    if len(jobs) > 1:
        n_mapped = len(jobs) - len(failed) - n_skipped
        print(f"{len(jobs)} scenes: {n_mapped} mapped, {n_skipped} skipped, {len(failed)} failed")
    if failed:
        raise ValueError(
            f"No maps were made of {list_some(failed, _N_NAMES_SHOWN)}. Remove the cause and "
            "repeat the call, which skips the scenes that are done."
        )


def _map(jobs: list[Job], stored: StoredModel) -> Generator[tuple[Job, Outcome]]:
    for job in jobs:
        outcome = map_scene(job, stored)
        if not outcome.is_skipped:
            remove_drafts(job.folder)
        yield job, outcome
