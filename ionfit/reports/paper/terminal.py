"""What `ionfit export` says when it is done."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Group, RenderableType

from ionfit.errors import counted
from ionfit.fitting.result import Result
from ionfit.reports.console import grid, notices, plain
from ionfit.reports.paper.phreeqc import refusals
from ionfit.reports.paper.prose import grouped
from ionfit.studies.storage import Outcome


def export_summary(outcome: Outcome, folder: Path, paths: Sequence[Path]) -> RenderableType:
    """Return the files that were written and, of a fit, why any are lacking and its cautions."""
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
    if cautions := [each for each in outcome.warnings if each.level == "caution"]:
        parts += [plain("Before you quote this fit:", "bold"), notices(cautions)]
    return Group(*parts)
