"""Predictions from values that the user sets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import TRACER_DIFFUSION, find_property
from ionfit.chemistry.solvents import NO_SOLVENT
from ionfit.datasets.description import Description
from ionfit.datasets.loading import parse_system, system_with_density
from ionfit.errors import InputError, unknown
from ionfit.fitting.assumptions import implausible_value
from ionfit.fitting.estimates import fixed_estimate
from ionfit.fitting.layout import missing_value, read_value
from ionfit.fitting.outcome import Notice
from ionfit.fitting.prediction.outcome import Prediction
from ionfit.fitting.prediction.points import Points
from ionfit.fitting.prediction.request import Request
from ionfit.models.base import Model


def predict_from_values(
    model: Model, points: Points, said: Mapping[str, Any], system: Mapping[str, Any]
) -> Prediction:
    """Predict with the parameter values that the user sets, and the model's for the rest."""
    description, conditions = _system(points, system)
    request = Request.of(model, conditions, points)
    if not model.options:  # the unit of --conc must not change what a set value means
        request = replace(request, model=model.suited_to([(request.conditions, request.wanted)]))
    keys = [each.key for each in model.parameters(conditions, model.predicts(conditions), said)]
    for key in said:
        if key not in keys:
            raise InputError(f"{model.name}: {unknown('parameter', key, keys)}")
    estimates = {}
    notices: list[Notice] = []
    for each in request.parameters(said):
        if each.key in said:
            value = read_value(said[each.key], each.key, each)
            notices += implausible_value(each.key, each, value)
            each = replace(each, value=value, origin="given")
        elif each.free and not (each.relative_uncertainty and each.origin):
            # Unlike a tabulated constant, a start is no value. A coefficient may be left out.
            each = (
                replace(each, value=0.0, origin="not set")
                if each.value == 0
                else replace(each, value=None)
            )
        if each.value is None:
            raise missing_value(each.key, each, "--set")
        estimates[each.key] = fixed_estimate(each, each.value)
    prediction = request.answer({key: key for key in estimates}, estimates, {}, None)
    return replace(
        prediction,
        warnings=(*notices, *prediction.warnings),
        assumptions=(*description.defaults(), *prediction.assumptions),
    )


def _system(points: Points, system: Mapping[str, Any]) -> tuple[Description, Conditions]:
    description, density = parse_system(system)
    if find_property(points.property) == TRACER_DIFFUSION:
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
