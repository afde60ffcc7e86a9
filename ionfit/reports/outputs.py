"""The page and the folder of each kind of outcome."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ionfit.errors import InputError
from ionfit.files import read_bytes
from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesTable
from ionfit.fitting.storage import RESULT_NAME, result_output, result_place
from ionfit.reports import closest_approach as approach
from ionfit.reports import compare as comparison
from ionfit.reports.common.pages import PAGE_SIGNATURE, REPORT_NAME, page_bytes
from ionfit.reports.common.spreadsheet import csv_bytes
from ionfit.reports.fit.html import report_html
from ionfit.studies.closest_approach.records import ClosestApproach, Family
from ionfit.studies.storage import AnyResult
from ionfit.wording import with_flags
from ionfit.writing import Output
from ionfit.writing.ledger import Ledger

SERIES_NAME = "series.csv"
_SERIES_SIGNATURE = b"salt,solvent,temperature_K,n_points,rms_percent"
PAPER_FOLDER = "paper"


def check_outcome(outcome: Any, function: str) -> None:
    """Refuse what is not the outcome of a fit or a study."""
    if not isinstance(outcome, AnyResult):
        raise InputError(
            f"{function} needs a Result, or what compare or closest_approach returns, not a "
            f"{type(outcome).__name__}. Read a saved result with ionfit.load_result."
        )


def page(outcome: AnyResult) -> str:
    """Return the whole report."""
    outcome = with_flags(outcome)
    if isinstance(outcome, Result):
        return report_html(outcome)
    if isinstance(outcome, ClosestApproach | Family):
        return approach.page(outcome)
    return comparison.page(outcome)


def check_folder(kind: str, folder: Path, *, with_chain: bool = True) -> None:
    """Refuse a folder in which a kind of job could not write, or would replace a user's file."""
    if kind == "fit":
        _with_page(result_place(folder / RESULT_NAME, with_chain=with_chain)).check()
    elif kind == "compare":
        comparison.place(folder).check()
    else:
        approach.place(folder, is_atlas=False).check()


def folder_output(outcome: AnyResult, folder: Path) -> Output:
    """Return the files of a result's folder."""
    outcome = with_flags(outcome)
    if isinstance(outcome, Result):
        saved = _with_page(result_output(outcome, folder / RESULT_NAME))
        table, earlier = _series_file(outcome), folder / SERIES_NAME
        # A user's own file may have that name, and is in the way only of a series.
        if table or (earlier.is_file() and read_bytes(earlier, 99).startswith(_SERIES_SIGNATURE)):
            saved = replace(saved, signatures={**saved.signatures, SERIES_NAME: _SERIES_SIGNATURE})
        report = page_bytes(page(outcome), {RESULT_NAME: saved.files[RESULT_NAME], **table})
        return saved.holding({**saved.files, **table, REPORT_NAME: report})
    if isinstance(outcome, ClosestApproach | Family):
        return approach.folder_output(outcome, folder)
    return comparison.folder_output(outcome, folder)


def _series_file(result: Result) -> dict[str, bytes]:
    series = SeriesTable(result)
    return {SERIES_NAME: csv_bytes(series.cells())} if series.is_series else {}


def exports_in(folder: Path) -> list[Path]:
    """Return whichever of a result's folder and its paper folder hold an export."""
    found = []
    for place in (folder, folder / PAPER_FOLDER):
        with suppress(InputError):
            found += [place] if Ledger.read(place).exported else []
    return found


def _with_page(saved: Output) -> Output:
    return Output(saved.folder, {**saved.signatures, REPORT_NAME: PAGE_SIGNATURE}, saved.files)
