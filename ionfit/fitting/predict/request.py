"""Where a prediction is asked for, checked, and its answer."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ionfit.chemistry.concentration_units import concentration_unit, required_unit
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property, find_property
from ionfit.chemistry.species import species_choices, with_species
from ionfit.chemistry.units import (
    DENSITY_UNITS,
    VISCOSITY_UNITS,
    parse_number,
    parse_positive,
    parse_temperature,
)
from ionfit.errors import InputError, unknown
from ionfit.fitting.estimates.assumptions import assumptions_of
from ionfit.fitting.estimates.bands import best_values, propagate
from ionfit.fitting.problem.problem import bind
from ionfit.fitting.problem.rows import within
from ionfit.fitting.records import Estimate, Notice, Prediction
from ionfit.fitting.series import Series
from ionfit.models.base import Inspection, Limit, Measure, Model, Parameter
from ionfit.models.catalogue import check_predicts
from ionfit.records import Array, Mask

_STATE_READERS: Mapping[str, Callable[[Any], float]] = {
    "temperature": partial(parse_temperature, may_be_cold=True),
    "density": partial(parse_positive, units=DENSITY_UNITS, what="The density"),
    "viscosity": partial(parse_positive, units=VISCOSITY_UNITS, what="The viscosity"),
}


@dataclass(frozen=True)
class Points:
    """What the user asks for."""

    property: str
    conc: Any = None
    unit: str | None = None
    species: str | None = None
    ratio: Any = None
    """For a mixture, the mole ratio of its salts, such as '1:2'."""
    at: Mapping[str, Any] | None = None
    """For a pure liquid or a tracer: temperatures, densities and viscosities."""

    def concentrations(self) -> Array:
        """Return the concentrations as they were given."""
        if self.conc is None or self.unit is None or self.at:
            raise InputError(
                "Give the solution's concentrations with <<conc>> and <<unit>>, such as "
                "<<conc=0.1,0.5>> <<unit=mol/L>>. <<at>> is for a pure liquid or a tracer."
            )
        return _numbers(self.conc, ",", "concentration")

    def of_solution(self, system: Conditions) -> Conditions:
        """Return a system at these concentrations."""
        numbers = self.concentrations()
        unit = required_unit(str(self.unit), "The concentration")
        scale, factor = unit.scale, unit.factor * system.salts[0].per_count(unit.basis)
        if len(system.salts) > 1:
            scale, factor = concentration_unit(str(self.unit), "The concentration of a mixture")
        if scale.endswith("fraction") and numbers.max() * factor > 1:
            raise InputError(f"A {scale} cannot be {numbers.max():g} {self.unit}.")
        return system.at(scale, numbers * factor, _shares(self.ratio, system))

    def state(self, temperature: float | None) -> dict[str, Array]:
        """Return the columns of a sweep, with a default temperature. One value serves every row."""
        if any(value is not None for value in (self.conc, self.unit, self.ratio)):
            raise InputError(
                "A pure liquid or a tracer has no concentration. Give its states instead, as in "
                "<<at=temperature=300,320>>."
            )
        if not isinstance(self.at or {}, Mapping):
            raise InputError(f"at takes a dictionary from states to values, not {self.at!r}.")
        if temperature and "temperature" in (self.at or {}):
            raise InputError("The temperature is given twice. Keep <<at>> or <<temperature>>.")
        given = {"temperature": temperature and f"{temperature!r} K", **(self.at or {})}
        if given["temperature"] is None:
            raise InputError("Give the temperature, as in <<at=temperature=300,320>>.")
        columns = {}
        for name, values in given.items():
            if name not in _STATE_READERS:
                raise unknown("state", name, _STATE_READERS).at("<<at>>")
            columns[name] = [_STATE_READERS[name](text) for text in _listed(values, ",")]
        lengths = {len(column) for column in columns.values()}
        if 0 in lengths or len(lengths - {1}) > 1:
            raise InputError("<<at>> needs one value of each state, or the same number of each.")
        return {name: np.resize(column, max(lengths)) for name, column in columns.items()}


def _listed(given: Any, separator: str) -> list[Any]:
    return given.split(separator) if isinstance(given, str) else np.ravel(given).tolist()


def _numbers(given: Any, separator: str, noun: str) -> Array:
    numbers = np.array([parse_number(text, f"The {noun}") for text in _listed(given, separator)])
    if not len(numbers):
        raise InputError(f"No {noun} is given.")
    if numbers.min() < 0:
        raise InputError(f"A {noun} cannot be negative ({numbers.min():g}).")
    return numbers


def _shares(ratio: Any, system: Conditions) -> list[float]:
    if ratio is None and len(system.salts) == 1:
        return []
    if len(system.salts) == 1:
        raise InputError(f"<<ratio>> is for a mixture, and {system.formula} is one salt.")
    shares = [] if ratio is None else _numbers(ratio, ":", "ratio").tolist()
    if len(shares) != len(system.salts) or not sum(shares):
        example = ":".join("1" * len(system.salts))
        raise InputError(
            f"Give the mole ratio of the salts of {system.formula}, as <<ratio={example}>>."
        )
    return shares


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
    series: Series = field(default_factory=Series)

    @classmethod
    def of(cls, model: Model, system: Conditions, points: Points) -> "Request":
        """Check the points, and make their conditions. A sweep is already at its states."""
        wanted = find_property(points.property)
        check_predicts(model, system, wanted)
        choices = species_choices(wanted, system)
        wanted = with_species(wanted, system, points.species or next(iter(choices), None))
        assumed = [f"No <<species>> was named, so it is {wanted.species}."]

        if system.is_sweep:
            along = Measure.along(system)
            conditions, numbers, unit = system, along.of(system), along.unit
        else:
            conditions, numbers = points.of_solution(system), points.concentrations()
            unit = str(points.unit)
        remarks = assumed if choices and not points.species else []
        return cls(model, wanted, conditions, numbers, unit, tuple(remarks))

    def parameters(self, named: Collection[str]) -> tuple[Parameter, ...]:
        """Return the parameters that the prediction needs."""
        of_model = self.model.parameters(self.conditions, [self.wanted], named)
        return self.series.parameters(of_model, self.conditions)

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
        bound = bind(self.model, conditions, wanted, names, self.series)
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
            f"{name} = {estimate.value:.6g} {estimate.unit}".strip() + f" ({estimate.origin})"
            for name in names.values()
            if (estimate := estimates[name]).fixed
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
            (*self.assumptions, *(f"Held fixed: {text}." for text in held), *assumed.sentences),
        )

    def listed(self, rows: Sequence[int] | Mask) -> str:
        """Name the first few of some rows."""
        return f"{', '.join(f'{amount:g}' for amount in self.amounts[rows][:5])} {self.unit}"

    def _notices(self, validity: Sequence[Limit], inspection: Inspection) -> Iterator[Notice]:
        for objection in self.model.objections(self.conditions):
            yield Notice("model-unsuited", objection)
        if not (inside := within(validity, self.conditions)).all():
            limits = " and ".join(map(str, validity))
            message = f"The model is meant for {limits}, not for {self.listed(~inside)}."
            yield Notice("outside-range", message)
        for row, cause in list(inspection.faults.items())[:1]:
            yield Notice("outside-domain", f"At {self.listed([row])} {cause}.")
