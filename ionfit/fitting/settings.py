"""How a fit is to be made, checked by pydantic as far as it can be without the data."""

import math
import numbers
import re
import secrets
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, cast, get_args

import numpy as np

from ionfit.chemistry.concentration_units import Concentration, parse_concentration
from ionfit.chemistry.properties import Residual
from ionfit.chemistry.units import parse_number, parse_quantity, split_uncertainty
from ionfit.errors import InputError, unknown
from ionfit.fitting.laws import Laws
from ionfit.fitting.series import Series, middle_solvent
from ionfit.options import OPTIONS
from ionfit.records import Array, Record
from ionfit.validation import Keywords, Parsed, Switch, Table, as_given, read_or_refuse, texts

Family = Literal["normal", "lognormal", "uniform"]
UserValue = float | str
"""A number in the parameter's unit, or text such as '0.4 nm'."""

BY_PARAMETER = ("fix", "start", "bounds", "prior", "constrain")
"""The keywords that take a value for each parameter that they name."""

ACROSS_SALTS = " across salts"
"""What follows a name in `share`, if it is the salts that share it."""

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


def _bounds_text(ends: tuple[UserValue | None, UserValue | None]) -> str:
    return ":".join("" if end is None else str(end) for end in ends)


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


def _exclusions(given: Any, name: str) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={which}" for name, rows in given.items() for which in texts(rows))
    return texts(given)


def _shares(given: Any, name: str) -> tuple[str, ...]:
    shares = []
    for text in texts(given):
        match = re.fullmatch(r"\s*(\S+)(\s+across\s+(?:the\s+)?salts)?\s*", text, re.IGNORECASE)
        if not match:
            raise InputError(
                f"<<share>> cannot read '{text}'. Give one parameter at a time: 'x' for all "
                f"temperatures and solvents, or 'x{ACROSS_SALTS}'."
            )
        shares.append(match[1] + ACROSS_SALTS * bool(match[2]))
    return tuple(shares)


def _law(given: object, name: str) -> str:
    return str(Laws.parse(given, name))


def _residuals(given: Any, name: str) -> Residual:
    if given not in get_args(Residual):
        raise unknown("kind of residuals", given, get_args(Residual))
    return cast(Residual, given)


def _concentration(given: object, name: str) -> Concentration:
    return parse_concentration(given, f"<<{name}>>")


def _fraction(given: object, name: str) -> float:
    what = f"<<{name}>>"
    fraction = parse_quantity(given, {"%": 0.01}, what)
    if fraction < 0:
        raise InputError(f"{what} must be above zero, not {given}.")
    if fraction > _MOST_BARE_FRACTION and "%" not in str(given):
        whole = f", and for the fraction '{_amount_text(fraction)}'" if fraction < 1 else ""
        raise InputError(f"{what} is ambiguous: for per cent write '{given} %'{whole}.")
    if fraction >= 1:
        raise InputError(f"{what} must be under 100 %.")
    return fraction


def _fraction_or_amount(given: object, name: str) -> float | Concentration:
    if re.fullmatch(r"[^a-z]*(e-?\d+)?\s*%", str(given).strip()):
        return _fraction(given, name)
    if (amount := _concentration(given, name)).scale is None:
        raise InputError(f'<<{name}>> needs a unit. Write "{given} %", or such as "{given} mol/L".')
    return amount


def _amount_text(amount: object) -> str:
    return f"{100 * amount:.12g} %" if isinstance(amount, float) else str(amount)


def _ess(given: object, name: str) -> int:
    ess, (low, high) = parse_number(given, "<<ess>>"), _ESS_RANGE
    if not low <= ess <= high:
        raise InputError(f"<<ess>> must be from {low:,} to {high:,}, not {given}.")
    return round(ess)


def _seed(given: object, name: str) -> int:
    if not isinstance(given, numbers.Integral) or int(given) < 0:
        raise InputError(f"The seed must be a whole number, zero or more, not {given!r}.")
    return int(given)


_Limit = Annotated[Concentration | None, Parsed(_concentration, str)]
_Quantity = Annotated[UserValue, Parsed(_quantity)]
_Bounds = Annotated[tuple[UserValue | None, UserValue | None], Parsed(_bounds, _bounds_text)]
_Constraint = Annotated[
    tuple[UserValue, UserValue], Parsed(_constraint, lambda pair: "{}+-{}".format(*pair))
]
_Names = Annotated[tuple[str, ...], Parsed(texts)]
_Fraction = Annotated[float | None, Parsed(_fraction, _amount_text)]


@dataclass(frozen=True)
class Settings(Record):
    """The keywords of `ionfit.fit` that are about the fit, not the data."""

    option: Table[Annotated[str, Parsed(lambda value, _: str(value))]] = field(default_factory=dict)
    min_conc: _Limit = None
    max_conc: _Limit = None
    fix: Table[_Quantity] = field(default_factory=dict)
    free: _Names = ()
    start: Table[_Quantity] = field(default_factory=dict)
    bounds: Table[_Bounds] = field(default_factory=dict)
    """None leaves that end at the model's default."""
    prior: Table[Annotated[Prior, Parsed(Prior.parse, str)]] = field(default_factory=dict)
    noise_floor: _Fraction = None
    mcmc: Switch = False
    seed: Annotated[int | None, Parsed(_seed)] = None
    ess: Annotated[int, Parsed(_ess)] = DEFAULT_ESS
    exclude: Annotated[tuple[str, ...], Parsed(_exclusions)] = ()
    constrain: Table[_Constraint] = field(default_factory=dict)
    """A value and its standard uncertainty."""
    residuals: Annotated[Residual | None, Parsed(_residuals)] = None
    robust: Switch = False
    conc_uncertainty: Annotated[
        float | Concentration | None, Parsed(_fraction_or_amount, _amount_text)
    ] = None
    """A fraction of each concentration, or one amount for them all."""
    level_uncertainty: _Fraction = None
    budget: Switch = True
    share: Annotated[tuple[str, ...], Parsed(_shares)] = ()
    law: Table[Annotated[str, Parsed(_law)]] = field(default_factory=dict)
    model_error: Switch = False
    reference_solvent: str = ""
    """No keyword: the mixture to which laws in composition refer, which `in_solvents` sets."""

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
        """Which parameters span the temperatures, the solvents and the salts."""
        of_media = tuple(x for x in self.share if not x.endswith(ACROSS_SALTS))
        of_salts = tuple(x.removesuffix(ACROSS_SALTS) for x in self.share if x not in of_media)
        return Series(of_media, self.law, self.reference_solvent, of_salts)

    def in_solvents(self, solvents: Iterable[str]) -> "Settings":
        """Return the settings for data in some solvents, with any laws referred to their middle."""
        if self.reference_solvent or not self.series.laws_in("composition"):
            return self
        return replace(self, reference_solvent=middle_solvent(solvents))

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
            *(name.removesuffix(ACROSS_SALTS) for name in self.share),
            *self.law,
        )

    def keywords(self) -> dict[str, Any]:
        """Return what `parse` reads as these settings, in plain types and without the defaults."""
        return as_given(self if self.mcmc else replace(self, seed=None))

    @classmethod
    def parse(cls, **keywords: Any) -> "Settings":
        """Read the keywords as a user gives them, or refuse all that are wrong."""
        return read_or_refuse(keywords, cls.read)

    @classmethod
    def read(cls, given: Keywords, only: Collection[str] | None = None) -> "Settings":
        """Return the valid settings, and record any that clash. Sampling draws a missing seed."""
        settings = given.read(cls, OPTIONS if only is None else only)
        is_sampled = settings.mcmc or settings.model_error
        if settings.model_error and settings.robust:
            clash = "<<model_error>> takes the noise to be Gaussian: drop <<robust>>."
            given.refuse("model_error", InputError(clash))
        if settings.prior and not is_sampled:
            advice = "Add <<mcmc>>, or use <<bounds>> or <<constrain>> instead."
            given.refuse("prior", InputError("A prior acts on sampling only.", advice=advice))
        if "ess" in given.valid and only is None and not is_sampled:
            given.refuse("ess", InputError("<<ess>> is the length of the sampling: add <<mcmc>>."))
        if settings.level_uncertainty is not None and not settings.budget:
            clash = "<<level_uncertainty>> is a part of the budget: drop <<budget>>."
            given.refuse("level_uncertainty", InputError(clash))
        if not is_sampled:
            return settings
        seed = secrets.randbelow(10**6) if settings.seed is None else settings.seed
        return replace(settings, mcmc=True, seed=seed)
