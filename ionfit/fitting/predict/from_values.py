"""Predictions from values that the user sets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import GIVEN
from ionfit.chemistry.properties import TRACER_DIFFUSION, find_property
from ionfit.chemistry.solvents.solvent import NO_SOLVENT
from ionfit.datasets.load import parse_system, system_with_density
from ionfit.datasets.options import SystemOptions
from ionfit.errors import unknown
from ionfit.fitting.estimates.assumptions import implausible_value
from ionfit.fitting.estimates.bands import Fitted
from ionfit.fitting.estimates.parameters import fixed_estimate
from ionfit.fitting.predict.request import Points, Request
from ionfit.fitting.problem.parameters import missing_value, read_value
from ionfit.fitting.records import Notice, Prediction
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model


def predict_from_values(
    model: Model, points: Points, given: Mapping[str, Any], system: Mapping[str, Any]
) -> Prediction:
    """Predict with the parameter values that the user sets, and the model's for the rest."""
    description, conditions = _system(points, system)
    request = Request.of(model, conditions, points)
    if not model.options:  # the unit of the concentrations must not change what a set value means
        request = replace(request, model=model.suited_to([(request.conditions, request.wanted)]))
    keys = [
        parameter.key
        for parameter in model.parameters(conditions, model.predicts(conditions), given)
    ]
    for key in given:
        if key not in keys:
            raise unknown("parameter", key, keys).at(model.name)
    estimates = {}
    notices: list[Notice] = []
    for parameter in request.parameters(given):
        if parameter.key in given:
            value = read_value(given[parameter.key], parameter.key, parameter)
            notices += implausible_value(parameter.key, parameter, value)
            parameter = replace(parameter, value=value, origin=GIVEN)
        elif parameter.free and not parameter.is_tabulated:
            # Unlike a tabulated constant, a start is no value. A coefficient may be left out.
            parameter = (
                replace(parameter, value=0.0, origin="not set")
                if parameter.value == 0
                else replace(parameter, value=None)
            )
        if parameter.value is None:
            raise missing_value(parameter.key, parameter, "set")
        estimates[parameter.key] = fixed_estimate(parameter, parameter.value)
    prediction = request.answer(
        {key: key for key in estimates}, Fitted(request.model, Settings(), estimates, {}), None
    )
    return replace(
        prediction,
        warnings=(*notices, *prediction.warnings),
        assumptions=(*description.defaults(), *prediction.assumptions),
    )


def _system(points: Points, system: Mapping[str, Any]) -> tuple[SystemOptions, Conditions]:
    description, density = parse_system(system)
    if points.against and points.against.conditions.is_sweep:
        return description, points.against.conditions
    if find_property(points.property or "") == TRACER_DIFFUSION:
        description = replace(description, property=TRACER_DIFFUSION.name)
    elif points.conc is None and points.at:
        description = replace(description, solvent=description.solvent or NO_SOLVENT)
    if description.property == TRACER_DIFFUSION.name or description.solvent == NO_SOLVENT:
        state = points.state(description.temperature)
        description = replace(description, temperature=float(state["temperature"][0]))
        conditions = description.sweep(state)
    else:
        conditions = Conditions.of(description.salts(), description.medium(), {"molality": []})
    description.check_ions_used(conditions.salts)
    return description, system_with_density(conditions, density)
