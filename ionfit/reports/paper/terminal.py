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


def export_summary(result: Result, folder: Path, paths: Sequence[Path]) -> RenderableType:
    """Return the files that were written, why any are lacking, and what the author must check."""
    files = grouped(paths, lambda path: path.stem)
    lacking = refusals(result)
    if result.sampling and "corner" not in files:
        lacking.append("No corner plot: the chain is not beside the result, or has not moved.")
    parts = [
        plain(f"Wrote {counted(len(paths), 'file')} in {folder}", "bold"),
        grid((stem, " ".join(path.suffix for path in own)) for stem, own in files.items()),
        *map(plain, lacking),
    ]
    remarks = dict.fromkeys(line for fit in result.datasets for line in fit.data.assumptions)
    if unsaid := [line for line in remarks if not preparation(line)]:
        parts += [plain("For you to check, and not in the methods:", "bold"), bullets(unsaid)]
    if cautions := [each for each in result.warnings if each.level == "caution"]:
        parts += [plain("Before you quote this fit:", "bold"), notices(cautions)]
    return Group(*parts)
