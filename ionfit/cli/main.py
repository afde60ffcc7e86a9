"""The `ionfit` command. Each subcommand imports what it needs only when it runs."""

import io
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from ionfit.cli.browse import data, models
from ionfit.cli.fits import export, fit, predict, report
from ionfit.cli.output import INTERRUPTED, visible, warnings_told
from ionfit.cli.serve import serve
from ionfit.cli.studies import batch, closest_approach, compare, estimate, plan, run
from ionfit.errors import TO_COMPLETE, InputError, IonfitError
from ionfit.options import OPTIONS, as_flag
from ionfit.version import __version__

_ARGUMENTS = "ionfit.arguments"


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Ends every command that cannot go on with one message, and no traceback."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks γ and ≤
                stream.reconfigure(errors="backslashreplace")
        ctx.meta[_ARGUMENTS] = list(args)
        with _explained(ctx):  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _explained(ctx), warnings_told():
            return super().invoke(ctx)


@contextmanager
def _explained(ctx: click.Context) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        click.echo("\nStopped.", err=True)
        raise SystemExit(INTERRUPTED) from None
    except BrokenPipeError:  # as into `head`, which click ends quietly
        raise
    except MemoryError:
        _stop("Out of memory. Close other programs, or try fewer rows or a lower --ess.")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _stop(f"{place}{error.strerror or error}.")
    except InputError as error:
        _stop(*(line.worded(as_flag) for line in error.lines), *_command_to_complete(ctx, error))
    except IonfitError as error:
        _stop(str(error))


def _command_to_complete(ctx: click.Context, error: InputError) -> list[str]:
    """Return the command that was given, with the flags that some questions ask for."""
    if not error.is_questionnaire:
        return []
    command = main.get_command(ctx, ctx.invoked_subcommand or "")
    taken = {parameter.name for parameter in command.params} if command else set()
    if taken and not all(answer.option in taken for answer in error.answers):
        return ["Settle them in 'ionfit data check FILE --out CLEAN.csv', and use that file."]
    flags = [as_flag(OPTIONS[answer.option], answer.value) for answer in error.answers]
    line = " ".join(["ionfit", shlex.join(ctx.meta[_ARGUMENTS]), *flags])
    return [f"{TO_COMPLETE} run:", f"  {line}"]


def _stop(*lines: str) -> NoReturn:
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:  # Python would try again on exit, and print that error too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    raise _BadInput("\n".join(map(visible, lines))) from None


@click.group(
    cls=_Commands,
    commands=[
        fit,
        predict,
        estimate,
        plan,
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
