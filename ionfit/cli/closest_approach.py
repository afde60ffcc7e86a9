"""`ionfit closest-approach`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ionfit.cli.options import json_flag, reading_flags, show, system_flags
from ionfit.errors import InputError

if TYPE_CHECKING:
    from ionfit.studies.closest_approach.outcome import Atlas


@click.command("closest-approach")
@click.argument("data", nargs=-1)
@click.option("--all", "is_atlas", is_flag=True, help="Make the atlas of every bundled salt.")
@click.option("--property", metavar="NAME", help="The property to take, if the data hold several.")
@system_flags
@reading_flags
@click.option(
    "--exclude",
    multiple=True,
    metavar="[DATA=]ROWS",
    help="Leave out rows, as 'line 7', '0.1 mol/kg' or the name of a source.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write report.html, closest_approach.csv and closest_approach.json here; "
    "with --all, atlas.html and atlas.csv.",
)
@json_flag
def closest_approach(
    data: tuple[str, ...], is_atlas: bool, out: Path | None, as_json: bool, **keywords: Any
) -> None:
    """Find a salt's distance of closest approach by every method.

    DATA is a salt's formula, for all that the library has on it, or files and library keys of
    one salt. A formula without data still gets the estimates that need none.
    """
    _check_choice(data, is_atlas, keywords)

    from ionfit.fitting.storage import to_json
    from ionfit.reports.approach import files, terminal
    from ionfit.reports.console import printable
    from ionfit.studies import closest_approach as studies
    from ionfit.studies.closest_approach.outcome import ClosestApproach

    if out:
        files.check_can_write(out, is_atlas=is_atlas)
    study: Atlas | ClosestApproach = (
        _atlas() if is_atlas else studies.closest_approach(list(data), **keywords)
    )

    # Files come first, so that a reader who closes the pipe early loses nothing.
    try:
        page = files.write(study, out) if out else None
    finally:
        if as_json:
            click.echo(to_json(study), nl=False)
        else:
            show(terminal(study))
    if page and not as_json:
        click.echo(f"\nReport: {printable(str(page))}")
    if isinstance(study, ClosestApproach) and study.is_fruitless:
        raise click.ClickException("No method gives a distance from these data.")


def _check_choice(data: tuple[str, ...], is_atlas: bool, keywords: dict[str, Any]) -> None:
    if bool(data) == is_atlas:
        raise InputError("Give either a salt or its data, such as NaCl, or --all; not both.")
    if is_atlas and (given := [name for name, value in keywords.items() if value]):
        raise InputError(
            f"--{given[0].replace('_', '-')} cannot go with --all: the atlas is of the library's "
            "data in water at 25 °C. Name one salt instead."
        )


def _atlas() -> "Atlas":
    from ionfit.reports.progress import progress_bars
    from ionfit.studies.closest_approach.atlas import build_atlas, bundled_salts

    with progress_bars() as progress:
        return build_atlas(bundled_salts(), progress)
