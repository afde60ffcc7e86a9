"""What a batch asks of its workers, wherever they are."""

from concurrent.futures import Future
from typing import Protocol

from ionfit.fitting.job import Job
from ionfit.fitting.result import Result
from ionfit.studies.batch.rows import cause_of

Outcome = Result | str
"""A result, or why there is none."""

JOBS_PER_WORKER = 2
"""One runs while the next waits, so that no worker stands idle while a file is read."""


class Workers(Protocol):
    """Processes that run `attempt`. A job carries all its data, so they need no disk."""

    def capacity(self) -> int:
        """Return how many jobs to have in flight. Raise InputError if none can ever finish."""

    def submit(self, job: Job) -> Future[Outcome]:
        """Start a job."""

    def outcome(self, future: Future[Outcome]) -> Outcome | None:
        """Return what a finished job gave, or None if it was lost with its worker."""


def attempt(job: Job) -> Outcome:
    """Fit, in a worker."""
    try:
        return job.run()
    except Exception as error:  # noqa: BLE001
        return cause_of(error)
