"""Predictions from values that the user sets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import GIVEN
from ionfit.chemistry.properties import PREDICTED, TRACER_DIFFUSION, find_property
from ionfit.chemistry.solvents.solvent import NO_SOLVENT
from ionfit.datasets.description import Description
from ionfit.datasets.library_keys import bundled_key
from ionfit.datasets.load import parse_system, system_with_density
from ionfit.errors import InputError, unknown
from ionfit.fitting.diagnostics.parameters import implausible_value
from ionfit.fitting.estimates.bands import Fitted, Forecast
from ionfit.fitting.estimates.parameters import fixed_estimate
from ionfit.fitting.predict.answer import answer
from ionfit.fitting.predict.mixtures import NOT_SET, lacks_a_salt, with_held
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.predict.request import Points, Request
from ionfit.fitting.problem.parameters import check_one_spelling, read_value
from ionfit.fitting.problem.rows import SPARE_ROWS
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model, Parameter
from ionfit.notices import Notice
from ionfit.wording import listed


def predict_from_values(
    model: Model, points: Points, given: Mapping[str, Any], system: Mapping[str, Any]
) -> Prediction:
    """Predict with the values that the user sets, and those of theory or tables for the rest."""
    description, conditions = _system(points, system)
    request = Request.of(model, conditions, points)
    conditions = request.conditions
    if not model.options:  # the unit of the concentrations must not change what a set value means
        request = replace(request, model=model.suited_to([(conditions, request.wanted.modelled)]))
    given = _by_key(given, model, conditions)
    estimates, lacking = {}, []
    notices: list[Notice] = []
    parameters = with_held(request.parameters(given), model, conditions, given, NOT_SET)
    for parameter in parameters:
        if parameter.key in given:
            value = read_value(given[parameter.key], parameter.key, parameter)
            notices += implausible_value(parameter.key, parameter, value)
            estimates[parameter.key] = fixed_estimate(replace(parameter, origin=GIVEN), value)
        elif parameter.value is not None and parameter.is_known:
            estimates[parameter.key] = fixed_estimate(parameter, parameter.value)
        elif parameter.is_correction:
            omitted = replace(parameter, origin=NOT_SET)
            estimates[parameter.key] = fixed_estimate(omitted, 0.0)
        else:
            lacking.append(parameter)
    if lacking:
        raise _not_set(lacking, request)
    fitted, names = Fitted(request.model, Settings(), estimates, ()), {x: x for x in estimates}
    forecast = Forecast(
        fitted, conditions, request.wanted, names, lacks_a_salt(parameters, request.wanted)
    )
    prediction = answer(request, forecast)
    return replace(
        prediction,
        warnings=(*notices, *prediction.warnings),
        assumed=(*description.defaults(), *prediction.assumed),
    )


def _by_key(given: Mapping[str, Any], model: Model, conditions: Conditions) -> dict[str, Any]:
    """Return the values under the keys of their parameters, or refuse a name that is of none."""
    parameters = model.parameters(conditions, model.predicts(conditions), given)
    keys = {name: parameter.key for parameter in parameters for name in parameter.spellings}
    for name in given:
        if name not in keys:
            raise unknown("parameter", name, keys.values()).at(model.name)
    for parameter in parameters:
        check_one_spelling(parameter, given)
    return {keys[name]: value for name, value in given.items()}


def _not_set(lacking: Sequence[Parameter], request: Request) -> InputError:
    """Name all the values that are needed, and any bundled data whose fit would give them."""
    first, *others = lacking
    sentences = [f"{first.key}, the {first.title}, has no value."]
    if others:
        sentences.append(f"The same holds for {listed([x.key for x in others])}.")
    sentences += dict.fromkeys(str(x.origin) for x in lacking if x.value is None and x.origin)
    flags = " ".join(f"<<set={parameter.key}=VALUE>>" for parameter in lacking)
    advice = f"Give {'them' if others else 'it'} with {flags}."
    if all(parameter.free for parameter in lacking):
        fewest = len(lacking) + SPARE_ROWS
        data = bundled_key(request.conditions, request.wanted.modelled, fewest) or "your data"
        advice += f" Or fit {data} with this model, and predict from the result."
    return InputError(" ".join(sentences), advice=advice, about="set")


def _system(points: Points, system: Mapping[str, Any]) -> tuple[Description, Conditions]:
    description, density = parse_system(system)
    if points.against:
        description.check_ions_used(points.against.conditions.salts)
        return description, points.against.conditions
    if find_property(points.property or "", PREDICTED) == TRACER_DIFFUSION:
        description = replace(description, property=TRACER_DIFFUSION.name)
    elif points.is_sweep:
        description = replace(description, solvent=description.solvent or NO_SOLVENT)
    if description.property == TRACER_DIFFUSION.name or description.solvent == NO_SOLVENT:
        state = points.state(description.temperature)
        description = replace(description, temperature=float(state["temperature"][0]))
        conditions = description.sweep(state)
    else:
        conditions = Conditions.of(description.salts(), description.medium(), {"molality": []})
    description.check_ions_used(conditions.salts)
    return description, system_with_density(conditions, density)
