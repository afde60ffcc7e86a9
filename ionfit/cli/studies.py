"""The commands of studies: estimate, plan, compare, closest-approach, batch and run."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from ionfit.cli.flags import flags, json_flag, out_flag, required_model
from ionfit.cli.output import INTERRUPTED, deliver, name_path, show, visible, with_progress
from ionfit.errors import InputError
from ionfit.options import DATA_OPTIONS, FIT_OPTIONS, names_in
from ionfit.wording import counted, listed


@click.command()
@click.argument("salt")
@flags("conc")
@click.option("--unit", metavar="UNIT", help="Of the concentrations, such as mol/kg or mM.")
@click.option("--property", metavar="NAME", help="Only this one. The default is all seven.")
@flags("ratio", "species")
@click.option("--solvent", hidden=True)
@click.option("--temperature", hidden=True)
@out_flag("Write report.html, estimate.csv and estimate.json here.")
@json_flag
def estimate(salt: str, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Give a salt's properties in water at 25 °C, with no data.

    SALT is a formula, or a mixture such as NaCl+KCl. Activity and osmotic coefficients, water
    activity, thermodynamic factor, conductivity, transference number and diffusion come from the
    salt's own tables where the library has them, and are otherwise estimated from other salts.
    """
    from ionfit.reports.studies.estimate import estimate_document
    from ionfit.studies.estimate import study

    deliver(study.estimate(salt, **keywords), estimate_document, out, as_json=as_json)


@click.command()
@click.argument("result")
@click.option("--for", "parameter", required=True, metavar="NAME", help="A free parameter.")
@click.option("--rows", type=int, default=3, metavar="N", help="How many; 3 by default.")
@click.option("--min-conc", metavar="C", help="The lowest that you can measure; 0.001 by default.")
@click.option("--max-conc", metavar="C", help="The highest. The default is the last fitted row.")
@click.option("--property", metavar="NAME", help="Only this one. The default is any of the model.")
@out_flag("Write report.html, plan.csv and plan.json here.")
@json_flag
def plan(result: str, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Say which measurements would most reduce an uncertainty of a saved RESULT."""
    from ionfit.reports.studies.plan import plan_document
    from ionfit.studies.plan import study
    from ionfit.studies.storage import load_result

    deliver(study.plan(load_result(result), **keywords), plan_document, out, as_json=as_json)


@click.command()
@click.argument("data", nargs=-1)
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME",
    help="A model to try; repeat it. The default is all that predict the data.",
)
@flags("exponents", *DATA_OPTIONS, "min_conc", "max_conc", "exclude", "residuals", "share")
@out_flag("Write report.html, comparison.csv and comparison.json here.")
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
    The activities of several salts give one table of the cube-root law, in which
    --share 'x across salts' fits one exponent to them all.
    """
    from ionfit.reports.outputs import document_of
    from ionfit.studies.compare import Comparison, ComparisonJob

    if out:
        Comparison.place(out).check()
    outcome = with_progress(ComparisonJob.prepare(list(data), models, keywords).run)
    deliver(outcome, document_of, out, as_json=as_json)
    if outcome.has_failed:
        raise click.ClickException("Nothing could be fitted.")


@click.command("closest-approach")
@click.argument("data", nargs=-1)
@click.option("--all", "is_atlas", is_flag=True, help="Make the atlas of all well-known ions.")
@flags(*DATA_OPTIONS, "exclude", "model_error")
@out_flag(
    "Write report.html, closest_approach.csv and closest_approach.json here; "
    "with --all, atlas.html and atlas.csv."
)
@json_flag
def closest_approach(
    data: tuple[str, ...], is_atlas: bool, out: Path | None, as_json: bool, **keywords: Any
) -> None:
    """Find a salt's distance of closest approach by every method.

    DATA is a salt's formula, for all that the library has on it, or files and library keys. A
    formula without data still gets the estimates that need none. Several salts give one table.
    """
    _check_choice(data, is_atlas, keywords)

    from ionfit.reports.outputs import document_of
    from ionfit.studies.closest_approach import atlas
    from ionfit.studies.closest_approach import study as studies
    from ionfit.studies.closest_approach.records import Atlas, ClosestApproach

    if out:
        (Atlas if is_atlas else ClosestApproach).place(out).check()
    study: Any
    if is_atlas:
        others = atlas.well_known_salts()
        study = with_progress(partial(atlas.build_atlas, atlas.bundled_salts(), others=others))
    else:
        subjects = studies.prepare_salts(list(data), keywords)
        study = with_progress(partial(studies.study_salts, subjects))
    deliver(study, document_of, out, as_json=as_json)
    if study.has_failed:
        raise click.ClickException("No method gives a distance from these data.")


def _check_choice(data: tuple[str, ...], is_atlas: bool, keywords: dict[str, Any]) -> None:
    if bool(data) == is_atlas:
        both = "; not both" if is_atlas else ""
        raise InputError(f"Give either a salt or its data, such as NaCl, or --all{both}.")
    given = [name for name, value in keywords.items() if value and name != "model_error"]
    if is_atlas and given:
        raise InputError(
            f"<<{given[0]}>> cannot go with --all: the atlas is of the library's "
            "data in water at 25 °C. Name one salt instead."
        )


@click.command()
@click.argument("data", nargs=-1, required=True)
@flags("model")
@out_flag("Write summary.csv and each fit's result here.", required=True)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many fits run at once. The default is one for each core.",
)
@flags(
    "scheduler", *DATA_OPTIONS, *(name for name in FIT_OPTIONS if name not in names_in("series"))
)
def batch(
    data: tuple[str, ...],
    model: str | None,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    **keywords: Any,
) -> None:
    """Fit a model to many files or salts, each by itself.

    DATA is a file, a folder, a pattern such as 'runs/**/*.csv', or a library key. Each salt,
    solvent and temperature in it gets a fit. A rerun keeps the fits that are up to date.
    """
    from ionfit.reports.outputs import document_of, write_folder
    from ionfit.studies.batch.folder import Folder
    from ionfit.studies.batch.recipe import Recipe
    from ionfit.studies.batch.records import Batch
    from ionfit.studies.batch.run import checked_items, open_workers, run_batch

    model = required_model(model)
    recipe, folder = Recipe.parse(model, keywords), Folder(out)
    Batch.place(out).check()
    try:
        items = checked_items(data, recipe, folder)
        with open_workers(jobs, scheduler) as workers, folder.claimed():
            done = with_progress(partial(run_batch, items, recipe, folder, workers))
            summary = write_folder(done, out)
    except KeyboardInterrupt:
        click.echo("\nStopped. The finished fits are kept: run it again to go on.", err=True)
        raise SystemExit(INTERRUPTED) from None

    show(document_of(done))
    if others := folder.count_others(done):
        name_path(f"{counted(others, 'older result')}, not in the summary", folder.fits)
    if summary:
        name_path("Summary", summary)
    if failed := len(done.failures):
        raise click.ClickException(f"{failed} of {counted(len(done.runs), 'fit')} failed.")


@click.command()
@click.argument("study", type=click.Path(path_type=Path))
@out_flag("Write here, and not in the study's own folder.")
@click.option("--check", is_flag=True, help="Only read the study and its data, and list mistakes.")
def run(study: Path, out: Path | None, check: bool) -> None:
    """Run the fits and comparisons of a STUDY file in TOML."""
    from ionfit.reports.study_file import INDEX_NAME, check_output, index_document, run_study
    from ionfit.studies.study_file.reading import read_study

    plan = read_study(study)
    folder = out or plan.folder
    if check:
        check_output(plan, folder)
        click.echo(f"{visible(study)} has {counted(len(plan.steps), 'job')} and no mistakes.")
        return
    done = with_progress(partial(run_study, plan, folder))
    show(index_document(plan, done))
    if len(done.spared) < len(plan.steps):
        name_path("\nReports", folder / INDEX_NAME)
    if failed := [name for name, outcome in done.outcomes.items() if outcome.has_failed]:
        raise click.ClickException(f"{listed(failed)} failed.")
