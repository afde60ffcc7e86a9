"""The `ionfit` command. Each subcommand imports what it needs only when it runs."""

import io
import sys
from typing import Any

import click

from ionfit.cli.batch import batch
from ionfit.cli.browse import data, models
from ionfit.cli.closest_approach import closest_approach
from ionfit.cli.compare import compare
from ionfit.cli.export import export
from ionfit.cli.fit import fit
from ionfit.cli.results import predict, report
from ionfit.cli.run import run
from ionfit.cli.serve import serve
from ionfit.errors import InputError, IonfitError
from ionfit.version import __version__


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns ionfit's own errors into one message and exit code 2."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks γ and ≤
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except IonfitError as error:
            from ionfit.reports.console import printable

            lines = error.lines if isinstance(error, InputError) else (str(error),)
            raise _BadInput("\n".join(map(printable, lines))) from None


@click.group(
    cls=_Commands,
    commands=[
        fit,
        predict,
        report,
        export,
        closest_approach,
        compare,
        run,
        batch,
        serve,
        data,
        models,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="ionfit")
def main() -> None:
    """Fit electrolyte theories to activity, conductivity and diffusion data.

    \b
    To begin:
      ionfit fit NaCl:activity --model debye-huckel --mcmc --out nacl
    """
