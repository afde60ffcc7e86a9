"""`ionfit compare`."""

from pathlib import Path
from typing import Any

import click

from ionfit.cli.options import json_flag, reading_flags, show, system_flags


@click.command()
@click.argument("data", nargs=-1)
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME",
    help="A model to try; repeat it. The default is all that predict the data.",
)
@click.option(
    "--exponents",
    is_flag=True,
    help="Instead, tabulate the pseudolattice exponent x against the range. Without DATA, for "
    "the nine salts of Varela et al.",
)
@click.option("--property", metavar="NAME", help="The property to take, if the data hold several.")
@system_flags
@reading_flags
@click.option(
    "--min-conc", metavar="C", help="Such as '0.01 mol/L', or a number in the data's unit."
)
@click.option("--max-conc", metavar="C", help="The default range suits the most models.")
@click.option(
    "--exclude",
    multiple=True,
    metavar="[DATA=]ROWS",
    help="Leave out rows, as 'line 7', '0.1 mol/kg' or the name of a source.",
)
@click.option(
    "--residuals",
    metavar="absolute|relative",
    help="Which errors are alike in all rows. The default depends on the property.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write report.html, comparison.csv and comparison.json here.",
)
@json_flag
def compare(
    data: tuple[str, ...],
    models: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Rank models on the same rows of data.

    DATA is as for 'ionfit fit', but each dataset is compared by itself. For conductivity and
    activity it also says over which ranges the square root or the cube root of c fits better.
    """
    from ionfit.fitting.storage import to_json
    from ionfit.reports import comparison as report
    from ionfit.reports.console import printable
    from ionfit.reports.pages import REPORT_NAME
    from ionfit.reports.progress import progress_bars
    from ionfit.studies.compare import ComparisonJob

    if out:
        report.check_can_write(out)
    job = ComparisonJob.prepare(list(data), models, keywords)
    with progress_bars() as progress:
        outcome = job.run(progress)

    # Files come first, so that a reader who closes the pipe early loses nothing.
    try:
        if out:
            report.write(outcome, out)
    finally:
        if as_json:
            click.echo(to_json(outcome), nl=False)
        else:
            show(report.terminal(outcome))
    if out and not as_json:
        click.echo(f"\nReport: {printable(str(out / REPORT_NAME))}")
    if outcome.is_fruitless:
        raise click.ClickException("Nothing could be fitted.")
