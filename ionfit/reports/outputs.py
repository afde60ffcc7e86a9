"""The document, the page and the folder of each kind of outcome."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ionfit.errors import InputError, IonfitWarning
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesTable
from ionfit.fitting.storage import RESULT_NAME, result_output, result_place, to_json
from ionfit.reports.document import Document, records_table
from ionfit.reports.fit.document import fit_document
from ionfit.reports.prediction import prediction_document
from ionfit.reports.render import csv, html
from ionfit.reports.studies.approach import approach_document
from ionfit.reports.studies.atlas import atlas_document
from ionfit.reports.studies.batch import batch_document
from ionfit.reports.studies.comparison import comparison_document
from ionfit.reports.studies.cube_root import exponent_document
from ionfit.reports.studies.estimate import estimate_document
from ionfit.reports.studies.family import family_document
from ionfit.reports.studies.plan import plan_document
from ionfit.reports.studies.predictions import predictions_document
from ionfit.studies.batch.records import Batch
from ionfit.studies.closest_approach.records import Atlas, ClosestApproach, Family
from ionfit.studies.compare.records import Comparison, ExponentTable
from ionfit.studies.estimate.records import Estimates
from ionfit.studies.plan.records import MeasurementPlan
from ionfit.studies.predictions import Predictions
from ionfit.studies.storage import AnyResult
from ionfit.studies.study import REPORT_NAME, Study
from ionfit.writing import Output, write_outputs
from ionfit.writing.manifest import read_manifest

SERIES_NAME = "series.csv"
PAPER_FOLDER = "paper"

_DOCUMENTS: dict[type, Callable[[Any], Document]] = {
    Result: fit_document,
    Prediction: prediction_document,
    ClosestApproach: approach_document,
    Atlas: atlas_document,
    Family: family_document,
    Comparison: comparison_document,
    ExponentTable: exponent_document,
    Estimates: estimate_document,
    MeasurementPlan: plan_document,
    Batch: batch_document,
    Predictions: predictions_document,
}


def check_outcome(outcome: Any, function: str) -> None:
    """Refuse what is not the outcome of a fit or a study."""
    if not isinstance(outcome, AnyResult):
        raise InputError(
            f"{function} needs a Result, or what compare or closest_approach returns, not a "
            f"{type(outcome).__name__}. Read a saved result with ionfit.load_result."
        )


def document_of(outcome: AnyResult | Prediction) -> Document:
    """Return what is printed, shown and exported of any outcome."""
    kind = next(kind for kind in _DOCUMENTS if isinstance(outcome, kind))
    return _DOCUMENTS[kind](outcome)


def page(outcome: AnyResult) -> str:
    """Return the whole report."""
    return html.page(document_of(outcome))


def write_page(outcome: AnyResult, path: Path) -> bool:
    """Write the report, unless that of a failure would replace a good one."""
    Output.single(path).check()
    output = Output.single(
        path, page(outcome).encode(errors="replace"), is_failure=outcome.has_failed
    )
    return write_outputs(output)


def check_folder(kind: str, folder: Path, *, with_chain: bool = True) -> None:
    """Refuse a folder in which a kind of job could not write, or would replace a user's file."""
    if kind == "fit":
        place = result_place(folder / RESULT_NAME, with_chain=with_chain)
        replace(place, names=(*place.names, REPORT_NAME)).check()
    else:
        (Comparison if kind == "compare" else ClosestApproach).place(folder).check()


def folder_output(outcome: AnyResult, folder: Path) -> Output:
    """Return the files of a result's folder: its record, its tables and its page."""
    if isinstance(outcome, Study):
        names = outcome.FILES
        texts = {names.record: to_json(outcome)} if names.record else {}
        texts[names.table] = csv.table_file(records_table("", outcome.rows()))
        texts |= {names.page: page(outcome)} if names.page else {}
        saved = replace(outcome.place(folder), is_failure=outcome.has_failed)
    else:
        saved, series = result_output(outcome, folder / RESULT_NAME), SeriesTable(outcome)
        texts = {REPORT_NAME: page(outcome)}
        if series.is_series:
            texts[SERIES_NAME] = csv.table_file(records_table("", series.cells()))
        # An export may have the same table, and a user's own file the same name.
        if (entry := read_manifest(folder).get(SERIES_NAME)) and not entry.is_export:
            saved = replace(saved, names=(*saved.names, SERIES_NAME))
    files = {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
    return saved.holding({**saved.files, **files})


def exported_names(folder: Path) -> set[str]:
    """Return the files of the export that a folder holds, if any."""
    return {name for name, entry in read_manifest(folder).items() if entry.is_export}


def write_folder(outcome: AnyResult, folder: Path, *others: Output) -> Path | None:
    """Write a result's folder and any other outputs, and return the path of the file to open.

    A failure that would replace a result is not written, and gives None.
    """
    if not write_outputs(folder_output(outcome, folder), *others):
        return None
    fresh = [output.folder for output in others if output.files]
    for place in (folder, folder / PAPER_FOLDER):
        with suppress(InputError):
            if place not in fresh and exported_names(place):
                warnings.warn(
                    f"The files for a paper in {place} were exported before this result. "
                    "Export it again.",
                    IonfitWarning,
                    stacklevel=1,
                )
    if isinstance(outcome, Study):
        return folder / (outcome.FILES.page or outcome.FILES.table)
    return folder / REPORT_NAME
