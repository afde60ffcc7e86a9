"""Predictions at new concentrations, with whatever should be said about them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property, find_property
from ionfit.chemistry.species import species_choices, with_species
from ionfit.chemistry.units import concentration_unit, parse_number
from ionfit.errors import InputError
from ionfit.fitting.assumptions import assumptions_of
from ionfit.fitting.bands import propagate
from ionfit.fitting.outcome import Estimate, Notice
from ionfit.fitting.selection import within
from ionfit.models.base import Inspection, Limit, Model, Parameter
from ionfit.models.catalogue import check_predicts
from ionfit.records import Array, Column, Mask, Record


@dataclass(frozen=True, eq=False)
class Prediction(Record):
    """A property at some concentrations. Without a band, `lower` and `upper` are None."""

    model: str
    salt: str
    property: str
    species: str | None
    unit: str
    """Of the values."""
    concentration: Column
    concentration_unit: str
    values: Column
    lower: Column | None
    upper: Column | None
    """The 95 % band from the least-squares covariance. It leaves out the model's own error."""
    warnings: tuple[Notice, ...]
    assumptions: tuple[str, ...]


@dataclass(frozen=True)
class Points:
    """What the user asks for: a property at some concentrations."""

    property: str
    conc: Any
    unit: str
    species: str | None = None
    ratio: Any = None
    """For a mixture, the mole ratio of its salts, such as '1:2'."""


@dataclass(frozen=True)
class Request:
    """Checked `Points`, for one model and system."""

    model: Model
    wanted: Property
    conditions: Conditions
    concentration: Array
    unit: str
    assumptions: tuple[str, ...]

    @classmethod
    def of(cls, model: Model, system: Conditions, points: Points) -> "Request":
        """Check the points, and make the conditions that they stand for."""
        wanted, unit = find_property(points.property), str(points.unit)
        check_predicts(model, system, wanted)
        choices = species_choices(wanted, system)
        wanted = with_species(wanted, system, points.species or next(iter(choices), None))
        assumed = [f"No --species was named, so it is {wanted.species}."]

        numbers = _numbers(points.conc, ",", "concentration")
        scale, factor = concentration_unit(unit, "The concentration")
        if scale.endswith("fraction") and numbers.max() * factor > 1:
            raise InputError(f"A {scale} cannot be {numbers.max():g} {unit}.")
        conditions = system.at(scale, numbers * factor, _shares(points.ratio, system))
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
        inspection = bound.inspect(
            {key: np.array([estimates[name].value]) for key, name in names.items()}
        )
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
            self.concentration,
            self.unit,
            values,
            lower,
            upper,
            (*self._notices(validity, inspection), *assumed.notices),
            (*self.assumptions, *(f"Held fixed: {each}." for each in held), *assumed.sentences),
        )

    def listed(self, rows: Sequence[int] | Mask) -> str:
        """Name the concentrations of the first few of some rows."""
        return f"{', '.join(f'{each:g}' for each in self.concentration[rows][:5])} {self.unit}"

    def _notices(self, validity: Sequence[Limit], inspection: Inspection) -> Iterator[Notice]:
        for objection in self.model.objections(self.conditions):
            yield Notice("model-unsuited", objection)
        if not (inside := within(validity, self.conditions)).all():
            limits = " and ".join(map(str, validity))
            message = f"The model is meant for {limits}, not for {self.listed(~inside)}."
            yield Notice("outside-range", message)
        for row, cause in list(inspection.faults.items())[:1]:
            yield Notice("outside-domain", f"At {self.listed([row])} {cause}.")


def _numbers(said: Any, separator: str, noun: str) -> Array:
    listed = said.split(separator) if isinstance(said, str) else np.ravel(said).tolist()
    numbers = np.array([parse_number(each, f"The {noun}") for each in listed])
    if not len(numbers):
        raise InputError(f"No {noun} is given.")
    if numbers.min() < 0:
        raise InputError(f"A {noun} cannot be negative ({numbers.min():g}).")
    return numbers


def _shares(ratio: Any, system: Conditions) -> list[float]:
    if ratio is None and len(system.salts) == 1:
        return []
    if len(system.salts) == 1:
        raise InputError(f"--ratio is for a mixture, and {system.formula} is one salt.")
    shares = [] if ratio is None else _numbers(ratio, ":", "ratio").tolist()
    if len(shares) != len(system.salts) or not sum(shares):
        example = ":".join("1" * len(system.salts))
        raise InputError(
            f"Give the mole ratio of the salts of {system.formula}, as --ratio {example}."
        )
    return shares
