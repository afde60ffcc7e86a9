"""A prediction that has been asked for and checked, and its answer."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property, find_property
from ionfit.chemistry.species import species_choices, with_species
from ionfit.errors import InputError
from ionfit.fitting.assumptions import assumptions_of
from ionfit.fitting.bands import best_values, propagate
from ionfit.fitting.outcome import Estimate, Notice
from ionfit.fitting.prediction.outcome import Prediction
from ionfit.fitting.prediction.points import Points
from ionfit.fitting.selection import within
from ionfit.models.base import Inspection, Limit, Measure, Model, Parameter
from ionfit.models.catalogue import check_predicts
from ionfit.records import Array, Mask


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
