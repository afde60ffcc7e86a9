"""The flags of the commands, made from the table of options."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from ionfit.errors import InputError
from ionfit.options import OPTIONS, Option

_Decorator = Callable[[Any], Any]

json_flag = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")


def flags(*names: str) -> _Decorator:
    """Return a decorator that gives a command the flags of some options."""

    def add(command: Any) -> Any:
        for name in reversed(names):
            command = _flag(OPTIONS[name])(command)
        return command

    return add


def _flag(option: Option) -> _Decorator:
    by_kind: dict[str, dict[str, Any]] = {
        "text": {},
        "file": {},
        "integer": {"type": int},
        "switch": {"is_flag": True, "flag_value": not option.is_on, "default": option.is_on},
        "list": {"multiple": True},
        "names": {"multiple": True, "callback": _names},
        "table": {"multiple": True, "callback": partial(_table, option)},
    }
    details = by_kind[option.kind]
    return click.option(
        option.flag, option.name, metavar=option.metavar or None, help=option.help, **details
    )


def _names(_: click.Context, __: click.Parameter, items: tuple[str, ...]) -> list[str]:
    return [name.strip() for text in items for name in text.split(",")]


def _table(
    option: Option, _: click.Context, __: click.Parameter, items: tuple[str, ...]
) -> dict[str, str]:
    """Collect the NAME=VALUE pairs of a repeatable flag."""
    values: dict[str, str] = {}
    for item in (part for text in items for part in re.split(r",(?=[^=,]*=)", text)):
        name, sign, value = (part.strip() for part in item.partition("="))
        if not (name and sign and value):
            raise InputError(
                f"Cannot read {option.flag} {item}. Write it as {option.flag} {option.metavar}."
            )
        if option.name == "law" and name in values:  # one in each variable
            values[name] += f" and {value}"
        elif values.setdefault(name, value) != value:
            raise InputError(f"{option.flag} gives {name} two values. Keep one.")
    return values


def out_flag(text: str, *, required: bool = False) -> _Decorator:
    """Return `--out DIR`, with this help."""
    return click.option(
        "--out", type=click.Path(path_type=Path), required=required, metavar="DIR", help=text
    )


def required_model(model: str | None) -> str:
    """Return `--model`. click's own message for a missing flag would not list the models."""
    from ionfit.models.catalogue import MODELS

    if model is None:
        raise InputError(f"Name a model with --model: {', '.join(MODELS)}.")
    return model
