"""The lists and ranges of numbers at which a user asks for a prediction."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ionfit.chemistry.units import parse_number
from ionfit.chemistry.variables import VARIABLES, Variable
from ionfit.errors import InputError, unknown
from ionfit.records import Array

_POINTS_IN_A_RANGE = 101


def _listed(given: Any, separator: str) -> list[Any]:
    return given.split(separator) if isinstance(given, str) else np.ravel(given).tolist()


def _amount(text: object, noun: str) -> float:
    if (number := parse_number(text, f"The {noun}")) < 0:
        raise InputError(f"A {noun} cannot be negative ({number:g}).")
    return number


def _values(given: Any, read: Callable[[object], float], variable: Variable) -> Array:
    """Read a list in which such as 3:12 stands for the points of a curve between those ends."""
    numbers: list[float] = []
    for text in _listed(given, ","):
        ends = str(text).split(":")
        if len(ends) > 2:
            raise InputError(f"A range has only its two ends, as in 1:5, not {text}.")
        if len(ends) == 2:
            numbers += variable.spaced(read(ends[0]), read(ends[1]), _POINTS_IN_A_RANGE).tolist()
        else:
            numbers.append(read(text))
    return np.array(numbers)


def read_concentrations(given: Any) -> Array:
    """Read concentrations and their ranges, in whatever unit they are."""
    return _values(given, partial(_amount, noun="concentration"), VARIABLES["molarity"])


def read_ratio(given: Any) -> list[float]:
    """Read such as 1:2."""
    return [_amount(x, "ratio") for x in _listed(given, ":")]


def read_states(given: Mapping[str, Any]) -> dict[str, Array]:
    """Read the values of each variable, into its own unit."""
    parsers = {name: variable.parse for name, variable in VARIABLES.items() if variable.parse}
    for name in given.keys() - parsers:
        raise unknown("state", name, parsers).at("<<at>>")
    return {name: _values(x, parsers[name], VARIABLES[name]) for name, x in given.items()}


def same_length(columns: Mapping[str, Array], subject: str) -> dict[str, Array]:
    """Repeat any single value for every row, or refuse columns that do not pair up."""
    lengths = {len(column) for column in columns.values()}
    if 0 in lengths or len(lengths - {1}) > 1:
        raise InputError(f"{subject} one value of each state, or the same number of each.")
    return {name: np.resize(column, max(lengths)) for name, column in columns.items()}
