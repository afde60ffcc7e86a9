"""Predictions at new concentrations or states, with whatever should be said about them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property, find_property
from ionfit.chemistry.species import species_choices, with_species
from ionfit.chemistry.units import STATE_UNITS
from ionfit.errors import InputError
from ionfit.fitting.assumptions import assumptions_of
from ionfit.fitting.bands import best_values, propagate
from ionfit.fitting.outcome import Estimate, Notice
from ionfit.fitting.points import Points
from ionfit.fitting.selection import within
from ionfit.models.base import Inspection, Limit, Measure, Model, Parameter
from ionfit.models.catalogue import check_predicts
from ionfit.records import Array, Column, Mask, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Prediction(Record):
    """A property at some concentrations or states. Without a band, `lower` and `upper` are None."""

    model: str
    salt: str
    property: str
    species: str | None
    unit: str
    """Of the values."""
    concentration: Column | None
    concentration_unit: str | None
    state: Mapping[str, Column]
    """In place of concentrations, for a pure liquid or a tracer. [K, kg/m³ and mPa s]"""
    values: Column
    lower: Column | None
    upper: Column | None
    """The 95 % band from the least-squares covariance. It leaves out the model's own error."""
    beside: Mapping[str, Column]
    """By name, what simpler theories give."""
    warnings: tuple[Notice, ...]
    assumptions: tuple[str, ...]

    def places(self) -> dict[str, Array]:
        """Return the concentrations, or the states, under their headers."""
        if self.concentration is not None:
            return {str(self.concentration_unit): self.concentration}
        units = ((name, unit) for name, unit in STATE_UNITS.items() if name in self.state)
        return {f"{name} ({unit})": self.state[name] for name, unit in units}

    def to_frame(self) -> "pd.DataFrame":
        """Return the values and their 95 % band, which is NaN if there is none."""
        import pandas as pd

        places = self.places()
        if self.concentration is not None:
            places = {f"concentration ({self.concentration_unit})": self.concentration}
        ends = {"lower": self.lower, "upper": self.upper}
        band = {name: np.nan if end is None else end for name, end in ends.items()}
        columns = {**places, "value": self.values, **band, **self.beside, "unit": self.unit}
        return pd.DataFrame(columns)


@dataclass(frozen=True)
class Request:
    """Checked `Points`, for one model and system."""

    model: Model
    wanted: Property
    conditions: Conditions
    amounts: Array
    """The concentrations as given, or what a sweep varies in."""
    unit: str
    assumptions: tuple[str, ...]

    @classmethod
    def of(cls, model: Model, system: Conditions, points: Points) -> "Request":
        """Check the points, and make their conditions. A sweep is already at its states."""
        wanted = find_property(points.property)
        check_predicts(model, system, wanted)
        choices = species_choices(wanted, system)
        wanted = with_species(wanted, system, points.species or next(iter(choices), None))
        assumed = [f"No --species was named, so it is {wanted.species}."]

        if system.is_sweep:
            along = Measure.along(system)
            conditions, numbers, unit = system, along.of(system), along.unit
        else:
            conditions, numbers = points.of_solution(system), points.concentrations()
            unit = str(points.unit)
        said = assumed if choices and not points.species else []
        return cls(model, wanted, conditions, numbers, unit, tuple(said))

    def parameters(self, named: Collection[str]) -> tuple[Parameter, ...]:
        """Return the parameters that the prediction needs."""
        return self.model.parameters(self.conditions, [self.wanted], named)

    @np.errstate(all="ignore")
    def answer(
        self,
        names: Mapping[str, str],
        estimates: Mapping[str, Estimate],
        covariance: Mapping[str, Mapping[str, float]],
        factor: float | None,
    ) -> Prediction:
        """Predict, with a band of `factor` standard errors if there is one."""
        wanted, conditions = self.wanted, self.conditions
        bound = self.model.bind(conditions, wanted)
        working, errors = propagate(bound, names, estimates, covariance)
        values = wanted.from_working(working)
        inspection = bound.inspect(best := best_values(names, estimates))
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            cause = inspection.faults.get(row, "it is not finite with these parameters")
            raise InputError(f"{self.model.name} has no value at {self.listed([row])}: {cause}.")
        lower = upper = None
        if factor and np.isfinite(errors).all():
            lower, upper = (wanted.from_working(working + s * factor * errors) for s in (-1, 1))

        validity = self.model.validity(conditions, wanted)
        assumed = assumptions_of(bound, inspection, conditions, validity)
        held = [
            f"{name} = {each.value:.6g} {each.unit}".strip() + f" ({each.origin})"
            for name in names.values()
            if (each := estimates[name]).fixed
        ]
        return Prediction(
            self.model.name,
            conditions.formula,
            wanted.name,
            wanted.species,
            wanted.unit,
            None if conditions.is_sweep else self.amounts,
            None if conditions.is_sweep else self.unit,
            dict(conditions.columns) if conditions.is_sweep else {},
            values,
            lower,
            upper,
            {name: wanted.from_working(other(best)) for name, other in bound.beside.items()},
            (*self._notices(validity, inspection), *assumed.notices),
            (*self.assumptions, *(f"Held fixed: {each}." for each in held), *assumed.sentences),
        )

    def listed(self, rows: Sequence[int] | Mask) -> str:
        """Name the first few of some rows."""
        return f"{', '.join(f'{each:g}' for each in self.amounts[rows][:5])} {self.unit}"

    def _notices(self, validity: Sequence[Limit], inspection: Inspection) -> Iterator[Notice]:
        for objection in self.model.objections(self.conditions):
            yield Notice("model-unsuited", objection)
        if not (inside := within(validity, self.conditions)).all():
            limits = " and ".join(map(str, validity))
            message = f"The model is meant for {limits}, not for {self.listed(~inside)}."
            yield Notice("outside-range", message)
        for row, cause in list(inspection.faults.items())[:1]:
            yield Notice("outside-domain", f"At {self.listed([row])} {cause}.")
