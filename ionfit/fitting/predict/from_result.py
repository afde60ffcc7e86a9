"""Predictions from the parameters of a finished fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import GIVEN, TEMPERATURE_TOLERANCE
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS, Solvent, is_same_solvent
from ionfit.chemistry.sweeps import sweep_of
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import Description, subject_name
from ionfit.datasets.load import parse_system, system_with_density
from ionfit.errors import InputError
from ionfit.fitting.estimates.bands import Fitted, Forecast, best_values
from ionfit.fitting.estimates.parameters import fixed_estimate
from ionfit.fitting.predict.answer import answer
from ionfit.fitting.predict.between import between_media, cell_keys
from ionfit.fitting.predict.deviation import deviation_of
from ionfit.fitting.predict.mixtures import from_fits, keys_of_salt, lacks_a_salt, library_pairs
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.predict.request import Points, Request, stated_constants
from ionfit.fitting.problem.problem import bind
from ionfit.fitting.records import DatasetFit, Estimate, FitRecord
from ionfit.models.base import Measure, Model, Parameter
from ionfit.models.catalogue import find_model
from ionfit.notices import Notice, caution, note
from ionfit.records import Mask
from ionfit.wording import listed

_EXTRAPOLATION_SLACK = 1.02
_HALIDES = ("Cl", "Br", "I")  # in the library, each predicts the others
_SAME_CONSTANT = 0.005  # tables of one solvent differ by less; the data's value is then used


def model_of(result: FitRecord, given: Any) -> Model:
    """Return the model that a result was fitted with."""
    if not result.theory.is_own:
        if given is not None:
            raise InputError(f"model= is for a function of your own; this is a {result.model} fit.")
        return find_model(result.model, result.theory.options)
    if given is None and result._model is None:
        raise InputError(
            f"This result is of your own model {result.model}, and a saved result holds no code. "
            f"In Python, pass the function again, as model={result.model}."
        )
    if given is None:
        return result._model
    data = [(fit.data.conditions, fit.data.kind) for fit in result.datasets]
    model = find_model(given, result.theory.options).suited_to(data)
    if not all(_reproduces(model, result, fit) for fit in result.datasets):
        raise InputError(
            f"{model.name} is not the function that was fitted: it has other parameters, or gives "
            "other values for them. To use it, fit it with ionfit.fit."
        )
    return model


@np.errstate(all="ignore")
def _reproduces(model: Model, result: FitRecord, fit: DatasetFit) -> bool:
    conditions, kind, names = fit.data.conditions, fit.kind, fit.parameter_names
    series = result.settings.series
    declared = series.parameters(model.parameters(conditions, [kind]), conditions)
    if {parameter.key for parameter in declared} != set(names) - {
        "scale_factor",
        *cell_keys(fit, series),
    }:
        return False
    if fit.residuals is None:  # the fit failed, and left nothing to compare with
        return True
    values = fit.data.values
    fitted = kind.to_working(values) - fit.residuals * kind.residual_divisor(values)
    predicted = bind(model, conditions, kind, names, series).predict(
        best_values(names, result.parameters)
    )
    return bool(
        np.allclose(
            predicted / kind.magnitude(values),
            fitted / kind.magnitude(values),
            0,
            1e-7,
            equal_nan=True,
        )
    )


def predict_from_result(
    result: FitRecord, model: Model, points: Points, system: Mapping[str, Any]
) -> Prediction:
    """Predict with the fitted parameters, and the model's own for any that the fit did not have."""
    request, forecast, notices = forecast_of(result, model, points, system)
    prediction = answer(request, forecast, deviation_of(forecast, result))
    return replace(prediction, warnings=(*prediction.warnings, *notices))


def forecast_of(
    result: FitRecord, model: Model, points: Points, system: Mapping[str, Any]
) -> tuple[Request, Forecast, list[Notice]]:
    """Return all of a prediction but its band, which costs far more than its values."""
    if result.verdict == "failed":
        raise InputError("The fit failed, so it cannot predict.")
    description, density = parse_system(system)
    between, description = between_media(result, description)
    in_medium = _fits_in_medium(between or result.datasets, description)
    if in_medium[0].data.conditions.scales:
        conditions = _conditions(in_medium, description, density, points.against)
    elif points.against:
        conditions = points.against.conditions
    else:
        conditions = _sweep(in_medium, description, density, points)
    fits = [fit for fit in in_medium if fit.salt == conditions.formula]
    request = replace(Request.of(model, conditions, points), series=result.settings.series)

    estimates, names = dict(result.parameters), {}
    notices: list[Notice] = []
    named = [key for fit in fits for key in fit.parameter_names]
    named = named or keys_of_salt(conditions, in_medium)
    parameters = request.parameters([*named, *result.settings.share, *result.settings.law])
    parameters, in_medium = from_fits(parameters, model, request.conditions, in_medium, estimates)
    for parameter in parameters:
        holders = [
            fit
            for fit in (in_medium if parameter.is_shared else fits)
            if parameter.key in fit.parameter_names
        ]
        # The bracketed name of a parameter that the fit lacks can clash with none that it has.
        name = (
            holders[0].parameter_names[parameter.key]
            if holders
            else f"{parameter.key} ({conditions.formula})"
        )
        if not holders or _is_held_by_default(parameter, estimates[name]):
            _check_needs_no_fit(parameter, request, is_new_system=not (fits or holders))
        if not holders:
            estimates[name] = fixed_estimate(parameter, parameter.value or 0.0)
        names[parameter.key] = name
        notices += _parameter_notices(name, parameter, estimates[name])
        if not (holders or parameter.free):
            notices += _unshared_notices(parameter, in_medium, result.parameters)
    _check_ions_take_effect(request, in_medium, names, result)
    factor = max(fit.coverage_factor or 0 for fit in fits or in_medium)
    fitted = Fitted(model, result.settings, estimates, result.budget_covariance, factor)
    new_pairs = _new_pairs(request.conditions, result.datasets)
    new_pairs = [pair for pair in new_pairs if pair not in library_pairs(parameters)]
    notices += (caution("not-fitted", case="pair", cation=x, anion=y) for x, y in new_pairs)
    is_new_salt = bool(new_pairs) or lacks_a_salt(parameters, request.wanted)
    forecast = Forecast(fitted, request.conditions, request.wanted, names, is_new_salt)
    return request, forecast, [*notices, *_fit_notices(result, fits or in_medium, request)]


def _new_pairs(conditions: Conditions, fits: Sequence[DatasetFit]) -> list[tuple[str, str]]:
    """Return each cation and anion that were not fitted together. Like halides count as one."""

    def pairs(ions: Sequence[Ion]) -> list[tuple[Ion, Ion]]:
        return [(x, y) for x, y in permutations(ions, 2) if x.charge > 0 > y.charge]

    def key(cation: Ion, anion: Ion) -> tuple[str, str]:
        return str(cation), "halide" if anion.name in _HALIDES else str(anion)

    known = {key(*pair) for fit in fits for pair in pairs(fit.data.conditions.ions)}
    return [(str(x), str(y)) for x, y in pairs(conditions.ions) if key(x, y) not in known]


def _is_held_by_default(declared: Parameter, estimate: Estimate) -> bool:
    """Tell whether a fit of the wanted property would have freed what this one held unasked."""
    return declared.free and estimate.fixed and estimate.origin != GIVEN


def _check_needs_no_fit(declared: Parameter, request: Request, *, is_new_system: bool) -> None:
    """Refuse a parameter that was not fitted, if all that the model has for it is a start."""
    if declared.is_known or (declared.is_correction and not is_new_system):
        return
    cause = f"The fit did not determine {declared.key}, the {declared.title}, for "
    cause += f"{request.conditions}."
    if declared.value is None and declared.origin:
        cause += f" {declared.origin}"
    advice = "Use <<model>> and <<set>> to predict with values of your own."
    if declared.free:
        advice += f" Or fit again, with the {request.wanted.title} of {request.conditions.formula}."
    raise InputError(cause, advice=advice)


def _parameter_notices(name: str, declared: Parameter, estimate: Estimate) -> Iterator[Notice]:
    if _is_held_by_default(declared, estimate):
        effect = "from the tables" if declared.is_tabulated else "and the band leaves it out"
        yield caution(
            "not-fitted", case="held", parameter=declared.key, value=estimate.value, effect=effect
        )
    elif estimate.status == "undetermined":
        yield caution("undetermined", case="prediction", parameter=name)


def _unshared_notices(
    declared: Parameter, fits: Sequence[DatasetFit], estimates: Mapping[str, Estimate]
) -> Iterator[Notice]:
    """Yield a caution if a default stands in for what the fit had moved for another salt."""
    names = [
        fit.parameter_names[declared.key] for fit in fits if declared.key in fit.parameter_names
    ]
    if moved := [n for n in names if not estimates[n].fixed or estimates[n].origin == GIVEN]:
        yield caution(
            "not-fitted",
            case="other-salt",
            fitted_parameter=moved[0],
            parameter=declared.key,
            value=declared.value,
        )


def _check_ions_take_effect(
    request: Request, fits: Sequence[DatasetFit], names: Mapping[str, str], result: FitRecord
) -> None:
    """Refuse an ion's λ0 that is not the fit's, and that the prediction would not use."""
    added = [
        parameter.ion
        for parameter in request.parameters(names)
        if parameter.ion and names[parameter.key] not in result.parameters
    ]
    fitted = [ion for fit in fits for ion in fit.data.conditions.ions]
    for ion in request.conditions.ions:
        if ion.lambda0 and ion not in fitted and not any(map(ion.is_same, added)):
            raise InputError(
                f"The λ0 given for {ion} would have no effect: the prediction keeps the fit's "
                "values, or needs none. Leave it out or, to use it, fit again."
            )


def _check_same_medium(dataset: Dataset, fitted: Solvent) -> None:
    """Refuse data that state a constant of the solvent far from the one that was fitted with."""
    for name, stated in stated_constants(dataset).items():
        used, kind = fitted.constants.get(name, stated).value, CONSTANT_KINDS[name]
        if abs(stated.value / used - 1) > _SAME_CONSTANT:
            raise InputError(
                f"{dataset.name} gives the {kind.title} as {stated.value:g}, but the fit's "
                f"parameters hold for {used:g}.",
                advice=f"If that is right, fit again with <<{kind.keyword}={stated.value:g}>>.",
            )


def _fit_notices(
    result: FitRecord, fits: Sequence[DatasetFit], request: Request
) -> Iterator[Notice]:
    places = np.concatenate([fit.x[np.array(fit.used)] for fit in fits])
    wanted = request.model.axis(request.wanted.modelled).of(request.conditions)
    beyond = wanted > _EXTRAPOLATION_SLACK * places.max()
    is_known = (wanted == 0) & request.wanted.is_known_without_salt
    beyond |= (wanted < places.min() / _EXTRAPOLATION_SLACK) & ~is_known
    for name, asked in request.conditions.state.items():
        rows = (fit.data.conditions.select(np.array(fit.used)).columns for fit in fits)
        fitted = np.concatenate([row.get(name, asked) for row in rows])
        beyond |= (asked < fitted.min()) | (asked > fitted.max())
    if beyond.any():
        yield caution("extrapolated", where=request.listed(beyond))
    if request.against and (count := _count_fitted(result, request.against, request.rows)):
        yield note("rows-fitted", count=count)
    doubts = (notice for notice in result.warnings if notice.level == "caution")
    if codes := dict.fromkeys(notice.code for notice in doubts):
        yield caution("fit-has-cautions", codes=", ".join(codes))


def _count_fitted(result: FitRecord, dataset: Dataset, rows: Mask | None) -> int:
    """Count those of a dataset's rows that the fit had, at the same place with the same value."""

    def points(data: Dataset, chosen: Any) -> Iterator[tuple[str, str]]:
        places = Measure.along(data.conditions).of(data.conditions)
        return ((f"{x:.6g}", f"{y:.6g}") for x, y in np.column_stack([places, data.values])[chosen])

    fits = (fit for fit in result.datasets if fit.data.subject == dataset.subject)
    fitted = {point for fit in fits for point in points(fit.data, np.array(fit.used))}
    return sum(point in fitted for point in points(dataset, rows))


def _fits_in_medium(fits: Sequence[DatasetFit], wanted: Description) -> list[DatasetFit]:
    """Return the datasets in the one solvent and at the one temperature that the user means."""

    def is_meant(conditions: Conditions) -> bool:
        solvent, temperature = conditions.system.medium
        gap = abs(wanted.temperature - temperature) if wanted.temperature and temperature else 0
        return is_same_solvent(wanted.solvent or solvent, solvent) and gap <= TEMPERATURE_TOLERANCE

    chosen = [fit for fit in fits if is_meant(fit.data.conditions)]
    of_salt = [fit for fit in chosen if fit.salt == wanted.salt] or chosen
    media = {fit.data.conditions.system.medium for fit in of_salt}
    if len(media) != 1 or not (wanted.salt or len({fit.salt for fit in chosen}) == 1):
        systems = "; ".join(dict.fromkeys(str(fit.data.conditions) for fit in fits))
        cure = "Say which with <<salt>> and, if that is not enough, <<solvent>> or <<temperature>>."
        if not chosen and (
            wanted.solvent or len({x.data.conditions.solvent.name for x in fits}) < 2
        ):
            cure = (
                "Its parameters hold in no other solvent and at no other temperature, but for "
                "those between, if they were fitted with <<share>> or <<law>>."
            )
        raise InputError(f"The result is for {systems}. {cure}")
    return [fit for fit in chosen if fit.data.conditions.system.medium in media]


def _sweep(
    fits: Sequence[DatasetFit], given: Description, density: Any, points: Points
) -> Conditions:
    """Return a fitted liquid or tracer at other states, with the fit's constants."""
    name = subject_name(given.salt, fits[0].data.conditions.ions) if given.salt else fits[0].salt
    conditions = next((fit.data.conditions for fit in fits if fit.salt == name), None)
    if conditions is None:
        raise InputError(f"The result is for {listed([fit.salt for fit in fits])}, not for {name}.")
    if (
        given.constants
        or given.table
        or given.ions
        or given.tracer_molar_mass
        or density is not None
    ):
        raise InputError("A prediction keeps the fit's constants. Give the states with <<at>>.")
    swept = sweep_of(
        conditions.tracer or conditions.salt, conditions.solvent, points.state(given.temperature)
    )
    return replace(swept, liquid_density=conditions.liquid_density)


def _conditions(
    fits: Sequence[DatasetFit], given: Description, density: Any, against: Dataset | None
) -> Conditions:
    """Return the system to predict, with constants that the fit lacked; its own may not change."""
    known = [fit.data.conditions for fit in fits]
    ions = [ion for conditions in known for ion in conditions.ions]
    defined = (*given.ions, *(against.conditions.ions if against else ()))
    new_ions = [ion for ion in defined if not any(map(ion.is_same, ions))]
    salts = parse_salts(given.salt, [*ions, *new_ions]) if given.salt else known[0].salts
    given.check_ions_used(salts)
    own_conditions = [
        conditions for conditions in known if conditions.formula == "+".join(map(str, salts))
    ]
    if own_conditions:
        # One dataset may have brought the densities, and another the viscosities.
        dense = max(
            own_conditions,
            key=lambda conditions: (None not in conditions.curves(), conditions.has_all("density")),
        )
        viscous = max(own_conditions, key=lambda conditions: conditions.has_all("viscosity"))
        pure = viscous.at("molality", [], [1] * len(salts))
        conditions = replace(pure, density_curves=dense.curves())
    else:
        conditions = Conditions.of(salts, known[0].solvent, {"molality": []})

    supplied = [*given.constants, *(given.table.points if given.table else ())]
    clashes = [CONSTANT_KINDS[n].title for n in supplied if n in conditions.solvent.constants]
    if own_conditions and density is not None and None not in conditions.curves():
        clashes.append("density")
    if clashes:
        raise InputError(f"A prediction keeps the fit's {clashes[0]}. To use another, fit again.")
    if against:
        _check_same_medium(against, conditions.solvent)
    return system_with_density(replace(given, salt=None).apply(conditions, "The result"), density)
