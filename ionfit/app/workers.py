"""The workbench's jobs, in other processes, so that a slow or broken one holds up nothing else."""

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from ionfit.errors import InputError, IonfitError
from ionfit.notices import Remark
from ionfit.studies.pool import GRACE, Pool, Watch, WorkerLost, report_progress

MOST_JOBS = 4

_SPARES = 2


@dataclass(eq=False)
class Run(Watch):
    """One job, from its start to its end."""

    status: Literal["running", "done", "failed", "cancelled", "refused"] = "running"
    outcome: Any = None
    fault: Remark = ""
    has_ended: threading.Event = field(default_factory=threading.Event)
    """Set when its worker is free again, which for a cancelled job may be a little later."""

    def cancel(self) -> None:
        """Stop it, unless it has ended."""
        if self.status == "running":
            self.status, self.is_cancelled = "cancelled", True

    def end(self, status: Any, payload: Any) -> None:
        """Record what its worker sent."""
        if self.status == "running":
            self.outcome, self.fault = (payload, "") if status == "done" else (None, payload or "")
            self.status = status
        self.has_ended.set()


class Workers:
    """Runs at most `MOST_JOBS` jobs at once, and refuses more."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pool = Pool(MOST_JOBS, spares=_SPARES, warm_up="ionfit.app.jobs:warm_up")
        self._busy: list[Run] = []
        self._is_closed = False
        self.on_end: Callable[[], None] = lambda: None
        """Is called after each job, whether or not any page is waiting for it."""

    def start(self, function: Callable[..., Any], *arguments: Any) -> Run:
        """Call a function of some arguments and of a `Progress`, in another process."""
        run = Run()
        with self._lock:
            stopping = [run for run in self._busy if run.is_cancelled]
            is_full = len(self._busy) >= MOST_JOBS
        # A job that is just stopping frees a warm worker sooner than a new one could start.
        if stopping and not self._pool.has_spare:
            stopping[0].has_ended.wait(2 * GRACE if is_full else 0.3)
        with self._lock:
            if len(self._busy) >= MOST_JOBS or self._is_closed:
                cure = "Wait for one, or cancel it, and then try again."
                run.end("refused", f"{MOST_JOBS} jobs are running, which is the limit. {cure}")
                return run
            future = self._pool.submit_watched(run, partial(_attempt, function, arguments))
            self._busy.append(run)
        future.add_done_callback(partial(self._finish, run))
        return run

    def close(self) -> None:
        """End every process."""
        with self._lock:
            self._is_closed = True
        self._pool.shutdown()

    def _finish(self, run: Run, future: Future[tuple[str, Any]]) -> None:
        with self._lock:
            self._busy.remove(run)
        try:
            run.end(*future.result())
        except CancelledError:
            run.end("cancelled", None)
        except WorkerLost as error:
            run.end("failed", str(error))
        except Exception as error:  # noqa: BLE001  # such as an outcome that cannot be pickled
            run.end("failed", own_fault(error))
        self.on_end()


def _attempt(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[str, Any]:
    """Run a job, in a worker."""
    try:
        return "done", function(*arguments, report_progress)
    except InputError as error:
        return "failed", error.text
    except IonfitError as error:
        return "failed", str(error)
    except Exception as error:  # noqa: BLE001  # it is this job's alone
        return "failed", own_fault(error)


def own_fault(error: Exception) -> str:
    """Print the traceback of an error that no input should cause, and return it in a line."""
    traceback.print_exception(error)
    return f"ionfit met a fault of its own ({type(error).__name__}: {error})."
