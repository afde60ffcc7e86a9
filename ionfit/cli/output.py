"""What the commands print and write."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rich.console import RenderableType


def show(renderable: "RenderableType") -> None:
    """Print to standard output, with no markup read from any text."""
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    width = min(console.width, 110)
    if console.is_terminal:
        console.print(renderable, width=width)
        return
    with console.capture() as captured:
        console.print(renderable, width=width)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def name_path(label: str, path: Path) -> None:
    """Say where something was written."""
    from ionfit.reports.console import printable

    click.echo(f"{label}: {printable(str(path))}")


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

    # Files come first, so that a reader who closes the pipe early loses nothing.
    try:
        page = write(outcome, out) if out else None
    finally:
        if as_json:
            click.echo(to_json(outcome), nl=False)
        else:
            show(summary(outcome))
    if page and not as_json:
        name_path("\nReport", page)
