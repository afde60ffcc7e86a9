"""How a fit is to be made, checked as far as it can be without the data."""

import math
import numbers
import re
import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, cast, get_args

import numpy as np

from ionfit.chemistry.concentration_units import Concentration, parse_concentration
from ionfit.chemistry.properties import Residual
from ionfit.chemistry.units import parse_number, parse_quantity, parse_switch, split_uncertainty
from ionfit.errors import InputError, unknown
from ionfit.fitting.series import LAWS, Series
from ionfit.options import FIT_OPTIONS, OPTIONS
from ionfit.records import Array, Record

Family = Literal["normal", "lognormal", "uniform"]
UserValue = float | str
"""A number in the parameter's unit, or text such as '0.4 nm'."""

BY_PARAMETER = ("fix", "start", "bounds", "prior", "constrain")
"""The keywords that take a value for each parameter that they name."""

DEFAULT_ESS = 10_000
DEFAULT_LEVEL = 0.002
"""The median gap in ln γ± between the two standard tables of the library."""
_MOST_BARE_FRACTION = 0.02  # a larger number is as likely to be meant in per cent
_ESS_RANGE = (400, 1_000_000)  # below it, R-hat and the ESS itself cannot be trusted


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
            raise unknown("distribution", match[1], get_args(Family)).at(what)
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


@dataclass(frozen=True)
class Settings(Record):
    """The keywords of `ionfit.fit` that are about the fit, not the data."""

    option: Mapping[str, str] = field(default_factory=dict)
    min_conc: Concentration | None = None
    max_conc: Concentration | None = None
    fix: Mapping[str, UserValue] = field(default_factory=dict)
    free: tuple[str, ...] = ()
    start: Mapping[str, UserValue] = field(default_factory=dict)
    bounds: Mapping[str, tuple[UserValue | None, UserValue | None]] = field(default_factory=dict)
    """None leaves that end at the model's default."""
    prior: Mapping[str, Prior] = field(default_factory=dict)
    noise_floor: float | None = None
    mcmc: bool = False
    seed: int | None = None
    ess: int = DEFAULT_ESS
    exclude: tuple[str, ...] = ()
    constrain: Mapping[str, tuple[UserValue, UserValue]] = field(default_factory=dict)
    """A value and its standard uncertainty."""
    residuals: Residual | None = None
    robust: bool = False
    conc_uncertainty: float | Concentration | None = None
    """A fraction of each concentration, or one amount for them all."""
    level_uncertainty: float | None = None
    budget: bool = True
    share: tuple[str, ...] = ()
    law: Mapping[str, str] = field(default_factory=dict)
    model_error: bool = False

    @property
    def level(self) -> float:
        """The standard uncertainty of a dataset's calibration."""
        return DEFAULT_LEVEL if self.level_uncertainty is None else self.level_uncertainty

    @property
    def conc_uncertainty_text(self) -> str:
        """Such as '0.5 %' or '0.001 mol/L'."""
        return _amount_text(self.conc_uncertainty)

    @property
    def series(self) -> Series:
        """Which parameters span the temperatures and solvents."""
        return Series(self.share, self.law)

    @property
    def freed(self) -> tuple[str, ...]:
        """The names of the parameters that are to be fitted, whatever their default."""
        return (*self.free, *self.constrain)

    @property
    def names(self) -> tuple[str, ...]:
        """Every name of a parameter that the settings mention."""
        return (
            *self.fix,
            *self.freed,
            *self.start,
            *self.bounds,
            *self.prior,
            *self.share,
            *self.law,
        )

    def keywords(self) -> dict[str, Any]:
        """Return what `parse` reads as these settings, in plain types and without the defaults."""
        values = {name: getattr(self, name) for name in FIT_OPTIONS}
        return {
            name: _CODECS.get(name, _AS_IS).write(value)
            for name, value in values.items()
            if value != getattr(Settings(), name) and (self.mcmc or name != "seed")
        }

    @classmethod
    def parse(cls, **keywords: Any) -> "Settings":
        """Read the keywords as a user gives them. Sampling without a seed draws one."""
        given = {name: _read(name, value) for name, value in keywords.items() if value is not None}
        settings = cls(**given)
        if settings.model_error:
            if settings.robust:
                raise InputError("<<model_error>> takes the noise to be Gaussian: drop <<robust>>.")
            settings = replace(settings, mcmc=True)
        if settings.prior and not settings.mcmc:
            raise InputError(
                "A prior acts on sampling only.",
                advice="Add <<mcmc>>, or use <<bounds>> or <<constrain>> instead.",
            )
        if "ess" in given and not settings.mcmc:
            raise InputError("<<ess>> is the length of the sampling: add <<mcmc>>.")
        if "level_uncertainty" in given and not settings.budget:
            raise InputError("<<level_uncertainty>> is a part of the budget: drop <<budget>>.")
        if settings.mcmc and settings.seed is None:
            return replace(settings, seed=secrets.randbelow(10**6))
        return settings


class _Codec(NamedTuple):
    """How a keyword's value is read, and written back in plain types."""

    read: Callable[[Any], Any]
    write: Callable[[Any], Any] = lambda value: value


def _read(name: str, value: object) -> Any:
    if OPTIONS[name].kind == "switch":
        return parse_switch(value, name)
    return _CODECS.get(name, _AS_IS).read(value)


def _table(
    keyword: str, read: Callable[[Any, str], Any], write: Callable[[Any], Any] = lambda value: value
) -> _Codec:
    """Return the codec of a keyword that has a value for each name."""
    return _Codec(
        lambda given: {name: read(value, name) for name, value in _by_name(keyword, given).items()},
        lambda table: {name: write(value) for name, value in table.items()},
    )


def _by_name(keyword: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{keyword} takes a dictionary from names to values, not {given!r}.")
    return {str(name): value for name, value in given.items()}


def _quantity(value: object, name: str) -> UserValue:
    return value.strip() if isinstance(value, str) else parse_number(value, name)


def _bounds(given: Any, name: str) -> tuple[UserValue | None, UserValue | None]:
    ends = given.split(":") if isinstance(given, str) else given
    try:
        low, high = ends
    except (TypeError, ValueError):
        raise InputError(
            f"The bounds of {name} need two ends, as in <<bounds={name}=1:10>>, not '{given}'."
        ) from None
    return _end(low, name, -math.inf), _end(high, name, math.inf)


def _end(value: object, name: str, infinity: float) -> UserValue | None:
    return None if value in (None, "", infinity, str(infinity)) else _quantity(value, name)


def _texts(given: Any) -> tuple[str, ...]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given if is_several else [given]))


def _exclusions(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={which}" for name, rows in given.items() for which in _texts(rows))
    return _texts(given)


def _constraint(given: Any, name: str) -> tuple[UserValue, UserValue]:
    parts = (
        split_uncertainty(given) if isinstance(given, str) else np.ravel(np.array(given, object))
    )
    value, uncertainty = parts if len(parts) == 2 else (given, None)
    if uncertainty is None:
        raise InputError(
            f"The constraint on {name} needs a value and its standard uncertainty, as in "
            f"<<constrain={name}=1+-0.005>>, not '{given}'."
        )
    return _quantity(value, name), _quantity(uncertainty, name)


def _law(given: object, name: str) -> str:
    if (law := re.sub(r"[\s_'’-]+", "-", str(given).strip().lower())) not in LAWS:
        raise unknown("law", given, LAWS)
    return law


def _residuals(given: object) -> Residual | None:
    if given is not None and given not in get_args(Residual):
        raise unknown("kind of residuals", given, get_args(Residual))
    return cast(Residual | None, given)


def _concentration_uncertainty(given: object) -> float | Concentration | None:
    what = "<<conc_uncertainty>>"
    if given is None or re.fullmatch(r"[^a-z]*(e-?\d+)?\s*%", str(given).strip()):
        return _fraction(given, what)
    if (amount := parse_concentration(given, what)).scale is None:
        raise InputError(f'{what} needs a unit. Write "{given} %", or such as "{given} mol/L".')
    return amount


def _fraction(given: object, what: str) -> float | None:
    if given is None:
        return None
    fraction = parse_quantity(given, {"%": 0.01}, what)
    if fraction < 0:
        raise InputError(f"{what} must be above zero, not {given}.")
    if fraction > _MOST_BARE_FRACTION and "%" not in str(given):
        whole = f", and for the fraction '{_fraction_text(fraction)}'" if fraction < 1 else ""
        raise InputError(f"{what} is ambiguous: for per cent write '{given} %'{whole}.")
    if fraction >= 1:
        raise InputError(f"{what} must be under 100 %.")
    return fraction


def _fraction_text(fraction: float | None) -> str | None:
    return None if fraction is None else f"{100 * fraction:.12g} %"


def _amount_text(amount: object) -> str:
    return str(_fraction_text(amount) if isinstance(amount, float) else amount)


def _ess(given: object) -> int:
    ess, (low, high) = parse_number(given, "<<ess>>"), _ESS_RANGE
    if not low <= ess <= high:
        raise InputError(f"<<ess>> must be from {low:,} to {high:,}, not {given}.")
    return round(ess)


def _seed(seed: object) -> int | None:
    if seed is None:
        return None
    if not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number, zero or more, not {seed!r}.")
    return int(seed)


_AS_IS = _Codec(lambda given: given)
_CODECS = {
    "option": _table("option", lambda value, _: str(value)),
    "min_conc": _Codec(lambda given: parse_concentration(given, "<<min_conc>>"), str),
    "max_conc": _Codec(lambda given: parse_concentration(given, "<<max_conc>>"), str),
    "exclude": _Codec(_exclusions, list),
    "free": _Codec(_texts, list),
    "fix": _table("fix", _quantity),
    "start": _table("start", _quantity),
    "bounds": _table(
        "bounds", _bounds, lambda ends: ":".join("" if end is None else str(end) for end in ends)
    ),
    "constrain": _table("constrain", _constraint, lambda pair: "{}+-{}".format(*pair)),
    "prior": _table("prior", Prior.parse, str),
    "share": _Codec(_texts, list),
    "law": _table("law", _law),
    "residuals": _Codec(_residuals),
    "noise_floor": _Codec(lambda given: _fraction(given, "The noise floor"), _fraction_text),
    "conc_uncertainty": _Codec(_concentration_uncertainty, _amount_text),
    "level_uncertainty": _Codec(
        lambda given: _fraction(given, "The calibration uncertainty"), _fraction_text
    ),
    "seed": _Codec(_seed),
    "ess": _Codec(_ess),
}
