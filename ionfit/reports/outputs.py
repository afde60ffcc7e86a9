"""The page and the folder of each kind of outcome."""

from pathlib import Path
from typing import Any

from ionfit.errors import InputError
from ionfit.fitting.result import Result
from ionfit.fitting.storage import RESULT_NAME, check_can_save
from ionfit.reports import approach, comparison
from ionfit.reports.approach.files import check_can_write as check_can_write_approach
from ionfit.reports.html import report_html
from ionfit.reports.pages import REPORT_NAME, check_can_write_page, write_page
from ionfit.studies.closest_approach.outcome import ClosestApproach
from ionfit.studies.storage import Outcome


def check_outcome(outcome: Any, function: str) -> None:
    """Refuse what is not the outcome of a fit or a study."""
    if not isinstance(outcome, Outcome):
        raise InputError(
            f"{function} needs a Result, or what compare or closest_approach returns, not a "
            f"{type(outcome).__name__}. Read a saved result with ionfit.load_result."
        )


def page(outcome: Outcome) -> str:
    """Return the whole report."""
    if isinstance(outcome, Result):
        return report_html(outcome)
    if isinstance(outcome, ClosestApproach):
        return approach.page(outcome)
    return comparison.page(outcome)


def check_folder(kind: str, folder: Path) -> None:
    """Refuse a folder in which a kind of job could not write, or would replace a user's file."""
    if kind == "fit":
        check_can_save(folder / RESULT_NAME, with_chain=True)
        check_can_write_page(folder / REPORT_NAME)
    elif kind == "compare":
        comparison.check_can_write(folder)
    else:
        check_can_write_approach(folder, is_atlas=False)


def write_folder(outcome: Outcome, folder: Path) -> None:
    """Write what `--out` does."""
    if isinstance(outcome, Result):
        outcome.save(folder / RESULT_NAME)
        write_page(page(outcome), folder / REPORT_NAME)
    elif isinstance(outcome, ClosestApproach):
        approach.write(outcome, folder)
    else:
        comparison.write(outcome, folder)
