"""The command that makes one fit, and those that start from its result."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from ionfit.cli.flags import flags, json_flag, out_flag, required_model
from ionfit.cli.output import deliver, name_path, show, visible, with_progress
from ionfit.errors import InputError
from ionfit.options import DATA_OPTIONS, FIT_OPTIONS, as_flag, names_in

_formats_flag = click.option(
    "--formats",
    default="pdf,png,tex,md,csv",
    metavar="pdf,tex",
    help="Any of pdf, png, svg, tex, md and csv. The default is all but svg.",
)


@click.command()
@click.argument("data", nargs=-1, required=True)
@flags("model", *DATA_OPTIONS, *FIT_OPTIONS)
@out_flag("Write result.json, report.html and, if sampled, chain.npz here.")
@click.option(
    "--study",
    type=click.Path(path_type=Path),
    metavar="FILE.toml",
    help="Write the study file that makes this fit again.",
)
@click.option(
    "--verbose", "-v", is_flag=True, help="Also print the budget, intervals, notes and assumptions."
)
@json_flag
def fit(
    data: tuple[str, ...],
    model: str | None,
    out: Path | None,
    study: Path | None,
    verbose: bool,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Fit a model to data.

    DATA is a file, '-' for standard input, or a library key: NaCl:activity,
    NaCl:diffusion@rard1979, or NaCl for all that the model can use. Several are fitted together.
    """
    from ionfit.fitting.job import Job
    from ionfit.reports.fit.document import fit_document
    from ionfit.writing import Output

    model = required_model(model)
    if out:
        from ionfit.reports.outputs import check_folder

        check_folder("fit", out, with_chain=keywords["mcmc"] or keywords["model_error"])
    if study:
        Output.single(study).check()
    result = with_progress(Job.prepare(list(data), model, keywords).run)
    try:
        deliver(result, fit_document, out, as_json=as_json, verbose=verbose)
    finally:
        if study:
            from ionfit.reports.fit.reproduce import write_study

            write_study(result, study)
    if result.has_failed:
        raise click.ClickException(f"The fit failed. {visible(result.warnings[0].worded(as_flag))}")


@click.command()
@click.argument("result", required=False)
@flags("model", "set", "option")
@click.option("--property", metavar="NAME", help="Any that the model predicts.")
@flags("conc")
@click.option("--unit", metavar="mol/L", help="Their unit.")
@flags("at", "ratio", "against", "max_conc", "keep_rejected")
@flags(*(name for name in names_in("system", "constants") if name != "property"))
@out_flag("Write the figure and the table here, for a paper.")
@_formats_flag
@click.option("--verbose", "-v", is_flag=True, help="Also print further curves and all constants.")
@json_flag
def predict(
    result: str | None,
    model: str | None,
    set: dict[str, str],
    option: dict[str, str],
    out: Path | None,
    formats: str,
    verbose: bool,
    as_json: bool,
    keep_rejected: bool,
    **keywords: Any,
) -> None:
    """Predict a property, from a saved RESULT or from values of your own."""
    from ionfit import api
    from ionfit.fitting.result import load_fit
    from ionfit.reports.prediction import prediction_document
    from ionfit.studies.storage import saved_file

    if keep_rejected:
        if keywords["against"] is None:
            raise InputError("--keep-rejected is for the rows of --against, which is not given.")
        keywords["keep_rejected"] = True
    if model and not result:
        prediction = api.predict(model, set=set, option=option, **keywords)
    elif result and not (model or set or option):
        prediction = load_fit(saved_file(Path(result))).predict(**keywords)
    else:
        raise InputError("Give either a saved RESULT, or --model with --salt and --set; not both.")
    deliver(
        prediction,
        prediction_document,
        out,
        as_json=as_json,
        verbose=verbose,
        write=partial(_export_prediction, formats=formats),
    )


def _export_prediction(prediction: Any, out: Path, formats: str) -> Path:
    from ionfit.reports.export import paper_output
    from ionfit.reports.outputs import exported_names
    from ionfit.reports.render.export import ExportOptions

    if {Path(name).stem for name in exported_names(out)} - {"prediction", "curves", "references"}:
        raise InputError(
            f"{out} holds the export of a result. Give the prediction a folder of its own."
        )
    options = ExportOptions(formats=formats.replace(",", " ").split())
    paper_output(prediction, out, options, out.name).write()
    return out


@click.command()
@click.argument("result")
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="FILE")
def report(result: str, out: Path) -> None:
    """Write the HTML report of a saved RESULT, without fitting again.

    RESULT is a fit, a comparison or a closest approach: its JSON, or the folder that holds it.
    """
    from ionfit.reports.outputs import write_page
    from ionfit.studies.storage import load_result
    from ionfit.studies.study import REPORT_NAME

    out = out / REPORT_NAME if out.is_dir() else out
    if not write_page(load_result(result), out):
        raise SystemExit(1)
    name_path("Report", out)


@click.command()
@click.argument("result")
@out_flag("Write the files here.", required=True)
@click.option(
    "--width",
    type=click.Choice(["single", "double"]),
    default="single",
    help="Of the figures: one column of a journal (3.25 in, the default) or two (7 in).",
)
@_formats_flag
@click.option(
    "--all-figures", is_flag=True, help="Also those of each dataset and parameter, and the curves."
)
@click.option("--solvent", metavar="NAME", help="For PyBaMM: the mixture that the module is of.")
@click.option("--density", metavar="FILE|solvent", help="For PyBaMM, if the fit has no density.")
def export(result: str, out: Path, **options: Any) -> None:
    """Write figures, tables, methods and references for a paper, from a RESULT or a batch."""
    from ionfit.reports.export import export_document, write_export
    from ionfit.studies.storage import load_result

    loaded = load_result(result)
    show(export_document(loaded, out, *write_export(loaded, out, **options)))
