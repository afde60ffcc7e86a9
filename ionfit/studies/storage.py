"""Opening any kind of saved result."""

import os
from pathlib import Path

from ionfit.errors import InputError
from ionfit.files import PathLike, read_bytes
from ionfit.fitting.result import Result, fit_of
from ionfit.fitting.storage import RESULT_NAME, parse_document, record_of
from ionfit.studies.batch.folder import is_batch, load_batch
from ionfit.studies.batch.records import Batch
from ionfit.studies.closest_approach.records import ClosestApproach, Family
from ionfit.studies.compare import Comparison, ExponentTable
from ionfit.studies.estimate.records import Estimates
from ionfit.studies.plan.records import MeasurementPlan
from ionfit.studies.predictions import Predictions
from ionfit.studies.study import Study

AnyResult = Result | Study

_SAVED: tuple[type[Study], ...] = (
    Comparison,
    ExponentTable,
    ClosestApproach,
    Family,
    Estimates,
    MeasurementPlan,
    Predictions,
    Batch,
)


def load_result(path: PathLike) -> AnyResult:
    """Read a saved fit or study, from its file or its folder; or a batch."""
    if is_batch(Path(path)) and not _saved_files(Path(path)):
        return load_batch(Path(path))
    path = saved_file(Path(path))
    document = parse_document(str(path), read_bytes(path))
    for study in _SAVED:
        if document["kind"] == study.KIND:
            return record_of(study, str(path), document)
    return fit_of(path, document)


def saved_file(path: Path) -> Path:
    """Return the one result in a folder, or else the path as it is."""
    if not os.path.isdir(path):
        return path
    found = _saved_files(path)
    if len(found) > 1:
        raise InputError(f"{path} holds several results. Name one, such as {found[0]}.")
    return found[0] if found else path / RESULT_NAME


def _saved_files(folder: Path) -> list[Path]:
    names = dict.fromkeys([RESULT_NAME, *(study.FILES.record for study in _SAVED)])
    return [folder / name for name in names if os.path.isfile(folder / name)]
