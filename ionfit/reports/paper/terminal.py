"""What `ionfit export` says when it is done."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Group, RenderableType

from ionfit.errors import counted
from ionfit.fitting.result import Result
from ionfit.reports.console import bullets, grid, notices, plain
from ionfit.reports.paper.caveats import preparation
from ionfit.reports.paper.phreeqc import refusals
from ionfit.reports.paper.prose import grouped
from ionfit.studies.storage import Outcome


def export_summary(outcome: Outcome, folder: Path, paths: Sequence[Path]) -> RenderableType:
    """Return the files written and, of a fit, why any are lacking and what is left to check."""
    files = grouped(paths, lambda path: path.stem)
    parts = [
        plain(f"Wrote {counted(len(paths), 'file')} in {folder}", "bold"),
        grid((stem, " ".join(path.suffix for path in own)) for stem, own in files.items()),
    ]
    if not isinstance(outcome, Result):
        return Group(*parts)
    parts += map(plain, refusals(outcome))
    if outcome.sampling and "corner" not in files:
        parts.append(plain("No corner plot: the chain is not beside the result, or has not moved."))
    remarks = dict.fromkeys(line for fit in outcome.datasets for line in fit.data.assumptions)
    if unsaid := [line for line in remarks if not preparation(line)]:
        parts += [plain("For you to check, and not in the methods:", "bold"), bullets(unsaid)]
    if cautions := [each for each in outcome.warnings if each.level == "caution"]:
        parts += [plain("Before you quote this fit:", "bold"), notices(cautions)]
    return Group(*parts)
