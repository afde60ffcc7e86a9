"""The record of a plan. Its fields are the keys of the saved JSON."""

from dataclasses import asdict, dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from ionfit.notices import Notice
from ionfit.records import Column, Record
from ionfit.studies.study import FileNames, Study, StudyRow


@dataclass(frozen=True)
class Step:
    """One measurement to make."""

    property: str
    species: str | None
    system: str
    """The salt, its solvent and temperature, and a mixture's ratio."""
    concentration: float | None
    """None for a pure liquid or a tracer, whose `system` then has its state."""
    unit: str | None
    uncertainty: float
    """Of the parameter, after this measurement and those before it."""


@dataclass(frozen=True, eq=False)
class Prospect(Record):
    """The uncertainty after any one measurement of a series."""

    label: str
    axis: str
    x: Column
    uncertainty: Column
    chosen: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeasurementPlan(Study):
    """The few measurements that would most reduce the uncertainty of one parameter."""

    KIND: ClassVar = "plan"
    FILES: ClassVar = FileNames("plan.json", "plan.csv")

    model: str
    parameter: str
    unit: str
    value: float
    uncertainty: float
    """Now. With `model_error` it is that of the value as c → 0, and else the fit's own."""
    at_least: bool
    """Whether the fit's budget lacks a part, so that all the uncertainties are lower limits."""
    model_error: bool
    """Whether the values are those that a fit with `model_error` gives."""
    steps: Annotated[tuple[Step, ...], Field(alias="rows")]
    """In order; none if no measurement would help."""
    prospects: tuple[Prospect, ...]
    conclusion: Notice
    warnings: tuple[Notice, ...]
    assumed: tuple[Notice, ...]

    @property
    def title(self) -> str:
        return f"What to measure for {self.parameter}, with {self.model}"

    def conclusions(self) -> list[str]:
        return [self.conclusion.message]

    @property
    def has_failed(self) -> bool:
        return False

    def rows(self) -> list[StudyRow]:
        return [asdict(step) for step in self.steps]
