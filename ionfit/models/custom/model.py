"""The adapter of a user's function."""

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import UNCITED, Source
from ionfit.chemistry.properties import PREDICTED, Property
from ionfit.chemistry.units import SCALE_UNITS
from ionfit.errors import InputError
from ionfit.models.base import (
    Axis,
    BoundModel,
    Inspection,
    Measure,
    Model,
    Parameter,
    Values,
)
from ionfit.models.custom.calling import batched
from ionfit.models.custom.formula import Formula
from ionfit.records import Array
from ionfit.wording import listed


class OwnModel(Model):
    """A function that returns one property, in ionfit's unit. The data tell which."""

    range_summary = "All the rows."
    source = Source("own model", UNCITED)
    properties = tuple(PREDICTED.values())

    def __init__(self, formula: Formula, options: Mapping[str, object] | None = None) -> None:
        self.name, self.title, self.equation = (
            formula.name,
            f"own model {formula.name}",
            formula.text,
        )
        super().__init__(options)
        self._formula = formula
        self._variables = {name: measure for name, measure in formula.variables.items() if measure}

    def suited_to(self, data: Sequence[tuple[Conditions, Property]]) -> Self:
        if len(kinds := dict.fromkeys(kind for _, kind in data)) > 1:
            raise InputError(
                f"{self.name} returns one property, and the data hold "
                f"{listed([kind.name for kind in kinds])}. Pick one with property=."
            )
        suited, (first, measure) = copy(self), next(iter(self._formula.variables.items()))
        along = {Measure.along(conditions) for conditions, _ in data}
        is_mixed = len(along) > 1 or not all(rows.has_all(rows.along.name) for rows, _ in data)
        if measure is None and is_mixed:
            raise InputError(
                f"The data are on several scales, so {self.name}'s argument {first} could be any. "
                "Call it molality or molarity."
            )
        if (
            measure
            and measure.scale not in SCALE_UNITS
            and any(conditions.scales for conditions, _ in data)
        ):
            raise InputError(
                f"{self.name}'s first argument, {first}, must be what the rows vary in."
            )
        if data:
            suited.properties = tuple(kinds)
            suited._variables = {first: measure or along.pop()} | self._variables
        return suited

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        return self.properties

    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        return self._formula.parameters

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        variables = self._variables
        function = batched(
            self._formula,
            {name: self._column(measure, conditions) for name, measure in variables.items()},
        )

        @np.errstate(all="ignore")
        def predict(values: Values) -> Array:
            working = wanted.to_working(function(values))
            return np.where(np.isfinite(working), working, np.nan)

        def inspect(values: Values) -> Inspection:
            rows = np.flatnonzero(function(values) <= 0).tolist() if wanted.is_logarithmic else []
            cause = (
                f"{self.name} is not above zero: it must return {wanted.symbol}, not a logarithm"
            )
            return Inspection(dict.fromkeys(rows, cause))

        given = [
            f"{name} as the {'ionic strength' if x.is_ionic_strength else x.scale} in {x.unit}"
            for name, x in variables.items()
        ]
        unit = f" in {wanted.unit}" if wanted.unit else ""
        note = f"{self.name} is given {listed(given)}, and returns the {wanted.title}{unit}."
        read = {measure.scale for measure in variables.values()}
        scales = tuple(scale for scale in SCALE_UNITS if scale in read)
        has_curve = "density" in read and bool(conditions.scales)
        return BoundModel(predict, scales, (), has_curve, (note,), inspect)

    def axis(self, wanted: Property) -> Axis:
        return Axis(self._variables[next(iter(self._formula.variables))], root=1)

    def _column(self, measure: Measure, conditions: Conditions) -> Array:
        if measure.scale in SCALE_UNITS or conditions.has_all(measure.scale):
            return measure.of(conditions)
        if measure.scale == "temperature":
            return np.full(len(conditions), conditions.solvent.temperature)
        if measure.scale == "density":
            return conditions.density()
        raise InputError(f"{self.name} takes the viscosity: add a 'viscosity (mPa s)' column.")
