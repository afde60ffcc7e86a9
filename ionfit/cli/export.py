"""`ionfit export`."""

from pathlib import Path
from typing import Literal

import click

from ionfit.cli.flags import out_flag
from ionfit.cli.output import show


@click.command()
@click.argument("result")
@out_flag("Write the files here.", required=True)
@click.option(
    "--width",
    type=click.Choice(["single", "double"]),
    default="single",
    help="Of the figures: one column of a journal (3.25 in, the default) or two (7 in).",
)
def export(result: str, out: Path, width: Literal["single", "double"]) -> None:
    """Write figures, tables, methods and references for a paper, from a saved RESULT."""
    from ionfit.reports.paper.export import export as write
    from ionfit.reports.paper.terminal import export_summary
    from ionfit.studies.storage import load_result

    loaded = load_result(result)
    show(export_summary(loaded, out, write(loaded, out, width=width)))
