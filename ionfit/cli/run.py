"""`ionfit run`."""

from pathlib import Path

import click

from ionfit.cli.flags import out_flag
from ionfit.cli.output import name_path, show
from ionfit.errors import counted, listed


@click.command()
@click.argument("study", type=click.Path(path_type=Path))
@out_flag("Write here, and not in the study's own folder.")
@click.option("--check", is_flag=True, help="Only read the study and its data, and list mistakes.")
def run(study: Path, out: Path | None, check: bool) -> None:
    """Run the fits and comparisons of a STUDY file in TOML."""
    from ionfit.reports.console import printable
    from ionfit.reports.progress import progress_bars
    from ionfit.reports.study import INDEX_NAME, check_output, has_failed, run_study, study_summary
    from ionfit.studies.study_file.reading import read_study

    plan = read_study(study)
    folder = out or plan.folder
    if check:
        check_output(plan, folder)
        click.echo(
            f"{printable(str(study))} has {counted(len(plan.steps), 'job')} and no mistakes."
        )
        return
    with progress_bars() as progress:
        outcomes = run_study(plan, folder, progress)
    show(study_summary(plan, outcomes))
    name_path("\nReports", folder / INDEX_NAME)
    if failed := [name for name, each in outcomes.items() if has_failed(each)]:
        raise click.ClickException(f"{listed(failed)} failed.")
