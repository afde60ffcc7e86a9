"""Flags on the rows and the output, which read alike in every command that has them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

property_flag = click.option(
    "--property", metavar="NAME", help="The property to take, if the data hold several."
)
min_conc_flag = click.option(
    "--min-conc", metavar="C", help="Such as '0.01 mol/L', or a number in the data's unit."
)
exclude_flag = click.option(
    "--exclude",
    multiple=True,
    metavar="[DATA=]ROWS",
    help="Leave out rows, as 'line 7', '0.1 mol/kg' or the name of a source.",
)
residuals_flag = click.option(
    "--residuals",
    metavar="absolute|relative",
    help="Which errors are alike in all rows. The default depends on the property.",
)


def out_flag(text: str, *, required: bool = False) -> Callable[[Any], Any]:
    """Return `--out DIR`, with this help."""
    return click.option(
        "--out", type=click.Path(path_type=Path), required=required, metavar="DIR", help=text
    )
