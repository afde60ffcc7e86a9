"""`ionfit fit`."""

from pathlib import Path
from typing import Any

import click

from ionfit.cli.fit_flags import fit_flags
from ionfit.cli.flags import json_flag, model_flag, out_flag, required_model
from ionfit.cli.output import name_path, show


@click.command()
@click.argument("data", nargs=-1, required=True)
@model_flag
@fit_flags
@out_flag("Write result.json, report.html and, if sampled, chain.npz here.")
@click.option(
    "--study",
    type=click.Path(path_type=Path),
    metavar="FILE.toml",
    help="Write the study file that makes this fit again.",
)
@json_flag
def fit(
    data: tuple[str, ...],
    model: str | None,
    out: Path | None,
    study: Path | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Fit a model to data.

    DATA is a file, '-' for standard input, or a library key: NaCl:activity,
    NaCl:diffusion@rard1979, or NaCl for all that the model can use. Several are fitted together.
    """
    from ionfit import api
    from ionfit.fitting.storage import RESULT_NAME, check_can_save, to_json
    from ionfit.reports.console import printable
    from ionfit.reports.pages import REPORT_NAME, check_can_write_page
    from ionfit.reports.terminal import result_summary

    model = required_model(model)
    if out:
        check_can_save(out / RESULT_NAME, with_chain=keywords["mcmc"])
        check_can_write_page(out / REPORT_NAME)
    if study:
        from ionfit.reports.study_text import check_can_write_study

        check_can_write_study(study)
    result = api.fit(list(data), model, progress=True, **keywords)

    # Files come first, so that a reader who closes the pipe early loses nothing.
    try:
        if out:
            result.save(out / RESULT_NAME)
            api.report(result, out / REPORT_NAME)
        if study:
            api.save_study(result, study)
    finally:
        if as_json:
            click.echo(to_json(result), nl=False)
        else:
            show(result_summary(result))
    if out and not as_json:
        name_path("\nReport", out / REPORT_NAME)
    if result.verdict == "failed":
        raise click.ClickException(f"The fit failed. {printable(result.warnings[0].message)}")
