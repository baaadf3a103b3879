"""Spread jobs over a Dask cluster whose workers see the same files as this process."""

import threading
from collections.abc import Generator
from contextlib import closing
from typing import Any

from ..._runtime.extras import require
from .._inputs.folders import read_result_folder
from .._messages import EXPECTED_ERRORS, describe, say
from .._state import Run
from .._stored_model import read_stored_model
from .jobs import Job
from .mapping import Outcome, map_scene

# Warnings are collected for a whole process, so its threads must map one scene at a time.
_ONE_AT_A_TIME = threading.Lock()
_SHARED_FILES = "The workers must see the same files under the same paths as this command."


def map_on_cluster(jobs: list[Job], address: str) -> Generator[tuple[Job, Outcome]]:
    """Yield each job as it ends. Dask gives the jobs of a worker that dies to another."""
    distributed = require("distributed", "dask")
    say(f"Connecting to {address}")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that it printed "
            "when it started, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            say("The scheduler has no workers yet. Waiting for one.")
        futures = {client.submit(_work, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(list(futures), loop=client.loop):
            job = futures.pop(future)
            outcome = _collect(future, job)
            # Dask would run a job again to replace a result that it loses with a worker.
            future.release()
            yield job, outcome


def _work(job: Job) -> Outcome:
    """Map a scene, on a worker."""
    with _ONE_AT_A_TIME:
        try:
            stored = read_stored_model(job.model_file)
        except EXPECTED_ERRORS as error:
            return Outcome(f"{job.name}: {describe(error)} {_SHARED_FILES}")
        if stored.sha256 != job.model_sha256:
            return Outcome(f"{job.name}: a worker finds another {job.model_file}. {_SHARED_FILES}")
        batch = Run(job.options)
        outcomes: list[Outcome] = []
        with closing(batch.checksums):
            map_scene(job, stored, batch, outcomes.append)
        return outcomes[-1]


def _collect(future: Any, job: Job) -> Outcome:
    """Return a job's outcome, and show the warnings that its worker recorded."""
    try:
        outcome = future.result()
    except Exception as error:  # Dask gives up on a job that has killed several workers
        return Outcome(f"{job.name}: the cluster could not map it. {type(error).__name__}: {error}")
    if outcome.error or outcome.is_skipped:
        return outcome
    if not (job.folder / "run.json").is_file():
        return Outcome(
            f"{job.name}: a worker wrote {job.folder}, which is not here. {_SHARED_FILES}"
        )
    for warning in read_result_folder(job.folder).record["warnings"]:
        say(f"warning: {job.name}: {warning}")
    say(f"Wrote {job.folder}")
    return outcome
