"""What the rows of a dataset or a prediction can vary in. A new axis is a new row of the table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ionfit.chemistry.units import (
    DENSITY_UNITS,
    LENGTH_UNITS,
    SCALE_UNITS,
    VISCOSITY_UNITS,
    Scale,
    parse_positive,
    parse_quantity,
    parse_temperature,
)
from ionfit.errors import InputError
from ionfit.records import Array

CONCENTRATION = "concentration"
TIME_UNITS = {"ps": 1.0, "fs": 1e-3, "ns": 1e3, "µs": 1e6, "ms": 1e9, "s": 1e12}
_WAVENUMBER_UNITS = {
    f"{one}/{x}": 1 / size for x, size in LENGTH_UNITS.items() for one in ("1", "")
}


@dataclass(frozen=True)
class Variable:
    """A column of `Conditions`, which may be their axis."""

    name: str
    symbol: str
    unit: str
    quantity: str
    """What it is called in a sentence. The scales of concentration are one quantity."""
    has_dilute_limit: bool = False
    """Whether theories become exact at its zero, from which curves and ranges then start."""
    digits: int = 5
    """How many significant figures name a row."""
    parse: Callable[[object], float] | None = None
    """Reads a value that a prediction is asked `at`. Concentrations have options of their own."""
    is_probe: bool = False
    """Whether it says how a solution is looked at, and so stands beside its concentration."""
    is_logarithmic: bool = False
    """Whether its values span decades."""

    @property
    def header(self) -> str:
        """Such as 'temperature (K)'."""
        return f"{self.name} ({self.unit})"

    def start(self, values: Array) -> float:
        """Return where a range of these values begins."""
        return 0.0 if self.has_dilute_limit else float(values.min())

    def spaced(self, low: float, high: float, count: int) -> Array:
        """Return values from one end to the other, in steps that suit a curve."""
        if self.is_logarithmic:
            return np.geomspace(low, high, count)
        power = 2 if self.has_dilute_limit else 1
        steps = np.linspace(low ** (1 / power), high ** (1 / power), count) ** power
        return np.concatenate([[low], steps[1:-1], [high]])


def _concentration(scale: Scale, symbol: str) -> Variable:
    return Variable(
        scale, symbol, SCALE_UNITS[scale], CONCENTRATION, has_dilute_limit=True, digits=4
    )


def _positive(
    name: str, symbol: str, unit: str, units: Mapping[str, float], **more: Any
) -> Variable:
    parse = partial(parse_positive, units=units, what=f"The {name}")
    return Variable(name, symbol, unit, name, parse=parse, **more)


def _parse_distance(given: object) -> float:
    if (distance := parse_quantity(given, LENGTH_UNITS, "The distance")) < 0:
        raise InputError(f"A distance cannot be negative ({given}).")
    return distance


VARIABLES: Mapping[str, Variable] = {
    variable.name: variable
    for variable in (
        _concentration("molality", "m"),
        _concentration("molarity", "c"),
        _concentration("mass fraction", "w"),
        _concentration("mole fraction", "x"),
        Variable(
            "temperature",
            "T",
            "K",
            "temperature",
            parse=partial(parse_temperature, may_be_cold=True),
        ),
        _positive("density", "ρ", "kg/m3", DENSITY_UNITS),
        _positive("viscosity", "η", "mPa s", VISCOSITY_UNITS),
        Variable("distance", "r", "Å", "distance", parse=_parse_distance, is_probe=True),
        _positive("wavenumber", "k", "1/Å", _WAVENUMBER_UNITS, is_probe=True),
        _positive("time", "t", "ps", TIME_UNITS, is_probe=True, is_logarithmic=True),
    )
}
