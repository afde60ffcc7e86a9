"""Priors that a user may put on a parameter."""

import re
from dataclasses import dataclass
from typing import Literal, cast, get_args

import numpy as np

from ionfit.chemistry.units import parse_number
from ionfit.errors import InputError, unknown
from ionfit.records import Array

Family = Literal["normal", "lognormal", "uniform"]


@dataclass(frozen=True)
class Prior:
    """normal(mean, sd), lognormal(median, sd of the logarithm) or uniform(low, high)."""

    family: Family
    first: float
    second: float

    def __str__(self) -> str:
        return f"{self.family}({self.first:.12g},{self.second:.12g})"

    @classmethod
    def parse(cls, text: object, name: str) -> "Prior":
        """Read 'normal(4,0.5)', the prior of the parameter `name`."""
        what = f"The prior of {name}"
        match = re.fullmatch(r"\s*(\w+)\s*\(([^,]*),([^,]*)\)\s*", str(text))
        if not match:
            raise InputError(
                f"{what}: cannot read '{text}'. Write normal(MEAN,SD), "
                "lognormal(MEDIAN,SD_OF_LOG) or uniform(LOW,HIGH)."
            )
        family = match[1].lower()
        if family not in get_args(Family):
            raise InputError(f"{what}: {unknown('distribution', match[1], get_args(Family))}")
        first, second = parse_number(match[2], what), parse_number(match[3], what)
        if family == "uniform" and first >= second:
            raise InputError(f"{what}: write the lower end first, and below the upper.")
        if family != "uniform" and second <= 0:
            raise InputError(f"{what}: the width must be above zero.")
        if family == "lognormal" and first <= 0:
            raise InputError(f"{what}: the median must be above zero.")
        return cls(cast(Family, family), first, second)

    @property
    def support(self) -> tuple[float, float]:
        """The range outside which the density is zero."""
        if self.family == "uniform":
            return self.first, self.second
        return (0.0 if self.family == "lognormal" else -np.inf), np.inf

    @property
    def centre_and_width(self) -> tuple[float, float]:
        """Roughly where the prior lies."""
        if self.family == "uniform":
            return (self.first + self.second) / 2, (self.second - self.first) / 3
        return self.first, self.second * (self.first if self.family == "lognormal" else 1)

    def log_density(self, values: Array) -> Array:
        """Return the log density, up to a constant, of values inside the support."""
        if self.family == "uniform":
            return np.zeros_like(values)
        if self.family == "normal":
            return -(((values - self.first) / self.second) ** 2) / 2
        return -((np.log(values / self.first) / self.second) ** 2) / 2 - np.log(values)
