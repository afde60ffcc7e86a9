"""The folder of a batch: its results, and what tells a later run that each still holds.

A result is followed by a receipt, with a digest of the job and one of the saved file. Wherever a
run is stopped, a result without a matching receipt is simply made again.
"""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ionfit.errors import InputError
from ionfit.files import PARTIAL_FILES, check_writable, read_bytes, write_atomically
from ionfit.fitting.job import Job
from ionfit.fitting.result import Result
from ionfit.fitting.storage import RESULT_NAME, check_can_save, load_fit, to_json
from ionfit.studies.batch.recipe import Task
from ionfit.studies.batch.rows import Row
from ionfit.version import __version__

_FITS = "fits"
_RECEIPT = ".receipt"
_RECEIPT_SIGNATURE = b"ionfit batch receipt"
_DIGEST_LENGTH = 12
_LABEL_LENGTH = 40
_FIT_FOLDERS = f"*-{'[0-9a-f]' * _DIGEST_LENGTH}"


@dataclass(frozen=True)
class Folder:
    """Where a batch writes."""

    path: Path

    @property
    def summary(self) -> Path:
        """The table of all the fits."""
        return self.path / "summary.csv"

    @property
    def fits(self) -> Path:
        """The folder that has a folder for each fit."""
        return self.path / _FITS

    def owns(self, path: Path) -> bool:
        """Tell whether a path is the batch's output, which a pattern may catch on a rerun."""
        real, home = Path(os.path.realpath(path)), Folder(Path(os.path.realpath(self.path)))
        return real in (home.path, home.summary, home.fits) or any(
            each.parent == home.fits and each.match(_FIT_FOLDERS) for each in (real, real.parent)
        )

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other batches out, and clear away any file that a killed one was writing."""
        check_writable(self.fits / _RECEIPT, _RECEIPT_SIGNATURE)
        try:
            self.fits.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write in {self.path}: {error.strerror}.") from None
        with _locked(self.path):
            for pattern in (PARTIAL_FILES, f"{_FITS}/{_FIT_FOLDERS}/{PARTIAL_FILES}"):
                for partial in self.path.glob(pattern):
                    with suppress(OSError):
                        partial.unlink()
            yield

    def kept(self, task: Task) -> Row | None:
        """Return the row of an earlier result, if it is whole and of this very job."""
        path = self._result_path(task.name)
        try:
            if path.with_name(_RECEIPT).read_bytes() != _receipt(task.job, path):
                return None
            result = load_fit(path)
            if result.sampling:  # it raises if the chain is gone
                result.samples(next(name for name, x in result.parameters.items() if not x.fixed))
        except (OSError, InputError):
            return None
        return self._row(task, result, was_kept=True)

    def check_can_save(self, task: Task) -> None:
        """Refuse a fit whose files would replace any that ionfit did not write."""
        path = self._result_path(task.name)
        check_can_save(path, with_chain=task.job.settings.mcmc)
        check_writable(path.with_name(_RECEIPT), _RECEIPT_SIGNATURE)

    def save(self, task: Task, result: Result) -> Row:
        """Write a result, then its receipt."""
        path = self._result_path(task.name)
        result.save(path)
        write_atomically(path.with_name(_RECEIPT), _receipt(task.job, path), _RECEIPT_SIGNATURE)
        return self._row(task, result, was_kept=False)

    def count_others(self, rows: Iterable[Row]) -> int:
        """Count the results of earlier runs that no row points to."""
        own = {row.result for row in rows}
        found = self.fits.glob(f"{_FIT_FOLDERS}/{RESULT_NAME}")
        return sum(each.relative_to(self.path).as_posix() not in own for each in found)

    def _row(self, task: Task, result: Result, *, was_kept: bool) -> Row:
        path = self._result_path(task.name).relative_to(self.path).as_posix()
        return Row.of(task.name, task.job, result, path, was_kept=was_kept)

    def _result_path(self, name: str) -> Path:
        """Return a place that depends on this name alone, and that any file system allows."""
        label = re.sub(r"[\W_]+", "-", Path(name).name)[:_LABEL_LENGTH].strip("-") or "fit"
        return self.fits / f"{label}-{_digest(os.fsencode(name))[:_DIGEST_LENGTH]}" / RESULT_NAME


def _receipt(job: Job, result_path: Path) -> bytes:
    """Describe the data as they were read, so that a change of constants or densities counts."""
    parts = __version__, job.model.name, to_json(job.settings), *map(to_json, job.datasets)
    digests = _digest("\n".join(parts).encode()), _digest(read_bytes(result_path))
    return _RECEIPT_SIGNATURE + "\njob {}\nresult {}\n".format(*digests).encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold a lock that ends with the process, on those systems that can lock a folder."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another batch is writing in {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError:  # some network file systems have no locks
            pass
        yield
    finally:
        os.close(handle)
