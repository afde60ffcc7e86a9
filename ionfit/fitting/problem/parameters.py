"""The parameters of a whole fit: which datasets share each, and what the user set on it."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from ionfit.chemistry.conditions import Medium, System
from ionfit.chemistry.constants import GIVEN
from ionfit.chemistry.properties import EMF
from ionfit.chemistry.units import LENGTH_UNITS, parse_positive, parse_quantity
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError, unknown
from ionfit.fitting.problem.observation import SCALE_FACTOR, cell_parameters, scale_factor_names
from ionfit.fitting.problem.unconstrained import Candidate, held_coefficients
from ionfit.fitting.series import Series, check_determined
from ionfit.fitting.settings import BY_PARAMETER, Prior, Settings, UserValue
from ionfit.models.base import Model, Parameter
from ionfit.notices import note
from ionfit.wording import listed

Supplied = Mapping[System, Mapping[str, float]]
"""Values that a preliminary fit hands to each system, by `Parameter.key`."""

SUPPLIED = note("supplied")

_MOST_NAMES = 24
_Setting = TypeVar("_Setting")


@dataclass(frozen=True)
class FitParameter:
    """One parameter of a fit, with the user's settings applied to the model's declaration."""

    name: str
    declared: Parameter
    systems: tuple[System, ...]
    aliases: tuple[str, ...]
    """Every name that a setting may call it by, the most general first."""
    prior: Prior | None = None
    constraint: tuple[float, float] | None = None
    """A value and its standard uncertainty, which count as one more measurement."""
    dataset: str | None = None
    """The name of the one dataset that it belongs to, if it is not a system's."""

    def serves(self, dataset: Dataset) -> bool:
        """Tell whether it belongs to a dataset, or to the dataset's system."""
        return dataset.conditions.system in self.systems and self.dataset in (None, dataset.name)

    @property
    def bounds(self) -> tuple[float, float]:
        """The range that the fit may search."""
        return self.declared.bounds

    @property
    def is_bounded(self) -> bool:
        """Whether both bounds are finite, so that it can be scanned."""
        return bool(np.isfinite(self.bounds).all())

    @property
    def magnitude(self) -> float:
        """The size below which its value counts as nearly zero, in choosing a difference step.

        A parameter with no bounds need not be of order one, so its start sets the size.
        """
        is_scaled = self.is_bounded or self.declared.linear or not self.declared.value
        return 1.0 if is_scaled else abs(self.value) / 1000

    @property
    def value(self) -> float:
        """Its fixed value, or its start inside the bounds."""
        value = self.declared.value or 0.0
        return float(np.clip(value, *self.bounds)) if self.declared.free else value


def build_parameters(
    model: Model, datasets: Sequence[Dataset], settings: Settings, supplied: Supplied
) -> tuple[FitParameter, ...]:
    """Return the parameters needed for these datasets. A scale factor is there only if named."""
    named = _unsuffixed(settings.names, datasets)
    parameters = declared_parameters(model, datasets, supplied, named, settings.series)
    factors = _scale_factors(datasets)
    parameters += [
        parameter for parameter in factors if _most_specific(parameter, settings.names) >= 0
    ]
    for name in settings.names:
        if not any(name in parameter.aliases for parameter in parameters):
            offered = [*parameters, *factors] if name.startswith("scale") else parameters
            names = [name for x in offered for name in (x.name, x.declared.name)]
            if len(names) > _MOST_NAMES:
                names = [parameter.declared.key for parameter in offered]
            raise unknown("parameter", name, names).at(model.name)
    for name in settings.freed:
        if name in settings.fix:
            flag = "<<free>>" if name in settings.free else "<<constrain>>"
            raise InputError(f"{name} is both fixed and free. Keep one of <<fix>> and {flag}.")
    for parameter in parameters:
        check_one_spelling(parameter.declared, settings.names)
    parameters = [_fixed_or_freed(parameter, settings) for parameter in parameters]
    parameters = _with_unconstrained_held(parameters, model, datasets, settings)
    _check_values(parameters)
    _check_series(parameters, settings)
    for keyword in ("start", "bounds", "prior"):
        for name in getattr(settings, keyword):
            if not any(
                parameter.declared.free for parameter in parameters if name in parameter.aliases
            ):
                cure = "drop <<fix>>" if name in settings.fix else f"add <<free={name}>>"
                raise InputError(f"{name} is fixed, so <<{keyword}>> has no effect on it: {cure}.")
    return tuple(
        _constrained(parameter, settings) if parameter.declared.free else parameter
        for parameter in parameters
    )


def offered_parameters(
    model: Model,
    datasets: Sequence[Dataset],
    named: Sequence[str],
    supplied: Supplied,
    series: Series,
) -> tuple[list[FitParameter], list[FitParameter]]:
    """Return the model's parameters as a fit has them by default, and each scale factor."""
    named = _unsuffixed(named, datasets)
    parameters = declared_parameters(model, datasets, supplied, named, series)
    parameters = _with_unconstrained_held(parameters, model, datasets, Settings())
    return parameters, _scale_factors(datasets)


def check_one_spelling(declared: Parameter, names: Collection[str]) -> None:
    """Refuse a coefficient that is named with its ions in both orders."""
    if len(both := [name for name in declared.spellings if name in names]) > 1:
        raise InputError(f"{listed(both)} are one parameter. Write only {declared.key}.")


def _unsuffixed(names: Sequence[str], datasets: Sequence[Dataset]) -> list[str]:
    """Return a user's beta0_NaCl as beta0, lest the model take it for a sign of a mixture."""
    suffixes = "|".join(re.escape(salt) for salt in {dataset.salt for dataset in datasets})
    return [re.sub(f"_({suffixes})$", "", name) for name in names]


def _with_unconstrained_held(
    parameters: list[FitParameter], model: Model, datasets: Sequence[Dataset], settings: Settings
) -> list[FitParameter]:
    if not any(parameter.declared.cluster for parameter in parameters):
        return parameters
    candidates = {
        x.name: Candidate(
            x.declared,
            x.systems,
            is_freed=_most_specific(x, settings.freed) >= 0,
            is_measured=_most_specific(x, settings.constrain) >= 0,
        )
        for x in parameters
    }
    held = held_coefficients(candidates, model, datasets, settings)
    return [replace(x, declared=held.get(x.name, x.declared)) for x in parameters]


def _scale_factors(datasets: Sequence[Dataset]) -> list[FitParameter]:
    return [
        FitParameter(
            names[-1], SCALE_FACTOR, (dataset.conditions.system,), names, dataset=dataset.name
        )
        for dataset, names in zip(datasets, scale_factor_names(datasets), strict=True)
    ]


def with_settings(parameter: FitParameter, settings: Settings) -> FitParameter:
    """Return one parameter with the settings that name it, or refuse them."""
    parameter = _fixed_or_freed(parameter, settings)
    _check_values([parameter])
    return _constrained(parameter, settings) if parameter.declared.free else parameter


def own_settings(parameter: FitParameter, settings: Settings) -> dict[str, Any]:
    """Return, by keyword, what the settings say of one parameter under any of its names."""
    keywords = settings.keywords()
    tables = {
        key: _setting(parameter, table) for key, table in keywords.items() if key in BY_PARAMETER
    }
    found = {keyword: value for keyword, value in tables.items() if value is not None}
    if _most_specific(parameter, settings.freed) > _most_specific(parameter, settings.fix):
        return {"free": True, **{key: value for key, value in found.items() if key != "fix"}}
    return {"fix": found["fix"]} if "fix" in found else found


def parameter_names(model: Model, datasets: Sequence[Dataset], settings: Settings) -> list[str]:
    """Return every name by which a setting may call a parameter of these datasets."""
    parameters, factors = offered_parameters(model, datasets, settings.names, {}, settings.series)
    return list(
        dict.fromkeys(name for parameter in (*parameters, *factors) for name in parameter.aliases)
    )


def read_value(given: UserValue, name: str, declared: Parameter) -> float:
    """Return a user's value in the parameter's unit, if the equations can take it."""
    value = parse_quantity(given, _units(declared), name)
    low, high = declared.limits
    if not low <= value <= high:
        allowed = f"at least {low:g}" if value < low else f"at most {high:g}"
        raise InputError(
            f"{name} cannot be {given}: it must be {allowed} {declared.unit}".strip() + "."
        )
    return value


def declared_parameters(
    model: Model,
    datasets: Sequence[Dataset],
    supplied: Supplied,
    named: Sequence[str],
    series: Series,
) -> list[FitParameter]:
    """Return the parameters as the model declares them, given the keys that the fit has."""
    found: dict[tuple[str, System], tuple[Parameter, dict[System, None]]] = {}
    for system, parameters in _declarations(model, datasets, named, series).items():
        for declared in parameters:
            if declared.key in supplied.get(system, {}):
                value = supplied[system][declared.key]
                declared = replace(declared, value=value, origin=SUPPLIED)
            owner = owner_of(declared, system)
            first, systems = found.setdefault((declared.key, owner), (declared, {}))
            if first.value != declared.value and declared.spans:  # no one default serves them all
                declared = replace(declared, free=True)
            elif first.value != declared.value and not (first.free or declared.free):
                raise InputError(
                    f"The datasets share {declared.key}, but their constants give it two values "
                    f"({first.value} and {declared.value}). Give them the same constants."
                )
            systems[system] = None
            # Each system may rule out some values of what they share.
            bounds = (
                max(first.bounds[0], declared.bounds[0]),
                min(first.bounds[1], declared.bounds[1]),
            )
            merged = replace(declared if declared.free else first, bounds=bounds)
            if declared.is_tied and first.plausible != declared.plausible:  # each is one system's
                merged = replace(merged, plausible=(min(first.plausible[0], 0.0), np.inf))
            found[declared.key, owner] = merged, systems
    fit_parameters = []
    for (key, owner), (declared, systems) in found.items():
        name = unique_name(key, owner, found)
        of_solute = f"{key}_{owner.solute}".rstrip("_")
        aliases = dict.fromkeys([declared.name, *declared.spellings, of_solute, name])
        fit_parameters.append(FitParameter(name, declared, tuple(systems), tuple(aliases)))
    return fit_parameters


def owner_of(declared: Parameter, system: System) -> System:
    """Return a system, less what does not give this parameter a value of its own."""
    solvent, temperature = system.medium
    medium = Medium(
        "" if declared.spans in ("compositions", "media") else solvent,
        None if declared.spans in ("temperatures", "media") else temperature,
    )
    return System("" if declared.is_shared else system.solute, medium)


def _declarations(
    model: Model, datasets: Sequence[Dataset], named: Sequence[str], series: Series
) -> dict[System, tuple[Parameter, ...]]:
    """Ask for each system's parameters, until all those that could share an ion's do."""
    members: dict[System, list[Dataset]] = {}
    for dataset in datasets:
        members.setdefault(dataset.conditions.system, []).append(dataset)
    systems = {system: own[-1].conditions for system, own in members.items()}
    declared: dict[System, tuple[Parameter, ...]] = dict.fromkeys(systems, ())
    while True:
        before = dict(declared)
        # A law may tie a salt's isotherms, so all of them name it as its mixtures do.
        of_mixtures = {x.key for own in before.values() for x in own if x.cluster}
        for system, conditions in systems.items():
            properties = [dataset.kind for dataset in members[system]]
            cells = [x for dataset in members[system] for x in cell_parameters(dataset)]
            neighbours = (other for other in systems if other.medium == system.medium)
            nearby = (parameter for other in neighbours for parameter in declared[other])
            shared = [parameter.key for parameter in nearby if parameter.ion]
            of_model = model.parameters(conditions, properties, [*named, *shared, *of_mixtures])
            declared[system] = series.parameters((*of_model, *cells), conditions)
        if declared == before:
            return declared


def unique_name(key: str, owner: System, everything: Iterable[tuple[str, System]]) -> str:
    """Return a key with as much of its owner's name as tells it from others with that key."""
    rivals = {other for other_key, other in everything if other_key == key}
    solvent, temperature = owner.medium
    parts = {
        "solute": owner.solute,
        "medium.solvent": re.sub(r"\W+", "-", solvent),
        "medium.temperature": f"{temperature:.12g}K" if temperature else "",
    }
    distinct = [text for path, text in parts.items() if len({*map(attrgetter(path), rivals)}) > 1]
    if owner.solute and len({rival.solute for rival in rivals}) == len(rivals):
        distinct = distinct[:1]
    return "_".join([key, *filter(None, distinct)])


def _most_specific(parameter: FitParameter, names: Iterable[str]) -> int:
    """Return the place among its aliases of the most specific name; -1 if none fits."""
    return max(
        (parameter.aliases.index(name) for name in names if name in parameter.aliases), default=-1
    )


def _setting(parameter: FitParameter, by_name: Mapping[str, _Setting]) -> _Setting | None:
    index = _most_specific(parameter, by_name)
    return by_name[parameter.aliases[index]] if index >= 0 else None


def _fixed_or_freed(parameter: FitParameter, settings: Settings) -> FitParameter:
    declared = parameter.declared
    fixed = _most_specific(parameter, settings.fix)
    freed = _most_specific(parameter, settings.freed)
    if freed > fixed:
        declared = replace(declared, free=True)
    elif fixed > freed:
        value = read_value(settings.fix[parameter.aliases[fixed]], parameter.name, declared)
        declared = replace(declared, free=False, value=value, origin=GIVEN, source=None)
    return replace(parameter, declared=declared)


def _check_series(parameters: Sequence[FitParameter], settings: Settings) -> None:
    """Refuse a name that spans nothing, and a law that the media cannot determine."""
    series = settings.series
    for name in (*series.share, *series.across_salts, *series.law):
        if not any(
            x.declared.is_tied and name in (x.declared.key, x.declared.name) for x in parameters
        ):
            option = "law" if name in series.law else "share"
            raise InputError(
                f"<<{option}>> takes a parameter as the model names it, and not {name}."
            )
    for parameter in (x for x in parameters if x.declared.law):
        alike = (x.declared for x in parameters if x.systems == parameter.systems)
        media = {system.medium for system in parameter.systems}
        check_determined(
            parameter.name, parameter.declared, [x.key for x in alike if x.free], media
        )


def _check_values(parameters: Iterable[FitParameter]) -> None:
    """Refuse fixed parameters that have no value, all at once."""
    lacking = [x for x in parameters if x.declared.value is None and not x.declared.free]
    if not lacking:
        return
    first, *others = lacking
    sentences = [
        f"{first.name}, the {first.declared.title}, has no value.",
        str(first.declared.origin),
        f"Give it with <<fix={first.name}=VALUE>>.",
        f"The same holds for {listed([x.name for x in others])}." if others else "",
    ]
    raise InputError(" ".join(filter(None, sentences)))


def _constrained(parameter: FitParameter, settings: Settings) -> FitParameter:
    name, declared = parameter.name, parameter.declared
    low, high = (
        default if end is None else read_value(end, name, declared)
        for end, default in zip(
            _setting(parameter, settings.bounds) or (None, None), parameter.bounds, strict=True
        )
    )
    if not low < high:
        cure = f"use <<fix={name}={low:g}>>" if low == high else "write the lower bound first"
        raise InputError(f"The bounds of {name} run from {low:g} to {high:g}: {cure}.")
    value = declared.value
    if (start := _setting(parameter, settings.start)) is not None:
        value = read_value(start, name, declared)
        if not low <= value <= high:
            raise InputError(
                f"The start of {name}, {value:g}, is outside its bounds, {low:g} to {high:g}. "
                "Widen <<bounds>>, or drop <<start>>: no start is needed."
            )
    prior = _setting(parameter, settings.prior)
    if prior and not max(low, prior.support[0]) < min(high, prior.support[1]):
        raise InputError(f"The prior of {name} lies outside its bounds, {low:g} to {high:g}.")
    declared = replace(declared, bounds=(low, high))
    given = _setting(parameter, settings.constrain)
    constraint = _constraint(given, name, declared) if given else None
    if constraint and start is None:
        value = constraint[0]
    return replace(
        parameter, declared=replace(declared, value=value), prior=prior, constraint=constraint
    )


def _constraint(
    given: tuple[UserValue, UserValue], name: str, declared: Parameter
) -> tuple[float, float]:
    centre, (low, high) = read_value(given[0], name, declared), declared.bounds
    if not low <= centre <= high:
        raise InputError(
            f"The constraint on {name}, {centre:g}, is outside its bounds, {low:g} to {high:g}."
        )
    units = {**_units(declared), "%": abs(centre) / 100}
    return centre, parse_positive(given[1], units, f"The uncertainty of {name}")


def _units(declared: Parameter) -> Mapping[str, float]:
    return {"Å": LENGTH_UNITS, "V": EMF.units}.get(declared.unit, {declared.unit: 1})
