"""Predictions at new concentrations, from a Result or from values that the user sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property, find_property
from ionfit.chemistry.salts import parse_salts
from ionfit.chemistry.solvents import CONSTANT_KINDS
from ionfit.chemistry.tables import TEMPERATURE_TOLERANCE
from ionfit.chemistry.units import concentration_unit, parse_number
from ionfit.datasets.description import Description
from ionfit.datasets.loading import conditions_with_density
from ionfit.errors import InputError, unknown
from ionfit.fitting.assumptions import assumptions_of
from ionfit.fitting.bands import propagate
from ionfit.fitting.layout import missing_value, read_value
from ionfit.fitting.outcome import DatasetFit, Estimate, Notice
from ionfit.fitting.result import Result
from ionfit.fitting.selection import within
from ionfit.models.base import Model, Parameter
from ionfit.models.catalogue import check_predicts, find_model
from ionfit.records import Array, Column, Record


@dataclass(frozen=True, eq=False)
class Prediction(Record):
    """A property at some concentrations. Without a band, `lower` and `upper` are None."""

    model: str
    salt: str
    property: str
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
class _Request:
    """A property at the concentrations asked for."""

    model: Model
    wanted: Property
    conditions: Conditions
    concentration: Array
    unit: str

    @classmethod
    def of(cls, model: Model, system: Conditions, name: str, conc: Any, unit: str) -> "_Request":
        wanted = find_property(name)
        check_predicts(model, system, wanted)
        listed = conc.split(",") if isinstance(conc, str) else np.ravel(conc).tolist()
        numbers = np.array([parse_number(each, "The concentration") for each in listed])
        scale, factor = concentration_unit(str(unit), "The concentration")
        highest = 1 / factor if scale.endswith("fraction") else np.inf
        if not len(numbers):
            raise InputError("No concentration is given.")
        if numbers.min() < 0:
            raise InputError(f"A concentration cannot be negative ({numbers.min():g}).")
        if numbers.max() > highest:
            raise InputError(f"A {scale} cannot be {numbers.max():g} {unit}.")
        return cls(model, wanted, system.at(scale, numbers * factor), numbers, unit)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.model.parameters(self.conditions, [self.wanted])

    @np.errstate(all="ignore")
    def answer(
        self,
        names: Mapping[str, str],
        estimates: Mapping[str, Estimate],
        covariance: Mapping[str, Mapping[str, float]],
        factor: float | None,
    ) -> Prediction:
        model, wanted, conditions = self.model, self.wanted, self.conditions
        bound = model.bind(conditions, wanted)
        working, errors = propagate(bound, names, estimates, covariance)
        values = wanted.from_working(working)
        if not np.isfinite(values).all():
            worst = self.concentration[~np.isfinite(values)][0]
            raise InputError(
                f"{model.name} has no value at {worst:g} {self.unit} with these values."
            )
        validity = model.validity(conditions, wanted)
        assumed = assumptions_of(bound, conditions, validity)
        notices = [Notice("model-unsuited", each) for each in model.objections(conditions)]
        if not (inside := within(validity, conditions)).all():
            outside = ", ".join(f"{each:g}" for each in self.concentration[~inside][:5])
            limits = " and ".join(map(str, validity))
            message = f"The model is meant for {limits}, not for {outside} {self.unit}."
            notices.append(Notice("outside-range", message))
        lower = upper = None
        if factor and np.isfinite(errors).all():
            lower, upper = (wanted.from_working(working + s * factor * errors) for s in (-1, 1))
        held = [
            f"{name} = {each.value:.6g} {each.unit}".strip() + f" ({each.origin})"
            for name in names.values()
            if (each := estimates[name]).fixed
        ]
        return Prediction(
            model.name,
            conditions.formula,
            wanted.name,
            wanted.unit,
            self.concentration,
            self.unit,
            values,
            lower,
            upper,
            (*notices, *assumed.notices),
            (*([f"Held fixed: {', '.join(held)}."] if held else []), *assumed.sentences),
        )


def predict_from_values(
    model: Model,
    name: str,
    conc: Any,
    unit: str,
    said: Mapping[str, Any],
    system: Mapping[str, Any],
) -> Prediction:
    """Predict with the parameter values that the user sets, and the model's for the rest."""
    description, density = _described(system)
    salts = description.salts()
    description.check_ions_used(salts)
    conditions = Conditions.of(salts, description.medium(), {"molality": []})
    if density is not None:
        (conditions,) = conditions_with_density([conditions], density)
    request = _Request.of(model, conditions, name, conc, unit)
    declared = {each.key: each for each in model.parameters(conditions, model.properties)}
    for key in said:
        if key not in declared:
            raise InputError(f"{model.name}: {unknown('parameter', key, declared)}")
    estimates = {}
    for each in request.parameters:
        if each.key in said:
            value = read_value(said[each.key], each.key, each)
            each = replace(each, value=value, origin="given")
        elif each.free and not (each.linear and each.value == 0):
            each = replace(each, value=None)  # a start is no value to predict with
        elif each.free:
            each = replace(each, origin="not set")
        estimates[each.key] = _held(each)
    prediction = request.answer({key: key for key in estimates}, estimates, {}, None)
    return replace(prediction, assumptions=(*description.defaults(), *prediction.assumptions))


def predict_from_result(
    result: Result, name: str, conc: Any, unit: str, system: Mapping[str, Any]
) -> Prediction:
    """Predict with the fitted parameters, and the model's own for any that the fit did not have."""
    if result.verdict == "failed":
        raise InputError("The fit failed, so it cannot predict.")
    description, density = _described(system)
    fits = _fits_of_system(result.datasets, description)
    conditions = _completed(fits, description, density)
    model = find_model(result.model, result.theory.options)
    request = _Request.of(model, conditions, name, conc, unit)

    same_medium = [
        fit for fit in result.datasets if fit.data.conditions.system[1:] == conditions.system[1:]
    ]
    estimates, names, notices = dict(result.parameters), {}, []
    for each in request.parameters:
        holders = [f for f in (same_medium if each.ion else fits) if each.key in f.parameter_names]
        names[each.key] = holders[0].parameter_names[each.key] if holders else each.key
        if not holders:
            estimates[names[each.key]] = _held(each)
        estimate = estimates[names[each.key]]
        if each.free and estimate.fixed and estimate.origin != "given":
            message = (
                f"{each.key} matters for this property, but the fit did not determine it: it is "
                f"held at {estimate.value:g}, and the band leaves it out."
            )
            notices.append(Notice("not-fitted", message))
        elif estimate.status == "undetermined":
            message = f"{names[each.key]} is undetermined, so there is no band."
            notices.append(Notice("undetermined", message))
    is_fitted = any(not estimates[name].fixed for name in names.values())
    factor = fits[0].coverage_factor if is_fitted else None
    prediction = request.answer(names, estimates, result.covariance, factor)
    return replace(prediction, warnings=(*notices, *prediction.warnings))


def _described(system: Mapping[str, Any]) -> tuple[Description, Any]:
    said = dict(system)
    density = said.pop("density", None)
    return Description.parse(said), density


def _held(declared: Parameter) -> Estimate:
    if declared.value is None:
        raise missing_value(declared.key, declared, "--set")
    return Estimate(
        declared.value, declared.unit, True, "fixed", declared.title, origin=declared.origin
    )


def _fits_of_system(fits: Sequence[DatasetFit], wanted: Description) -> list[DatasetFit]:
    """Return the datasets of the one system that the user means."""
    ions = [ion for fit in fits for salt in fit.data.conditions.salts for ion in salt.ions]
    salts = parse_salts(wanted.salt, ions) if wanted.salt else ()

    def is_meant(conditions: Conditions) -> bool:
        formula, solvent, temperature = conditions.system
        return (
            (not salts or formula == "+".join(map(str, salts)))
            and wanted.solvent in (None, solvent)
            and abs((wanted.temperature or temperature) - temperature) <= TEMPERATURE_TOLERANCE
        )

    chosen = [fit for fit in fits if is_meant(fit.data.conditions)]
    if len({fit.data.conditions.system for fit in chosen}) != 1:
        systems = "; ".join(dict.fromkeys(str(fit.data.conditions) for fit in fits))
        raise InputError(
            f"The result is for {systems}. Name one of these with --salt and, if that is not "
            "enough, --solvent or --temperature."
        )
    return chosen


def _completed(fits: Sequence[DatasetFit], given: Description, density: Any) -> Conditions:
    """Return the fitted system with constants that it lacked. Those it had may not change."""
    fitted = max((fit.data.conditions for fit in fits), key=lambda each: each.curve() is not None)
    given.check_ions_used(fitted.salts)
    clashes = [CONSTANT_KINDS[n].title for n in given.constants if n in fitted.solvent.constants]
    fitted_keys = [key for fit in fits for key in fit.parameter_names]
    clashes += [
        f"constants of {ion}"
        for ion in given.ions
        if any(key.endswith(f"_{ion.label}") for key in fitted_keys)
    ]
    if density is not None and fitted.curve() is not None:
        clashes.append("density")
    if clashes:
        raise InputError(
            f"A prediction keeps the fit's {clashes[0]}. To use other values, fit again."
        )
    conditions = replace(given, salt=None).apply(fitted, "The result")
    return conditions if density is None else conditions_with_density([conditions], density)[0]
