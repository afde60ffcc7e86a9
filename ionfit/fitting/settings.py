"""How a fit is to be made, checked as far as it can be without the data."""

import math
import numbers
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ionfit.chemistry.units import Concentration, parse_concentration, parse_number, parse_positive
from ionfit.errors import InputError
from ionfit.fitting.priors import Prior
from ionfit.records import Record

Quantity = float | str
"""A number in the parameter's unit, or text such as '0.4 nm'."""

DEFAULT_ESS = 10_000
_ESS_RANGE = (400, 1_000_000)  # below it, R-hat and the ESS itself cannot be trusted


@dataclass(frozen=True)
class Settings(Record):
    """The keywords of `ionfit.fit` that are about the fit, not the data."""

    option: Mapping[str, str] = field(default_factory=dict)
    min_conc: Concentration | None = None
    max_conc: Concentration | None = None
    fix: Mapping[str, Quantity] = field(default_factory=dict)
    free: tuple[str, ...] = ()
    start: Mapping[str, Quantity] = field(default_factory=dict)
    bounds: Mapping[str, tuple[Quantity | None, Quantity | None]] = field(default_factory=dict)
    """None leaves that end at the model's default."""
    prior: Mapping[str, Prior] = field(default_factory=dict)
    noise_floor: float | None = None
    mcmc: bool = False
    seed: int | None = None
    ess: int = DEFAULT_ESS

    @property
    def names(self) -> tuple[str, ...]:
        """Every name of a parameter that the settings mention."""
        return (*self.fix, *self.free, *self.start, *self.bounds, *self.prior)

    @classmethod
    def parse(cls, **said: Any) -> "Settings":
        """Read the keywords as a user gives them. Sampling without a seed draws one."""
        given = {keyword: value for keyword, value in said.items() if value is not None}
        named = {
            keyword: _by_name(keyword, given.get(keyword, {}))
            for keyword in ("option", "fix", "start", "bounds", "prior")
        }
        limits = {
            keyword: parse_concentration(given[keyword], f"--{keyword.replace('_', '-')}")
            for keyword in ("min_conc", "max_conc")
            if keyword in given
        }
        mcmc = bool(given.get("mcmc"))
        if named["prior"] and not mcmc:
            raise InputError("A prior acts on sampling only: add --mcmc, or use --bounds instead.")
        if "ess" in given and not mcmc:
            raise InputError("--ess is the length of the sampling: add --mcmc.")
        free, floor = given.get("free", ()), given.get("noise_floor")
        is_several = isinstance(free, Iterable) and not isinstance(free, str)
        return cls(
            option={name: str(value) for name, value in named["option"].items()},
            min_conc=limits.get("min_conc"),
            max_conc=limits.get("max_conc"),
            fix={name: _quantity(value, name) for name, value in named["fix"].items()},
            free=tuple(map(str, free if is_several else [free])),
            start={name: _quantity(value, name) for name, value in named["start"].items()},
            bounds={name: _bounds(value, name) for name, value in named["bounds"].items()},
            prior={name: Prior.parse(value, name) for name, value in named["prior"].items()},
            noise_floor=None if floor is None else _noise_floor(floor),
            mcmc=mcmc,
            seed=_seed(given.get("seed", secrets.randbelow(10**6) if mcmc else None)),
            ess=_ess(given.get("ess", DEFAULT_ESS)),
        )


def _by_name(keyword: str, said: Any) -> dict[str, Any]:
    if not isinstance(said, Mapping):
        raise InputError(f"{keyword} takes a dictionary from names to values, not {said!r}.")
    return {str(name): value for name, value in said.items()}


def _quantity(value: object, name: str) -> Quantity:
    return value.strip() if isinstance(value, str) else parse_number(value, name)


def _bounds(said: Any, name: str) -> tuple[Quantity | None, Quantity | None]:
    ends = said.split(":") if isinstance(said, str) else said
    try:
        low, high = ends
    except (TypeError, ValueError):
        raise InputError(
            f"The bounds of {name} need two ends, as in --bounds {name}=1:10, not '{said}'."
        ) from None
    return _end(low, name, -math.inf), _end(high, name, math.inf)


def _end(value: object, name: str, infinity: float) -> Quantity | None:
    return None if value in (None, "", infinity, str(infinity)) else _quantity(value, name)


def _noise_floor(value: object) -> float:
    floor = 0.0 if value in (0, "0") else parse_positive(value, {"%": 0.01}, "The noise floor")
    if floor >= 1:
        raise InputError(f"The noise floor is a fraction: for {value} per cent write '{value} %'.")
    return floor


def _ess(said: object) -> int:
    ess, (low, high) = parse_number(said, "--ess"), _ESS_RANGE
    if not low <= ess <= high:
        raise InputError(f"--ess must be from {low:,} to {high:,}, not {said}.")
    return round(ess)


def _seed(seed: object) -> int | None:
    if seed is None:
        return None
    if not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number, zero or more, not {seed!r}.")
    return int(seed)
