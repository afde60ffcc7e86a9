"""Handing over what a study has found."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ionfit.cli.options import show

if TYPE_CHECKING:
    from rich.console import RenderableType


def deliver(
    outcome: Any,
    out: Path | None,
    write: Callable[[Any, Path], Path],
    summary: Callable[[Any], "RenderableType"],
    *,
    as_json: bool,
) -> None:
    """Write the files, print the summary or the JSON even if that fails, and name the page."""
    from ionfit.fitting.storage import to_json
    from ionfit.reports.console import printable

    # Files come first, so that a reader who closes the pipe early loses nothing.
    try:
        page = write(outcome, out) if out else None
    finally:
        if as_json:
            click.echo(to_json(outcome), nl=False)
        else:
            show(summary(outcome))
    if page and not as_json:
        click.echo(f"\nReport: {printable(str(page))}")
