"""The records of a fit. Their fields are the keys of the saved JSON."""

import builtins
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, computed_field, field_serializer

from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import Property, Residual
from ionfit.datasets.dataset import Dataset
from ionfit.fitting.budget_blocks import BudgetBlock
from ionfit.fitting.settings import Settings
from ionfit.models.base import MasterCurve, Measure
from ionfit.notices import Notice
from ionfit.options import as_flag
from ionfit.records import Column, FrozenDict, Record

NORMAL_COVERAGE = 1.959964
"""The multiple of a standard uncertainty that covers 95 % of a normal distribution."""

Interval = tuple[float | None, float | None]
"""None stands for an open end: the data set no limit inside the bounds."""

Matrix = Mapping[str, Mapping[str, float]]
"""By the names of two parameters."""

Verdict = Literal["ok", "caution", "failed"]
PosteriorKind = Literal["combined", "exact-model", "dilute-limit"]
Status = Literal["determined", "at-bound", "undetermined", "fixed", "failed"]
Part = Literal["level", "model", "constants", "source", "disagreement", "convention"]
"""What a refit probes: a part of the budget, or a convention, which is stated apart."""


def _is_finite(*numbers: float | None) -> bool:
    return all(number is None or math.isfinite(number) for number in numbers)


def finite_or_none(number: float | None) -> float | None:
    """Return a number as JSON can hold it."""
    return float(number) if number is not None and math.isfinite(number) else None


@dataclass(frozen=True)
class PosteriorSummary:
    """One parameter's marginal posterior."""

    median: float
    sd: float
    interval: tuple[float, float]
    """The central 95 %."""
    ess: float | None
    rhat: float | None
    converged: bool


@dataclass(frozen=True, eq=False)
class Profile(Record):
    """−2 ln L above its minimum, against one parameter with the others refitted."""

    values: Column
    rise: Column
    threshold: float
    """The rise at which the 95 % interval ends."""
    pieces: tuple[Interval, ...]
    """Where the rise is under the threshold: several ranges if several minima fit."""
    minima: tuple[float, ...]
    """The parameter's value at each minimum, the best first."""


@dataclass(frozen=True)
class Budget:
    """The parts of a combined uncertainty. None is one that does not apply, or that is missing."""

    scatter: float
    level: float | None = None
    model: float | None = None
    constants: float | None = None
    source: float | None = None
    disagreement: float | None = None

    @property
    def superseded(self) -> str:
        """The smaller of level and source: tables that differ show the same error as the level."""
        return "source" if (self.source or 0) <= (self.level or 0) else "level"


@dataclass(frozen=True)
class Sensitivity:
    """How far one change to the fit moves a value."""

    part: Part
    change: Notice
    shift: float | None
    """None if the refit could not be made."""
    remark: str = ""
    """Why it could not."""
    is_cut_short: bool = False
    """Whether it stopped at a bound, so that the true shift is larger."""
    constant: str = ""
    """The constant of the medium that was raised, if any."""
    held_shifts: Mapping[str, float] = field(default_factory=dict, hash=False)
    """What the change added to fixed parameters."""

    def __post_init__(self) -> None:
        if not _is_finite(self.shift):
            vars(self).update(shift=None, remark="it leaves the value undetermined")


@dataclass(frozen=True, eq=False)
class RangeScan(Record):
    """A parameter, and its standard error, against the upper limit of the range or a setting."""

    label: str
    limits: Column
    values: Column
    stderr: Column
    own: int
    """The place of the fit itself."""
    dilute_limit: Column | None = None
    dilute_limit_sd: Column | None = None
    """With the model's error: the posterior's mean and standard deviation, linearised."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a fit says of one parameter. No number in it is infinite or NaN."""

    value: float | None
    """None if the fit failed, or if a derived quantity has no finite value."""
    unit: str
    fixed: bool
    status: Status
    title: str
    stderr: float | None = None
    """The least-squares standard error; None if undetermined or at a bound."""
    interval: Interval | None = None
    """The 95 % interval to quote: the profile's, widened by the budget. None is an open end."""
    profile_interval: Interval | None = None
    """That of least squares alone, which takes the model and the calibration to be exact."""
    uncertainty: float | None = None
    """The total of the budget: a standard uncertainty, not a 95 % interval."""
    budget: Budget | None = None
    missing: tuple[str, ...] = ()
    """The parts of the budget that apply, but could not be computed."""
    at_least: bool = False
    """Whether the uncertainty is only a lower limit."""
    largest_part: Notice | None = None
    gaps: tuple[Notice, ...] = ()
    """What the total leaves out."""
    posterior: PosteriorSummary | None = None
    bounds: Interval | None = None
    origin: Notice | None = None
    """Where a fixed value comes from."""
    prior: Notice | None = None
    profile: Profile | None = None
    sensitivities: tuple[Sensitivity, ...] = ()
    range_scan: RangeScan | None = None
    dependence: RangeScan | None = None
    """Its value against the choice of another parameter, whose name and unit are the label."""

    def __post_init__(self) -> None:
        if not _is_finite(self.value, self.stderr, self.uncertainty):
            vars(self).update(status="undetermined", stderr=None, uncertainty=None, budget=None)
            vars(self)["value"] = finite_or_none(self.value)
        for name in ("interval", "profile_interval"):
            if ends := getattr(self, name):
                vars(self)[name] = tuple(map(finite_or_none, ends))
        if (summary := self.posterior) and not _is_finite(summary.sd, *summary.interval):
            vars(self)["posterior"] = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def dominated_by(self) -> str:
        """The largest part, in words."""
        return str(self.largest_part or "")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def not_covered(self) -> tuple[str, ...]:
        """What the total leaves out, in words."""
        return tuple(gap.message for gap in self.gaps)

    @property
    def known_value(self) -> float | None:
        """Its value; None if undetermined, since where the search ended is then no result."""
        return None if self.status == "undetermined" else self.value

    def brief(self) -> "Estimate":
        """Return its numbers, without the curves and the refits behind them."""
        return replace(self, profile=None, sensitivities=(), range_scan=None, dependence=None)

    def __repr__(self) -> str:
        shown = ("value", "unit", "status", "uncertainty", "stderr", "interval", "posterior")
        return f"Estimate({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


@dataclass(frozen=True, eq=False)
class Curve(Record):
    """The fitted model along the plot's axis, on the working scale, with its bands."""

    x: Column
    y: Column
    half_width: Column
    """Of the 95 % band of `uncertainty`."""
    uncertainty: Column
    """The standard uncertainty of `y`. With a budget, a property's has the model's own error."""
    corrected: Column | None = None
    """`y` plus the mean of that error."""
    corrected_uncertainty: Column | None = None
    label: str = ""
    """For a mixture, the ratio of its salts; for an isotherm, its temperature."""


@dataclass(frozen=True)
class FittedRange:
    """From the lowest to the highest of the rows that were fitted, on the scale of the data."""

    quantity: str
    """Such as 'molality' or 'temperature'."""
    low: float
    high: float
    unit: str

    @classmethod
    def of(cls, dataset: Dataset, used: Sequence[bool]) -> "FittedRange | None":
        """Return the range of some rows of a dataset; None if there are none."""
        measure = Measure.along(dataset.conditions)
        places = measure.of(dataset.conditions.select(np.array(used, dtype=bool)))
        if not len(places := places[np.isfinite(places)]):
            return None
        return cls(measure.scale, float(places.min()), float(places.max()), measure.unit)

    def __str__(self) -> str:
        low, high = f"{self.low:.5g}", f"{self.high:.5g}"
        return f"{low} {self.unit}" if low == high else f"{low} to {high} {self.unit}"


def pooled_rms_percent(fits: Sequence["DatasetFit"]) -> float | None:
    """Return the rms over the fitted rows of those datasets that have one."""
    known = [(x.n_points, x.rms_percent) for x in fits if x.n_points and x.rms_percent is not None]
    if not known:
        return None
    return float(np.sqrt(sum(n * rms**2 for n, rms in known) / sum(n for n, _ in known)))


def fitted_range_text(fits: Sequence["DatasetFit"]) -> str:
    """Return the range that the fitted rows of some datasets span, on each of their scales."""
    spans: dict[str, FittedRange] = {}
    for span in filter(None, (fit.fitted_range for fit in fits)):
        known = spans.get(span.quantity, span)
        low, high = min(known.low, span.low), max(known.high, span.high)
        spans[span.quantity] = replace(span, low=low, high=high)
    return " and ".join(map(str, spans.values()))


@dataclass(frozen=True, eq=False, kw_only=True)
class DatasetFit(Record):
    """One dataset, and how the model describes it. What needs a fit is None if that failed."""

    salt: str
    property: str
    species: str | None
    n_points: int
    rms_percent: float | None = None
    weight_percent: float | None = None
    """In a joint fit, its share of the information among the datasets that it is coupled to."""
    alone: Mapping[str, Estimate] = field(default_factory=dict)
    """In a joint fit, what it gives by itself for the nonlinear parameters that it shares."""
    separate: Mapping[str, Estimate | None] = field(default_factory=dict)
    """By key, each value that a series ties, and what its medium gives by itself, if known."""
    n_outside: int
    n_excluded: int = 0
    n_replicates: int = 0
    """How many of the fitted rows repeat the solution of another, and share a mean with it."""
    n_fitted: int
    """The number of free parameters that it depends on."""
    range: str
    """The limits by which the rows were chosen. `fitted_range` is how far those rows reach."""
    rms: float | None = None
    """On the scale of the residuals."""
    autocorrelation: float | None = None
    """Of neighbouring residuals, in order of concentration."""
    chi_square: float | None = None
    """Only with stated uncertainties."""
    noise: Notice | None = None
    """How the noise level was set."""
    coverage_factor: float | None = None
    """The multiple of a standard error that covers 95 %."""
    assumed: tuple[Notice, ...]
    parameter_names: Mapping[str, str]
    """From the model's name for each parameter to the result's."""
    derived_names: Mapping[str, str] = field(default_factory=dict)
    """The same for derived quantities. These include the value that a law gives at its isotherm."""
    data: Dataset
    used: tuple[bool, ...]
    axis: str
    x: Column
    residuals: Column | None = None
    """Data minus model for every row, on the property's residual scale."""
    curves: tuple[Curve, ...] = ()
    residual: Residual | None = None
    """The user's choice, if any."""
    excluded: tuple[int, ...] = ()
    suspects: tuple[int, ...] = ()
    """Rows that lie far from the rest, counted from zero. They are in the fit."""
    influence: Mapping[str, Column] = field(default_factory=dict)
    """By parameter, how far leaving out each fitted row would move it, to first order."""
    row_errors: Column | None = None
    """Each row's standard uncertainty on the residual scale, if its concentration adds to it."""
    beside: Mapping[str, Column] = field(default_factory=dict)
    """By name, what simpler theories give for each row at the fitted values."""
    reduced: tuple[Column, Column] | None = None
    """Each row's coordinates beside the theory's master curve."""
    further: Mapping[str, Curve] = field(default_factory=dict)
    """By name, the other curves that the model declares, such as the fraction of free ions."""
    state: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The range, over the fitted rows, of such quantities of the theory as the Debye length."""
    activity_coefficients: tuple[Column, Column] | None = None
    """From readings of activity: γ± at each row, and its standard uncertainty."""

    @computed_field  # type: ignore[prop-decorator]
    @builtins.property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed, in words."""
        return tuple(notice.message for notice in self.assumed)

    @field_serializer("assumptions")
    def _saved_assumptions(self, _: object) -> list[str]:
        return [notice.worded(as_flag) for notice in self.assumed]

    def lengths(self) -> Iterator[int]:
        yield from super().lengths()
        yield from (len(self.data), len(self.used))
        yield from map(
            len, (*self.beside.values(), *(self.reduced or ()), *(self.activity_coefficients or ()))
        )
        unused = len(self.used) - sum(self.used)
        yield from (len(column) + unused for column in self.influence.values())

    @builtins.property
    def n_independent(self) -> int:
        """The number of fitted rows, with the replicates of a solution counted once."""
        return self.n_points - self.n_replicates

    def name_of(self, key: str) -> str:
        """Return the name of a parameter's value here. Under a law, that is a derived quantity."""
        return self.derived_names.get(key) or self.parameter_names[key]

    @builtins.property
    def kind(self) -> Property:
        """The property, with the residuals that were fitted."""
        return self.data.kind.with_residual(self.residual)

    @computed_field  # type: ignore[prop-decorator]
    @builtins.property
    def fitted_range(self) -> FittedRange | None:
        """The range of the rows in use. It is saved, but always found anew from those rows."""
        return FittedRange.of(self.data, self.used)


@dataclass(frozen=True)
class Statistics:
    """The size of a fit, and how its minimum was found."""

    n_points: int
    n_free: int
    is_refined: bool = True
    """Whether lmfit took the last steps."""


@dataclass(frozen=True)
class Sampling:
    """How the posterior was sampled."""

    kind: PosteriorKind
    """With the budget's systematic errors, without them, or with a discrepancy term instead."""
    seed: int
    steps: int
    walkers: int
    converged: bool


@dataclass(frozen=True)
class Theory(Record):
    """The model as it described itself when the fit was made."""

    title: str
    equation: tuple[str, ...]
    options: Mapping[str, str]
    source: Source
    master_curve: MasterCurve | None = None
    is_own: bool = False
    """Whether it is a user's function, which a saved result cannot hold."""
    discrepancy_size: float = 0.01
    """The median of the prior on the model's error, for the dataset where that is largest."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitRecord(Record):
    """All that a fit gives. `Result` adds what a user can do with it."""

    KIND: ClassVar = "fit"

    version: str
    """Of the ionfit that made it."""
    model: str
    verdict: Verdict
    warnings: tuple[Notice, ...]
    statistics: Statistics
    parameters: Mapping[str, Estimate]
    derived: Mapping[str, Estimate]
    """Quantities that follow from the free parameters, with propagated errors."""
    covariance_blocks: Annotated[Matrix, Field(alias="covariance")]
    """A block for each likelihood: a row names only the parameters that were fitted with it."""
    correlation_blocks: Annotated[Matrix, Field(alias="correlations")]
    budget_covariance: tuple[BudgetBlock, ...] = ()
    """A block for each likelihood. `combined_covariance` is their total."""
    sampling: Sampling | None
    settings: Settings
    theory: Theory
    sources: tuple[Source, ...]
    datasets: tuple[DatasetFit, ...]
    preliminary: tuple["FitRecord", ...] = ()
    """Fits of other data from which this one took fixed values."""
    _draws: Annotated[Any, Field(exclude=True)] = field(default_factory=dict)
    _model: Annotated[Any, Field(exclude=True)] = None

    @property
    def has_failed(self) -> bool:
        """Whether it gives no values."""
        return self.verdict == "failed"

    @cached_property
    def covariance(self) -> Matrix:
        """Of every pair of the parameters that are not undetermined."""
        return _block_diagonal(self.covariance_blocks)

    @cached_property
    def combined_covariance(self) -> Matrix:
        """The same with the whole budget. Its diagonal is the square of each `uncertainty`."""
        return _block_diagonal(
            {
                name: dict(zip(block.names, row, strict=True))
                for block in self.budget_covariance
                for name, row in zip(block.names, block.total().tolist(), strict=True)
            }
        )

    @cached_property
    def correlations(self) -> Matrix:
        """Of every pair of the parameters that have a standard error."""
        return _block_diagonal(self.correlation_blocks)


def _block_diagonal(blocks: Matrix) -> Matrix:
    """Return the whole matrix, with the zeros between its blocks."""
    zeros = dict.fromkeys(blocks, 0.0)
    return FrozenDict({name: FrozenDict({**zeros, **row}) for name, row in blocks.items()})


def all_fits(result: FitRecord) -> list[DatasetFit]:
    """Return the datasets of a result and of its preliminary fits."""
    return [fit for other in (result, *result.preliminary) for fit in other.datasets]
