"""`ionfit fit`."""

from pathlib import Path
from typing import Any

import click

from ionfit.cli.options import by_name, json_flag, option_flag, reading_flags, show, system_flags
from ionfit.errors import InputError

_REPORT_NAME = "report.html"


@click.command()
@click.argument("data", nargs=-1, required=True)
@click.option("--model", metavar="NAME", help="The theory to fit; see 'ionfit models'.")
@click.option("--property", metavar="NAME", help="The property to take, if the data hold several.")
@system_flags
@reading_flags
@click.option(
    "--min-conc", metavar="C", help="Such as '0.01 mol/L', or a number in the data's unit."
)
@click.option("--max-conc", metavar="C", help="The default range is the model's range of validity.")
@by_name("--fix", "a=4", "Hold a parameter at a value.")
@click.option(
    "--free", multiple=True, metavar="x", help="Fit a parameter that is fixed by default."
)
@by_name("--start", "a=4", "Search from here as well. No start is needed.")
@by_name("--bounds", "a=1:10", "Bound a parameter; an empty end keeps its default.")
@by_name("--prior", "'a=normal(4,0.5)'", "A normal, lognormal or uniform prior, for --mcmc.")
@by_name("--constrain", "scale_factor=1+-0.005", "Fit a parameter, with this as a measurement.")
@option_flag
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
@click.option("--robust", is_flag=True, help="Use a loss under which a wild row pulls little.")
@click.option("--conc-uncertainty", metavar="U", help="Of every concentration: '0.5 %', '1 mM'.")
@click.option(
    "--level-uncertainty", metavar="U", help="The error that a series shares; '0.2 %' by default."
)
@click.option(
    "--no-budget",
    "budget",
    flag_value=False,
    default=True,
    help="Give only the least-squares errors.",
)
@click.option("--noise-floor", metavar="S", help="The lowest noise level of any dataset, as '1 %'.")
@click.option("--mcmc", is_flag=True, help="Also sample the posterior.")
@click.option("--seed", type=int, metavar="N", help="Makes the sampling repeatable.")
@click.option("--ess", metavar="N", help="Sample to this many effective draws; 10000 by default.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write result.json, report.html and, if sampled, chain.npz here.",
)
@json_flag
def fit(
    data: tuple[str, ...],
    model: str | None,
    free: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Fit a model to data.

    DATA is a file, '-' for standard input, or a library key: NaCl:activity,
    NaCl:diffusion@rard1979, or NaCl for all that the model can use. Several are fitted together.
    """
    from ionfit import api
    from ionfit.fitting.storage import RESULT_NAME, check_can_save, to_json
    from ionfit.models.catalogue import MODELS
    from ionfit.reports.console import printable
    from ionfit.reports.html import check_can_write_report
    from ionfit.reports.terminal import result_summary

    if model is None:
        raise InputError(f"Name a model with --model: {', '.join(MODELS)}.")
    if out:
        check_can_save(out / RESULT_NAME, with_chain=keywords["mcmc"])
        check_can_write_report(out / _REPORT_NAME)
    names = [name.strip() for each in free for name in each.split(",")]
    result = api.fit(list(data), model, free=names, progress=True, **keywords)

    # Files come first, so that a reader who closes the pipe early loses nothing.
    try:
        if out:
            result.save(out / RESULT_NAME)
            api.report(result, out / _REPORT_NAME)
    finally:
        if as_json:
            click.echo(to_json(result), nl=False)
        else:
            show(result_summary(result))
    if out and not as_json:
        click.echo(f"\nReport: {printable(str(out / _REPORT_NAME))}")
    if result.verdict == "failed":
        raise click.ClickException(f"The fit failed. {printable(result.warnings[0].message)}")
